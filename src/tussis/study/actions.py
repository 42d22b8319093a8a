"""What the activity log can hold: each kind of action, and its words."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import Any

from tussis.basics.language import mark, tr, trn

#: Who acts, where no account does.
COMMAND_LINE = mark("The command line, or Python")
LOCAL_USER = mark("This computer")
STRANGER = mark("A name with no account")
DEVICE = mark("A device")


class Action(StrEnum):
    SIGNED_IN = auto()
    SIGN_IN_FAILED = auto()
    PASSWORD_CHANGED = auto()
    ACCOUNT_SET = auto()
    ACCOUNT_REMOVED = auto()
    PARTICIPANT_ADDED = auto()
    PARTICIPANT_DROPPED = auto()
    PARTICIPANT_ERASED = auto()
    DETAILS_CHANGED = auto()
    RECORDING_ADDED = auto()
    RECORDING_BEGUN = auto()
    RECORDING_REMOVED = auto()
    RECORDING_ARRIVED = auto()
    RECORDING_LEFT = auto()
    RECORDING_RETIMED = auto()
    RECORDING_RECOUNTED = auto()
    TABLE_IMPORTED = auto()
    IMPORT_REMOVED = auto()
    PROTOCOL_CHANGED = auto()
    DETECTOR_CHANGED = auto()
    SCREENED_CHOSEN = auto()
    SKETCHES_CHOSEN = auto()
    ALERT_ACKNOWLEDGED = auto()
    MODEL_ADOPTED = auto()
    MODEL_DROPPED = auto()
    DEVICE_ADDED = auto()
    PHONE_PAIRED = auto()
    DEVICE_REVOKED = auto()
    DOWNLOADED = auto()
    DOWNLOADED_ALL = auto()
    VERDICT_GIVEN = auto()
    VERDICT_GIVEN_AS = auto()
    DIARY_IMPORTED = auto()
    DIARY_WRITTEN = auto()
    REMARKS_RECEIVED = auto()
    PERIODS_SET = auto()
    VERIFYING_BEGUN = auto()
    VERIFYING_FINISHED = auto()
    MARKS_CHANGED = auto()
    DIFFERENCE_SETTLED = auto()
    RECORDING_LOCKED = auto()
    RECORDING_UNLOCKED = auto()
    STUDY_LOCKED = auto()
    STUDY_UNLOCKED = auto()
    #: A sentence from an earlier release that is none of these.
    OTHER = auto()


_WORDS = {
    Action.SIGNED_IN: mark("signed in"),
    Action.SIGN_IN_FAILED: mark("failed to sign in"),
    Action.PASSWORD_CHANGED: mark("changed their password"),
    Action.ACCOUNT_SET: mark("set the account {name}, as {word}"),
    Action.ACCOUNT_REMOVED: mark("removed the account {name}"),
    Action.PARTICIPANT_ADDED: mark("added the participant"),
    Action.PARTICIPANT_DROPPED: mark("took out the participant, who had nothing else"),
    Action.PARTICIPANT_ERASED: mark("erased a participant"),
    Action.DETAILS_CHANGED: mark("changed the details"),
    Action.RECORDING_ADDED: mark("added a recording"),
    Action.RECORDING_BEGUN: mark("began a recording"),
    Action.RECORDING_REMOVED: mark("removed a recording"),
    Action.RECORDING_ARRIVED: mark("moved a recording here"),
    Action.RECORDING_LEFT: mark("moved a recording away"),
    Action.RECORDING_RETIMED: mark("corrected a recording's start"),
    Action.RECORDING_RECOUNTED: mark("counted a recording again"),
    Action.TABLE_IMPORTED: mark("imported {name} (rows: {rows}, replacing: {replaced})"),
    Action.IMPORT_REMOVED: mark("took out the import {name}"),
    Action.PROTOCOL_CHANGED: mark("changed the protocol"),
    Action.DETECTOR_CHANGED: mark("changed the detector"),
    Action.SCREENED_CHOSEN: mark("chose to keep screened sound"),
    Action.SKETCHES_CHOSEN: mark("chose to keep only sketches"),
    Action.ALERT_ACKNOWLEDGED: mark("acknowledged an alert"),
    Action.MODEL_ADOPTED: mark("adopted a personal model"),
    Action.MODEL_DROPPED: mark("dropped the personal model"),
    Action.DEVICE_ADDED: mark("added a device"),
    Action.PHONE_PAIRED: mark("paired a phone"),
    Action.DEVICE_REVOKED: mark("revoked device {number}"),
    Action.DOWNLOADED: mark("downloaded {name}"),
    Action.DOWNLOADED_ALL: mark("downloaded {name} of everyone"),
    Action.VERDICT_GIVEN: mark("marked event {number} {word}"),
    Action.VERDICT_GIVEN_AS: mark("marked event {number} {word}, as {name}"),
    Action.DIARY_IMPORTED: mark("imported the diary {name}"),
    Action.DIARY_WRITTEN: mark("wrote in the diary for {name}"),
    Action.REMARKS_RECEIVED: mark("brought the patient's own corrections or diary"),
    Action.PERIODS_SET: mark("set the periods, from {name}"),
    Action.VERIFYING_BEGUN: mark("began to verify a recording"),
    Action.VERIFYING_FINISHED: mark("finished verifying a recording"),
    Action.MARKS_CHANGED: mark("changed the marks in a recording"),
    Action.DIFFERENCE_SETTLED: mark("settled a difference between listeners"),
    Action.RECORDING_LOCKED: mark("locked a recording"),
    Action.RECORDING_UNLOCKED: mark("unlocked a recording"),
    Action.STUDY_LOCKED: mark("locked the study"),
    Action.STUDY_UNLOCKED: mark("unlocked the study"),
    Action.OTHER: "{name}",
}
#: The values of `{word}`, and the names of what can be changed, with spaces for underscores.
_VOCABULARY = (
    *(mark("administrator"), mark("reviewer"), mark("blind")),
    *(mark("cough"), mark("sneeze"), mark("sniffle"), mark("throat clearing")),
    *(mark("rejected"), mark("unsure"), mark("withdrawn"), mark("someone else")),
    *(mark("time zone"), mark("group"), mark("treatment start"), mark("start"), mark("coughs")),
    *(mark("endpoint"), mark("expected fall"), mark("expected by"), mark("least hours")),
    *(mark("silent after"), mark("visits"), mark("control"), mark("night"), mark("false alarms")),
    *(mark("min level"), mark("min height"), mark("bout gap"), mark("bout min")),
    *(mark("include flagged"), mark("release"), mark("none"), mark("true"), mark("false")),
    *(mark("bouts"), mark("cough seconds"), mark("awake coughs"), mark("asleep coughs")),
    *(mark("baseline window"), mark("partial days"), mark("periods"), mark("ended")),
    *(mark("went to bed"), mark("got up"), mark("severity"), mark("note")),
    mark("coughs in their other recordings"),
)


@dataclass(frozen=True)
class Entry:
    id: int
    made_ms: int
    who: str
    action: Action
    fields: Mapping[str, Any]
    participant_id: int | None
    code: str | None
    reason: str | None

    @property
    def recording(self) -> str | None:
        return self.fields.get("recording")

    def what(self) -> str:
        fields = {"name": "", **self.fields, "word": term(self.fields.get("word", ""))}
        return tr(_WORDS[self.action], **fields)

    def detail(self) -> str | None:
        """The old and new values, the count that was locked, or a note."""
        if (coughs := self.fields.get("coughs")) is not None:
            return trn("{count} cough", "{count} coughs", coughs)
        return changes_in_words(self.fields.get("changes", ())) or self.fields.get("note")


def who_name(who: str) -> str:
    """In the reader's language, unless it is a person's."""
    return tr(who) if who in (COMMAND_LINE, LOCAL_USER, STRANGER, DEVICE) else who


def term(name: str) -> str:
    """One of the study's own words, in the reader's language. Any other text stays as it is."""
    spaced = "time zone" if name == "timezone" else name.replace("_", " ")
    return tr(spaced) if spaced in _VOCABULARY else name


def changes_in_words(changes: Iterable[Sequence[str | None]]) -> str:
    def value(name: str | None, text: str | None) -> str:
        is_the_users = name in ("group", "control", "note", "periods")
        return tr("none") if text is None else text if is_the_users else term(text)

    return "; ".join(
        tr(
            "{name} from {old} to {new}",
            name=term(str(name)),
            old=value(name, old),
            new=value(name, new),
        )
        for name, old, new in changes
    )
