"""`tussis compare`."""

import json
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from tussis._version import __version__
from tussis.basics.formats.output import check_plot_path
from tussis.cli import options
from tussis.cli.output.console import FAILED, stage, tell
from tussis.research.datasets.clip import FOLDS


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
    from tussis.research import comparing

    split: comparing.Split | None = cross_validate.value if cross_validate else None
    detectors = comparing.contenders(method or (), model or (), fold, split)
    if plot:
        check_plot_path(plot)
    found = comparing.run((data, labels, tier), detectors, fold, split, seed, effort, stage)
    entries, folds = found.scores, found.folds
    for kind, messages in (("warning", found.warnings), ("error", found.errors)):
        for message in messages:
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
        from tussis.detection.plots import curves, save

        lines = [(e.name, [point.xy for point in e.curve], e.point.xy) for e in entries]
        save(curves.draw(title, lines), plot)
    if found.errors:
        raise typer.Exit(FAILED)
