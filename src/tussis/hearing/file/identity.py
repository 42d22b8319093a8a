"""What a recording is, and when it says that it was made."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import av

from tussis.basics.formats.output import printable
from tussis.basics.language import tr
from tussis.errors import TussisError, describe
from tussis.hearing.file.decoding import open_container, sound_tracks
from tussis.hearing.file.signatures import WavHeader
from tussis.hearing.file.stamps import Stamp, in_tags, in_wav
from tussis.hearing.file.streams import Reader


@dataclass(frozen=True, slots=True)
class Identity:
    #: The SHA-256 of the file.
    digest: str
    stamps: tuple[Stamp, ...]
    #: The length that its header claims, if any.
    seconds: float | None
    #: Its form and any maker's tags, which change when the recorder or its settings do.
    device: str | None = None


def identify(path: str) -> Identity:
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise TussisError(f"{path}: a study takes files, and not pipes")
        with Path(path).open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
            if not file.tell():
                raise TussisError(f"{path}: " + tr("the file is empty"))
            file.seek(0)
            return Identity(digest, *described(file))
    except OSError as error:
        raise TussisError(f"{path}: {describe(error)}") from error


def described(file: BinaryIO) -> tuple[tuple[Stamp, ...], float | None, str | None]:
    reader = Reader(file)
    if wav := WavHeader.parse(reader.head):
        seconds = wav.data_size / wav.bytes_per_second if wav.has_size else None
        return tuple(in_wav(file, wav)), seconds, f"wav, {wav.rate} Hz, {wav.channels} channels"
    try:
        with open_container(reader) as container:
            tags = {k: v for s in container.streams.audio for k, v in s.metadata.items()}
            tags = {k.lower(): v for k, v in (tags | container.metadata).items()}
            seconds = container.duration / av.time_base if container.duration else None
            form = [
                f"{own.name}, {own.sample_rate} Hz, {own.layout.nb_channels} channels"
                for own in (track.codec_context for track in sound_tracks(container)[:1])
            ]
    except av.FFmpegError:
        return (), None, None  # counting will say what is wrong, or recover it
    makers = [v for k, v in sorted(tags.items()) if k.endswith(("make", "manufacturer", "model"))]
    return tuple(in_tags(tags)), seconds, printable(", ".join(form + makers))[:200] or None
