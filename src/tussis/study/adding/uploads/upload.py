"""One uploaded file, and what is known of it so far."""

import time
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple

from tussis.basics.formats.listings import Details
from tussis.basics.formats.times import Order
from tussis.basics.language import locale_name, sentence, tr, trn
from tussis.hearing.file.identity import Identity
from tussis.study.adding import findings
from tussis.study.adding.additions import AudioAddition, NightAddition, TableAddition
from tussis.study.adding.findings import Finding, Status
from tussis.study.adding.planning_audio import PlannedAudio
from tussis.study.adding.reading import TableKind
from tussis.study.participant import Participant
from tussis.study.storage.activity import Author

#: "aside" is a file that is no recording, and "list" a manifest or a list of participants.
#: "planned" is a table of counts that waits to be imported, and "halved" one that waits for the
#: other of a pair: a row for each cough, and the sessions.
State = Literal[
    "arriving", "asking", "waiting", "counting", "planned", "halved",
    "done", "same", "failed", "aside", "list",
]  # fmt: skip
ENDED = ("done", "same", "failed", "aside", "list")
TO_BE_COUNTED = ("asking", "waiting", "counting")


@dataclass(frozen=True)
class Choices:
    """What the page showed when the file was dropped on it."""

    #: That of a participant who is new, unless a manifest gives theirs.
    timezone: str
    order: Order | None = None
    #: False where the page said that only sketches are kept.
    allows_screened: bool = True
    #: Whether it can be nobody's but the participant's for whom it was dropped.
    is_theirs: bool = False


class Grounds(NamedTuple):
    """While these are the same, so is an upload's plan."""

    #: Of those in the study whom it names, by id.
    revisions: dict[int, int]
    is_study_locked: bool
    locale: str


@dataclass
class Upload:
    #: As the browser gave it, with any folders.
    name: str
    author: Author
    path: Path
    choices: Choices
    code: str = ""
    #: None while `code` is empty, or that of someone new.
    person: Participant | None = None
    #: Its row of a manifest.
    listed: AudioAddition | None = None
    state: State = "arriving"
    since: float = field(default_factory=time.monotonic)
    language: str = field(default_factory=locale_name)
    progress: float = 0
    findings: list[Finding] = field(default_factory=list)
    #: Of a recording. `proposed` has the start that it would have by itself.
    identity: Identity | None = None
    proposed: PlannedAudio | None = None
    planned: PlannedAudio | None = None
    #: Of a phone's export.
    nights: list[NightAddition] = field(default_factory=list)
    #: Of a table. What was found in reading it holds for any plan of it.
    kind: TableKind | None = None
    table: TableAddition | None = None
    read: list[Finding] = field(default_factory=list)
    entries: list[AudioAddition] = field(default_factory=list)
    #: What its plan was made from, and how often a new plan has had more to warn of.
    grounds: Grounds | None = None
    renewals: int = 0

    @property
    def id(self) -> str:
        return self.path.name.partition(".")[0]

    @property
    def file_name(self) -> str:
        return self.name.rpartition("/")[2] or self.name

    @property
    def details(self) -> Details:
        """Those of its manifest, unless the user has since said that it is someone else's."""
        listed = self.listed.person if self.listed else Details(self.code)
        if listed.code.casefold() != self.code.casefold():
            listed = Details(self.code, listed.timezone)
        usual = self.nights[0].person.usual_timezone if self.nights else None
        return replace(listed, code=self.code, usual_timezone=usual or self.choices.timezone)

    @property
    def zone(self) -> str:
        return self.person.timezone if self.person else str(self.details.usual_timezone)

    @property
    def has_news(self) -> bool:
        return any(
            finding.status == Status.NEW or isinstance(finding, findings.NewDetails)
            for finding in self.findings
        )

    @property
    def needs_a_look(self) -> bool:
        """Whether any of it is left out, or comes with a warning."""
        return any(
            finding.status.is_left_out or finding.status == Status.WARNING
            for finding in self.findings
        )

    @property
    def can_replace(self) -> bool:
        return any(finding.is_replaceable for finding in self.findings)

    def notes(self) -> list[str]:
        """Its findings, without the path that it has here."""
        return [sentence(self._words(finding)) for finding in self.findings]

    def _words(self, finding: Finding) -> str:
        if isinstance(finding, findings.RecordingAdded) and not finding.seconds:
            return tr("none of its time counts")
        if isinstance(finding, findings.RecordingAdded):
            return trn("{count} cough", "{count} coughs", finding.coughs)
        if isinstance(finding, findings.StartUnknown):
            return finding.cause
        words = finding.words()
        if isinstance(finding, findings.NewParticipant):
            return tr("new: {what}", what=words)
        if words.startswith(str(self.path.parent)):
            return words.partition(".upload")[2].partition(": ")[2] or words
        return words
