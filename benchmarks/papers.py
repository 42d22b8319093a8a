"""The papers' own experiments: trained on folds 1 to 4 of both corpora, reported on fold 0."""

from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

from benchmarks.common import arguments, heading, read, row
from benchmarks.kinds import NATURAL
from tussis.detection.detectors import DEFAULT, METHODS
from tussis.detection.detectors.base import Detector
from tussis.detection.detectors.model import parse_model
from tussis.detection.detectors.registry import load_detector, make_detector
from tussis.events import SYMPTOMS, Coverage, Label
from tussis.measures.scoring import score
from tussis.research.datasets.clip import ROOM, TRAINING_FOLDS, Clip
from tussis.research.datasets.corpus import load_corpus
from tussis.research.evaluation.report import make_report
from tussis.research.evaluation.trials import Trial
from tussis.research.training.job import Training
from tussis.research.training.trainers import train

EXPERIMENTS: dict[str, list[tuple[str, dict[str, Any]]]] = {
    "larson": [("larson", {"components": n, "trees": 100}) for n in (5, 10, 15, 25, 50)],
    "tracey": [
        ("tracey", {"event_detector": events, "classifier": classifier})
        for events, classifier in product(("energy", "rise"), ("smo", "svm", "mlp"))
    ],
    "drugman": [("drugman", {"selected": n}) for n in (5, 20, 50, 222)],
    "fits": [
        (method, {"split_fits": split})
        for method, split in product(("symdetector", "tracey", "coughbuddy"), (False, True))
    ],
}

READ_SPEECH = ("librispeech", "speechocean")

_read = cache(read)


def trials(detector: Detector, clips: list[Clip]) -> list[Trial]:
    done = []
    for clip in clips:
        samples = _read(clip.path, detector.sample_rate)
        seconds = len(samples) / detector.sample_rate
        events = list(detector.detect([samples]))
        done.append(Trial(clip, events, Coverage(((0, seconds),), seconds), detector.thresholds))
    return done


def experiment(name: str, job: Training, clips: list[Clip]) -> None:
    known = [clip for clip in clips if clip.annotations or not clip.has_coughs]
    heading("Method", "Settings", "Sensitivity", "Precision", "F1", "False alarms an hour")
    for method, options in EXPERIMENTS[name]:
        model = parse_model(train(method, replace(job, options=options)), method)
        report = make_report(trials(make_detector(model), known), [Label.COUGH])
        timed, quiet = report.timed["cough"].figures, report.without_coughs["all"].figures
        row(
            method,
            ", ".join(f"{key}={str(value).lower()}" for key, value in options.items()),
            *(f"{timed[key].value or 0:.2f}" for key in ("sensitivity", "precision", "f1")),
            f"{quiet['false_alarms_per_hour'].value:.0f}",
        )
    job.cache.clear()
    _read.cache_clear()


def confusions(clips: list[Clip]) -> None:
    """SymDetector's shipped model: each clip, by the symptom that scored highest in it."""
    names, counts = [*SYMPTOMS, "nothing"], Counter[tuple[str, str]]()
    for trial in trials(load_detector("symdetector", experimental=True), clips):
        best = max(trial.events, key=lambda event: event.score, default=None)
        truth = trial.clip.sound if trial.clip.sound in names else "nothing"
        counts[truth, best.label if best else "nothing"] += 1
    heading("Clip", *(f"As {name}" for name in names))
    for truth in names:
        row(truth, *(counts[truth, name] for name in names))


def natural(clips: list[Clip]) -> None:
    """The shipped models, on coughs in meetings and on read speech."""
    heading("Method", "Natural coughs found, headset", "Table", "False alarms an hour, read speech")
    for method in (name for name in METHODS if name != DEFAULT):
        detector, cells = load_detector(method), []
        for sources in (NATURAL[:1], NATURAL[1:], READ_SPEECH):
            own = [c for c in clips if c.source in sources and (c.has_coughs or not c.natural)]
            found = score([trial.tally(Label.COUGH) for trial in trials(detector, own)])
            rate = found.figures["false_alarms_per_hour"].value
            cells.append(f"{found.hits} of {found.true}" if found.true else f"{rate:.0f}")
        row(method, *cells)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("second", type=lambda path: load_corpus(Path(path)), help="corpus")
    parser.add_argument("experiments", nargs="+", choices=[*EXPERIMENTS, "symdetector", "natural"])
    parser.add_argument("--effort", type=float, default=0.2)
    given = parser.parse_args()
    clips = [clip for clip in given.corpus.in_folds([0]) if clip.sound != ROOM]
    job = Training([given.corpus, given.second], TRAINING_FOLDS, effort=given.effort)
    for name in given.experiments:
        if name == "symdetector":
            confusions(clips)
        elif name == "natural":
            natural([*clips, *given.second.in_folds([0])])
        else:
            experiment(name, job, clips)


if __name__ == "__main__":
    main()
