"""The desks that a server has open. One whose file was uploaded is closed when it is left idle."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from tussis.basics.language import tr
from tussis.detection.verifying.desk import Desk
from tussis.detection.verifying.opening import Store, originals
from tussis.errors import NotFoundError, TussisError

#: The id of the desk of `tussis verify`. In the web app a desk has its recording's.
ONLY_DESK = 0
IDLE = 3600  # seconds
#: Recordings at one desk, whose address has their ids, as in 3-7-12.
MOST_TOGETHER = 50


@dataclass
class Opening:
    desk: Desk | None = None
    #: The share of the file that has been read, or why it could not be.
    progress: float = 0.0
    problem: str | None = None
    participant_id: int | None = None
    upload: Path | None = None
    is_closed: bool = False
    timer: threading.Timer | None = field(default=None, repr=False)


class Desks:
    def __init__(self) -> None:
        self._open: dict[int, Opening] = {}
        self._joined: dict[tuple[int, ...], Desk] = {}

    def add(self, id: int, desk: Desk) -> None:
        self._open[id] = Opening(desk)

    def open_upload(
        self, id: int, participant_id: int, name: str, path: Path, store: Store
    ) -> None:
        """It is read in the background, and deleted when the desk is closed."""
        self.close_one(id)
        opening = self._open[id] = Opening(participant_id=participant_id, upload=path)
        size = path.stat().st_size

        def progress(read: float) -> None:
            if opening.is_closed:
                raise TussisError(name)
            opening.progress = read / size

        def read() -> None:
            try:
                opening.desk = Desk(originals([(name, path)], store, progress), store)
            except TussisError as error:
                opening.problem = str(error).replace(str(path), name)
                path.unlink(missing_ok=True)

        threading.Thread(target=read, daemon=True).start()
        self.find(id)

    def find(self, id: int) -> Opening | None:
        if (opening := self._open.get(id)) and opening.upload:
            _restart_timer(opening, lambda: self.close_one(id))
        return opening

    def desk(self, id: int) -> Desk:
        opening = self.find(id)
        if opening is None or opening.desk is None:
            raise NotFoundError(tr("This recording has been closed. Reload the page."))
        return opening.desk

    def is_ready(self, id: int) -> bool:
        return bool((opening := self.find(id)) and opening.desk)

    def joined(self, ids: tuple[int, ...], new_store: Callable[[], Store]) -> Desk:
        """One desk for several that are open, so that a sample is drawn from them all."""
        desks = [self.desk(id) for id in ids]
        if len(desks) == 1:
            return desks[0]
        if ids not in self._joined:
            recordings = [recording for desk in desks for recording in desk.recordings]
            self._joined[ids] = Desk(recordings, new_store())
        return self._joined[ids]

    def close_one(self, id: int) -> None:
        for ids in [ids for ids in list(self._joined) if id in ids]:
            if desk := self._joined.pop(ids, None):
                desk.close()
        if (opening := self._open.pop(id, None)) is None:
            return
        opening.is_closed = True
        if opening.timer:
            opening.timer.cancel()
        if opening.desk:
            opening.desk.close()
        if opening.upload:
            with suppress(OSError):  # on Windows its reader has it, and deletes it
                opening.upload.unlink(missing_ok=True)

    def close_all(self, of: int) -> None:
        for id, opening in list(self._open.items()):
            if opening.participant_id == of:
                self.close_one(id)

    def close(self) -> None:
        for id in list(self._open):
            self.close_one(id)


def _restart_timer(opening: Opening, close: Callable[[], None]) -> None:
    if opening.timer:
        opening.timer.cancel()
    opening.timer = threading.Timer(IDLE, close)
    opening.timer.daemon = True
    opening.timer.start()
