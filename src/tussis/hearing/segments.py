"""From a source's blocks to unbroken runs of mono sound at one rate."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby

import numpy as np

from tussis.basics.dsp import Samples
from tussis.basics.dsp.channels import ChannelLevels, mix_down
from tussis.basics.dsp.framing import contiguous_regions
from tussis.basics.dsp.resampling import resample_stream
from tussis.basics.language import tr
from tussis.errors import TussisError
from tussis.events import Coverage, Span, clock
from tussis.hearing import Block, Pause, Source

_CEILING = 2.0**32  # floats at integer scale are fine; anything larger is damage


class Segments:
    """Iterates over the start time and the samples of each run, and notes the coverage.

    `channel` counts from 1; without it the channels are mixed.
    """

    def __init__(self, source: Source, rate: int, channel: int | None = None) -> None:
        self._source, self._rate, self._channel = source, rate, channel
        self.name = source.name
        self._spans: list[Span] = []
        self._duration = 0.0
        self._silent = True
        self._levels = ChannelLevels()

    def __iter__(self) -> Iterator[tuple[float, Iterator[Samples]]]:
        for key, blocks in groupby(self._tagged(), key=lambda pair: pair[0]):
            if key is None:
                continue
            start, rate, channels = key
            samples: Iterable[Samples] = (block.samples for _, block in blocks if block)
            mono: Iterable[Samples] = (block[:, 0] for block in samples)
            if channels > 1:
                mono = mix_down(samples, rate, self._levels.hear)
            yield start, resample_stream(mono, rate, self._rate)

    @property
    def coverage(self) -> Coverage:
        spans = tuple((round(start, 3), round(end, 3)) for start, end in self._spans)
        return Coverage(spans, round(self._duration, 3))

    @property
    def warnings(self) -> list[str]:
        found = list(self._source.warnings)
        if gaps := self.coverage.gaps:
            places = ", ".join(f"{b - a:.2f} s at {clock(a)}" for a, b in gaps[:3])
            more = tr(" and {gaps} more places", gaps=len(gaps) - 3) if len(gaps) > 3 else ""
            found.append(
                tr("damaged or missing sound was skipped: {places}{more}", places=places, more=more)
            )
        if self._silent:
            found.append(tr("every sample is the same; was the microphone muted?"))
        if drowned := self._levels.noise_and_sound():
            found.append(
                tr(
                    "channel {noise} seems to be only noise, which can hide the coughs in channel "
                    "{sound}; count it again with --channel {sound}",
                    noise=drowned[0],
                    sound=drowned[1],
                )
            )
        return [f"{self._source.name}: {warning}" for warning in found]

    def _tagged(self) -> Iterator[tuple[tuple[float, int, int] | None, Block | None]]:
        """Each block, with a key that changes where the sound breaks or changes its form."""
        key, live = None, False
        for whole in self._source.blocks():
            self._duration = whole.end
            if isinstance(whole, Pause):
                key, live = None, True
                yield None, None
                continue
            for block in self._valid_parts(self._chosen(whole)):
                form = block.rate, block.samples.shape[1]
                if key is None or key[1:] != form or block.start - self._spans[-1][1] > 1e-5:
                    key = (block.start, *form)
                    self._spans.append((block.start, block.end))
                self._spans[-1] = key[0], block.end
                yield key, block
        if not self._spans and not live:
            raise TussisError(f"{self._source.name}: " + tr("holds no valid samples"))

    def _chosen(self, block: Block) -> Block:
        if self._channel is None:
            return block
        channels = block.samples.shape[1]
        if self._channel > channels:
            raise TussisError(
                f"{self._source.name}: has no channel {self._channel}; it has {channels}"
            )
        return Block(block.start, block.samples[:, self._channel - 1, None], block.rate)

    def _valid_parts(self, block: Block) -> Iterator[Block]:
        """A sample that is not a number would blind every filter that it passed through."""
        if not len(block.samples):
            return
        self._silent = self._silent and bool(block.samples.min() == block.samples.max())
        flat = block.samples.ravel("K")
        with np.errstate(all="ignore"):
            energy = flat @ flat  # the quickest pass that a bad sample cannot hide from
        if energy < _CEILING**2:
            yield block
            return
        valid = np.abs(block.samples) < _CEILING
        samples = np.where(valid, block.samples, np.float32(0))
        for start, end in contiguous_regions(valid.sum(axis=1) > 0):
            # Scraps between bad samples are part of the damage.
            if start == 0 or end == len(samples) or end - start > block.rate // 10:
                yield Block(block.start + start / block.rate, samples[start:end], block.rate)


def read_mono(
    source: Source, rate: int, channel: int | None = None, most_seconds: float = 48 * 3600
) -> Samples:
    """A whole source in memory, with silence in its gaps. For clips, not for days."""
    parts: list[Samples] = []
    count = 0
    for start, blocks in Segments(source, rate, channel):
        for block in chain([np.zeros(max(0, round(start * rate) - count), np.float32)], blocks):
            parts.append(block)
            count += len(block)
            if count > most_seconds * rate:
                raise TussisError(
                    f"{source.name}: is too long for this; the limit is {clock(most_seconds)}"
                )
    return np.concatenate(parts)


def read_spans(source: Source, rate: int, spans: Sequence[Span]) -> Iterator[tuple[float, Samples]]:
    """The start and the samples of each span, in order. No other sound is held."""
    for origin, blocks in Segments(source, rate):
        waiting = deque(span for span in spans if span[1] > origin)
        parts: list[Samples] = []
        count = 0
        for block in blocks:
            while waiting:
                first, last = ((edge - origin) * rate - count for edge in waiting[0])
                if first < len(block):
                    parts.append(block[max(0, round(first)) : round(min(last, len(block)))])
                if last > len(block):
                    break
                yield max(origin, waiting.popleft()[0]), np.concatenate(parts)
                parts = []
            count += len(block)
        if parts:
            yield max(origin, waiting[0][0]), np.concatenate(parts)
