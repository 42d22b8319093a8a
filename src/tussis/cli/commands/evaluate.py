"""`tussis evaluate`."""

import json
from typing import Annotated

import typer

from tussis.cli import options
from tussis.cli.output.console import FAILED, counting_bar, tell
from tussis.research.datasets.clip import FOLDS


def evaluate(
    data: options.Data,
    labels: options.Labels = None,
    tier: options.Tier = None,
    method: options.Method = None,
    model: options.ModelFile = None,
    threshold: options.Threshold = None,
    channel: options.Channel = None,
    experimental: options.Experimental = False,
    fold: options.Folds = None,
    motion: Annotated[
        bool,
        typer.Option("--motion", help="Score with and without the check of each person's motion."),
    ] = False,
    format: options.Report = options.ReportFormat.TABLE,
) -> None:
    """Score a method against labelled recordings.

    Labels are CSV, Audacity, Praat, Raven, ELAN or Audition files named like their recordings, or
    one CSV with a 'file' column.
    A detection is right when its onset is within 0.25 s of a label's, one to one.
    Give each person a subfolder: the intervals allow for how people differ.

    \b
    Examples:
      tussis evaluate night.wav --labels night.TextGrid
      tussis evaluate labelled/ --format json
      tussis evaluate public_dataset/ --method coughbuddy --motion
    """
    from tussis.cli.output.scores import print_report
    from tussis.detection.detectors.registry import load_detector
    from tussis.research.datasets.loading import load_dataset
    from tussis.research.evaluation.api import score_dataset

    detector = load_detector(method, model, threshold, experimental)
    dataset = load_dataset(data, labels, tier)
    found = score_dataset(dataset, detector, channel, fold, motion, counting_bar)
    for kind, messages in (("warning", found.warnings), ("error", found.errors)):
        for message in messages:
            tell(kind, message)
    if format == "json":
        print(json.dumps(found.to_dict(), indent=2))
    else:
        which = "" if len(found.folds) == FOLDS else f", fold {', '.join(map(str, found.folds))}"
        print(f"Method {found.method}, model {found.model}{which}")
        print_report(found.report)
        if found.with_motion:
            print("\nWith the motion check, on the same recordings:")
            print_report(found.with_motion)
    if found.errors:
        raise typer.Exit(FAILED)
