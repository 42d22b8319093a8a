"""One uploaded file, and what is known of it so far."""

import time
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo

from tussis.basics.formats.times import zone_of
from tussis.basics.language import language, mark, sentence
from tussis.hearing.file.identity import Identity
from tussis.hearing.file.starts import start_of
from tussis.study.ingest.additions import Addition
from tussis.study.storage.participants import Participant

#: "aside" is a file that is no recording, and "list" a manifest or a list of participants.
State = Literal["arriving", "asking", "waiting", "counting", "done", "failed", "aside", "list"]
ENDED = ("done", "failed", "aside", "list")


@dataclass
class Upload:
    #: As the browser gave it, with any folders.
    name: str
    who: str
    path: Path
    #: That of a participant who is new, unless a manifest gives theirs.
    timezone: str
    code: str = ""
    #: None while `code` is empty, or that of someone new.
    person: Participant | None = None
    #: Its row of a manifest.
    listed: Addition | None = None
    state: State = "arriving"
    since: float = field(default_factory=time.monotonic)
    language: str = field(default_factory=language)
    identity: Identity | None = None
    start: datetime | None = None
    source: str = "answer"
    notes: list[str] = field(default_factory=list)
    progress: float = 0

    @property
    def id(self) -> str:
        return self.path.name.partition(".")[0]

    @property
    def file_name(self) -> str:
        return self.name.rpartition("/")[2] or self.name

    @property
    def zone(self) -> ZoneInfo:
        """That in which its start is read."""
        listed = self.listed and self.listed.timezone
        return zone_of(listed or (self.person.timezone if self.person else self.timezone))

    def suggest_start(self) -> None:
        """From its manifest or from the file. Where they leave doubt, `notes` say why."""
        self.start, self.notes = None, []
        try:
            if self.identity:
                given = self.listed.start if self.listed else None
                found = start_of(self.file_name, self.identity, self.zone, given, mark("manifest"))
                self.start, self.source = found[0].astimezone(self.zone), found[1]
        except ValueError as error:
            self.notes = [sentence(str(error))]

    def said(self, notes: list[str]) -> list[str]:
        """Messages about it, without the path that it has here."""
        return [sentence(note.removeprefix(f"{self.path}: ")) for note in notes]
