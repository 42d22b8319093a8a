"""Out-of-fold figures for `net` on folds 1 to 4, from which its thresholds are chosen."""

from pathlib import Path

from benchmarks.common import arguments, heading, row
from tussis.datasets.clip import TRAINING_FOLDS
from tussis.datasets.loading import load_dataset
from tussis.evaluation.report import make_report
from tussis.events import Label
from tussis.training.cross_validation import cross_validate
from tussis.training.job import Training

OTHERS = (Label.SNEEZE, Label.THROAT_CLEARING, Label.SNIFFLE)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("more", nargs="*", type=Path, help="further data, as for training")
    parser.add_argument("--effort", type=float, default=0.2)
    given = parser.parse_args()
    data = [given.corpus, *map(load_dataset, given.more)]
    trials = cross_validate(
        "net", Training(data, TRAINING_FOLDS, effort=given.effort), "folds"
    ).done
    reports = {
        threshold / 100: make_report(
            [trial.above(threshold / 100) for trial in trials], list(Label)
        )
        for threshold in (20, 30, 40, 50, 55, 60, 65, 70, 75, 80)
    }
    hours = {k: f"{k} ({s.seconds / 3600:.1f} h)" for k, s in reports[0.5].without_coughs.items()}
    heading("Threshold", "Sensitivity", "F1", "F1 in noise", "Untimed clips", *hours.values())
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
            f"{false[s].figures['false_alarms_per_hour'].value:.1f}"
            for s in OTHERS
        )
        row(threshold, *cells)


if __name__ == "__main__":
    main()
