"""Additions that can be taken out, a log of kinds and fields, and a study's own detector."""

import hashlib
import json
import re
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

#: The sentences that earlier releases logged, and the kind of each.
_SENTENCES = {
    "signed in": "signed_in",
    "added the participant": "participant_added",
    "added a recording": "recording_added",
    "began a recording": "recording_begun",
    "removed a recording": "recording_removed",
    "moved a recording here": "recording_arrived",
    "moved a recording away": "recording_left",
    "corrected a recording's start": "recording_retimed",
    "changed the details": "details_changed",
    "changed the protocol": "protocol_changed",
    "chose to keep screened sound": "screened_chosen",
    "chose to keep only sketches": "sketches_chosen",
    "acknowledged an alert": "alert_acknowledged",
    "adopted a personal model": "model_adopted",
    "dropped the personal model": "model_dropped",
    "added a device": "device_added",
    "paired a phone": "phone_paired",
    r"revoked device (?P<number>\d+)": "device_revoked",
    "erased a participant": "participant_erased",
    "changed their password": "password_changed",
    "removed the account (?P<name>.+)": "account_removed",
    "set the account (?P<name>.+), as (?P<word>[a-z]+)": "account_set",
    "downloaded (?P<name>.+) of everyone": "downloaded_all",
    "downloaded (?P<name>.+)": "downloaded",
    r"marked event (?P<number>\d+) (?P<word>[a-z ]+), as (?P<name>.+)": "verdict_given_as",
    r"marked event (?P<number>\d+) (?P<word>[a-z ]+)": "verdict_given",
    "(?s)(?P<name>.*)": "other",
}
#: The models that each release shipped, by the start of their SHA-256.
_MODELS = {
    "0.1": "e3fb563c6c9b 6a58c3849af9 77b5a8735d55 2b854f6ebbfd 63958b52f5bc 98d27730443a",
    "0.2": "7e5d7e7b4408 0711228c97af c51bbc92c594 0872bc5c98ae 702a3489ad7b 47ff480312a6",
}


def _owner(table: str, **options: Any) -> sa.Column[int]:
    key = sa.ForeignKey(f"{table}s.id", ondelete="CASCADE")
    return sa.Column(f"{table}_id", sa.Integer(), key, **options)


def _flag(name: str) -> sa.Column[bool]:
    return sa.Column(name, sa.Boolean(), nullable=False, server_default=sa.false())


def _run(statement: str, values: Any = None) -> Any:
    return op.get_bind().execute(sa.text(statement), values)


def upgrade() -> None:
    _people_and_recordings()
    _imports()
    _activity()
    _detector()
    _listenings()
    _diaries()
    _phones()


def _people_and_recordings() -> None:
    op.add_column("participants", sa.Column("treatment_time", sa.Text()))
    op.add_column("participants", sa.Column("added_ms", sa.BigInteger()))
    op.add_column("participants", _flag("came_with_data"))
    op.add_column("recordings", sa.Column("read_in", sa.Text()))
    op.add_column("recordings", sa.Column("came_in", sa.Text()))
    op.add_column("devices", _flag("is_phone"))
    op.add_column("events", sa.Column("whose", sa.Text()))
    _run("UPDATE devices SET is_phone = (name LIKE 'Phone %')")
    _run(
        "UPDATE recordings SET read_in = (SELECT timezone FROM participants WHERE participants.id "
        "= participant_id) WHERE start_source IN ('name', 'manifest', 'option', 'answer', "
        "'correction')"
    )


