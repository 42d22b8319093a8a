"""The corpus layout: `clips.csv` with a row a file, and `events.csv` with a row a cough."""

from collections import defaultdict
from pathlib import Path

from tussis.basics.formats.tables import read_table
from tussis.events import Annotation, Label
from tussis.research.datasets.clip import Clip, Dataset

_NATURAL = ("ami-headset/", "ami-table/")


def is_corpus(folder: Path) -> bool:
    return (folder / "clips.csv").is_file() and (folder / "events.csv").is_file()


def load_corpus(folder: Path) -> Dataset:
    timed: dict[str, list[Annotation]] = defaultdict(list)
    for row in read_table(folder / "events.csv", ["path", "start", "end", "label"]):
        mark = Annotation(row.number("start"), row.number("end"), row.choice("label", Label))
        timed[row["path"]].append(mark)
    clips = [
        Clip(
            path=folder / row["path"],
            sound=row["label"],
            group=row["group"],
            fold=int(row.number("fold")),
            annotations=tuple(sorted(timed[row["path"]])) if row.number("timed") else None,
            source=row["path"].partition("/")[0],
            natural=row["path"].startswith(_NATURAL),
        )
        for row in read_table(folder / "clips.csv", ["path", "label", "group", "fold", "timed"])
    ]
    return Dataset(str(folder), clips, has_test_fold=True)
