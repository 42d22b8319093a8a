"""FFmpeg's side of reading: bytes in, decoded frames and faults out."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import av
from av.container import InputContainer

from tussis.hearing.file.signatures import is_tag
from tussis.hearing.file.streams import Reader

#: Formats that hold their own sound. Playlists and scripts, which name other files, are absent.
_FORMATS = (
    "wav,w64,aiff,caf,au,nistsphere,flac,wv,ape,tta,mp3,aac,loas,ac3,eac3,amr,ogg,"
    "mov,matroska,asf,avi,flv,mpeg,mpegts,dss"
)
#: Bare runs of frames. They carry no clock, so lost time is worked out from lost bytes.
_CLOCKLESS = {"mp3", "aac", "amr", "ac3", "eac3"}
_MAX_FRAME_BYTES = {"mp3": 2900}  # FFmpeg hands over junk glued to the next frame
_MAX_STALLS = 100
_TRUST_AFTER = 4  # packets


@dataclass(frozen=True, slots=True)
class Fault:
    """Something could not be decoded. `lost` is its length in seconds, where no clock tells."""

    lost: float


Decoded = av.AudioFrame | Fault


def open_container(reader: Reader, ignore_length: bool = False) -> InputContainer:
    """Open a nameless file object, so that only its content decides how it is read."""
    options = {
        "format_whitelist": _FORMATS,
        "protocol_whitelist": "none",
        "max_probe_packets": "1",  # or it spends a quarter second on each WAV, looking for DTS
    }
    if reader.is_wav:  # PyAV warns of an option that the format does not take
        options |= {"ignore_length": str(int(ignore_length)), "max_size": str(1 << 17)}
    if reader.head[:1] == b"\xff" and reader.head[1:2] in b"\xf0\xf1\xf8\xf9":
        # Raw AAC: FFmpeg's parser would hide the bytes that it skips.
        options["fflags"] = "noparse+nofillin"
    # Before version 19, PyAV fails on a tag that is not UTF-8 unless it is told not to.
    lenient: Any = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
    return av.open(reader, "r", container_options=options, buffer_size=1 << 16, **lenient)


def sound_tracks(container: InputContainer) -> list[av.AudioStream]:
    """Those that can be decoded; phones add spatial ones that cannot."""
    return [stream for stream in container.streams.audio if stream.codec_context is not None]


def has_clock(container: InputContainer) -> bool:
    return container.format.name not in _CLOCKLESS


def decode(container: InputContainer, stream: av.AudioStream) -> Iterator[Decoded]:
    """Every frame that can be trusted, with one `Fault` for each stretch that cannot.

    Junk often decodes as a frame or two, so after a fault only several in a row are believed.
    """
    good_bytes, good_seconds = 0, 0.0
    held: list[av.AudioFrame] = []
    held_bytes = lost_bytes = streak = 0
    damaged, clockless = False, not has_clock(container)
    for frames, size in _attempts(container, stream):
        if frames is None:
            lost_bytes += held_bytes + size
            held, held_bytes, streak, damaged = [], 0, 0, True
            continue
        if damaged:
            held += frames
            held_bytes, streak = held_bytes + size, streak + 1
            if streak < _TRUST_AFTER:
                continue
            frames, size = held, held_bytes
        if clockless:
            good_bytes += size
            for frame in frames:
                good_seconds += frame.samples / frame.sample_rate
        if damaged:
            yield Fault(lost_bytes * good_seconds / (good_bytes or 1))
            held, held_bytes, lost_bytes, damaged = [], 0, 0, False
        yield from frames
    if damaged:
        yield Fault(0)


def _attempts(
    container: InputContainer, stream: av.AudioStream
) -> Iterator[tuple[list[av.AudioFrame] | None, int]]:
    """For each run of bytes in the track: its frames, or None if it gave none, and its size."""
    name, expected = container.format.name, None
    for packet in _packets(container, stream):
        if packet is None:
            yield None, 0
            continue
        size = packet.size
        if name in _CLOCKLESS and size and packet.pos is not None:
            # Less than this is a tag between two joined files.
            if expected is not None and packet.pos - expected > 256:
                yield None, packet.pos - expected
            expected = packet.pos + size
        frames = _amr_frames(packet, stream) if name == "amr" and size else _try_decode(packet)
        if frames is not None and size <= _MAX_FRAME_BYTES.get(name, size):
            yield frames, size
        elif not is_tag(bytes(packet)[:16]):
            yield None, size


def _packets(container: InputContainer, stream: av.AudioStream) -> Iterator[Any]:
    """Packets, with None for each error. Reading resumes after an error while it gets anywhere."""
    stalls = 0
    while stalls < _MAX_STALLS:
        try:
            for packet in container.demux(stream):
                stalls = 0 if packet.size else stalls
                if packet.size or not stalls:  # an empty packet would close the decoder
                    yield packet
        except (av.FFmpegError, IndexError):  # IndexError: damage that reads as a new track
            stalls += 1
            yield None
        else:
            return


def _try_decode(packet: Any) -> list[av.AudioFrame] | None:
    try:
        return packet.decode()
    except av.FFmpegError:
        return None


def _amr_frames(packet: Any, stream: av.AudioStream) -> list[av.AudioFrame] | None:
    """Phones send next to nothing during a pause, which FFmpeg takes for an error."""
    header = bytes(packet)[0]
    if header & 0x87 != 0x04:  # the quality bit is off, or a reserved bit is on
        return None
    if packet.size > 6:
        return _try_decode(packet)
    codec = stream.codec_context
    pause = av.AudioFrame(codec.format.name, codec.layout, samples=codec.sample_rate // 50)
    pause.sample_rate = codec.sample_rate
    for plane in pause.planes:
        plane.update(bytes(plane.buffer_size))
    return [pause]
