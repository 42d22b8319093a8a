"""`tussis.adapt`."""

import os
import re
import warnings
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path

from tussis.basics.formats.labels import LabelledSpan, symptom
from tussis.basics.formats.labels.entries import word
from tussis.basics.formats.output import check_writable, write_file
from tussis.detection.adaptation.examples import Marks, examples_in
from tussis.detection.adaptation.graph import Base
from tussis.detection.adaptation.memory import MAX_EXAMPLES, Example, Gain, fit, held_back_gain
from tussis.detection.detectors import DEFAULT, model_path
from tussis.detection.detectors.net import SETTINGS
from tussis.detection.motion.check import FilePath
from tussis.errors import TussisError, UsageError
from tussis.events import Label, clock
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.labelled import label_entries, recordings_in
from tussis.hearing.segments import Segments

#: A label like these is neither a cough nor a rejection.
_IN_DOUBT = re.compile(r"unsure|cannot_tell|unclear|doubt\w*|maybe\w*|possibl\w*|withdrawn|")
#: A label like this holds a cough, though not one that can be timed.
_OF_A_COUGH = re.compile(r"(?<!no_)(?<!not_)(?<!non_)(?<!not_a_)cough")


def adapt(
    paths: FilePath | Sequence[FilePath],
    output: FilePath,
    *,
    labels: FilePath | None = None,
    complete: bool = False,
    model: FilePath | None = None,
    tier: str | None = None,
    channel: int | None = None,
) -> Gain:
    """Make a personal model from one person's labelled coughs and rejected sounds.

    Args:
        paths: Recordings, or folders of them.
        output: The model to write, which ends in `.onnx`. Give it to anything as `model`.
        labels: A label file, unless each recording has its own beside it. A span is a cough if
            its label says so. With any other label, such as "rejected" or "dog", it is none.
        complete: Whether every cough is labelled. If not, a sound that the model counts is left
            alone unless it has a label.
        model: The `net` model to start from, in place of the shipped one.
        tier: The one tier, rater or column of the labels to read.
        channel: As for `detect`.

    Returns:
        The examples that were used, and the mistakes on them when each was held back:
        `coughs`, `rejected`, and as pairs of before and after, `missed` and `false_alarms`.

    Example:
        >>> tussis.adapt("night.wav", "mine.onnx").coughs
        11
        >>> tussis.detect("night.wav", model="mine.onnx").summary()["coughs"]
        11
    """
    notes: list[str] = []
    names = [paths] if isinstance(paths, str | os.PathLike) else paths
    table, base = (Path(own) if own else None for own in (labels, model))
    gain = write_adapted(
        list(map(Path, names)), Path(output), table, complete, base, tier, channel, notes
    )
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return gain


def write_adapted(
    paths: Sequence[Path],
    output: Path,
    labels: Path | None,
    complete: bool,
    model: Path | None,
    tier: str | None,
    channel: int | None,
    notes: list[str],
) -> Gain:
    """`notes` is added to."""
    check_writable(output)
    if output.suffix.lower() != ".onnx":
        raise UsageError(f"{output}: a personal model's name must end in .onnx")
    base = Base.load(model or model_path(DEFAULT))
    entries = label_entries(paths, recordings_in(paths), labels, tier, notes)
    if len(people := {entry.person for own in entries.values() for entry in own} - {""}) > 1:
        notes.append(f"the labels are of {len(people)} people, and a model is best made for one")
    session, examples = base.probe(), list[Example]()
    for path, own in entries.items():
        marks, sound = (
            _marks(own, complete, notes),
            Segments(AudioFile(str(path)), SETTINGS.sample_rate, channel),
        )
        found = examples_in(base, session, sound, marks)
        if max([*marks.coughs, *marks.rejected, (0, 0)])[0] > sound.coverage.duration + 0.25:
            raise TussisError(
                f"{path}: ends at {clock(sound.coverage.duration)}, before some of its labels; "
                "are they in seconds, and for this file?"
            )
        if lost := len(marks.coughs) - sum(example.is_cough is True for example in found):
            notes.append(f"{path}: no onset was heard at {lost} of its {len(marks.coughs)} coughs")
        examples += found
        notes += sound.warnings
    if all(example.is_cough is None for example in examples):
        raise TussisError(f"{paths[0]}: the labels mark nothing that the model can learn from")
    gain = held_back_gain(examples)
    notes += _advice(gain)
    details = {"coughs": gain.coughs, "rejected": gain.rejected}
    write_file(output, base.adapted(fit(examples), details))
    return gain


def _marks(entries: Sequence[LabelledSpan], complete: bool, notes: list[str]) -> Marks:
    coughs, rejected = [], []
    for entry in (entry for entry in entries if entry.start is not None):
        span, name = (entry.start or 0.0, entry.end or entry.start or 0.0), word(entry.text)
        if symptom(entry.text) == Label.COUGH:
            coughs.append(span)
        elif name != "couch" and get_close_matches(name, ["cough"], cutoff=0.8):
            notes += {f"{entry.text!r} may be a misspelt cough, and was left out"} - set(notes)
        elif not (_IN_DOUBT.fullmatch(name) or _OF_A_COUGH.search(name)):
            rejected.append(span)
    # Labels that mark nothing at all say that the recording has no coughs.
    return Marks(coughs, rejected, complete or all(entry.start is None for entry in entries))


def _advice(gain: Gain) -> list[str]:
    advice = {
        "no cough is labelled, so those like the rejected sounds may be lost": not gain.coughs,
        "no sound is rejected, so false alarms may rise; label some, or if every cough is "
        "labelled, say so with --complete": not gain.rejected,
        f"only the {MAX_EXAMPLES} hardest examples are kept": gain.coughs + gain.rejected
        > MAX_EXAMPLES,
        "on examples that were held back it makes more mistakes than the model that it came "
        "from": gain.mistakes[1] > gain.mistakes[0],
    }
    return [text for text, applies in advice.items() if applies]
