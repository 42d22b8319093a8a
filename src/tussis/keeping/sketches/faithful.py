"""The faithful sound of an event, as Opus. `docs/sketch-format.md` gives the layout."""

import struct
from typing import Any, NamedTuple

import av
import numpy as np

from tussis.basics.dsp import Samples
from tussis.basics.dsp.resampling import resample
from tussis.keeping.sketches.codec import RATE

#: With an event's sketch and its record in a file, that is under 3,000 bytes.
MAX_BYTES = 2800
LEAD = 0.2  # seconds before an event's start
#: After its start. A listener needs to hear how a sound goes on, to tell a laugh from a cough.
SHORTEST, LONGEST, TAIL = 0.6, 1.1, 0.25  # seconds

_HEAD = struct.Struct("<HHfB")  # samples before the event, all samples, the peak, a packet's size
_FRAME, _DELAY = 320, 104  # samples in a packet, and by which the codec is late
_MOST_A_PACKET = 80  # bytes, which is 32 kbit/s
_PEAK = 0.7


class Faithful(NamedTuple):
    samples: Samples
    #: Samples before the event's start.
    lead: int


def encode(sound: Faithful) -> bytes:
    samples, peak = sound.samples, float(np.abs(sound.samples).max()) + 1e-20
    padded = np.pad(samples * (_PEAK / peak), (0, _DELAY + -(len(samples) + _DELAY) % _FRAME))
    frames = padded.astype(np.float32).reshape(-1, 1, _FRAME)
    size = min(_MOST_A_PACKET, (MAX_BYTES - _HEAD.size) // len(frames))
    encoder = _context("w", RATE)
    encoder.format, encoder.bit_rate = "flt", size * 8 * RATE // _FRAME
    encoder.options = {"vbr": "off", "application": "audio"}
    packets = []
    for number, own in enumerate(frames):
        frame = av.AudioFrame.from_ndarray(own, format="flt", layout="mono")
        frame.sample_rate, frame.pts = RATE, number * _FRAME
        packets += encoder.encode(frame)
    return _HEAD.pack(sound.lead, len(samples), peak, size) + b"".join(map(bytes, packets))


def check(data: bytes) -> None:
    """Raises `ValueError` unless it is laid out as `encode` does it."""
    if not _HEAD.size < len(data) <= MAX_BYTES:
        raise ValueError(f"a screened sound has up to {MAX_BYTES} bytes")
    lead, length, peak, size = _HEAD.unpack_from(data)
    fits = len(data) - _HEAD.size == size * -(-(length + _DELAY) // _FRAME)
    if not (fits and lead < length <= (LEAD + LONGEST) * RATE + 2 and 0 <= peak < 2**32):
        raise ValueError("a screened sound is malformed")


def lead_of(data: bytes) -> int:
    return _HEAD.unpack_from(data)[0]


def decode(data: bytes) -> Faithful:
    check(data)
    (lead, length, peak, size), decoder = _HEAD.unpack_from(data), _context("r", 48_000)
    try:
        packets = (av.Packet(data[at : at + size]) for at in range(_HEAD.size, len(data), size))
        parts = [frame.to_ndarray()[0] for packet in packets for frame in decoder.decode(packet)]
    except av.FFmpegError as error:
        raise ValueError("a screened sound is malformed") from error
    whole = np.concatenate([*parts, np.zeros(3 * (length + _DELAY), np.int16)]) / np.float32(32768)
    sound = resample(whole[: 3 * (length + 2 * _DELAY)].astype(np.float32), 48_000, RATE)
    return Faithful(sound[_DELAY:][:length] * np.float32(peak / _PEAK), lead)


def _context(mode: Any, rate: int) -> Any:
    context: Any = av.CodecContext.create("libopus", mode)
    context.sample_rate, context.layout = rate, "mono"
    return context
