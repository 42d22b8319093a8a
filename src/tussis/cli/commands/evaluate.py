"""`tussis evaluate`."""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from tussis._version import __version__
from tussis.cli import options
from tussis.cli.output.console import FAILED, counting_bar, tell
from tussis.datasets.clip import FOLDS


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
    Give each person a subfolder: the intervals come from resampling people.

    \b
    Examples:
      tussis evaluate night.wav --labels night.TextGrid
      tussis evaluate labelled/ --format json
      tussis evaluate public_dataset/ --method coughbuddy --motion
    """
    from tussis.cli.output.scores import print_report
    from tussis.datasets.loading import load_dataset
    from tussis.detectors.registry import load_detector
    from tussis.evaluation.report import make_report
    from tussis.evaluation.trials import overlap_with_training, run_trials

    detector = load_detector(method, model, threshold, experimental)
    dataset = load_dataset(data, labels, tier)
    folds, clips = dataset.for_scoring(fold)
    warnings = dataset.warnings + overlap_with_training(detector.model, dataset, folds)
    with counting_bar("Scoring", len(clips)) as advance:
        trials = run_trials(clips, detector, channel, advance)
    done, checked = trials.done, None
    if motion:
        from tussis.evaluation.motion import with_motion

        done, after = with_motion(done, warnings)
        checked = make_report(after, detector.thresholds)
        if not done:
            trials.errors.append(f"{data}: nobody has two recordings, with coughs and motion data")
    for warning in (*warnings, *trials.warnings):
        tell("warning", warning)
    for error in trials.errors:
        tell("error", error)
    if not done:
        raise typer.Exit(FAILED)
    report = make_report(done, detector.thresholds)
    if format == "json":
        document = {
            "version": __version__,
            "method": detector.model.method,
            "model": detector.model.id,
            "settings": {"thresholds": detector.thresholds, "channel": channel, "folds": folds},
            **asdict(report),
            **({"with_motion": asdict(checked)} if checked else {}),
            "warnings": warnings + trials.warnings,
            "errors": trials.errors,
        }
        print(json.dumps(document, indent=2))
    else:
        which = "" if len(folds) == FOLDS else f", fold {', '.join(map(str, folds))}"
        print(f"Method {detector.model.method}, model {detector.model.id}{which}")
        print_report(report)
        if checked:
            print("\nWith the motion check, on the same recordings:")
            print_report(checked)
    if trials.errors:
        raise typer.Exit(FAILED)
