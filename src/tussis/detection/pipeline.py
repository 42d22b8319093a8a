"""Source, detector, events: the one path that all sound takes."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from tussis.basics.dsp import Samples
from tussis.basics.dsp.buffer import RingBuffer
from tussis.basics.dsp.resampling import resample
from tussis.detection.detectors import method_of, voiceprint
from tussis.detection.detectors.base import Detector, needs_contact
from tussis.detection.detectors.registry import for_stream, load_detector
from tussis.detection.motion.check import FilePath, MotionFiles
from tussis.detection.result import Result
from tussis.detection.whose.sharing import Coughers
from tussis.detection.whose.voices import Teller, Whose
from tussis.errors import TussisError, UsageError
from tussis.events import Event, Label, Span
from tussis.hearing import Source
from tussis.hearing.arrays import ArraySource, BlockSource
from tussis.hearing.contact import Contact
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.segments import Segments
from tussis.measures.loudness import BACKGROUND, LevelLimits, level_and_height

#: Is shown each block of mono sound, and its start in seconds, before the detector is.
Tap = Callable[[float, Samples], None]


class EventStream:
    """Iterates over a source's events, each with its level.

    The detector starts afresh after each gap. `covered` is told, again and again, how far the
    current run's events are all out, and whether the run is over. With `may_be_shared`, the
    result says whether coughs of that score or more seem to be two people's.
    """

    def __init__(
        self,
        source: Source,
        detector: Detector,
        channel: int | None = None,
        contact: Source | None = None,
        contact_channel: int | None = None,
        taps: Sequence[Tap] = (),
        covered: Callable[[Span, bool], None] = lambda span, is_over: None,
        may_be_shared: float | None = None,
    ) -> None:
        if channel is not None and channel < 1:
            raise UsageError(f"channels are numbered from 1, so there is no channel {channel}")
        self._detector, self._rate = detector, detector.sample_rate
        self._recent = RingBuffer(self._rate, detector.lag + BACKGROUND + 1)
        self._taps = [self._recent.hear, *taps]
        self._covered, self._heard = covered, 0.0
        self._teller, self._coughers = Teller.of(detector.model), Coughers()
        self._least_compared = None if self._teller else may_be_shared
        self._segments, self._contact = Segments(source, self._rate, channel), None
        if needs_contact(detector):
            if contact is None:
                raise TussisError(f"{source.name}: the model needs a contact microphone as well")
            self._contact = Contact(Segments(contact, self._rate, contact_channel), self._rate)

    def __iter__(self) -> Iterator[Event]:
        for start, blocks in self._segments:
            sound = self._tapped(start, blocks)
            both = self._contact.beside(start, sound) if self._contact else sound
            for event in self._detector.detect(both):
                yield self._attributed(self._placed(event, start))
            self._covered((start, self._heard), True)

    def _placed(self, event: Event, run_start: float) -> Event:
        """An event on the recording's clock, with its level and height."""
        start, end = run_start + event.start, run_start + event.end
        first = max(run_start, start - BACKGROUND)
        sound = self._recent.sound(first, max(end - first, 0.001))
        level, height = level_and_height(sound, self._rate, end - start)
        return replace(event, start=round(start, 3), end=round(end, 3), level=level, height=height)

    def _attributed(self, event: Event) -> Event:
        if event.label != Label.COUGH:
            return event
        if self._teller:
            whose = self._teller.whose(self._voice_at(event.start))
            if whose == Whose.SOMEONE_ELSE:
                return replace(event, label=Label.SOMEONE_ELSE)
            return replace(event, unsure_whose=whose == Whose.UNSURE or None)
        is_compared = self._least_compared is not None and event.score >= self._least_compared
        if is_compared and self._coughers.wants(event.start):
            self._coughers.hear(self._voice_at(event.start))
        return event

    def _voice_at(self, start: float) -> Samples:
        lead, seconds = voiceprint.LEAD / voiceprint.RATE, voiceprint.LENGTH / voiceprint.RATE
        sound = resample(self._recent.sound(start - lead, seconds), self._rate, voiceprint.RATE)
        return voiceprint.cut(sound, voiceprint.LEAD)

    def _tapped(self, start: float, blocks: Iterable[Samples]) -> Iterator[Samples]:
        count = 0
        for block in blocks:
            for tap in self._taps:
                tap(start + count / self._rate, block)
            count += len(block)
            self._heard = start + count / self._rate
            yield block
            if self._heard - self._detector.lag > start:
                self._covered((start, self._heard - self._detector.lag), False)

    def result(self, events: list[Event]) -> Result:
        """Call it once the iteration is over."""
        return Result(
            file=self._segments.name,
            events=events,
            coverage=self._segments.coverage,
            warnings=self._segments.warnings + (self._contact.warnings if self._contact else []),
            method=self._detector.model.method,
            model=self._detector.model.id,
            thresholds=dict(self._detector.thresholds),
            tells_whose=self._teller is not None,
            seems_shared=self._coughers.seem_two,
        )


def run(
    source: Source,
    detector: Detector,
    channel: int | None = None,
    contact: Source | None = None,
    contact_channel: int | None = None,
    limits: LevelLimits | None = None,
    motion: MotionFiles | None = None,
) -> Result:
    """The motion is read first, so that a fault in it shows before the audio is counted."""
    check = motion.read() if motion else None
    least = detector.model.thresholds.get(Label.COUGH)
    stream = EventStream(source, detector, channel, contact, contact_channel, may_be_shared=least)
    events = (event for event in stream if not limits or limits.admits(event))
    if check is None:
        return stream.result(list(events))
    result = stream.result(list(filter(None, map(check, events))))
    return replace(
        result, warnings=result.warnings + check.warnings(result.file), dropped=check.dropped
    )


