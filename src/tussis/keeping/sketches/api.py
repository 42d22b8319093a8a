"""`tussis.sketch` and `tussis.play`."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from tussis.basics.dsp import Samples
from tussis.basics.formats.output import check_writable, writing
from tussis.detection.detectors.base import Detector
from tussis.detection.detectors.registry import load_detector
from tussis.detection.detectors.speech import load_screen
from tussis.detection.pipeline import EventStream, announce, source_of
from tussis.detection.result import Result
from tussis.errors import TussisError, UsageError
from tussis.events import Event
from tussis.hearing import Source
from tussis.hearing.file.signatures import looks_like_recording
from tussis.hearing.microphone import portaudio
from tussis.keeping.sketches import playback
from tussis.keeping.sketches.basis import load_basis
from tussis.keeping.sketches.codec import DEFAULT_COMPONENTS, RATE, Codec
from tussis.keeping.sketches.files import MAGIC, SketchFile, SketchWriter, read_sketches
from tussis.keeping.sketches.sketcher import Sketcher

PHASE_WARNING = (
    "with phase, speech CAN be recovered from these sketches; keep them as you would raw audio"
)
#: What the paper recommends.
LARSON_COMPONENTS = 25
_PAUSE = 0.6  # seconds: the longest silence that is played aloud


def make_codec(components: int | None, with_phase: bool = False, screened: bool = False) -> Codec:
    if with_phase and screened:
        raise UsageError("a sketch with phase lets speech through, so it cannot also be screened")
    usual = LARSON_COMPONENTS if with_phase else DEFAULT_COMPONENTS
    count = usual if components is None else components
    return Codec(load_basis(), count, with_phase, load_screen() if screened else None)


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


def play_aloud(found: SketchFile, on_event: Callable[[Event], None]) -> None:
    """Through the speaker, one event after another."""
    sounddevice = portaudio.load()
    gain = np.float32(playback.gain_for(playback.placed(found.sketches, found.codec)))
    try:
        with sounddevice.OutputStream(RATE, channels=1, dtype="float32") as speaker:
            end = 0.0
            for own in found.sketches:
                speaker.write(np.zeros(int(np.clip(own.start - end, 0, _PAUSE) * RATE), np.float32))
                on_event(own.event)
                speaker.write(playback.sound_of(own, found.codec) * gain)
                end = own.start + own.length / RATE
    except sounddevice.PortAudioError as error:
        raise TussisError(f"cannot play sound ({error}); write a WAV with --output") from error


def sketch(
    audio: str | os.PathLike[str] | ArrayLike,
    output: str | os.PathLike[str],
    sample_rate: float | None = None,
    *,
    components: int | None = None,
    with_phase: bool = False,
    screened: bool = False,
    method: str | None = None,
    model: str | os.PathLike[str] | None = None,
    threshold: float | None = None,
    channel: int | None = None,
    experimental: bool = False,
) -> Result:
    """Detect events as `detect` does, and write them with a sound of each that holds no speech.

    Args:
        audio: As for `detect`, as are `sample_rate` and the arguments from `method` on.
        output: The sketch file to write.
        components: 5 to 50. More sound truer, and hide less; see `docs/privacy.md`.
        with_phase: Larson's published scheme, for research. Speech can be recovered from it.
        screened: Also keep the real sound of each event where nobody speaks in or around it.

    Returns:
        What `detect` would.

    Example:
        >>> tussis.sketch("night.wav", "night.sketch").summary()["coughs"]
        11
    """
    codec = make_codec(components, with_phase, screened)
    if with_phase:
        warnings.warn(PHASE_WARNING, stacklevel=2)
    detector = load_detector(
        method, None if model is None else Path(model), threshold, experimental
    )
    return announce(
        write_sketches(source_of(audio, sample_rate), detector, codec, Path(output), channel)
    )


def play(path: str | os.PathLike[str]) -> tuple[Samples, int]:
    """Turn a sketch file back into sound, which keeps the timeline and is silent between events.

    Args:
        path: A file that `sketch` wrote.

    Returns:
        Mono samples from -1 to 1, and their rate in Hz.

    Example:
        >>> result = tussis.sketch("night.wav", "night.sketch")
        >>> samples, rate = tussis.play("night.sketch")
        >>> len(samples) / rate
        60.0
    """
    found = read_sketches(Path(path))
    for message in found.warnings:
        warnings.warn(message, stacklevel=2)
    return playback.timeline(found.sketches, found.codec, found.coverage.duration), RATE
