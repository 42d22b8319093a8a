"""The tables as they are today. A change here needs a migration in `migrations/versions`.

Instants are UTC milliseconds. Times inside a recording are milliseconds from its start, so that
correcting the start moves everything with it.
"""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    false,
)

REVISION = "0010"

metadata = MetaData()


def _owner(table: str, **options: bool) -> Column[int]:
    key = ForeignKey(f"{table}s.id", ondelete="CASCADE")
    return Column(f"{table}_id", Integer, key, nullable=False, **options)  # type: ignore[arg-type]


def _flag(name: str) -> Column[bool]:
    return Column(name, Boolean, nullable=False, server_default=false())


def _of_event() -> ForeignKeyConstraint:
    keys = ["events.recording_id", "events.number"]
    return ForeignKeyConstraint(["recording_id", "number"], keys, ondelete="CASCADE")


participants = Table(
    "participants",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("code", Text, nullable=False, unique=True),
    Column("timezone", Text, nullable=False),
    Column("group_name", Text),
    Column("treatment_start", Date),
    Column("simulated", Boolean, nullable=False),
    # Raised by every change to their data, so that what was computed from it can be reused.
    Column("revision", BigInteger, nullable=False),
    # Their line of the overview, as JSON. It can always be made again.
    Column("overview", Text),
    # `Participant` explains these.
    Column("treatment_time", Text),
    Column("added_ms", BigInteger),
    _flag("came_with_data"),
    Column("ended", Date),
    sqlite_autoincrement=True,
)

recordings = Table(
    "recordings",
    metadata,
    Column("id", Integer, primary_key=True),
    _owner("participant", index=True),
    Column("digest", Text, nullable=False, unique=True),
    Column("name", Text, nullable=False),
    Column("start_ms", BigInteger, nullable=False),
    Column("start_source", Text, nullable=False),
    Column("method", Text, nullable=False),
    Column("model", Text, nullable=False),
    Column("version", Text, nullable=False),
    # The symptoms listened for and their thresholds, as JSON.
    Column("thresholds", Text, nullable=False),
    Column("basis", Text),
    Column("received_ms", BigInteger, nullable=False),
    # The start before its first correction, by which a device still knows the recording.
    Column("first_start_ms", BigInteger),
    # What recorded it, as far as that can be told.
    Column("device", Text),
    # Events with a lower number are those of earlier counts.
    Column("first_number", Integer, nullable=False, server_default="0"),
    # Its participant's zone, if its start was a plain clock time that was read in that.
    Column("read_in", Text),
    # The name of the phone's export that brought it.
    Column("came_in", Text),
    _flag("is_locked"),
    # What the patient said of it on their phone: `wire.Remarks`, as JSON.
    Column("remarks", Text),
    # The one that was counted, from 1. Null is the mix, or a count by release 1.0 or earlier.
    Column("channel", Integer),
    sqlite_autoincrement=True,
)

# Delivered recordings that were taken out, so that their phone does not send them again.
removed_recordings = Table("removed_recordings", metadata, Column("digest", Text, primary_key=True))

