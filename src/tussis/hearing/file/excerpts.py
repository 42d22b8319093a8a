"""A few seconds from anywhere in a recording, on the clock by which its events were timed.

Seeking is quick, and wrong in some files: those of a varying bit rate with no index, damaged or
joined ones, and triggered WAVs. So it is tried against probes from a reading of the whole. Where it
fails, the file is read from its start.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

import av
import numpy as np

from tussis.basics.dsp import Samples
from tussis.basics.dsp.buffer import RingBuffer
from tussis.basics.dsp.channels import mix_down
from tussis.basics.dsp.resampling import resample
from tussis.errors import TussisError, describe
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.file.decoding import open_container, sound_tracks
from tussis.hearing.file.streams import Reader
from tussis.hearing.segments import Segments

RATE = 16_000
_PROBE = RATE // 2  # samples
_MOST_PROBES = 16
_MOST_LAG = 0.25  # seconds
_RUN_UP = 0.5  # seconds that a decoder is given to settle
_REMEMBERED = 600  # seconds, when reading from the start


class Probes:
    """Hears a whole recording, and holds a few half seconds of it, evenly spread, and the last."""

    def __init__(self) -> None:
        self._spread: list[tuple[float, Samples]] = []
        self._last: list[tuple[float, Samples]] = []
        self._apart = 1.0

    def hear(self, start: float, samples: Samples) -> None:
        at = max(
            0, min(int(np.abs(samples).argmax()) if len(samples) else 0, len(samples) - _PROBE)
        )
        probe = samples[at : at + _PROBE].copy()
        is_settled = start + at / RATE > _RUN_UP + _MOST_LAG
        if not is_settled or len(probe) < _PROBE // 8 or probe.min() == probe.max():
            return
        self._last = [(start + at / RATE, probe)]
        if not self._spread or start >= self._spread[-1][0] + self._apart:
            self._spread += self._last
        if len(self._spread) > _MOST_PROBES:
            self._spread = self._spread[::2]
            self._apart = (self._spread[-1][0] - self._spread[0][0]) / (len(self._spread) - 1)

    def seek_lag(self, path: Path, channel: int | None = None) -> float | None:
        """Seconds by which seeking finds every probe late, or None if it does not find them all."""
        lags = []
        from scipy.signal import correlate  # which would cost every server 70 MB

        with suppress(av.FFmpegError, TussisError), ExitStack() as stack:
            seeker = _Seeker(path, channel, stack)
            for start, probe in self._spread + self._last:
                around = seeker.read(start - _MOST_LAG, 2 * _MOST_LAG + len(probe) / RATE)
                energy = np.append(0, np.square(around, dtype=float).cumsum())
                norms = np.sqrt(energy[len(probe) :] - energy[: -len(probe)] + 1e-18)
                likeness = np.abs(correlate(around.astype(float), probe, "valid")) / norms
                at = int(likeness.argmax())
                if likeness[at] <= 0.8 * np.linalg.norm(probe):
                    return None
                lags.append(at / RATE - _MOST_LAG)
            if lags and max(lags) - min(lags) < 0.02:
                return round(float(np.median(lags)), 4)
        return None


class Excerpts:
    """It holds the file open until it is closed. `seek_lag` is what `Probes` found.

    `channel` counts from 1; without it the channels are mixed.
    """

    def __init__(self, path: Path, seek_lag: float | None, channel: int | None = None) -> None:
        self._path, self._lag, self._channel = path, seek_lag, channel
        self._stack, self._lock = ExitStack(), threading.Lock()
        self._reader: _Seeker | _FromTheStart | None = None

    def read(self, start: float, seconds: float) -> Samples:
        """Mono at 16 kHz, with silence where there is no sound."""
        with self._lock:
            try:
                if self._reader is None:
                    kind = _FromTheStart if self._lag is None else _Seeker
                    self._reader = kind(self._path, self._channel, self._stack)
                return self._reader.read(start + (self._lag or 0), seconds)
            except OSError as error:
                raise TussisError(f"{self._path.name}: {describe(error)}") from error
            except av.FFmpegError as error:
                raise TussisError(f"{self._path.name}: {error.strerror}") from error

    def close(self) -> None:
        with self._lock:
            self._reader = None
            self._stack.close()


class _Rewindable(Reader):
    def seekable(self) -> bool:
        return True


class _Seeker:
    def __init__(self, path: Path, channel: int | None, stack: ExitStack) -> None:
        self._name, self._channel = path.name, channel
        reader = _Rewindable(stack.enter_context(path.open("rb")))
        self._container = stack.enter_context(open_container(reader))
        self._stream = sound_tracks(self._container)[0]

    def read(self, start: float, seconds: float) -> Samples:
        stream, sound = self._stream, np.zeros(round(seconds * RATE), np.float32)
        tick, origin = float(stream.time_base or 1), stream.start_time or 0
        self._container.seek(origin + round(max(0, start - _RUN_UP) / tick), stream=stream)
        to_floats, blocks = av.AudioResampler("fltp"), list[Samples]()
        first, rate, length = 0.0, RATE, 0
        for frame in self._container.decode(stream):
            if not blocks:
                first, rate = ((frame.pts or 0) - origin) * tick, frame.sample_rate
            blocks += [part.to_ndarray().T.astype(np.float32) for part in to_floats.resample(frame)]
            length += frame.samples
            if first + length / rate > start + seconds:
                break
        if blocks:
            mono = self._mono(np.concatenate(blocks), rate)
            recent = RingBuffer(RATE, 0)
            recent.hear(first, resample(mono, rate, RATE))
            sound = recent.sound(start, seconds)
        return sound

    def _mono(self, samples: Samples, rate: int) -> Samples:
        if self._channel is None:
            return np.concatenate(list(mix_down([samples], rate)))
        if self._channel > samples.shape[1]:
            raise TussisError(
                f"{self._name}: has no channel {self._channel}; it has {samples.shape[1]}"
            )
        return np.ascontiguousarray(samples[:, self._channel - 1])


class _FromTheStart:
    """Going forward is quick. Going far back begins again."""

    def __init__(self, path: Path, channel: int | None, stack: ExitStack) -> None:
        self._path, self._channel = path, channel
        self._begin()
        stack.callback(lambda: self._blocks.close())  # type: ignore[attr-defined]

    def _begin(self) -> None:
        self._recent, self._now = RingBuffer(RATE, _REMEMBERED), 0.0
        self._blocks = self._timed_blocks()

    def _timed_blocks(self) -> Iterator[tuple[float, Samples]]:
        for start, blocks in Segments(AudioFile(str(self._path)), RATE, self._channel):
            count = 0
            for block in blocks:
                yield start + count / RATE, block
                count += len(block)

    def read(self, start: float, seconds: float) -> Samples:
        if start < self._now - _REMEMBERED:
            self._begin()
        while self._now < start + seconds and (timed := next(self._blocks, None)):
            self._recent.hear(*timed)
            self._now = timed[0] + len(timed[1]) / RATE
        return self._recent.sound(start, seconds)
