"""One run of a command, from what was read to what became of it."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

from tussis.detection.batch import CountOptions
from tussis.detection.detectors import NEWEST
from tussis.keeping.delivery.payload import SKETCHES, Keep
from tussis.study.adding import findings, tables
from tussis.study.adding.additions import AudioAddition, TableAddition
from tussis.study.adding.detector import as_the_study_counts
from tussis.study.adding.findings import Finding, Status
from tussis.study.adding.plan import Progress, apply_plan, make_plan, no_progress
from tussis.study.adding.planning_audio import Ask
from tussis.study.adding.reading import Read
from tussis.study.adding.recount import recount
from tussis.study.report import cohort
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database


def _nobody(question: str) -> None:
    return None


@dataclass(frozen=True)
class Work:
    """How recordings are to be counted."""

    counting: CountOptions = CountOptions()  # noqa: RUF009
    keep: Keep = SKETCHES
    pool: Executor | None = None
    ask: Ask = _nobody
    progress: Progress = no_progress


def preview(
    database: Database,
    read: Sequence[Read],
    pool: Executor | None = None,
    may_replace: bool = False,
) -> Iterator[Finding]:
    yield from (item for item in read if isinstance(item, Finding))
    for table in (item for item in read if isinstance(item, TableAddition)):
        with database.reading() as connection:
            found = tables.plan_table(connection, table, may_replace)
        yield from found
    yield from make_plan(database, read, pool).findings


def add(
    database: Database,
    author: Author,
    read: Sequence[Read],
    work: Work = Work(),
    may_replace: bool = False,
) -> Iterator[Finding]:
    """Tables go first, since a list of participants gives the recordings their zones."""
    yield from (item for item in read if isinstance(item, Finding))
    for table in (item for item in read if isinstance(item, TableAddition)):
        with database.writing() as connection:
            found = tables.apply_table(connection, author, table, may_replace)
        yield from (finding for finding in found if finding.status != Status.NEW)
    plan = make_plan(database, read, work.pool, work.ask)
    yield from (finding for finding in plan.findings if finding.status != Status.NEW)
    with database.reading() as connection:
        counting = as_the_study_counts(connection, work.counting)
    yield from apply_plan(database, author, plan, counting, work.keep, work.pool, work.progress)
    list(cohort.refresh(database, _codes(read)))


def _codes(read: Sequence[Read]) -> set[str]:
    codes = set()
    for item in read:
        if isinstance(item, TableAddition):
            codes |= {person.code for person in item.people}
        elif not isinstance(item, Finding):
            codes.add(item.person.code)
    return codes


def count_again(
    database: Database, author: Author, read: Sequence[Read], work: Work, code: str | None
) -> Iterator[Finding]:
    yield from (item for item in read if isinstance(item, Finding))
    files = [item for item in read if isinstance(item, AudioAddition)]
    with database.reading() as connection:
        counting = as_the_study_counts(connection, work.counting)
    yield from recount(database, author, files, counting, work.keep, work.pool, code)
    if counting.release != NEWEST and counting.model is None:
        yield findings.NewerDetector("", counting.release)
    list(cohort.refresh(database))
