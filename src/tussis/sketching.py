"""`tussis.sketch` and `tussis.play`."""

import os
import warnings
from pathlib import Path

from numpy.typing import ArrayLike

from tussis.detectors.base import Detector
from tussis.detectors.registry import load_detector
from tussis.dsp import Samples
from tussis.errors import TussisError, UsageError
from tussis.formats.output import check_writable, writing
from tussis.pipeline import EventStream, announce, source_of
from tussis.result import Result
from tussis.sketches import playback
from tussis.sketches.basis import load_basis
from tussis.sketches.codec import DEFAULT_COMPONENTS, RATE, Codec
from tussis.sketches.files import MAGIC, SketchFile, SketchWriter, read_sketches
from tussis.sketches.sketcher import Sketcher
from tussis.sources import Source
from tussis.sources.file.signatures import looks_like_recording

PHASE_WARNING = (
    "with phase, speech CAN be recovered from these sketches; keep them as you would raw audio"
)
#: What the paper recommends.
LARSON_COMPONENTS = 25


def make_codec(components: int | None, with_phase: bool = False) -> Codec:
    usual = LARSON_COMPONENTS if with_phase else DEFAULT_COMPONENTS
    return Codec(load_basis(), usual if components is None else components, with_phase)


def _head(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(1024)


def write_sketches(
    source: Source, detector: Detector, codec: Codec, output: Path, channel: int | None = None
) -> Result:
    check_writable(output)
    if looks_like_recording(_head(output)):
        raise UsageError(f"{output}: is a recording, and will not be written over")
    sketcher = Sketcher(codec, detector.sample_rate, detector.lag)
    listening, events = EventStream(source, detector, channel, taps=[sketcher.hear]), []
    with writing(output) as file:
        writer = SketchWriter(file, codec, detector.model.method, detector.model.id)
        for event in listening:
            events.append(event)
            writer.add(sketcher.sketch(event))
        result = listening.result(events)
        for span in result.coverage.spans:
            writer.cover(span)
        writer.finish(result.coverage.duration)
    return result


def write_playback(found: SketchFile, output: Path) -> None:
    check_writable(output)
    if output.suffix.lower() != ".wav" or _head(output).startswith(MAGIC):
        raise UsageError(f"{output}: playback is written to a .wav file")
    try:
        with writing(output) as file:
            playback.write_wav(file, found.sketches, found.codec, found.coverage.duration)
    except ValueError as error:
        raise TussisError(f"{output}: not written: a sketch does not fit its header") from error


def sketch(
    audio: str | os.PathLike[str] | ArrayLike,
    output: str | os.PathLike[str],
    sample_rate: float | None = None,
    *,
    components: int | None = None,
    with_phase: bool = False,
    method: str | None = None,
    model: str | os.PathLike[str] | None = None,
    threshold: float | None = None,
    channel: int | None = None,
    experimental: bool = False,
) -> Result:
    """Detect events as `detect` does, and write them with a sound of each that holds no speech.

    Args:
        output: The sketch file to write.
        components: 5 to 50. More sound truer, and hide less; see `docs/privacy.md`.
        with_phase: Larson's published scheme, for research. Speech can be recovered from it.
    """
    codec = make_codec(components, with_phase)
    if with_phase:
        warnings.warn(PHASE_WARNING, stacklevel=2)
    detector = load_detector(
        method, None if model is None else Path(model), threshold, experimental
    )
    return announce(
        write_sketches(source_of(audio, sample_rate), detector, codec, Path(output), channel)
    )


def play(path: str | os.PathLike[str]) -> tuple[Samples, int]:
    """A sketch file's sound and its rate. It keeps the timeline, and is silent between events."""
    found = read_sketches(Path(path))
    for message in found.warnings:
        warnings.warn(message, stacklevel=2)
    return playback.timeline(found.sketches, found.codec, found.coverage.duration), RATE
