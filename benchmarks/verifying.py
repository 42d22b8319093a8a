"""What `tussis verify` plays, out of fold, and whether its intervals hold, in a simulation."""

import argparse
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks import common
from benchmarks.common import RATE, heading, row
from benchmarks.kinds import kind_of
from tests.listener import coverage_of_intervals
from tussis.basics.dsp import Array, Samples
from tussis.detection.detectors import net
from tussis.detection.detectors.registry import load_detector
from tussis.detection.verifying.scanning import LOW_MARK, WEIGHTS, stirring_spans, to_play
from tussis.events import Label, Span
from tussis.measures.hours import inside
from tussis.research.datasets.clip import ROOM, TRAINING_FOLDS, Clip
from tussis.research.datasets.loading import load_dataset

MARKS = sorted({0.01, 0.02, 0.03, 0.05, 0.08, LOW_MARK})
_EVERY = 4  # of the clips without coughs, one in so many is heard
#: Hours of each kind of sound. The rest is quiet, and holds the coughs.
_DAY = {"speech": 4, "home": 3, "laughs": 0.1, "body": 0.2}
_NIGHT = {"snoring": 4, "body": 0.2}
_COUGHS_AN_HOUR, _SECONDS_A_COUGH = 20, 1.7


def activity_of(detector: net.Net, samples: Samples) -> Array:
    return np.concatenate([WEIGHTS @ detector.activity_in(own) for own in net.pieces([samples])])


def played(activity: Array, low_mark: float) -> list[Span]:
    whole = [(0, len(activity) * net.SETTINGS.step_seconds)]
    return to_play(stirring_spans(activity, 0, low_mark), whole)


def what_is_played(clips: Sequence[Clip], folder: Path, snoring: Samples) -> None:
    heard: dict[str, list[tuple[Array, list[float]]]] = defaultdict(list)
    for fold in TRAINING_FOLDS:
        detector = load_detector(path=folder / f"fold-{fold}.onnx")
        assert isinstance(detector, net.Net)
        own = [clip for clip in clips if clip.fold == fold and clip.sound != ROOM]
        others = [clip for clip in own if not clip.has_coughs and not clip.natural][::_EVERY]
        for clip in [*(clip for clip in own if clip.annotations and clip.has_coughs), *others]:
            coughs = [mark.start for mark in clip.annotations or () if mark.label == Label.COUGH]
            heard[kind_of(clip)].append((activity_of(detector, common.read(clip.path)), coughs))
        heard["snoring"].append((activity_of(detector, snoring), []))
    heading("Low mark", *map(str, MARKS))
    for kind in ("ami-headset", "ami-table", "requested"):
        found = [
            np.concatenate([inside(np.array(t), played(own, mark)) for own, t in heard[kind]])
            for mark in MARKS
        ]
        row(f"Coughs played: {kind}", *(f"{own.sum()} of {len(own)}" for own in found))
    shares = {}
    for kind in ("speech", "home", "laughs", "body", "snoring"):
        seconds = sum(len(own) for own, _ in heard[kind]) * net.SETTINGS.step_seconds
        spans = ([span for own, _ in heard[kind] for span in played(own, mark)] for mark in MARKS)
        shares[kind] = np.array([sum(b - a for a, b in own) / seconds for own in spans])
        row(f"Share played: {kind}", *(f"{share:.1%}" for share in shares[kind]))
    for name, length, hours in (("day of 16 h", 16, _DAY), ("night of 8 h", 8, _NIGHT)):
        minutes = sum(60 * own * shares[kind] for kind, own in hours.items())
        minutes += length * _COUGHS_AN_HOUR * _SECONDS_A_COUGH / 60
        row(f"Minutes of a simulated {name}", *(f"{own:.0f}" for own in minutes))


def intervals(trials: int) -> None:
    heading("Coughs an hour (simulated)", "Share found", "False alarms", "Corrected rate")
    for rate in (0.5, 5, 50):
        row(rate, *(f"{share:.1%}" for share in coverage_of_intervals(rate, trials)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="*", type=lambda path: load_dataset(Path(path)))
    parser.add_argument("--models", type=Path, help="the folder of the panel's four models")
    parser.add_argument("--trials", type=int, default=300)
    given = parser.parse_args()
    if given.models:
        clips = [clip for own in given.data for clip in own.clips]
        what_is_played(clips, given.models, common.snoring(given.data[0], 120)[: 120 * RATE])
    if given.trials:
        intervals(given.trials)


if __name__ == "__main__":
    main()
