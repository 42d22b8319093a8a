"""Finding the recordings under the paths that a user gave."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from tussis.errors import TussisError, describe
from tussis.hearing import STDIN
from tussis.hearing.file.signatures import looks_like_recording

#: A file that is named like this is reported if it cannot be read, and never passed over.
_SUFFIXES = (
    *(".wav", ".wave", ".bwf", ".rf64", ".w64", ".aif", ".aiff", ".aifc", ".caf", ".au", ".flac"),
    *(".mp3", ".mp2", ".aac", ".m4a", ".m4b", ".ac3", ".amr", ".awb", ".wma", ".wv", ".ape"),
    *(".ogg", ".oga", ".opus", ".weba", ".mka", ".3ga", ".dss", ".ds2"),
    *(".mp4", ".m4v", ".mov", ".3gp", ".3gpp", ".webm", ".mkv", ".avi", ".wmv", ".mpg", ".mts"),
)
_APPLE_DOUBLE = b"\x00\x05\x16\x07"  # the `._night.wav` that macOS leaves beside `night.wav`


def find_recordings(
    paths: Iterable[str], also: Callable[[Path], bool] = lambda _: False
) -> Iterator[str | TussisError]:
    """Each recording once, in order, with an error in place of a folder that gave nothing.

    `also` says which other files of a folder are wanted.
    """
    seen: set[str] = set()
    for path in paths:
        if path == STDIN or not Path(path).is_dir():
            found: list[str | TussisError] = [path]
        else:
            found = list(_walk(Path(path), set(), lambda own: also(own) or is_recording(own)))
        for item in found or [TussisError(f"{path}: no recordings in this folder")]:
            identity = os.path.realpath(item) if isinstance(item, str) else str(item)
            if identity not in seen:
                seen.add(identity)
                yield item


def other_files(folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """Those of a folder with these endings, without the ones that systems and programs leave."""

    def is_wanted(path: Path) -> bool:
        return path.name.lower().endswith(suffixes) and not path.name.startswith((".", "~$"))

    return [Path(path) for path in _walk(folder, set(), is_wanted) if isinstance(path, str)]


def _walk(
    folder: Path, visited: set[Path], is_wanted: Callable[[Path], bool]
) -> Iterator[str | TussisError]:
    if folder.resolve() in visited:  # a link back to a parent
        return
    visited.add(folder.resolve())
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        yield TussisError(f"{folder}: {describe(error)}")
        return
    for entry in entries:
        if os.path.isdir(entry):  # noqa: PTH112 - unlike Path.is_dir, it never raises
            if not is_in_bin(entry.name):
                yield from _walk(entry, visited, is_wanted)
        elif is_wanted(entry):
            yield str(entry)


def is_in_bin(name: str) -> bool:
    """Whether a folder is hidden, or holds deleted recordings."""
    return name.startswith((".", "$RECYCLE"))


def is_recording(path: Path, name: str | None = None) -> bool:
    """`name` is the one that it had, if that is not its path's."""
    named = Path(name or path).suffix.lower() in _SUFFIXES
    try:
        if path.exists() and not path.is_file():  # a pipe or a device would block
            return False
        with path.open("rb") as file:
            head = file.read(1024)
    except OSError:
        return named
    return looks_like_recording(head) or (named and not head.startswith(_APPLE_DOUBLE))
