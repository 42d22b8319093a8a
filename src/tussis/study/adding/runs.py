"""One run of a command, from what was read to what became of it."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

from tussis.detection.batch import CountOptions
from tussis.detection.detectors import NEWEST
from tussis.errors import TussisError
from tussis.keeping.delivery.collector import unheard
from tussis.keeping.delivery.payload import SKETCHES, Keep, Payload
from tussis.measures.hours import HOUR, to_ms
from tussis.study.adding import findings, tables
from tussis.study.adding.additions import AudioAddition, TableAddition
from tussis.study.adding.detector import as_the_study_counts
from tussis.study.adding.findings import Finding
from tussis.study.adding.plan import Progress, apply_plan, make_plan, no_progress
from tussis.study.adding.planning_audio import Ask, PlannedAudio
from tussis.study.adding.reading import Read
from tussis.study.adding.recount import NewerDetector, recount
from tussis.study.adding.workers import analyse_all, identified
from tussis.study.changing.change import changing
from tussis.study.report import cohort
from tussis.study.storage import recordings
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database

#: What the detector finds in each recording of a plan, in order.
Counting = Callable[[Sequence[PlannedAudio]], Iterator[Payload | TussisError]]
_LONGEST_DAY = 25 * HOUR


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


def add(
    database: Database,
    author: Author,
    read: Sequence[Read],
    work: Work = Work(),
    may_replace: bool = False,
) -> Iterator[Finding]:
    read = [_on_channel(one, work.counting.channel) for one in identified(read, work.pool)]
    with database.reading() as connection:
        options = as_the_study_counts(connection, work.counting)

    def count(planned: Sequence[PlannedAudio]) -> Iterator[Payload | TussisError]:
        return analyse_all([audio.addition for audio in planned], options, work.keep, work.pool)

    run = partial(_run, author=author, read=read, may_replace=may_replace)
    if not database.is_dry:
        yield from run(database, count, work)
        list(cohort.refresh(database, _codes(read)))
        return
    # Counting takes hours, so a dry run does it only for the files whose sound could decide
    # whether they are taken. Nobody can write during a rehearsal, so that is done between two.
    counted: dict[str, Payload | TussisError] = {}
    planned: list[PlannedAudio] = []

    def stand_in(audio: Sequence[PlannedAudio]) -> Iterator[Payload | TussisError]:
        planned[:] = audio
        for identity in (one.identity for one in audio):
            yield counted.get(identity.digest) or unheard(options.detector(), identity.seconds or 0)

    with database.rehearsal() as rehearsed:
        found = list(run(rehearsed, stand_in, Work()))
    if deciding := [audio for audio in planned if _needs_its_sound(database, audio)]:
        counted |= zip((audio.identity.digest for audio in deciding), count(deciding), strict=True)
        with database.rehearsal() as rehearsed:
            found = list(run(rehearsed, stand_in, Work()))
    # What needs an answer comes last, where it is seen.
    yield from sorted(found, key=lambda finding: isinstance(finding, findings.StartUnknown))


def _on_channel(read: Read, channel: int | None) -> Read:
    return replace(read, channel=channel) if channel and isinstance(read, AudioAddition) else read


def _run(
    database: Database,
    count: Counting,
    work: Work,
    author: Author,
    read: Sequence[Read],
    may_replace: bool,
) -> Iterator[Finding]:
    """Tables go first, since a list of participants gives the recordings their zones."""
    yield from (item for item in read if isinstance(item, Finding))
    for table in (item for item in read if isinstance(item, TableAddition)):
        with changing(database) as change:
            found = tables.apply_table(change, author, table, may_replace)
        yield from found
    plan = make_plan(database, read, work.ask)
    yield from plan.findings
    yield from apply_plan(database, author, plan, count(plan.audio), work.progress)


def _needs_its_sound(database: Database, audio: PlannedAudio) -> bool:
    """Whether its length is unknown, or it could share a day with a locked recording of theirs."""
    if audio.start is None or audio.identity.seconds is None:
        return True
    first = to_ms(audio.start.moment) - _LONGEST_DAY
    last = first + 1000 * audio.identity.seconds + 2 * _LONGEST_DAY
    with database.reading() as connection:
        locked = recordings.locked(connection, audio.addition.person.code)
        return any(
            row.start_ms < last and recordings.ends_at(connection, row) > first for row in locked
        )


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
    read = identified(read, work.pool)
    yield from (item for item in read if isinstance(item, Finding))
    files = [item for item in read if isinstance(item, AudioAddition)]
    with database.reading() as connection:
        counting = as_the_study_counts(connection, work.counting)
    yield from recount(database, author, files, counting, work.keep, work.pool, code)
    if counting.release != NEWEST and counting.model is None:
        yield NewerDetector("", counting.release)
    if not database.is_dry:
        list(cohort.refresh(database))
