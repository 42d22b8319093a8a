"""`tussis.Study`."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

from tussis.basics.formats.output import check_writable, write_file
from tussis.basics.formats.text import one_line
from tussis.basics.formats.times import Order, parse_given, zone_of
from tussis.basics.language import ENGLISH, mark, speaking, tr
from tussis.basics.parallel.cluster import workers
from tussis.detection.batch import CountOptions
from tussis.detection.detectors import NEWEST
from tussis.detection.motion.check import FilePath, MotionFiles
from tussis.errors import NotFoundError, UsageError
from tussis.keeping.delivery.payload import Keep
from tussis.measures.protocol import Protocol
from tussis.study.adding import reading, runs
from tussis.study.analysis.summary import summaries
from tussis.study.api.access import Access
from tussis.study.api.additions import Additions
from tussis.study.api.diaries import Diaries
from tussis.study.api.handle import Handle, Listener
from tussis.study.api.people import People
from tussis.study.api.results import Results
from tussis.study.api.reviews import Reviews
from tussis.study.api.settings import Settings
from tussis.study.api.verifying import Verifying
from tussis.study.export import tables
from tussis.study.report.wording import conclusion_today
from tussis.study.simulation import add_cohort
from tussis.study.storage import participants, properties
from tussis.study.storage.backup import back_up
from tussis.study.storage.database import Database
from tussis.study.teaching import learning

Paths = FilePath | Sequence[FilePath]


class Study:
    """People followed over weeks: their recordings, counts and trends.

    It is made when something is first added, and is open only during each call. In the methods
    that add, a file or a row that fails does not stop the others: a `TussisError` at the end names
    each one, and anything else that was wrong is a `UserWarning`.

    Its parts `people`, `additions`, `reviews`, `verifying`, `diaries`, `access`, `settings` and
    `results` serve the commands and the web app, and may change with them.

    Args:
        path: A SQLite file, or a PostgreSQL URL.
        listener: Is told each finding as it comes, in place of those errors and warnings.
        dry_run: Make every change, say what it does, and take it back. Each method that changes
            the study takes this too, for that call alone.

    Example:
        >>> study = tussis.Study("mine.db")
        >>> study.add("night.wav", participant="P01", start="2026-03-01T21:30", timezone="UTC")
        ['night.wav: P01, 11 coughs in 0:01:00, starting 2026-03-01T21:30:00+00:00 (from the option)']
        >>> study.table("daily")[0]["coughs"]
        11
    """  # noqa: E501

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        listener: Listener | None = None,
        dry_run: bool = False,
    ) -> None:
        self._attach(Handle(os.fspath(path), listener=listener, is_dry=dry_run))

    def _attach(self, handle: Handle) -> "Study":
        self._handle = handle
        self.people, self.additions = People(handle), Additions(handle)
        self.reviews, self.access = Reviews(handle), Access(handle)
        self.settings, self.results = Settings(handle), Results(handle)
        self.verifying, self.diaries = Verifying(handle), Diaries(handle)
        return self

    def __repr__(self) -> str:
        return f"<Study {self.name!r}>"

    @property
    def name(self) -> str:
        """Its path, or its URL with no password."""
        return self._handle.path.rpartition("@")[2].partition("?")[0]

    @contextmanager
    def held_open(self, *, create: bool = False) -> Iterator["Study"]:
        """Yields the same study, open throughout, for many calls in a row."""
        with self._handle.opened(create) as database:
            yield copy(self)._attach(replace(self._handle, database=database))

    def acting_as(self, who: str) -> "Study":
        """The same study, whose activity log gives this name for what is done."""
        return copy(self)._attach(replace(self._handle, who=who))

    def _dry_if(self, dry_run: bool) -> "Study":
        is_dry = dry_run or self._handle.is_dry
        return copy(self)._attach(replace(self._handle, is_dry=is_dry))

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
        dry_run: bool = False,
    ) -> list[str]:
        """Count recordings and add them. A file that is already there is skipped.

        Args:
            paths: Files, folders, manifests or lists of participants (CSV or xlsx), or the phone
                page's exports.
            participant: Their code, unless a manifest gives it.
            start: When the one recording began, unless its metadata or its name says.
            timezone: Such as "America/Lima". A new participant otherwise gets the study's usual
                one, or in an empty study this computer's.
            group: Their group, for comparisons.
            treatment_start: The day that their treatment began, with the time of the first dose
                if that is known.
            date_order: "dmy", "mdy" or "ymd", for a date like 01/03/2026.
            keep_clips: Keep a second or so of real sound at each event. It may hold speech.
            screened: Keep each event's real sound where nobody speaks. The study remembers the
                choice, and None leaves it as it is.
            jobs: How many files to count at once. A script that sets it needs the usual
                `if __name__ == "__main__":`.
            scheduler: The address of a Dask cluster that sees the same files.
            method: As for `detect`, as are the arguments from here to `motion_rate`.
            dry_run: Store nothing, and return the plan: a line for each thing that is new, the
                same, in conflict or unclear.

        Returns:
            A line on each recording that was added.

        Example:
            >>> tussis.Study("clinic.db").add("night.wav", participant="P01")  # it is there already
            []
        """
        given = reading.Given(
            person=reading.checked_details(
                participant, timezone, group, treatment_start, date_order
            ),
            start=parse_given(start, date_order),
            motion=MotionFiles.of(motion, template, motion_offset, motion_rate),
            order=date_order,
        )
        counting = _counting(method, model, threshold, experimental, channel)
        read, handle = reading.read_paths(_names(paths), given), self._dry_if(dry_run)._handle
        listener = handle.listener or Listener()

        with workers(jobs, scheduler, handle.warn) as pool, handle.opened(create=True) as database:
            keep = self._keep(database, keep_clips, screened)
            work = runs.Work(counting, keep, pool, listener.ask, listener.progress)
            return handle.tell_of_addition(runs.add(database, handle.author(), read, work))

    def import_counts(
        self,
        path: FilePath,
        *,
        timezone: str | None = None,
        date_order: Order | None = None,
        sessions: FilePath | None = None,
        replace: bool = False,
        dry_run: bool = False,
        reason: str | None = None,
    ) -> list[str]:
        """Add another monitor's counts. Importing them twice stores them once.

        Args:
            path: A CSV or xlsx with `participant`, `hour` or `date`, `monitored_seconds` and
                `coughs`. It may also have `bouts`, `cough_seconds`, `timezone`, `device`, `group`
                and `treatment_start`.
            timezone: That of new participants, and of any time without an offset.
            date_order: As for `add`.
            sessions: A table with the `participant`, `start` and `end` of what was monitored.
                `path` then has a row for each cough, with its `participant` and `timestamp`.
            replace: Let a row or a detail that differs take the old one's place. Otherwise it is
                left out, and named.
            dry_run: As for `add`.
            reason: Why, for the activity log.

        Returns:
            A line that says how many rows were new.

        Example:
            >>> tussis.Study("other.db").import_counts("counts.csv", timezone="America/Lima")
            ['counts.csv: 2 new rows of 1 participant']
        """
        zone, handle = zone_of(timezone).key if timezone else None, self._dry_if(dry_run)._handle
        parse_given(None, date_order)  # which refuses an order that there is not
        author, monitored = handle.author(reason), Path(sessions) if sessions else None
        read = reading.read_counts(Path(path), Path(path).name, monitored, zone, date_order)
        with handle.opened(create=True) as database:
            return handle.tell_of_addition(runs.add(database, author, read, may_replace=replace))

    def diary(
        self,
        path: FilePath,
        *,
        date_order: Order | None = None,
        replace: bool = False,
        dry_run: bool = False,
        reason: str | None = None,
    ) -> list[str]:
        """Add a diary, which gives awake and asleep rates, and notes on the trend.

        Args:
            path: A table of `participant`, `date`, and any of `went_to_bed`, `got_up`, `severity`
                and `note`. The two times begin and end the night of that date.
            date_order: As for `import_counts`, as are the arguments after it.
        """
        return self._dry_if(dry_run).diaries.add_file(
            "diary", Path(path), date_order, replace, reason
        )

    def periods(
        self,
        path: FilePath,
        *,
        date_order: Order | None = None,
        replace: bool = False,
        dry_run: bool = False,
        reason: str | None = None,
    ) -> list[str]:
        """Give a crossover's periods. The comparison is then of treatments, within each person.

        Args:
            path: A table of `participant`, `treatment` and `start`, the day of its first dose.
            date_order: As for `import_counts`, as are the arguments after it.
        """
        return self._dry_if(dry_run).diaries.add_file(
            "periods", Path(path), date_order, replace, reason
        )

    def remove(
        self, name: FilePath, *, reason: str | None = None, dry_run: bool = False
    ) -> list[str]:
        """Take an addition out again, with its verdicts and the details that it alone gave.

        A participant whom it brought, and who has nothing else, goes too.

        Args:
            name: A recording, a phone's export or an imported table, by its file or its key.
            reason: Why, for the activity log.

        Returns:
            A line on it, and on each day and detail that changes.

        Example:
            >>> study = tussis.Study("clinic.db")
            >>> _ = study.import_counts("counts.csv", timezone="America/Lima")
            >>> changed = study.remove("counts.csv")
            >>> [row["participant"] for row in study.table("trends")]
            ['P01']
        """
        study = self._dry_if(dry_run)
        found = study.additions.take_out(study.additions.find(os.fspath(name)), reason)
        return self._handle.tell(found)

    def participant(
        self,
        code: str,
        *,
        timezone: str | None = None,
        group: str | None = None,
        treatment_start: str | date | None = None,
        ended: str | date | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> None:
        """Add a participant, or change their details. None leaves one as it is; "" clears it.

        `ended` is the day on which they finished or withdrew. They are not awaited after it.
        """
        self._dry_if(dry_run).people.save(
            code,
            timezone=timezone,
            group=group,
            treatment_start=treatment_start,
            ended=ended,
            reason=reason,
        )

    def retime(
        self,
        recording: str,
        start: str | datetime,
        *,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> list[str]:
        """Correct the start of a recording, which is named by its file or its key.

        It returns what has changed, and warns of whatever adding the recording there would.
        """
        additions = self._dry_if(dry_run).additions
        return self._handle.tell(
            additions.retime(additions.find_recording(recording), start, reason)
        )

    def move(
        self,
        recording: str,
        participant: str,
        *,
        keep_clock_time: bool = False,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> list[str]:
        """Give a recording to the right participant, with its verdicts. The rest is as `retime`.

        With `keep_clock_time`, one that began at 22:00 begins at 22:00 in their zone too.
        """
        additions = self._dry_if(dry_run).additions
        found = additions.find_recording(recording)
        return self._handle.tell(additions.move(found, participant, keep_clock_time, reason))

    def erase(self, participant: str, *, dry_run: bool = False) -> None:
        """Erase a participant and everything of theirs, for good. Backups are not reached."""
        if not self._dry_if(dry_run).people.erase(participant):
            raise NotFoundError(tr("there is no participant {code}", code=repr(participant)))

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
        participant: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> list[str]:
        """Count the original files again, so that one model and threshold count them all.

        The earlier detections stay, in the table "superseded". Verdicts carry over by onset.

        Args:
            paths: The files, wherever they are now, or their folders or manifests.
            keep_clips: As for `add`, as are the arguments from here to `experimental`.
            participant: Count only theirs. A personal model counts only its own participant's.
            reason: Why, for the activity log.

        Returns:
            A line on each recording that was counted again.

        Example:
            >>> tussis.Study("clinic.db").recount("night.wav", threshold=0.2)
            ['night.wav: P01, 11 coughs became 11']
        """
        counting = _counting(method, model, threshold, experimental, channel)
        read, author = list(reading.files_to_recount(_names(paths))), self._handle.author(reason)
        with self._dry_if(dry_run)._handle.opened() as database, workers(jobs, None) as pool:
            work = runs.Work(counting, self._keep(database, keep_clips, screened), pool)
            return self._handle.tell(runs.count_again(database, author, read, work, participant))

    def adapt(
        self,
        participant: str,
        *,
        model: FilePath | None = None,
        drop: bool = False,
        dry_run: bool = False,
    ) -> learning.Lesson | None:
        """Learn from one participant's verdicts on real sound, and recount if that does better.

        Args:
            participant: Their code.
            model: The model that counted their recordings, if that is not the shipped one.
            drop: Remove their personal model instead, and return None.

        Returns:
            `gain`, as `tussis.adapt` gives it, and `changes`: how many coughs the personal model
            drops and how many near misses it counts, or None if it was not adopted.
            `someone_elses` is how many it leaves out as another person's, if it learnt that.

        Example:
            >>> tussis.Study("clinic.db").adapt("P01", drop=True)
        """
        with self._dry_if(dry_run)._handle.opened() as database:
            with database.reading() as connection:
                person = participants.get(connection, participant)
            if drop:
                learning.forget(database, person, self._handle.author())
                return None
            path = None if model is None else Path(model)
            return learning.learn(database, person, path, self._handle.author())

    def protocol(
        self, *, reason: str | None = None, dry_run: bool = False, **settings: Any
    ) -> dict[str, str]:
        """Read the study's protocol, after changing any settings that are named.

        Args:
            reason: Why they are changed, for the activity log.
            **settings: `endpoint` ("coughs", "bouts", "cough_seconds", "awake_coughs" or
                "asleep_coughs"); `baseline_window` in days; `partial_days`; `expected_fall` in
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
        if not given:
            return self._dry_if(dry_run).settings.protocol().texts()
        protocol, found = self._dry_if(dry_run).settings.change_protocol(given, reason)
        self._handle.tell(found)
        return protocol.texts()

    def detector(
        self, release: str | None = None, *, reason: str | None = None, dry_run: bool = False
    ) -> str:
        """The release whose models count for this study, after changing it if one is named.

        An upgrade never changes it. Another counts differently, so `recount` after a change.

        Args:
            release: "0.1", "0.2", "1.0" or "newest".
            reason: Why, for the activity log.

        Example:
            >>> tussis.Study("clinic.db").detector()
            '1.0'
        """
        settings = self._dry_if(dry_run).settings
        if not release:
            return settings.release()
        chosen = NEWEST if release == "newest" else release
        settings.choose_detector(chosen, reason)
        return chosen

    def lock(
        self, recording: str | None = None, *, reason: str | None = None, dry_run: bool = False
    ) -> None:
        """Refuse every change to a recording or to its count, or to the study. Erasure still works.

        Args:
            recording: Its file's name, or its key. By default, the study.
            reason: Why, for the activity log.

        Example:
            >>> tussis.Study("clinic.db").lock()
            >>> tussis.Study("clinic.db").unlock(reason="A late recording")
        """
        self._dry_if(dry_run)._set_lock(recording, is_locked=True, reason=reason)

    def unlock(self, recording: str | None = None, *, reason: str, dry_run: bool = False) -> None:
        """Undo `lock`. The reason goes in the activity log."""
        self._dry_if(dry_run)._set_lock(recording, is_locked=False, reason=reason)

    def _set_lock(self, recording: str | None, is_locked: bool, reason: str | None) -> None:
        id = None if recording is None else self.additions.find_recording(recording).id
        self._handle.tell(self.verifying.set_lock(id, is_locked, reason))

    def table(
        self, name: str, *, participant: str | None = None, **settings: Any
    ) -> list[dict[str, Any]]:
        """One of the tables of `tussis study export`. `pandas.DataFrame` takes it as it is.

        Args:
            name: "events", "hourly", "daily", "sessions", "trends", "alerts", "comparison",
                "visits", "diary", "recordings", "labels", "accuracy" or "superseded".
            participant: One participant's code. By default, everyone.
            **settings: Any of the protocol's, for this call alone.

        Returns:
            A dictionary a row. An unknown value is None.

        Example:
            >>> rows = tussis.Study("clinic.db").table("hourly", min_level=-35)
            >>> rows[0]["hour"], rows[0]["coughs"]
            ('2026-03-01T21:00:00-05:00', 11)
        """
        with self._handle.opened() as database:
            protocol = _protocol(database, settings)
            return list(tables.rows(database, name, participant, protocol, self._handle.warn))

    def fhir(self, *, participant: str | None = None, **settings: Any) -> dict[str, Any]:
        """The daily counts as a FHIR bundle of observations. The arguments are as for `table`.

        Example:
            >>> tussis.Study("clinic.db").fhir()["resourceType"]
            'Bundle'
        """
        return dict(
            json.loads("".join(self.results.export("daily", "fhir", participant, **settings)))
        )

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
        participant = one_line(participant, mark("a participant's code"))
        with self._handle.opened() as database:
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
    ) -> str | None:
        """Write a printable page on one participant, or on all of them.

        Args:
            path: A name that ends in `.html`.
            participant: Their code. By default, everyone.
            language: "en" or "es", with any region whose numbers are wanted, as in "es-PE".
            **settings: Any of the protocol's, for this call alone.

        Returns:
            Its conclusion, if it is about one participant.

        Example:
            >>> gist = tussis.Study("clinic.db").report("P01.html", participant="P01")
        """
        check_writable(output := Path(path))
        if output.suffix.lower() not in (".html", ".htm"):
            raise UsageError(f"{output}: a report's name must end in .html")
        with speaking(language):
            page, gist = self.results.report(participant, **settings)
        write_file(output, page.encode())
        self.access.note_download("report.html", participant)
        return gist

    def backup(self, target: FilePath) -> None:
        """Copy the study while it is in use. It is not changed, nor even upgraded.

        Args:
            target: A new file, or the URL of an empty database.

        Example:
            >>> tussis.Study("clinic.db").backup("copy.db")
        """
        back_up(self._handle.path, os.fspath(target))

    def simulate(self, *, participants: int, days: int, last_day: date, seed: int = 0) -> None:
        """Fill an empty study with a simulated cohort, to try the reports and the web app."""
        with self._handle.opened(create=True) as database:
            add_cohort(database, participants, days, last_day, seed)

    def _keep(self, database: Database, clips: bool, screened: bool | None) -> Keep:
        settings = Settings(replace(self._handle, database=database))
        return Keep(clips, settings.choose_sound(screened))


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


def _names(paths: Paths) -> list[str]:
    return [
        os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)
    ]


def _protocol(database: Database, settings: dict[str, Any]) -> Protocol:
    with database.reading() as connection:
        return properties.protocol_of(connection).changed(**settings)
