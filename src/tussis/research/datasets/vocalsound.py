"""VocalSound (Gong, Yu and Glass): `<speaker>_<n>_<sound>.wav`, with no times."""

import re
from collections.abc import Iterator
from pathlib import Path

from tussis.research.datasets.clip import Clip, Dataset, deal_folds

_NAME = re.compile(r"([a-z]\d+)_\d+_(cough|sneeze|sniff|throatclearing|laughter|sigh)\.wav", re.I)
_SOUNDS = {"sniff": "sniffle", "throatclearing": "throat_clearing"}


def _files(folder: Path) -> Iterator[tuple[Path, re.Match[str]]]:
    for path in sorted(folder.rglob("*.wav")):
        if named := _NAME.fullmatch(path.name):
            yield path, named


def is_vocalsound(folder: Path) -> bool:
    """Named that way, and without label files, which would make it a user's own set."""
    first = next(_files(folder), None) if folder.is_dir() else None
    return first is not None and len(list(first[0].parent.glob(f"{first[0].stem}.*"))) == 1


def load_vocalsound(folder: Path) -> Dataset:
    # The download may hold each clip at two sample rates.
    files = {path.name: (path, named) for path, named in _files(folder)}.values()
    folds = deal_folds(named[1] for _, named in files)
    clips = [
        Clip(path, _SOUNDS.get(sound, sound), f"vocalsound:{who}", folds[who], source="vocalsound")
        for path, who, sound in ((path, named[1], named[2].lower()) for path, named in files)
    ]
    return Dataset(str(folder), clips)