def check_contact(
    detector: Detector, is_apart: bool, channel: int | None, contact_channel: int | None
) -> None:
    """`is_apart` says that the contact microphone has a recording of its own."""
    given = is_apart or contact_channel is not None
    if given and not needs_contact(detector):
        raise UsageError(
            "this model takes no contact microphone; train one that does with "
            "'tussis train drugman DATA --set contact=true'"
        )
    if needs_contact(detector) and not given:
        raise UsageError("this model needs a contact microphone: --contact or --contact-channel")
    if given and not is_apart and channel in (None, contact_channel):
        raise UsageError("with --contact-channel, name the air microphone's with --channel")


def lacks_motion(method: str) -> list[str]:
    """A note, if the method's design includes a check that it was given no data for."""
    note = f"{method} was given no motion data, so only its audio stage runs"
    return [note] * method_of(method).wants_motion


def source_of(audio: str | os.PathLike[str] | ArrayLike, sample_rate: float | None) -> Source:
    if isinstance(audio, str | os.PathLike):
        if sample_rate is not None:
            raise UsageError("a file gives its own sample rate; leave out sample_rate")
        return AudioFile(os.fspath(audio))
    if sample_rate is None:
        raise UsageError("samples need a sample_rate")
    return ArraySource(audio, sample_rate)


def announce(result: Result) -> Result:
    """Raise a result's warnings as Python's own, at the line that called the public function."""
    for message in result.warnings + lacks_motion(result.method) * (result.dropped is None):
        warnings.warn(message, stacklevel=3)
    return result


def detect(
    audio: str | os.PathLike[str] | ArrayLike,
    sample_rate: float | None = None,
    *,
    method: str | None = None,
    model: str | os.PathLike[str] | None = None,
    threshold: float | None = None,
    channel: int | None = None,
    experimental: bool = False,
    min_level: float | None = None,
    min_height: float | None = None,
    motion: FilePath | Sequence[FilePath] | None = None,
    template: FilePath | None = None,
    motion_offset: float = 0.0,
    motion_rate: float | None = None,
    contact: FilePath | ArrayLike | None = None,
    contact_channel: int | None = None,
) -> Result:
    """Find the coughs, sneezes and throat clearings in a recording.

    Args:
        audio: The path of a local file, or samples: integers or floats, in one dimension for
            mono and in two for several channels.
        sample_rate: In Hz. Needed for samples; a file gives its own.
        method: "net" (the default), "larson", "symdetector", "tracey", "coughbuddy" or "drugman".
        model: A file from `tussis train`, in place of the shipped model.
        threshold: The lowest score to report, 0 to 1, in place of the model's own.
        channel: The one channel to use, counted from 1. By default all are mixed.
        experimental: Also report the classes whose accuracy is unmeasured.
        min_level: Drop events whose `level` is under this many dB of full scale, such as -35.
        min_height: Drop events that stand fewer dB than this above the background.
        motion: One or more CSV files of the wearer's head motion. Coughs that the head did not
            share are dropped.
        template: The wearer's own cough, from `tussis enrol`. Needed with `motion`.
        motion_offset: How many seconds into the audio the motion begins.
        motion_rate: In Hz, for motion files that have no time column.
        contact: A contact microphone's file, or its samples at the same rate, for a "drugman"
            model that was trained with one.
        contact_channel: The channel that it is on, in `contact` or else in `audio`.

    Returns:
        The events, their counts and their plot.

    Raises:
        TussisError: The audio or the model cannot be read, or an argument is wrong. Damage that
            can be skipped gives a `UserWarning` instead, and is kept in `Result.warnings`.

    Example:
        >>> result = tussis.detect("night.wav")
        >>> [round(event.start) for event in result.events[:4]]
        [4, 5, 5, 17]
    """
    detector = load_detector(
        method, None if model is None else Path(model), threshold, experimental
    )
    limits = LevelLimits(min_level, min_height)
    files = MotionFiles.of(motion, template, motion_offset, motion_rate)
    source = source_of(audio, sample_rate)
    check_contact(detector, contact is not None, channel, contact_channel)
    second = None
    if needs_contact(detector):
        own = audio if contact is None else contact
        second = source_of(own, None if isinstance(own, str | os.PathLike) else sample_rate)
    return announce(run(source, detector, channel, second, contact_channel, limits, files))


def stream(
    blocks: Iterable[ArrayLike],
    sample_rate: float,
    *,
    method: str | None = None,
    model: str | os.PathLike[str] | None = None,
    threshold: float | None = None,
    channel: int | None = None,
    experimental: bool = False,
    min_level: float | None = None,
    min_height: float | None = None,
) -> Iterator[Event]:
    """Find events in sound as it arrives. The stream may be endless: memory does not grow.

    For sound that is already whole, `detect` is many times faster.

    Args:
        blocks: Unbroken sound in arrays of any length, mono or samples by channels.
        sample_rate: In Hz.
        method: As for `detect`, as are the arguments after it.

    Returns:
        The events that `detect` would find, in seconds from the first block. With the default
        detector, each comes once about 2.4 s of further sound has arrived.

    Example:
        >>> blocks = (samples[at : at + 1600] for at in range(0, len(samples), 1600))
        >>> round(next(tussis.stream(blocks, sample_rate=16000)).start)
        4
    """
    path, limits = None if model is None else Path(model), LevelLimits(min_level, min_height)
    detector = for_stream(load_detector(method, path, threshold, experimental, live=True))
    found = EventStream(BlockSource(blocks, sample_rate), detector, channel)

    def events() -> Iterator[Event]:
        yield from filter(limits.admits, found)
        if (result := found.result([])).coverage.duration:
            announce(result)

    return events()