# Spans of the kind "heard", and over them spans that are "noisy", "clipped" or "dead".
coverage = Table(
    "coverage",
    metadata,
    _owner("recording", primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("start_ms", BigInteger, primary_key=True),
    Column("end_ms", BigInteger, nullable=False),
)

events = Table(
    "events",
    metadata,
    _owner("recording", primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("start_ms", BigInteger, nullable=False),
    Column("end_ms", BigInteger, nullable=False),
    Column("label", Text, nullable=False),
    Column("score", Double, nullable=False),
    # A near miss is kept for reviewers, and counts only if one accepts it.
    Column("near_miss", Boolean, nullable=False),
    Column("level", Double),
    Column("height", Double),
    # Whether the head moved with it, or null where motion was not checked.
    Column("verified", Boolean),
    # Whether it counts, by the participant's personal model. That stands in for `near_miss`.
    Column("personal", Boolean),
    # By that model too, if it was taught to tell: "theirs", "unsure" or "someone else".
    Column("whose", Text),
    sqlite_with_rowid=False,
)

sounds = Table(
    "sounds",
    metadata,
    Column("recording_id", Integer, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("length", Integer, nullable=False),
    Column("sketch", LargeBinary, nullable=False),
    # Real audio, 16 kHz and 16 bits, only where the user asked for it.
    Column("clip", LargeBinary),
    # Real audio as Opus, where the study keeps that and nobody was speaking.
    Column("screened", LargeBinary),
    _of_event(),
)

verdicts = Table(
    "verdicts",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("recording_id", Integer, nullable=False),
    Column("number", Integer, nullable=False),
    Column("reviewer", Text, nullable=False),
    # A label, "rejected", "unsure", or "withdrawn", which takes back that reviewer's earlier ones.
    Column("verdict", Text, nullable=False),
    Column("sampled", Boolean, nullable=False),
    Column("made_ms", BigInteger, nullable=False),
    # True where it settles a disagreement.
    Column("deciding", Boolean),
    _of_event(),
    Index("ix_verdicts_event", "recording_id", "number"),
)

accounts = Table(
    "accounts",
    metadata,
    Column("name", Text, primary_key=True),
    Column("role", Text, nullable=False),
    Column("password_hash", Text, nullable=False),
)

devices = Table(
    "devices",
    metadata,
    Column("id", Integer, primary_key=True),
    _owner("participant"),
    Column("name", Text, nullable=False),
    Column("token_hash", Text, nullable=False, unique=True),
    Column("made_ms", BigInteger, nullable=False),
    Column("revoked", Boolean, nullable=False),
    _flag("is_phone"),
    sqlite_autoincrement=True,
)

# A participant's entries are deleted when they are erased.
activity = Table(
    "activity",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("made_ms", BigInteger, nullable=False),
    Column("who", Text, nullable=False),
    # An `actions.Action`.
    Column("action", Text, nullable=False),
    Column("participant_id", Integer, ForeignKey("participants.id", ondelete="SET NULL")),
    Column("fields", Text),  # JSON
    Column("reason", Text),
    # That of a participant who was taken out with their last data.
    Column("former_code", Text),
    # The recording that it names, which may have been moved or removed since.
    Column("recording_id", Integer),
)

# What found a recording's earlier events, before it was counted again.
recounts = Table(
    "recounts",
    metadata,
    _owner("recording", primary_key=True),
    Column("first_number", Integer, primary_key=True),
    Column("next_number", Integer, nullable=False),
    Column("method", Text, nullable=False),
    Column("model", Text, nullable=False),
    Column("version", Text, nullable=False),
    Column("thresholds", Text, nullable=False),
    Column("basis", Text),
    Column("made_ms", BigInteger, nullable=False),
)

# A table that was added. The counts that earlier releases imported have no name and no time.
imports = Table(
    "imports",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text),
    Column("digest", Text, nullable=False),
    Column("made_ms", BigInteger),
    sqlite_autoincrement=True,
)

import_parts = Table(
    "import_parts",
    metadata,
    _owner("import", primary_key=True),
    _owner("participant", primary_key=True),
    Column("rows", Integer, nullable=False),
    # The zone in which its plain clock times were read, if it had any.
    Column("read_in", Text),
)

# Another monitor's, by the hour or for a whole local day, whose date is then stored as UTC.
counts = Table(
    "imported_counts",
    metadata,
    _owner("participant", primary_key=True),
    # Whether a later import has a row for the same time.
    Column("covered", Boolean, primary_key=True),
    Column("whole_day", Boolean, primary_key=True),
    Column("start_ms", BigInteger, primary_key=True),
    Column("import_id", Integer, primary_key=True),
    Column("monitored_seconds", Double, nullable=False),
    Column("coughs", Integer, nullable=False),
    Column("bouts", Integer),
    Column("cough_seconds", Integer),
    Column("device", Text),
    sqlite_with_rowid=False,
)

# A detail that a recording's manifest or an import stated, and what it was before.
given_details = Table(
    "given_details",
    metadata,
    Column("id", Integer, primary_key=True),
    _owner("participant", index=True),
    Column("recording_id", Integer, ForeignKey("recordings.id", ondelete="CASCADE")),
    Column("import_id", Integer, ForeignKey("imports.id", ondelete="CASCADE")),
    Column("name", Text, nullable=False),
    Column("old", Text),
    Column("new", Text),
    sqlite_autoincrement=True,
)

# Files that have reached the server, and have not been counted.
uploads = Table(
    "uploads",
    metadata,
    Column("id", Text, primary_key=True),
    _owner("participant"),
    Column("name", Text, nullable=False),
    Column("made_ms", BigInteger, nullable=False),
)

personal_models = Table(
    "personal_models",
    metadata,
    _owner("participant", primary_key=True),
    Column("model", Text, nullable=False),
    # The model that it was adapted from, whose events it judges.
    Column("base", Text, nullable=False),
    Column("made_ms", BigInteger, nullable=False),
    Column("content", LargeBinary, nullable=False),
)

acknowledgements = Table(
    "acknowledgements",
    metadata,
    _owner("participant", primary_key=True),
    # Its kind and the date on which it was raised.
    Column("alert", Text, primary_key=True),
    Column("who", Text, nullable=False),
    Column("note", Text, nullable=False),
    Column("made_ms", BigInteger, nullable=False),
    Column("last_data", Date),
)

listening_plans = Table(
    "listening_plans",
    metadata,
    _owner("recording", primary_key=True),
    # JSON: the stretches to play, and the detector's marks when verifying began.
    Column("plan", Text, nullable=False),
    # Recordings whose stretches were drawn together share it.
    Column("draw", Text, nullable=False),
)

# A listener's word on one stretch. A later row replaces it, and none is edited.
listenings = Table(
    "listenings",
    metadata,
    Column("id", Integer, primary_key=True),
    _owner("recording", index=True),
    Column("listener", Text, nullable=False),
    Column("start_ms", BigInteger, nullable=False),
    Column("marks", Text, nullable=False),
    _flag("is_heard"),
    _flag("is_unusable"),
    _flag("settles"),
    Column("made_ms", BigInteger, nullable=False),
    sqlite_autoincrement=True,
)

# A later row stands in for an earlier one of its day. `came_in` names the file that brought it.
diary = Table(
    "diary",
    metadata,
    Column("id", Integer, primary_key=True),
    _owner("participant", index=True),
    Column("date", Date, nullable=False),
    Column("went_to_bed", Text),
    Column("got_up", Text),
    Column("severity", Double),
    Column("note", Text),
    Column("came_in", Text),
    sqlite_autoincrement=True,
)

# Likewise. Each row has all of one person's periods, as JSON pairs of a date and a treatment.
periods = Table(
    "periods",
    metadata,
    Column("id", Integer, primary_key=True),
    _owner("participant", index=True),
    Column("periods", Text, nullable=False),
    Column("came_in", Text, nullable=False),
    sqlite_autoincrement=True,
)

properties = Table(
    "properties",
    metadata,
    Column("name", Text, primary_key=True),
    Column("value", Text, nullable=False),
)
