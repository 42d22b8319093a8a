"""Simulated: what head motion and a contact microphone add, with bystanders coughing nearby."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.common import RATE, arguments, heading, read, row
from benchmarks.simulation import Wearer, throat_filter, through_throat
from tussis.basics.dsp import Array
from tussis.detection.detectors.model import parse_model
from tussis.detection.detectors.registry import load_detector, make_detector
from tussis.detection.motion.reading import read_motion
from tussis.detection.motion.template import check, enrol
from tussis.events import Label
from tussis.measures.counts import coughs_of
from tussis.measures.scoring import match, score
from tussis.research.datasets.clip import TRAINING_FOLDS, Clip, Dataset
from tussis.research.evaluation.trials import run_trials
from tussis.research.training.job import Training
from tussis.research.training.trainers import train

STILL = ("reading", "typing")
ENROLMENT = (3, 7, 11, 15, 19, 23)  # seconds


def motion(clips: Sequence[Clip], folder: Path) -> None:
    """Each clip is once the wearer's, with jerks, and once a bystander's, without."""
    real = {
        path.name: read_motion(
            [path, path.with_name(path.name.replace("gyroscope", "accelerometer"))]
        )
        for path in sorted(folder.glob("*gyroscope.csv"))
    }
    still = [name for name in real if name.startswith(STILL)]
    heading(
        "Method", "Wearer", "Own coughs found", "With motion", "Bystanders' counted", "With motion"
    )
    for method in ("coughbuddy", "net"):
        rng, detector = np.random.default_rng(0), load_detector(method)
        counts: dict[str, Array] = defaultdict(lambda: np.zeros(5))
        for clip in clips:
            events = coughs_of(detector.detect([read(clip.path)]))
            true = [mark.start for mark in clip.annotations or ()]
            wearer, sitting = Wearer.random(rng), str(rng.choice(still))
            template = enrol(wearer.coughing(real[sitting], ENROLMENT, rng), ENROLMENT, sitting)
            for name in (name for name in real if name != sitting):
                shift = rng.uniform(2, 15)
                own = wearer.coughing(real[name], [t + shift for t in true], rng)
                kept = [
                    check(events, replace(m, offset=-shift), template) for m in (own, real[name])
                ]
                hits = [len(match([e.start for e in found], true)) for found in (events, *kept)]
                activity = "still" if name.startswith(STILL) else "moving"
                counts[activity] += len(true), hits[0], hits[1], hits[0], hits[2]
        for activity, (total, *found) in sorted(counts.items(), reverse=True):
            row(method, activity, *(f"{count / total:.0%}" for count in found))


def with_contact(clips: Sequence[Clip], taps: Array, folder: Path) -> Iterator[Clip]:
    """A third of the coughing clips become a bystander's: heard, but neither felt nor labelled."""
    rng = np.random.default_rng(0)
    for number, clip in enumerate(clips):
        bystander = bool(clip.annotations) and rng.random() < 1 / 3
        sound = read(clip.path) * (clip.family != "other" and not bystander)
        path = folder / f"{number}.wav"
        soundfile.write(path, through_throat(sound, taps, rng), RATE, "FLOAT")
        yield replace(clip, contact=path, annotations=() if bystander else clip.annotations)


def contact(corpus: Dataset, folder: Path) -> None:
    clips = [
        c for i, c in enumerate(corpus.clips) if c.annotations or (i % 25 == 0 and not c.has_coughs)
    ]
    heading("drugman's inputs", "Sensitivity", "Precision")
    with tempfile.TemporaryDirectory() as scratch:
        data = replace(
            corpus, clips=list(with_contact(clips, throat_filter(folder), Path(scratch)))
        )
        job, test = (
            Training([data], TRAINING_FOLDS),
            [c for c in data.in_folds([0]) if c.annotations is not None],
        )
        for name, both in (("air", False), ("air and contact", True)):
            model = parse_model(train("drugman", replace(job, options={"contact": both})), name)
            trials = run_trials(test, make_detector(model)).done
            figures = score([trial.tally(Label.COUGH) for trial in trials]).figures
            row(name, *(f"{figures[key].value:.2f}" for key in ("sensitivity", "precision")))


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("sensors", type=Path)
    given = parser.parse_args()
    print("All figures are simulated.")
    motion([c for c in given.corpus.in_folds([0]) if c.annotations], given.sensors / "head-motion")
    contact(given.corpus, given.sensors / "throat-microphone")


if __name__ == "__main__":
    main()
