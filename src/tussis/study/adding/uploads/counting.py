"""Counting a confirmed upload, and adding it to the study."""

from collections.abc import Callable
from concurrent.futures import wait
from functools import partial
from pathlib import Path

from sqlalchemy import Connection

from tussis.basics.formats.listings import Details
from tussis.basics.language import tr
from tussis.basics.parallel.pool import worker_pool
from tussis.detection.batch import CountOptions
from tussis.errors import TussisError
from tussis.keeping.delivery.payload import Keep
from tussis.study.adding import runs, storing
from tussis.study.adding.additions import AudioAddition
from tussis.study.adding.detector import as_the_study_counts
from tussis.study.adding.findings import Finding, Status
from tussis.study.adding.plan import make_plan
from tussis.study.adding.recount import NewerDetector, StillOtherModel, is_counted_by
from tussis.study.adding.uploads.upload import Upload
from tussis.study.adding.uploads.worker import Worker, count
from tussis.study.report import cohort
from tussis.study.storage import participants, properties, recordings
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database

_OF_THE_WHOLE_STUDY = StillOtherModel, NewerDetector


class Counter:
    def __init__(self, database: Database, options: CountOptions, keep_clips: bool) -> None:
        self._database, self._options, self.keep_clips = database, options, keep_clips
        self.worker = Worker()

    @property
    def options(self) -> CountOptions:
        with self._database.reading() as connection:
            return as_the_study_counts(connection, self._options)

    def add(self, upload: Upload, is_closing: Callable[[], bool]) -> list[Finding] | None:
        """What came of it, or None if it was given up."""
        found = self._add_nights(upload) if upload.nights else self._add_audio(upload, is_closing)
        list(cohort.refresh(self._database, [upload.code]))
        return found

    def recount(self, path: Path, name: str, author: Author) -> list[Finding]:
        """Count one of the study's recordings again, from a copy of its file."""
        with self._database.reading() as connection:
            keep = Keep(self.keep_clips, properties.is_screened(connection))
        file = AudioAddition(name, str(path), name, Details(""))
        with worker_pool(1) as pool:
            work = runs.Work(self._options, keep, pool)
            found = list(runs.count_again(self._database, author, [file], work, None))
        return [finding for finding in found if not isinstance(finding, _OF_THE_WHOLE_STUDY)]

    def counted_otherwise(self) -> list[recordings.StoredRecording]:
        """The recordings from files that another model or threshold counted."""
        detector = self.options.detector()
        with self._database.reading() as connection:
            rows = recordings.from_files(connection)
        return [row for row in rows if not is_counted_by(row, detector)]

    def _add_nights(self, upload: Upload) -> list[Finding]:
        plan = make_plan(self._database, upload.nights)
        found = [
            *upload.read,
            *(finding for finding in plan.findings if finding.status != Status.NEW),
        ]
        for night, zone in plan.nights:
            found += storing.store_night(
                self._database, upload.author, night, zone, partial(_check, upload=upload)
            )
        return found

    def _add_audio(self, upload: Upload, is_closing: Callable[[], bool]) -> list[Finding] | None:
        assert upload.planned
        with self._database.reading() as connection:
            screened = upload.choices.allows_screened and properties.is_screened(connection)
        size = upload.path.stat().st_size
        future = self.worker.submit(
            count, upload.path, self.options, Keep(self.keep_clips, screened)
        )
        while not wait([future], timeout=0.2).done:
            upload.progress = min(1, self.worker.bytes_read[0] / size)
            if upload.state != "counting" or is_closing():
                return None
            with self._database.reading() as connection:
                _check(connection, upload)
        *warnings, outcome = storing.store_audio(
            self._database,
            upload.author,
            upload.planned,
            future.result(),
            partial(_check, upload=upload),
        )
        left_out = [finding for finding in upload.findings if finding.status == Status.CONFLICT]
        return [outcome, *warnings, *left_out]


def _check(connection: Connection, upload: Upload) -> None:
    if not (upload.person and participants.by_id(connection, upload.person.id)):
        raise TussisError(tr("the participant has been erased"))
    if upload.state != "counting":
        raise TussisError(tr("it was discarded"))
