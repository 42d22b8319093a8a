"""What a recording is, and when it says that it was made."""

import hashlib
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import av

from tussis.errors import TussisError, describe
from tussis.formats.times import parse_moment
from tussis.sources.decoding import open_container
from tussis.sources.streams import Reader


@dataclass(frozen=True, slots=True)
class Identity:
    #: The SHA-256 of the file.
    digest: str
    stamp: datetime | None
    #: The length that its header claims, if any.
    seconds: float | None


def identify(path: str) -> Identity:
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise TussisError(f"{path}: a study takes files, and not pipes")
        with Path(path).open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
            if not file.tell():
                raise TussisError(f"{path}: the file is empty")
            file.seek(0)
            try:
                with open_container(Reader(file, path)) as container:
                    tags = {k: v for s in container.streams.audio for k, v in s.metadata.items()}
                    tags = {k.lower(): v for k, v in (tags | container.metadata).items()}
                    seconds = container.duration / av.time_base if container.duration else None
            except av.FFmpegError:
                tags, seconds = {}, None  # counting will say what is wrong, or recover it
    except OSError as error:
        raise TussisError(f"{path}: {describe(error)}") from error
    return Identity(digest, _stamp(tags), seconds)


def _stamp(tags: dict[str, str]) -> datetime | None:
    created, day = tags.get("creation_time", ""), tags.get("date", "")
    if re.fullmatch(r"\d\d.\d\d.\d\d", created):  # Broadcast WAV keeps the two apart
        created = f"{re.sub(r'[^0-9]', '-', day)} {re.sub(r'[^0-9]', ':', created)}"
    for text in (tags.get("com.apple.quicktime.creationdate", ""), created, day):
        try:
            moment = parse_moment(text)
        except ValueError:
            continue
        if isinstance(moment, datetime) and moment.year > 2000:  # else its clock was never set
            return moment
    return None
