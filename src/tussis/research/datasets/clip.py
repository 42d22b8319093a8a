"""Labelled files, sets of them, and their folds."""

import hashlib
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from tussis.errors import TussisError
from tussis.events import SYMPTOMS, Annotation, Label, Span, clock

FOLDS = 5
TEST_FOLD = 0
TRAINING_FOLDS = tuple(range(1, FOLDS))
ROOM = "impulse_response"

Family = Literal["speech", "body", "other"]

_BODY_SOUNDS = {
    *SYMPTOMS,
    *("baby_cry", "breathing", "burp", "crying", "gasp", "grunt", "hum", "laughter"),
    *("nose_breath", "shout", "sigh", "snoring", "vocal_burst"),
}


@dataclass(frozen=True, slots=True)
class Clip:
    path: Path
    #: What the whole file holds, in its publisher's word: "cough", "speech", "blender".
    sound: str
    #: The person or original recording. A group never stands on both sides of a split.
    group: str
    fold: int
    #: Every cough in the file, or None where the times are unknown.
    annotations: tuple[Annotation, ...] | None = None
    #: The collection that it comes from.
    source: str = ""
    #: A contact microphone's recording, and motion files, that start with it.
    contact: Path | None = None
    motion: tuple[Path, ...] = ()
    motion_rate: float | None = None  # Hz, where those files have no time column
    #: Whether its sounds came by themselves, and were neither asked for nor acted.
    natural: bool = False
    #: The spans in which every cough is marked, if that is not all of it. The rest is unknown.
    heard: tuple[Span, ...] | None = None

    @property
    def has_coughs(self) -> bool:
        if self.annotations is None:
            return self.sound == Label.COUGH
        return any(mark.label == Label.COUGH for mark in self.annotations)

    @property
    def family(self) -> Family:
        """The heading under which its false alarms are reported."""
        if self.sound == "speech":
            return "speech"
        return "body" if self.sound in _BODY_SOUNDS else "other"

    def check_labels_fit(self, duration: float) -> None:
        marks = self.annotations or ()
        if late := [mark for mark in marks if mark.start > duration + 0.25]:
            raise TussisError(
                f"{self.path}: ends at {clock(duration)}, before {len(late)} of its {len(marks)} "
                f"labels (the first at {late[0].start:g}); are they in seconds, and for this file?"
            )


@dataclass(frozen=True)
class Dataset:
    name: str
    clips: list[Clip]
    warnings: list[str] = field(default_factory=list)
    #: Whether its folds are published ones, so that the test fold is what it is scored on.
    has_test_fold: bool = False

    @property
    def fingerprint(self) -> str:
        """The same wherever the set is kept, so that a model can tell what it was trained on."""
        listing = sorted(f"{clip.group}/{clip.path.name}" for clip in self.clips)
        return _digest("\n".join(listing)).hex()[:12]

    def for_scoring(self, folds: Collection[int] | None) -> tuple[list[int], list[Clip]]:
        """The folds asked for, or else the usual ones, and their clips."""
        chosen = sorted(set(folds or ([TEST_FOLD] if self.has_test_fold else range(FOLDS))))
        if not (clips := self.in_folds(chosen)):
            raise TussisError(f"{self.name}: no recording is in fold {', '.join(map(str, chosen))}")
        return chosen, clips

    def in_folds(self, folds: Collection[int]) -> list[Clip]:
        return [clip for clip in self.clips if clip.fold in folds]


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="surrogateescape")).digest()


def deal_folds(groups: Iterable[str]) -> dict[str, int]:
    """Deal people out evenly in a fixed shuffled order. With under five, nobody is in fold 0."""
    return {group: (i + 1) % FOLDS for i, group in enumerate(sorted(set(groups), key=_digest))}


def fold_of(group: str) -> int:
    """A fold that depends on the group's name alone, so that new data moves nobody."""
    return int.from_bytes(_digest(group)[:4]) % FOLDS
