"""What 20 coughs and 20 rejections gain, in simulated homes of people outside training.

The rejections are the other sounds that score highest in the first recording, as a reviewer would
meet them. Mistakes are the missed coughs and false alarms in the second.
"""

import argparse
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import RATE, heading, row
from benchmarks.households import COUGHS, MANY, Home, Recording, homes
from tussis.detection.adaptation.examples import Marks, examples_in
from tussis.detection.adaptation.graph import Base
from tussis.detection.adaptation.memory import fit
from tussis.detection.detectors import DEFAULT, model_path
from tussis.detection.detectors.base import Detector
from tussis.detection.detectors.model import parse_model
from tussis.detection.detectors.registry import load_detector, make_detector
from tussis.events import Event
from tussis.measures.counts import coughs_of
from tussis.measures.scoring import match
from tussis.research.datasets.loading import load_dataset


def mistakes(found: Sequence[Event], recording: Recording) -> list[int]:
    hits = len(match([event.start for event in coughs_of(found)], recording.coughs))
    return [len(recording.coughs) - hits, len(coughs_of(found)) - hits]


def adapted(home: Home, base: Base, probe: Any, eager: Detector, count: int) -> Detector:
    sound, coughs = home.teaching.samples, np.array(home.teaching.coughs)
    others = [
        e for e in coughs_of(eager.detect([sound])) if np.abs(e.start - coughs - 0.2).min() > 0.5
    ]
    worst = sorted(others, key=lambda event: -event.score)[:count]
    marks = Marks([(at, at + 0.4) for at in coughs[:count]], [(e.start, e.end) for e in worst])
    memory = fit(examples_in(base, probe, [(0, [sound])], marks))
    return make_detector(parse_model(base.adapted(memory, {}), "adapted"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="+", type=lambda path: load_dataset(Path(path)))
    parser.add_argument("--fold", type=int, default=0)
    parser.add_argument("--model", type=Path, default=model_path(DEFAULT), help="for that fold")
    parser.add_argument("--examples", type=int, default=COUGHS, help="of each kind")
    given = parser.parse_args()
    clips = [clip for dataset in given.data for clip in dataset.in_folds([given.fold])]
    base, plain = Base.load(given.model), load_detector(path=given.model)
    eager, results, seconds = load_detector(path=given.model, threshold=0), defaultdict(list), 0.0
    probe, varied = base.probe(), []
    for home in homes(clips, eager):
        detectors = plain, adapted(home, base, probe, eager, given.examples)
        pair = [mistakes(list(d.detect([home.test.samples])), home.test) for d in detectors]
        results[home.placement].append(pair)
        varied += [pair] * (home.takes >= MANY)
        seconds += len(home.test.samples) / RATE
    results["All"] = [pair for own in results.values() for pair in own]
    results[f"Those taught with {MANY} different coughs or more"] = varied
    heading("Placement", "Homes", "Coughs found", "False alarms", "Mistakes left", "Better, worse")
    rng = np.random.default_rng(0)
    for name, own in results.items():
        (missed, false), each = np.sum(own, axis=0).T, np.sum(own, axis=2)
        found = 1 - missed / (COUGHS * len(own))
        draws = each[rng.integers(len(each), size=(2000, len(each)))].sum(axis=1)
        low, high = np.percentile(draws[:, 1] / np.maximum(draws[:, 0], 1), [2.5, 97.5])
        row(
            *(name, len(own), f"{found[0]:.0%} to {found[1]:.0%}", f"{false[0]} to {false[1]}"),
            f"{each[:, 1].sum() / each[:, 0].sum():.0%} ({100 * low:.0f} to {100 * high:.0f})",
            f"{(each[:, 1] < each[:, 0]).sum()}, {(each[:, 1] > each[:, 0]).sum()}",
        )
    print(f"\n{seconds / 3600:.1f} hours of test sound.")


if __name__ == "__main__":
    main()
