"""`tussis.Study`. The study commands call it too."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import Any

from tussis.basics.formats.output import check_writable, write_file
from tussis.basics.formats.times import Order, parse_day, parse_given
from tussis.basics.language import ENGLISH, mark, speaking
from tussis.basics.parallel.cluster import workers
from tussis.detection.batch import CountOptions
from tussis.detection.motion.check import FilePath, MotionFiles
from tussis.errors import TussisError, UsageError
from tussis.keeping.delivery.payload import Keep
from tussis.measures.protocol import Protocol
from tussis.study.analysis.summary import summaries
from tussis.study.export import tables, writers
from tussis.study.export.glossary import GLOSSARY
from tussis.study.ingest.additions import Addition, additions_of, details_given
from tussis.study.ingest.importing import import_counts
from tussis.study.ingest.ingestion import Ask, Ingestion, Progress, no_progress
from tussis.study.ingest.recount import recount
from tussis.study.ingest.workers import Message
from tussis.study.report import cohort, pages
from tussis.study.report.wording import conclusion_today
from tussis.study.storage import activity, participants, properties
from tussis.study.storage.database import Database
from tussis.study.teaching import learning

Paths = FilePath | Sequence[FilePath]


class Study:
    """People followed over weeks: their recordings, counts and trends.

    It is made when something is first added, and is open only during each call. In the methods
    that add, a file that fails does not stop the others: a `TussisError` at the end names each
    one, and anything else that was wrong is a `UserWarning`.

    Args:
        path: A SQLite file, or a PostgreSQL URL.

    Example:
        >>> study = tussis.Study("mine.db")
        >>> study.add("night.wav", participant="P01", start="2026-03-01T21:30", timezone="UTC")
        ['night.wav: P01, 11 coughs in 0:01:00, starting 2026-03-01T21:30:00+00:00 (from the option)']
        >>> study.table("daily")[0]["coughs"]
        11
    """  # noqa: E501

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = os.fspath(path)
        # A command sets these, to talk with its user.
        self._say: Callable[[str, str], None] | None = None
        self._ask: Ask = lambda question: None
        self._progress: Progress = no_progress

    def __repr__(self) -> str:
        return f"<Study {self._path.rpartition('@')[2].partition('?')[0]!r}>"  # with no password

    def add(
        self,
        paths: Paths,
        *,
        participant: str | None = None,
        start: str | datetime | None = None,
        timezone: str | None = None,
        group: str | None = None,
        treatment_start: str | date | None = None,
        date_order: Order | None = None,
        keep_clips: bool = False,
        screened: bool | None = None,
        jobs: int = 1,
        scheduler: str | None = None,
        method: str | None = None,
        model: FilePath | None = None,
        threshold: float | None = None,
        channel: int | None = None,
        experimental: bool = False,
        motion: Paths | None = None,
        template: FilePath | None = None,
        motion_offset: float = 0.0,
        motion_rate: float | None = None,
    ) -> list[str]:
        """Count recordings and add them. A file that is already there is skipped.

        Args:
            paths: Files, folders, manifests (CSV or xlsx), or the phone page's exports.
            participant: Their code, unless a manifest gives it.
            start: When the one recording began, unless its metadata or its name says.
            timezone: Such as "America/Lima". A new participant otherwise gets this computer's.
            group: Their group, for comparisons.
            treatment_start: The day that their treatment began.
            date_order: "dmy" or "mdy", for a date like 01/03/2026.
            keep_clips: Keep a second or so of real sound at each event. It may hold speech.
            screened: Keep each event's real sound where nobody speaks. The study remembers the
                choice, and None leaves it as it is.
            jobs: How many files to count at once. A script that sets it needs the usual
                `if __name__ == "__main__":`.
            scheduler: The address of a Dask cluster that sees the same files.
            method: As for `detect`, as are the arguments after it.

        Returns:
            A line on each recording that was added.

        Example:
            >>> tussis.Study("clinic.db").add("night.wav", participant="P01")  # it is there already
            []
        """
        given = details_given(
            *(participant, parse_given(start, date_order), timezone, group),
            parse_day(None if treatment_start is None else str(treatment_start), date_order),
            MotionFiles.of(motion, template, motion_offset, motion_rate),
        )
        counting = _counting(method, model, threshold, experimental, channel)
        with self._reporting("added") as (say, done):
            files = _files(paths, given, date_order, say)
            with (
                workers(jobs, scheduler, lambda text: say([("warning", text)])) as pool,
                Database(self._path, create=True) as database,
            ):
                ingestion = Ingestion(
                    database, counting, _keep(database, keep_clips, screened), pool, self._ask
                )
                say(ingestion.add(files, self._progress))
                list(cohort.refresh(database, {file.participant for file in files}))
        return done

    def import_counts(
        self, path: FilePath, *, timezone: str | None = None, date_order: Order | None = None
    ) -> list[str]:
        """Add another monitor's counts. Importing them twice stores them once.

        Args:
            path: A CSV with `participant`, `hour` or `date`, `monitored_seconds` and `coughs`. It
                may also have `bouts`, `cough_seconds`, `group` and `treatment_start`.
            timezone: That of new participants, and of any hour without an offset.
            date_order: As for `add`.

        Returns:
            A line that says how many rows were new.

        Example:
            >>> tussis.Study("other.db").import_counts("counts.csv", timezone="America/Lima")
            ['counts.csv: 2 new rows of 1 participants']
        """
        derived = {*GLOSSARY["hourly"], *GLOSSARY["daily"]}
        with self._reporting("imported") as (say, done):
            say(import_counts(self._path, Path(path), timezone, date_order, derived))
            with Database(self._path) as database:
                list(cohort.refresh(database))
        return done

    def recount(
        self,
        paths: Paths,
        *,
        keep_clips: bool = False,
        screened: bool | None = None,
        jobs: int = 1,
        method: str | None = None,
        model: FilePath | None = None,
        threshold: float | None = None,
        channel: int | None = None,
        experimental: bool = False,
    ) -> list[str]:
        """Count the original files again, so that one model and threshold count them all.

        The earlier detections stay, in the table "superseded". Verdicts carry over by onset.

        Args:
            paths: The files, wherever they are now, or their folders or manifests.
            keep_clips: As for `add`, as are the arguments after it.

        Returns:
            A line on each recording that was counted again.

        Example:
            >>> tussis.Study("clinic.db").recount("night.wav", threshold=0.2)
            ['night.wav: P01, 11 coughs became 11']
        """
        counting = _counting(method, model, threshold, experimental, channel)
        with self._reporting("recounted") as (say, done), Database(self._path) as database:
            files = _files(paths, Addition("", "anyone"), "dmy", say)
            with workers(jobs, None) as pool:
                say(recount(database, files, counting, _keep(database, keep_clips, screened), pool))
            list(cohort.refresh(database))
        return done

    def adapt(
        self, participant: str, *, model: FilePath | None = None, drop: bool = False
    ) -> learning.Lesson | None:
        """Learn from one participant's verdicts on real sound, and recount if that does better.

        Args:
            participant: Their code.
            model: The model that counted their recordings, if that is not the shipped one.
            drop: Remove their personal model instead, and return None.

        Returns:
            `gain`, as `tussis.adapt` gives it, and `changes`: how many coughs the personal model
            drops and how many near misses it counts, or None if it was not adopted.

        Example:
            >>> tussis.Study("clinic.db").adapt("P01", drop=True)
        """
        with Database(self._path) as database:
            with database.reading() as connection:
                person = participants.get(connection, participant)
            if drop:
                learning.forget(database, person, activity.COMMAND_LINE)
                return None
            path = None if model is None else Path(model)
            return learning.learn(database, person, path, activity.COMMAND_LINE)

    def protocol(self, **settings: Any) -> dict[str, str]:
        """Read the study's protocol, after changing any settings that are named.

        Args:
            **settings: `endpoint` ("coughs", "bouts" or "cough_seconds"); `expected_fall` in
                percent, or "none"; `expected_by` and `silent_after` in days; `least_hours`;
                `visits`, as "14+-2, 28"; `control`; `night`, as "22-6"; `false_alarms` an hour;
                `min_level` and `min_height` in dB; `bout_gap` in seconds; `bout_min`;
                `include_flagged`.

        Returns:
            Every setting, as text.

        Example:
            >>> tussis.Study("clinic.db").protocol(expected_fall="none")["endpoint"]
            'coughs'
        """
        given = {name: value for name, value in settings.items() if value is not None}
        Protocol().changed(**given)  # so that a mistake makes no study
        with Database(self._path, create=bool(given)) as database:
            if given:
                with database.writing() as connection:
                    properties.change_protocol(connection, activity.COMMAND_LINE, given)
            return _protocol(database, {}).texts()

    def table(
        self, name: str, *, participant: str | None = None, **settings: Any
    ) -> list[dict[str, Any]]:
        """One of the tables of `tussis study export`. `pandas.DataFrame` takes it as it is.

        Args:
            name: "events", "hourly", "daily", "sessions", "trends", "alerts", "comparison",
                "recordings", "labels" or "superseded".
            participant: One participant's code. By default, everyone.
            **settings: Any of the protocol's, for this call alone.

        Returns:
            A dictionary a row. An unknown value is None.

        Example:
            >>> rows = tussis.Study("clinic.db").table("hourly", min_level=-35)
            >>> rows[0]["hour"], rows[0]["coughs"]
            ('2026-03-01T21:00:00-05:00', 11)
        """
        with Database(self._path) as database:
            return list(tables.rows(database, name, participant, _protocol(database, settings)))

    def trend(self, participant: str, **settings: Any) -> dict[str, Any]:
        """Whether one participant is coughing less.

        Args:
            participant: Their code.
            **settings: Any of the protocol's, for this call alone.

        Returns:
            Their row of the table "trends", and `conclusion`, which says it in words.

        Example:
            >>> tussis.Study("clinic.db").trend("P01")["not_enough_data"]
            'a baseline needs 30 usable minutes'
        """
        participant = participants.clean(participant, mark("a participant's code"))
        with Database(self._path) as database:
            (summary,) = summaries(database, participant, _protocol(database, settings))
        (row,), words = tables.records(summary, "trends"), conclusion_today(summary)
        return row | {"conclusion": f"{words.headline}. {words.detail}"}

    def report(
        self,
        path: FilePath,
        *,
        participant: str | None = None,
        language: str = ENGLISH,
        **settings: Any,
    ) -> None:
        """Write a printable page on one participant, or on all of them.

        Args:
            path: A name that ends in `.html`.
            participant: Their code. By default, everyone.
            language: "en" or "es".
            **settings: Any of the protocol's, for this call alone.

        Example:
            >>> tussis.Study("clinic.db").report("P01.html", participant="P01")
        """
        check_writable(output := Path(path))
        if output.suffix.lower() not in (".html", ".htm"):
            raise UsageError(f"{output}: a report's name must end in .html")
        with speaking(language), Database(self._path) as database:
            page, gist = pages.report(database, participant, _protocol(database, settings))
        write_file(output, page.encode())
        if self._say and gist:
            self._say("gist", gist)

    def _export(
        self, name: str, format: str, participant: str | None, **settings: Any
    ) -> Iterator[str]:
        with Database(self._path) as database:
            protocol = _protocol(database, settings)
            yield from writers.export(database, name, format, participant, protocol)

    @contextmanager
    def _reporting(
        self, success: str
    ) -> Iterator[tuple[Callable[[Iterable[Message]], None], list[str]]]:
        """Passes messages on to a command, or else turns them into warnings and an error."""
        heard: list[Message] = []
        done: list[str] = []

        def say(messages: Iterable[Message]) -> None:
            for kind, text in messages:
                done.extend([text] * (kind == success))
                (self._say or (lambda *message: heard.append(message)))(kind, text)

        yield say, done
        for text in (text for kind, text in heard if kind in ("warning", "note")):
            warnings.warn(text, stacklevel=4)
        if errors := [text for kind, text in heard if kind == "error"]:
            raise TussisError("\n".join(errors))


def _counting(
    method: str | None,
    model: FilePath | None,
    threshold: float | None,
    experimental: bool,
    channel: int | None,
) -> CountOptions:
    path = None if model is None else Path(model).absolute()
    counting = CountOptions(method, path, threshold, experimental, channel)
    counting.detector()  # so that a wrong one is refused before any work
    return counting


def _keep(database: Database, clips: bool, screened: bool | None) -> Keep:
    with database.reading() if screened is None else database.writing() as connection:
        return Keep(clips, properties.choose_sound(connection, activity.COMMAND_LINE, screened))


def _files(
    paths: Paths, given: Addition, order: Order | None, say: Callable[[Iterable[Message]], None]
) -> list[Addition]:
    names = [os.fspath(p) for p in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    found = additions_of(names, given, order, lambda text: say([("warning", text)]))
    say(("error", str(item)) for item in found if isinstance(item, TussisError))
    return [item for item in found if isinstance(item, Addition)]


def _protocol(database: Database, settings: dict[str, Any]) -> Protocol:
    with database.reading() as connection:
        return properties.protocol_of(connection).changed(**settings)
