"""Out-of-fold figures for `net` on folds 1 to 4, which set its thresholds and its calibration."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from benchmarks.common import arguments, heading, row
from tussis.datasets.clip import TEST_FOLD, TRAINING_FOLDS, Dataset
from tussis.datasets.loading import load_dataset
from tussis.detectors.registry import load_detector
from tussis.evaluation.report import make_report
from tussis.evaluation.trials import Trial, run_trials
from tussis.events import Label
from tussis.measures.calibration import Calibration
from tussis.measures.scoring import TOLERANCE, Score, match
from tussis.training.cross_validation import cross_validate
from tussis.training.job import Training
from tussis.training.net.recipe import CALIBRATION, THRESHOLDS

OTHERS = (Label.SNEEZE, Label.THROAT_CLEARING, Label.SNIFFLE)
BINS = (0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 1.001)


def _with_interval(score: Score, name: str, places: int = 2) -> str:
    figure = score.figures[name]
    return f"{figure.value:.{places}f} ({figure.low:.{places}f} to {figure.high:.{places}f})"


def by_threshold(trials: Sequence[Trial]) -> None:
    thresholds = sorted({0.05, *(tenth / 10 for tenth in range(1, 10)), *THRESHOLDS.values()})
    reports = {
        t: make_report([trial.above(t) for trial in trials], list(Label)) for t in thresholds
    }
    hours = [f"{k} ({s.seconds / 3600:.1f} h)" for k, s in reports[0.5].without_coughs.items()]
    heading("Threshold", "Sensitivity", "F1", "F1 in noise", "Untimed clips", *hours)
    for threshold, report in reports.items():
        figures = (
            report.timed["cough"].figures["sensitivity"],
            report.timed["cough"].figures["f1"],
            report.in_noise["cough"].figures["f1"],
            report.clips_found["cough"].figures["sensitivity"],
        )
        false = (score.false_alarms for score in report.without_coughs.values())
        row(threshold, *(f"{figure.value:.3f}" for figure in figures), *false)
    heading("Threshold", *(f"{label}: found, false an hour" for label in OTHERS))
    for threshold, report in reports.items():
        found, false = report.clips_found, report.other_false_alarms
        cells = (
            f"{found[s].hits} of {found[s].true}, "
            + _with_interval(false[s], "false_alarms_per_hour", 1)
            for s in OTHERS
        )
        row(threshold, *cells)


def as_shipped(everything: Sequence[Trial]) -> None:
    trials = [trial.above(THRESHOLDS[Label.COUGH]) for trial in everything]
    report = make_report(trials, [Label.COUGH])
    heading("At the shipped threshold", "Figure")
    row("Sensitivity", _with_interval(report.timed["cough"], "sensitivity"))
    row("F1", _with_interval(report.timed["cough"], "f1"))
    row("F1 in noise", _with_interval(report.in_noise["cough"], "f1"))
    for name, score in report.without_coughs.items():
        count = f"{score.false_alarms} in {score.seconds / 3600:.1f} h"
        row(
            f"False alarms: {name}", f"{count}, {_with_interval(score, 'false_alarms_per_hour', 1)}"
        )
    counts = [count for trial in trials if not trial.in_noise for count in _lone_coughs(trial)]
    row("Lone coughs counted once, twice, never", *map(counts.count, (1, 2, 0)))
    phone = [bool(t.onsets(Label.COUGH)) for t in trials if t.clip.source == "phone"]
    row("Telephone clips with a cough found", f"{sum(phone)} of {len(phone)}")


def _lone_coughs(trial: Trial) -> list[int]:
    """The detections, up to two, over each timed cough that has no other within half a second."""
    marks, found = trial.clip.annotations or (), trial.onsets(Label.COUGH)
    return [
        min(2, sum(mark.start - TOLERANCE <= onset <= mark.end for onset in found))
        for mark in marks
        if sum(m.start < mark.end + 0.5 and m.end > mark.start - 0.5 for m in marks) == 1
    ]


def outcomes(trials: Sequence[Trial]) -> list[tuple[float, bool]]:
    """Each cough's score and whether it is real, in the timed clips and those with no coughs."""
    judged = []
    for trial in trials:
        if trial.in_noise or (trial.clip.has_coughs and trial.clip.annotations is None):
            continue
        true = [mark.start for mark in trial.clip.annotations or ()]
        coughs = [e for e in trial.events if e.label == Label.COUGH and e.score >= BINS[0]]
        hits = 0
        # From the top down, so that of two detections of one cough the weaker is the false one.
        ranked = sorted(coughs, key=lambda event: -event.score)
        for count, event in enumerate(ranked, 1):
            before, hits = hits, len(match(sorted(e.start for e in ranked[:count]), true))
            judged.append((event.score, hits > before))
    return judged


def reliability(title: str, judged: Sequence[tuple[float, bool]]) -> None:
    heading(title, "Mean score", "Real")
    for low, high in pairwise(BINS):
        if inside := [outcome for outcome in judged if low <= outcome[0] < high]:
            total, real = map(sum, zip(*inside, strict=True))
            share = f"{real} of {len(inside)}, {real / len(inside):.2f}"
            row(f"{low} to {min(high, 1)}", f"{total / len(inside):.2f}", share)


def tables(trials: Sequence[Trial], corpus: Dataset) -> None:
    by_threshold(trials)
    as_shipped(trials)
    judged = outcomes(trials)
    reliability("Score, out of fold", judged)
    best = CALIBRATION.then(Calibration.fit(*zip(*judged, strict=True)))
    print(f"\nThe best calibration has slope {best.slope:.2f} and shift {best.shift:.2f}.")
    reported = run_trials(corpus.in_folds([TEST_FOLD]), load_detector(threshold=0)).done
    reliability("Score of the shipped model, fold 0", outcomes(reported))


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("more", nargs="*", type=Path, help="further data, as for training")
    parser.add_argument("--effort", type=float, default=0.2)
    given = parser.parse_args()
    data = [given.corpus, *map(load_dataset, given.more)]
    job = Training(data, TRAINING_FOLDS, effort=given.effort)
    tables(cross_validate("net", job, "folds").done, given.corpus)


if __name__ == "__main__":
    main()
