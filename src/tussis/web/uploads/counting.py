"""Counting a confirmed upload, and adding it to the study."""

from collections.abc import Callable
from concurrent.futures import wait

from sqlalchemy import Connection

from tussis.basics.language import tr, trn
from tussis.detection.batch import CountOptions
from tussis.errors import TussisError
from tussis.keeping.delivery.payload import Keep, Recording
from tussis.measures.hours import to_ms
from tussis.study.ingest.additions import Addition
from tussis.study.ingest.ingestion import Plan, commit
from tussis.study.ingest.phone_exports import add_export
from tussis.study.report import cohort
from tussis.study.storage import activity, participants, properties, uploads
from tussis.study.storage.database import Database
from tussis.web.uploads.upload import State, Upload
from tussis.web.uploads.worker import Worker, count


class Counter:
    def __init__(self, database: Database, options: CountOptions, keep_clips: bool) -> None:
        self._database, self.options, self.keep_clips = database, options, keep_clips
        self.worker = Worker()

    def add(self, upload: Upload, is_closing: Callable[[], bool]) -> tuple[State, list[str]] | None:
        """How it ended, and what to say; or None if it was given up."""
        assert upload.person
        person, addition = upload.person, Addition(str(upload.path), upload.person.code)

        def check(connection: Connection) -> None:
            if not participants.by_id(connection, person.id):
                raise TussisError(tr("the participant has been erased"))

        def logged(connection: Connection) -> None:
            check(connection)
            if upload.state != "counting":
                raise TussisError(tr("it was discarded"))
            uploads.forget(connection, upload.id)
            activity.log(connection, upload.who, "added a recording", person.id, upload.file_name)

        if not (upload.identity and upload.start):
            with self._database.writing() as connection:
                logged(connection)
            return "done", [
                text.rpartition(", ")[2] for _, text in add_export(self._database, addition)
            ]
        with self._database.reading() as connection:
            keep = Keep(self.keep_clips, properties.is_screened(connection))
        size, future = (
            upload.path.stat().st_size,
            self.worker.submit(count, upload.path, self.options, keep),
        )
        while not wait([future], timeout=0.2).done:
            upload.progress = min(1, self.worker.bytes_read[0] / size)
            if upload.state != "counting" or is_closing():
                return None
            with self._database.reading() as connection:
                check(connection)
        found, identity = future.result(), upload.identity
        start = to_ms(upload.start), upload.source
        recording = Recording(identity.digest, upload.file_name, *start, identity.device)
        *warnings, (kind, text) = commit(self._database, Plan(addition, recording), found, logged)
        list(cohort.refresh(self._database, [person.code]))
        coughs = sum(d.label == "cough" and not d.near_miss for d in found.detections)
        outcome = trn("{count} cough", "{count} coughs", coughs) if kind == "added" else text
        return "done" if kind == "added" else "failed", [outcome, *(text for _, text in warnings)]
