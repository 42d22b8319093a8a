"""`tussis.adapt`."""

import hashlib
import os
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from tussis.basics.formats.labels import LabelledSpan
from tussis.basics.formats.labels.entries import meaning
from tussis.basics.formats.output import check_writable, write_file
from tussis.detection.adaptation.examples import Marks, examples_in, voice_samples
from tussis.detection.adaptation.graph import Base
from tussis.detection.adaptation.memory import MAX_EXAMPLES, Example, Gain, fit, held_back_gain
from tussis.detection.detectors import DEFAULT, model_path
from tussis.detection.detectors.net import SETTINGS
from tussis.detection.detectors.registry import load_detector
from tussis.detection.motion.check import FilePath
from tussis.detection.whose.voices import ENOUGH_OF_EACH, LEAST_OF_EACH, Parting, Sample, Voices
from tussis.errors import TussisError, UsageError
from tussis.events import clock
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.labelled import heard_spans, is_of_time, label_entries, recordings_in
from tussis.hearing.segments import Segments

_FAINTEST_VOICE = 0.05  # the least score of a labelled cough that stands for its person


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
            its label says so. Ten labelled "someone else", beside ten of their own, teach it
            to leave another person's coughs out. With any other label, such as "rejected" or
            "dog", it is none, and a word that is not known is named in a warning.
        complete: Whether every cough is labelled. If not, a sound that the model counts is left
            alone unless it has a label.
        model: The `net` model to start from, in place of the shipped one.
        tier: The one tier, rater or column of the labels to read.
        channel: As for `detect`.

    Returns:
        The examples that were used, and the mistakes on them when each was held back:
        `coughs`, `rejected`, and as pairs of before and after, `missed` and `false_alarms`.
        `whose` says how well someone else's coughs are told apart, if those were taught.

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
    _check_words([entry for own in entries.values() for entry in own], labels or paths[0], notes)
    session, examples = base.probe(), list[Example]()
    for path, own in entries.items():
        marks, sound = (
            _marks(own, complete),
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
    taught, parting = _voices(entries, model, channel, labels or paths[0])
    gain = replace(held_back_gain(examples), whose=parting)
    # Labels that only say whose cough is whose need change nothing in what is heard.
    has_memory = not taught or bool(gain.rejected or gain.missed[0])
    notes += (_advice(gain) if has_memory else []) + _advice_on_whose(parting)
    # By these a study knows whose model it is.
    recordings = [_digest(path) for path in entries if path.is_file()]
    details = {"coughs": gain.coughs, "rejected": gain.rejected, "recordings": recordings}
    write_file(output, base.adapted(fit(examples) if has_memory else None, details, taught))
    return gain


def _voices(
    entries: Mapping[Path, Sequence[LabelledSpan]],
    model: Path | None,
    channel: int | None,
    source: Path,
) -> tuple[Voices, Parting] | tuple[None, None]:
    marked = {path: _marks(spans, complete=False) for path, spans in entries.items()}
    if not any(marks.others for marks in marked.values()):
        return None, None
    detector, samples = load_detector(path=model, threshold=_FAINTEST_VOICE), list[Sample]()
    for number, (path, marks) in enumerate(marked.items()):
        if marks.coughs:
            samples += voice_samples(detector, AudioFile(str(path)), channel, marks, number * 1e8)
    theirs = sum(sample.is_theirs for sample in samples)
    if min(theirs, len(samples) - theirs) < LEAST_OF_EACH:
        raise TussisError(
            f"{source}: telling people apart needs {LEAST_OF_EACH} coughs of each, and does best "
            f"with {ENOUGH_OF_EACH} or more; {theirs} labelled 'cough' and "
            f"{len(samples) - theirs} labelled 'someone else' were heard"
        )
    return Voices.fit(samples)


def _advice_on_whose(parting: Parting | None) -> list[str]:
    if parting is None:
        return []
    if not parting.is_clear:
        return ["these people's coughs sound much alike, so expect mistakes; check the labels"]
    if min(parting.theirs, parting.others) < ENOUGH_OF_EACH:
        return [f"it tells people apart better with {ENOUGH_OF_EACH} coughs of each, or more"]
    return []


def _marks(entries: Sequence[LabelledSpan], complete: bool) -> Marks:
    coughs, others, rejected = [], [], []
    for entry in (entry for entry in entries if entry.start is not None and not is_of_time(entry)):
        span = entry.start or 0.0, entry.end or entry.start or 0.0
        if meaning(entry.text) == "cough":
            coughs.append(span)
        elif meaning(entry.text) == "someone else":
            others.append(span)
        elif meaning(entry.text) != "doubt":
            rejected.append(span)
    # Labels that mark nothing at all say that the recording has no coughs.
    is_complete = complete or all(entry.start is None for entry in entries)
    return Marks([*coughs, *others], rejected, is_complete, others, heard_spans(entries))


def _check_words(entries: Sequence[LabelledSpan], source: Path, notes: list[str]) -> None:
    """Say how each label that is not plain is taken. Unknown words alone would teach deafness."""
    texts = Counter(own.text for own in entries if own.start is not None and not is_of_time(own))

    def listed(wanted: str) -> str:
        own = [text for text, _ in texts.most_common() if meaning(text) == wanted]
        return ", ".join(map(repr, own[:8])) + (", ..." if len(own) > 8 else "")

    if listed("unknown") and not listed("cough"):
        raise TussisError(
            f"{source}: no label says 'cough', and these are not known: {listed('unknown')}; call "
            "each cough 'cough', and each sound that is none 'rejected'"
        )
    if listed("unknown"):
        notes.append(f"these labels are not known, and are taught as no cough: {listed('unknown')}")
    if listed("doubt"):
        notes.append(
            f"these labels leave doubt or may be misspelt, and are left out: {listed('doubt')}"
        )


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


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
