"""Turning sketches back into sound."""

import struct
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np

from tussis.basics.dsp import Samples
from tussis.keeping.sketches import faithful
from tussis.keeping.sketches.codec import RATE, Codec
from tussis.keeping.sketches.sketcher import Sketch

_RISE, _FALL = 80, 400  # samples


def sound_of(sketch: Sketch, codec: Codec) -> Samples:
    if sketch.screened:
        return faded(faithful.decode(sketch.screened).samples)
    return faded(codec.decode(sketch.data, sketch.length))


def faded(sound: Samples) -> Samples:
    sound = np.nan_to_num(sound, posinf=0, neginf=0)
    at = np.arange(len(sound), dtype=np.float32)
    return sound * np.minimum(1, np.minimum(at / _RISE, at[::-1] / _FALL))


def _first_sample(sketch: Sketch) -> int:
    if sketch.screened:
        return max(0, round(sketch.event.start * RATE) - faithful.lead_of(sketch.screened))
    return round(sketch.start * RATE)


def placed(sketches: Iterable[Sketch], codec: Codec) -> Iterator[tuple[int, Samples]]:
    """Sounds at their first samples, in order. Those that overlap come as one.

    A faithful sound holds all that there was to hear, so nothing is added to it.
    """
    at, (held, real) = 0, np.zeros((2, 0), np.float32)
    for sketch in sorted(sketches, key=_first_sample):
        first, sound = _first_sample(sketch), sound_of(sketch, codec)
        if first >= at + len(held):
            yield at, held
            at, (held, real) = first, np.zeros((2, 0), np.float32)
        more = (0, max(0, first + len(sound) - at - len(held)))
        held, real = np.pad(held, more), np.pad(real, more)
        own = slice(first - at, first - at + len(sound))
        if sketch.screened:
            share = faded(np.ones_like(sound))
            held[own], real[own] = held[own] * (1 - share) + sound, np.maximum(real[own], share)
        else:
            held[own] += sound * (1 - real[own])
    yield at, held


def timeline(sketches: Iterable[Sketch], codec: Codec, duration: float) -> Samples:
    """The whole recording's length, silent between events."""
    whole = np.zeros(round(duration * RATE), np.float32)
    for at, sound in placed(sketches, codec):
        whole[at : at + len(sound)] = sound[: max(0, len(whole) - at)]
    return whole


def gain_for(sounds: Iterable[tuple[int, Samples]]) -> float:
    """One gain keeps their relative loudness: up if all are faint, down if any would clip."""
    peak = max((float(np.abs(sound).max(initial=0)) for _, sound in sounds), default=0)
    return float(np.clip(peak, 0.25, 0.98) / peak) if peak else 1.0


def write_wav(file: BinaryIO, sketches: list[Sketch], codec: Codec, duration: float) -> None:
    """Silence is skipped over rather than written, so a day costs no memory and little disk."""
    count, gain = round(duration * RATE), gain_for(placed(sketches, codec))
    header = wav_header(2 * count)
    file.write(header)
    for at, sound in placed(sketches, codec):
        file.seek(len(header) + 2 * min(at, count))
        file.write(np.round(sound[: max(0, count - at)] * gain * 32767).astype("<i2").tobytes())
    file.truncate(len(header) + 2 * count)


def wav_header(size: int) -> bytes:
    """Mono and 16 bits. Past 4 GB, which is 37 hours, it is RF64."""
    form = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 1, RATE, 2 * RATE, 2, 16)
    if size + 36 < 1 << 32:
        return (
            b"RIFF"
            + struct.pack("<I", size + 36)
            + b"WAVE"
            + form
            + struct.pack("<4sI", b"data", size)
        )
    sizes = struct.pack("<4sIQQQI", b"ds64", 28, size + 72, size, size // 2, 0)
    return b"RF64\xff\xff\xff\xffWAVE" + sizes + form + b"data\xff\xff\xff\xff"
