"""Corrections that come from outside the web app."""

from datetime import datetime
from pathlib import Path

from tussis.basics.formats.tables import read_table
from tussis.basics.formats.text import key
from tussis.basics.formats.times import localise, parse_moment
from tussis.errors import TussisError, UsageError
from tussis.measures.hours import from_ms, to_ms
from tussis.study.storage import participants, recordings
from tussis.study.storage.database import Database
from tussis.study.storage.verdicts import give_verdict


def retime(database: Database, recording: str, start: str) -> tuple[str, str, datetime, datetime]:
    """Returns the recording's name, its participant's code, and its old and new starts."""
    with database.writing() as connection:
        found = recordings.pick(connection, recording)
        person = participants.by_id(connection, found.participant_id)
        assert person
        try:
            moment = localise(parse_moment(start), person.zone)
        except ValueError as error:
            raise UsageError(str(error)) from error
        recordings.retime(connection, found, to_ms(moment))
    before = from_ms(found.start_ms, person.zone).replace(microsecond=0)
    return found.name, person.code, before, moment


def import_verdicts(database: Database, path: Path, reviewer: str, sampled: bool) -> int:
    """All of a table's, or none. Returns how many."""
    rows = [row for row in read_table(path, ["event", "verdict"]) if row["verdict"]]
    with database.writing() as connection:
        for row in rows:
            try:
                give_verdict(
                    connection, row["event"].lower(), reviewer, key(row["verdict"]), sampled
                )
            except TussisError as error:
                raise row.error(str(error)) from error
    return len(rows)
