"""Writing files whole, and users' text as text."""

import os
import re
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path, PurePath
from typing import BinaryIO

from tussis.errors import TussisError, UsageError, describe

_PLOT_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def printable(text: str) -> str:
    r"""Spell out what a terminal would obey or choke on.

    >>> print(printable("a\nb"))
    a\nb
    """
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", lambda c: ascii(c[0])[1:-1], text)


def below_common_folder(paths: Iterable[PurePath]) -> list[str]:
    r"""What tells absolute paths apart. On Windows that may be the drive.

    >>> from pathlib import PureWindowsPath
    >>> below_common_folder(map(PureWindowsPath, [r"C:\a\night.wav", r"E:\night.wav"]))
    ['C/a/night.wav', 'E/night.wav']
    """
    parts = [(re.sub(r"\W+", "_", path.anchor).strip("_"), *path.parts[1:]) for path in paths]
    shared = len(os.path.commonprefix([own[:-1] for own in parts]))  # noqa: RUF071
    return ["/".join(filter(None, own[shared:])) for own in parts]


def check_writable(path: Path) -> None:
    """Refuse a path now that would fail after hours of work."""
    if path.is_dir():
        raise UsageError(f"{path}: is a folder")
    if path.exists() and not path.is_file():
        raise UsageError(f"{path}: is not an ordinary file")
    if not path.parent.is_dir():
        raise UsageError(f"{path}: the folder {path.parent} does not exist")
    if not os.access(path.parent, os.W_OK):
        raise UsageError(f"{path}: the folder {path.parent} is not writable")


def check_plot_path(path: Path) -> str:
    """The image format that the name asks for."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _PLOT_FORMATS:
        raise UsageError(f"{path}: a plot's name must end in .png, .svg, .pdf or .jpg")
    check_writable(path)
    return kind


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """Replace the file in one step at the end, so that a failure leaves what was there."""
    draft = path.with_name(f".tussis-{os.getpid()}-{threading.get_ident()}.tmp")
    try:
        try:
            with draft.open("wb") as file:
                yield file
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        hint = "; is it open in another program?" * isinstance(error, PermissionError)
        raise TussisError(f"{path}: cannot be written: {describe(error)}{hint}") from error


def write_file(path: Path, content: bytes) -> None:
    with writing(path) as file:
        file.write(content)


def keep_a_copy(path: Path, ours: bytes | None, warn: Callable[[str], None]) -> None:
    """Of a file that is about to be replaced, unless it holds just what Tussis wrote there."""
    try:
        content = path.read_bytes() if path.exists() else b""
    except OSError as error:
        raise TussisError(f"{path}: cannot be read: {describe(error)}") from error
    if content and content != ours:
        names = (path.with_stem(f"{path.stem}.earlier-{number}") for number in count(1))
        copy = next(name for name in names if not name.exists())
        write_file(copy, content)
        warn(f"{path}: is written anew; what it held is kept as {copy.name}")
