"""`tussis train`."""

from pathlib import Path
from typing import Annotated

import typer

from tussis.cli import options
from tussis.cli.output.console import stage, tell
from tussis.detection.detectors import model_path
from tussis.errors import UsageError
from tussis.research.datasets.clip import FOLDS, TRAINING_FOLDS


def train(
    method: Annotated[str, typer.Argument(metavar="METHOD", help="The detector to train.")],
    data: Annotated[
        list[Path],
        typer.Argument(
            metavar="DATA...", help="The corpus, EPFL, VocalSound, or labelled recordings."
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The model to write."),
    ] = None,
    labels: options.Labels = None,
    tier: options.Tier = None,
    seed: options.Seed = 0,
    hold_out: Annotated[
        list[int] | None,
        typer.Option(min=1, max=FOLDS - 1, metavar="N", help="Leave this fold out, as 0 is."),
    ] = None,
    effort: options.Effort = 1.0,
    setting: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="One of the method's settings."),
    ] = None,
    update: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="For tracey: add the data to this model's clusters."),
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="For net: go on with a run that was stopped.")
    ] = False,
    panel: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER", help="For net: train a model for each fold here, and distil them."
        ),
    ] = None,
) -> None:
    """Train a model, for 'count --model'. Needs the 'train' extra.

    People are dealt into five folds. Fold 0 is never trained on, so that 'evaluate --fold 0'
    gives honest figures.

    \b
    Examples:
      tussis train net corpus/ -o net.onnx
      tussis train tracey labelled/ --set classifier=mlp -o mine.npz
      tussis evaluate labelled/ --model mine.npz --fold 0
    """
    from tussis.research.datasets.loading import load_dataset
    from tussis.research.training import trainers
    from tussis.research.training.job import Training

    settings = trainers.parse_options(method, setting or ())
    base = trainers.base_model(method, update) if update else None
    if output is None:
        output = Path(f"{method}{model_path(method).suffix}")
        if output.exists():
            raise UsageError(f"{output}: exists; to replace it, name it with --output")
    checkpoint = trainers.checkpoint_of(output, resume)
    datasets = [load_dataset(path, labels, tier) for path in data]
    for dataset in datasets:
        for warning in dataset.warnings:
            tell("warning", warning)
    folds = [fold for fold in TRAINING_FOLDS if fold not in (hold_out or ())]
    job = Training(
        datasets,
        folds,
        seed=seed,
        effort=effort,
        stage=stage,
        options=settings,
        base=base,
        checkpoint=checkpoint,
        resume=resume,
        panel=trainers.panel_folder(method, panel) if panel else None,
    )
    for note in trainers.train_to_file(method, job, output):
        tell("note", note)
    people = len({clip.group for clip in job.clips})
    print(f"Wrote {output}, from {len(job.clips)} recordings of {people} people or sources.")
