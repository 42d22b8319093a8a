from datetime import date

import pytest
from sqlalchemy import func, select, text

from tests import postgres
from tests.support import column, put, tussis
from tussis import TussisError
from tussis.measures.protocol import Protocol
from tussis.study import erasure
from tussis.study.analysis.summary import summaries
from tussis.study.storage import participants
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database
from tussis.study.storage.schema import metadata

CODE = "withdrawn-person"


def two_people(study):
    put(study, CODE, "2026-03-01T10:00", 1, [1, 2], group="withdrawn-group")
    put(study, "stays", "2026-03-01T10:00", 1, [5])


def traces(database):
    return database.path and [
        path for path in database.path.parent.iterdir() if b"withdrawn" in path.read_bytes()
    ]


def test_erasing_leaves_nothing(study):
    two_people(study)
    tussis("study", "erase", study, CODE, input=b"", status=2)
    tussis("study", "erase", study, CODE, "--yes")
    tussis("study", "erase", study, CODE, "--yes", status=1)
    with Database(study) as database, database.reading() as connection:
        counts = {
            t.name: connection.scalar(select(func.count()).select_from(t))
            for t in metadata.sorted_tables
        }
    kept = dict.fromkeys(("participants", "recordings", "coverage", "events", "properties"), 1)
    assert {name: count for name, count in counts.items() if count} == kept | {"activity": 2}
    assert not traces(database)


def test_a_download_that_is_left_half_read_holds_nothing_up(study):
    two_people(study)
    with Database(study) as database:
        download = summaries(database, None, Protocol())
        assert next(download).person.code == "stays"
        erasure.erase(database, Author(), CODE)
        assert not traces(database) and not list(download)


def test_an_erasure_that_a_reader_holds_up_says_so_and_can_be_finished(study, monkeypatch):
    monkeypatch.setattr(erasure, "PATIENCE", 0.3)
    two_people(study)
    with Database(study) as database:
        with database.reading() as connection:
            participants.everyone(connection)
            with pytest.raises(TussisError, match="still in its files"):
                erasure.erase(database, Author(), CODE)
        assert column(study, "trends", "participant") == ["stays"]
        assert "now complete" in tussis("study", "erase", study, CODE, "--yes").out
        assert not traces(database)


@pytest.mark.parametrize("others", [0, 3])
def test_postgresqls_statistics_forget_too(others, postgres_server):
    study = postgres.new_database(postgres_server)
    for number in range(others + 2):
        details = {"group": "withdrawn", "treatment_start": date(2031, 3, 1)} if number < 2 else {}
        put(
            study,
            f"withdrawn-{number}" if details else f"P{number}",
            "2026-03-01T10:00",
            1,
            **details,
        )
    query = text("SELECT count(*) FROM pg_stats s WHERE CAST(s AS text) ~ 'withdrawn|2031-03'")
    with Database(study) as database, database.maintaining() as connection:
        connection.exec_driver_sql("ANALYZE")
        assert connection.scalar(query) == 4
        for number in range(2):
            erasure.erase(database, Author(), f"withdrawn-{number}")
        assert connection.scalar(query) == 0
