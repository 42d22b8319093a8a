"""A user's own recordings, with label files beside them or one table for them all."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from tussis.basics.formats.labels import LabelledSpan, symptom
from tussis.errors import TussisError
from tussis.hearing.labelled import (
    annotations_of,
    heard_spans,
    is_of_time,
    label_entries,
    recordings_in,
)
from tussis.research.datasets.clip import Clip, Dataset, deal_folds


def load_labelled(data: Path, labels: Path | None = None, tier: str | None = None) -> Dataset:
    """The person is the labels' `person` column, else the first subfolder, else the file."""
    root = data if data.is_dir() else data.parent
    recordings = recordings_in([data])
    contacts = {p.with_name(p.stem[:-8]): p for p in recordings if p.stem.endswith(".contact")}
    recordings = [path for path in recordings if path not in contacts.values()]
    warnings: list[str] = []
    entries = label_entries([data], recordings, labels, tier, warnings)
    of_sounds = (entry for own in entries.values() for entry in own if not is_of_time(entry))
    texts = Counter(entry.text for entry in of_sounds if not symptom(entry.text))
    if texts:
        listed = ", ".join(f"{text!r} ({count})" for text, count in texts.most_common(8))
        warnings.append(f"these labels name no symptom and are ignored: {listed}")
    people = {path: _person(path, root, own) for path, own in entries.items()}
    folds = deal_folds(people.values())
    clips = [
        Clip(
            path,
            "recording",
            people[path],
            folds[people[path]],
            annotations_of(entries[path]),
            contact=contacts.get(path.with_suffix("")),
            motion=_motion_files(path),
            heard=heard_spans(entries[path]),
        )
        for path in recordings
        if path in entries
    ]
    if any(clip.heard is not None for clip in clips):
        warnings.append(
            "only the time that was heard is used. If that was chosen for its likely coughs, as "
            "'tussis verify' chooses, false alarms an hour read far too high; take its own figure"
        )
    for clip in clips:
        onsets = [(mark.start, mark.label) for mark in clip.annotations or ()]
        if len(set(onsets)) < len(onsets):
            warnings.append(f"{clip.path}: some labels stand twice, and each is scored")
    return Dataset(str(data), clips, warnings)


def _motion_files(recording: Path) -> tuple[Path, ...]:
    kinds = ("motion", "gyroscope", "accelerometer")
    beside = (recording.with_suffix(f".{kind}.csv") for kind in kinds)
    return tuple(path for path in beside if path.is_file())


def _person(path: Path, root: Path, entries: Sequence[LabelledSpan]) -> str:
    named = sorted({entry.person for entry in entries if entry.person})
    if len(named) > 1:
        raise TussisError(f"{path}: its labels name more than one person ({', '.join(named)})")
    return named[0] if named else path.relative_to(root).parts[0]
