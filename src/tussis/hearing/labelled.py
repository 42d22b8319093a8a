"""Recordings, and the labels of each: from files beside them, or one table for them all."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from tussis.basics.formats.labels import LabelledSpan, read_labels, symptom
from tussis.basics.formats.labels.entries import HEARD, UNUSABLE, word
from tussis.errors import TussisError
from tussis.events import Annotation, Span, subtract
from tussis.hearing.file.folders import find_recordings

_SUFFIXES = (".csv", ".tsv", ".textgrid", ".txt", ".table.1.selections.txt")


def recordings_in(paths: Sequence[Path]) -> list[Path]:
    recordings = []
    for found in find_recordings(map(str, paths)):
        if isinstance(found, TussisError):
            raise found
        if not Path(found).exists():
            raise TussisError(f"{found}: no such file or directory")
        recordings.append(Path(found))
    return recordings


def label_entries(
    paths: Sequence[Path],
    recordings: Sequence[Path],
    labels: Path | None,
    tier: str | None,
    warnings: list[str],
) -> dict[Path, list[LabelledSpan]]:
    """Every label of each recording that has any. `warnings` is added to."""
    if labels is None and len(paths) == 1 and (paths[0] / "labels.csv").is_file():
        labels = paths[0] / "labels.csv"
    if labels is None:
        entries = _beside(recordings, tier, warnings)
    else:
        entries = _from_table(labels, read_labels(labels, tier, warnings), recordings, warnings)
    if not entries:
        raise TussisError(
            f"{paths[0]}: no labels found; put night.csv, night.txt or night.TextGrid beside "
            "night.wav, or name one table with --labels"
        )
    warnings += [
        f"{path}: has no labels, so it is left out" for path in recordings if path not in entries
    ]
    return entries


def annotations_of(entries: Sequence[LabelledSpan]) -> tuple[Annotation, ...]:
    marks = [
        Annotation(entry.start, entry.end, label)
        for entry in entries
        if entry.start is not None and entry.end is not None and (label := symptom(entry.text))
    ]
    return tuple(sorted(marks))


def heard_spans(entries: Sequence[LabelledSpan]) -> tuple[Span, ...] | None:
    """The time in which every cough is marked, or None where the labels do not say."""
    spans: dict[str, list[Span]] = {HEARD: [], UNUSABLE: []}
    for entry in entries:
        if is_of_time(entry):
            spans[word(entry.text)].append((entry.start or 0, entry.end or 0))
    if not spans[HEARD] and not spans[UNUSABLE]:
        return None
    has_marks = not all(map(is_of_time, entries))
    return subtract(spans[HEARD] or [(0, math.inf)] * has_marks, spans[UNUSABLE])


def is_of_time(entry: LabelledSpan) -> bool:
    return word(entry.text) in (HEARD, UNUSABLE)


def _beside(
    recordings: Sequence[Path], tier: str | None, warnings: list[str]
) -> dict[Path, list[LabelledSpan]]:
    by_name = {
        folder / path.name.casefold(): path
        for folder in {recording.parent for recording in recordings}
        for path in folder.iterdir()
    }
    entries = {}
    for recording in recordings:
        names = [
            recording.parent / (base + suffix).casefold()
            for base in {recording.stem, recording.name}
            for suffix in _SUFFIXES
        ]
        files = sorted(by_name[name] for name in names if name in by_name)
        read = [
            _own(read_labels(file, tier, warnings), recording, file, warnings) for file in files
        ]
        onsets = {tuple((round(m.start, 3), m.label) for m in annotations_of(own)) for own in read}
        if len(onsets) > 1:
            raise TussisError(
                f"{recording}: {' and '.join(file.name for file in files)} give different labels; "
                "keep one, or name it with --labels"
            )
        if read:
            entries[recording] = read[0]
    return entries


def _own(
    entries: list[LabelledSpan], recording: Path, file: Path, warnings: list[str]
) -> list[LabelledSpan]:
    """One recording's entries, from a file that is meant for it but may also list others."""
    if len(names := {entry.file for entry in entries}) <= 1:
        if (name := "".join(names)) and not _named(name, [recording]):
            warnings.append(f"{file}: its rows are for {name}, but are used for {recording.name}")
        return entries
    own = [entry for entry in entries if _named(entry.file, [recording])]
    if not own:
        raise TussisError(f"{file}: no row is for {recording.name}")
    return own


def _from_table(
    labels: Path, entries: list[LabelledSpan], recordings: Sequence[Path], warnings: list[str]
) -> dict[Path, list[LabelledSpan]]:
    if len(recordings) == 1:
        return {recordings[0]: _own(entries, recordings[0], labels, warnings)}
    by_name = defaultdict(list)
    for entry in entries:
        by_name[entry.file].append(entry)
    if "" in by_name:
        raise TussisError(f"{labels}: with several recordings, every row needs its 'file'")
    by_stem = defaultdict(list)
    for recording in recordings:
        by_stem[_parts(str(recording))[-1].partition(".")[0]].append(recording)
    found: dict[Path, list[LabelledSpan]] = defaultdict(list)
    for name, own in by_name.items():
        matches = _named(name, by_stem[_parts(name)[-1].partition(".")[0]])
        if len(matches) > 1:
            raise TussisError(f"{labels}: {name!r} could be {matches[0]} or {matches[1]}")
        if matches:
            found[matches[0]] += own
        else:
            warnings.append(f"{labels}: there is no recording {name!r}, so its labels are left out")
    return found


def _parts(name: str) -> tuple[str, ...]:
    plain = unicodedata.normalize("NFC", name).casefold().replace("\\", "/")
    return PurePosixPath(plain).parts or ("",)


def _named(name: str, recordings: Sequence[Path]) -> list[Path]:
    """The recordings that share the longest tail of their path with `name`."""
    wanted = _parts(name)
    for length in range(len(wanted), 0, -1):
        matches = [
            path
            for path in recordings
            if wanted[-length:] in (_parts(str(p))[-length:] for p in (path, path.with_suffix("")))
        ]
        if matches:
            return matches
    return []