def _imports() -> None:
    """Which file an earlier row came from is not known, so each participant's are one import."""
    op.create_table(
        "imports",
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column("name", sa.Text()),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("made_ms", sa.BigInteger()),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "import_parts",
        _owner("import", primary_key=True),
        _owner("participant", primary_key=True),
        sa.Column("rows", sa.Integer(), nullable=False),
        sa.Column("read_in", sa.Text()),
    )
    op.create_table(
        "given_details",
        sa.Column("id", sa.Integer(), primary_key=True),
        _owner("participant", nullable=False, index=True),
        _owner("recording"),
        _owner("import"),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("old", sa.Text()),
        sa.Column("new", sa.Text()),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "imported_counts",
        _owner("participant", primary_key=True),
        sa.Column("covered", sa.Boolean(), primary_key=True),
        sa.Column("whole_day", sa.Boolean(), primary_key=True),
        sa.Column("start_ms", sa.BigInteger(), primary_key=True),
        sa.Column("import_id", sa.Integer(), primary_key=True),
        sa.Column("monitored_seconds", sa.Double(), nullable=False),
        sa.Column("coughs", sa.Integer(), nullable=False),
        sa.Column("bouts", sa.Integer()),
        sa.Column("cough_seconds", sa.Integer()),
        sa.Column("device", sa.Text()),
        sqlite_with_rowid=False,
    )
    earlier = _run(
        "SELECT id, timezone, count(*) FROM participants JOIN counts ON participant_id = id "
        "GROUP BY id, timezone ORDER BY id"
    )
    for person, zone, rows in earlier.all():
        digest = hashlib.sha256(f"earlier counts {person}".encode()).hexdigest()
        _run("INSERT INTO imports (digest) VALUES (:digest)", {"digest": digest})
        values = {"id": _run("SELECT max(id) FROM imports").scalar(), "person": person}
        _run(
            "INSERT INTO import_parts VALUES (:id, :person, :rows, :zone)",
            values | {"rows": rows, "zone": zone},
        )
        _run(
            "INSERT INTO imported_counts SELECT participant_id, :covered, whole_day, start_ms, :id,"
            " monitored_seconds, coughs, bouts, cough_seconds, NULL FROM counts "
            "WHERE participant_id = :person",
            values | {"covered": False},
        )
    op.drop_table("counts")


def _activity() -> None:
    """`detail` gives its place to the fields, and its text becomes one of them."""
    rows = _run("SELECT id, action, detail FROM activity").all()
    op.execute("ALTER TABLE activity RENAME COLUMN detail TO fields")
    op.add_column("activity", sa.Column("reason", sa.Text()))
    op.add_column("activity", sa.Column("former_code", sa.Text()))
    op.add_column("activity", sa.Column("recording_id", sa.Integer()))
    changed = []
    for id, sentence, detail in rows:
        matches = ((re.fullmatch(form, sentence), kind) for form, kind in _SENTENCES.items())
        fields, kind = next((found.groupdict(), kind) for found, kind in matches if found)
        fields |= {"note": detail} if detail else {}
        changed.append({"id": id, "kind": kind, "fields": json.dumps(fields)})
    if changed:
        _run("UPDATE activity SET action = :kind, fields = :fields WHERE id = :id", changed)


def _detector() -> None:
    """That of the latest recording which a shipped model counted. An empty study is not bound."""
    releases = {model: release for release, own in _MODELS.items() for model in own.split()}
    models = _run("SELECT model FROM recordings ORDER BY received_ms DESC, id DESC").scalars().all()
    if _run("SELECT 1 FROM participants").first():
        release = next((releases[model] for model in models if model in releases), "0.2")
        _run("INSERT INTO properties VALUES ('detector', :release)", {"release": release})


def _listenings() -> None:
    op.add_column("recordings", _flag("is_locked"))
    op.create_table(
        "listening_plans",
        _owner("recording", primary_key=True),
        sa.Column("plan", sa.Text(), nullable=False),
        sa.Column("draw", sa.Text(), nullable=False),
    )
    op.create_table(
        "listenings",
        sa.Column("id", sa.Integer(), primary_key=True),
        _owner("recording", nullable=False, index=True),
        sa.Column("listener", sa.Text(), nullable=False),
        sa.Column("start_ms", sa.BigInteger(), nullable=False),
        sa.Column("marks", sa.Text(), nullable=False),
        _flag("is_heard"),
        _flag("is_unusable"),
        _flag("settles"),
        sa.Column("made_ms", sa.BigInteger(), nullable=False),
        sqlite_autoincrement=True,
    )


def _diaries() -> None:
    op.create_table(
        "diary",
        sa.Column("id", sa.Integer(), primary_key=True),
        _owner("participant", nullable=False, index=True),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("went_to_bed", sa.Text()),
        sa.Column("got_up", sa.Text()),
        sa.Column("severity", sa.Double()),
        sa.Column("note", sa.Text()),
        sa.Column("came_in", sa.Text()),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "periods",
        sa.Column("id", sa.Integer(), primary_key=True),
        _owner("participant", nullable=False, index=True),
        sa.Column("periods", sa.Text(), nullable=False),
        sa.Column("came_in", sa.Text(), nullable=False),
        sqlite_autoincrement=True,
    )


def _phones() -> None:
    op.add_column("recordings", sa.Column("remarks", sa.Text()))
    op.create_table("removed_recordings", sa.Column("digest", sa.Text(), primary_key=True))
