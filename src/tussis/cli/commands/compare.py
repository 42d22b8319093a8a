"""`tussis compare`."""

import json
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from tussis._version import __version__
from tussis.cli import options
from tussis.cli.output.console import FAILED, stage, tell
from tussis.datasets.clip import FOLDS, TRAINING_FOLDS
from tussis.detectors import METHODS
from tussis.errors import UsageError
from tussis.formats.output import check_plot_path


class Split(StrEnum):
    FOLDS = "folds"
    PEOPLE = "people"


def compare(
    data: options.Data,
    labels: options.Labels = None,
    tier: options.Tier = None,
    method: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A method; may be repeated.  [default: all]"),
    ] = None,
    model: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A model from 'tussis train'; may be repeated."),
    ] = None,
    fold: options.Folds = None,
    cross_validate: Annotated[
        Split | None,
        typer.Option(help="Train afresh, leaving out each fold, or each person, in turn."),
    ] = None,
    seed: options.Seed = 0,
    effort: options.Effort = 1.0,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw sensitivity against false alarms.")
    ] = None,
    format: options.Report = options.ReportFormat.TABLE,
) -> None:
    """Score several methods on the same labelled recordings.

    \b
    Examples:
      tussis compare labelled/ --plot methods.png
      tussis compare labelled/ --method net --model mine.npz --fold 0
      tussis compare labelled/ --method tracey --method drugman --cross-validate people
    """
    from tussis.cli.output.scores import print_comparison
    from tussis.datasets.loading import load_dataset
    from tussis.detectors.registry import load_detector
    from tussis.evaluation.comparison import score_method
    from tussis.evaluation.trials import overlap_with_training, run_trials
    from tussis.training import cross_validation
    from tussis.training.job import Training

    if cross_validate and (model or fold):
        raise UsageError("--cross-validate trains its own models on its own folds")
    if plot:
        check_plot_path(plot)
    # With no threshold, one pass gives the whole curve.
    detectors = {
        name: load_detector(name, threshold=0) for name in method or (() if model else METHODS)
    }
    detectors |= {str(path): load_detector(None, path, threshold=0) for path in model or ()}
    dataset = load_dataset(data, labels, tier)
    if cross_validate:
        fold = list(TRAINING_FOLDS if dataset.has_test_fold else range(FOLDS))
    folds, clips = dataset.for_scoring(fold)
    job = Training([dataset], folds, seed, effort, stage)
    entries, warnings, errors = [], list(dataset.warnings), []
    for name, detector in detectors.items():
        if cross_validate:
            trials = cross_validation.cross_validate(name, job, cross_validate.value)
        else:
            warnings += overlap_with_training(detector.model, dataset, folds)
            with stage(name, len(clips)) as advance:
                trials = run_trials(clips, detector, advance=advance)
        warnings += trials.warnings
        errors += trials.errors
        if trials.done:
            entries.append(score_method(name, detector.model.method, trials.done))
    for kind, messages in (("warning", warnings), ("error", errors)):
        for message in dict.fromkeys(messages):
            tell(kind, message)
    title = data.resolve().name + (
        "" if len(folds) == FOLDS else f", fold {', '.join(map(str, folds))}"
    )
    title += f", cross-validated by {cross_validate}" if cross_validate else ""
    if format == "json":
        document = {
            "version": __version__,
            "settings": {
                "folds": folds,
                "cross_validate": cross_validate,
                "seed": seed,
                "effort": effort,
            },
            "models": {} if cross_validate else {name: d.model.id for name, d in detectors.items()},
            "methods": [asdict(entry) for entry in entries],
        }
        print(json.dumps(document, indent=2))
    elif entries:
        print_comparison(title, entries)
    if plot and entries:
        from tussis.plots import curves, save

        lines = [(e.name, [point.xy for point in e.curve], e.point.xy) for e in entries]
        save(curves.draw(title, lines), plot)
    if errors:
        raise typer.Exit(FAILED)
