"""The study commands that put data in: `add`, `import` and `recount`."""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tussis.basics.formats.output import printable
from tussis.basics.language import sentence
from tussis.cli import options as shared
from tussis.cli.commands.study import options
from tussis.cli.commands.study.manage import Code
from tussis.cli.output.console import FAILED, counting_bar, tell
from tussis.cli.output.gain import print_gain

if TYPE_CHECKING:
    from tussis.study.api import Study

Paths = Annotated[
    list[str], typer.Argument(metavar="PATH...", help="Files, folders, or a CSV or xlsx manifest.")
]


@contextmanager
def _talking(path: str, success: str) -> Iterator["Study"]:
    """The study, telling the terminal of each file as it is done."""
    from tussis.study.api import Study

    study, counts = Study(path), Counter[str]()

    def say(kind: str, text: str) -> None:
        counts[kind] += 1
        if kind in (success, "skipped"):
            print(f"{kind}: {printable(text)}", flush=True)
        else:
            tell(kind, text)

    study._say, study._ask, study._progress = say, _ask, counting_bar
    yield study
    done, skipped, failed = counts[success], counts["skipped"], counts["error"]
    if done + skipped + failed > 1:
        print(f"{done} {success}, {skipped} already there, {failed} failed.")
    if failed:
        raise typer.Exit(FAILED)


def add(
    study: options.Study,
    paths: Paths,
    participant: options.Participant = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="When it began, as 2026-03-01T21:30.")
    ] = None,
    timezone: options.Timezone = None,
    group: options.Group = None,
    treatment_start: options.Treatment = None,
    date_order: options.Order = None,
    keep_clips: options.KeepClips = False,
    screened: options.Screened = None,
    jobs: shared.Jobs = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask cluster that sees the same files.")
    ] = None,
    method: shared.Method = None,
    model: shared.ModelFile = None,
    threshold: shared.Threshold = None,
    channel: shared.Channel = None,
    experimental: shared.Experimental = False,
    motion: shared.MotionFiles = None,
    template: shared.Template = None,
    motion_offset: shared.MotionOffset = 0.0,
    motion_rate: shared.MotionRate = None,
) -> None:
    """Count recordings and add them to a study. It is safe to run again.

    A start time comes from --start, the manifest, or the file's metadata or name. A manifest has
    the columns file, participant and start, and may have timezone, group, treatment_start, motion
    and template.

    \b
    Examples:
      tussis study add clinic.db night.m4a --participant P01 --start 2026-03-01T21:30
      tussis study add clinic.db card/ --participant P02 --timezone America/Lima
      tussis study add clinic.db visits.xlsx --jobs 4
    """
    given = options.others(locals(), "study")
    is_new = options.is_new(study)
    with _talking(study, "added") as own:
        own.add(**given)
        if is_new and screened is None and not options.is_new(study):
            print(f"\n{sentence(options.OFFER)}")


def import_counts(
    study: options.Study,
    path: Annotated[Path, typer.Argument(metavar="COUNTS.csv", help="Hourly or daily counts.")],
    timezone: options.Timezone = None,
    date_order: options.Order = None,
) -> None:
    """Add another monitor's counts. Importing them twice stores them once.

    The columns are participant, hour (ISO 8601 with an offset) or date, monitored_seconds and
    coughs. There may also be bouts, cough_seconds, group and treatment_start.
    """
    given = options.others(locals(), "study")
    with _talking(study, "imported") as own:
        own.import_counts(**given)


def recount(
    study: options.Study,
    paths: Paths,
    keep_clips: options.KeepClips = False,
    screened: options.Screened = None,
    jobs: shared.Jobs = 1,
    method: shared.Method = None,
    model: shared.ModelFile = None,
    threshold: shared.Threshold = None,
    channel: shared.Channel = None,
    experimental: shared.Experimental = False,
) -> None:
    """Count the original files again, as after an upgrade brings a new model.

    The earlier detections are kept, and verdicts carry over by onset. It is safe to run again.

    \b
    Example:
      tussis study recount clinic.db recordings/
    """
    given = options.others(locals(), "study")
    with _talking(study, "recounted") as own:
        own.recount(**given)


def adapt(
    study: options.Study,
    code: Code,
    model: shared.ModelFile = None,
    drop: Annotated[bool, typer.Option("--drop", help="Go back to the detector alone.")] = False,
) -> None:
    """Learn from a participant's verdicts on real sound, and recount if that does better."""
    from tussis.study.api import Study

    lesson = Study(study).adapt(code, model=model, drop=drop)
    if lesson is None:
        print(f"{printable(code)} has no personal model now.")
        return
    print_gain(lesson.gain)
    if lesson.changes is None:
        print("\nThat is not clearly better, so nothing was changed.")
    else:
        print("\nAdopted. It drops {} coughs, and counts {} near misses.".format(*lesson.changes))


def _ask(question: str) -> str | None:
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        return None
    lines = "\n".join(map(printable, question.rsplit("\n", 1)))
    print(f"{lines} (as 2026-03-01 21:30, or Enter to skip) ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip()
