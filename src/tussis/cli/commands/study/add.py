"""The study commands that put data in: `add`, `import` and `recount`."""

from pathlib import Path
from typing import Annotated

import typer

from tussis.basics.formats.output import printable
from tussis.basics.language import sentence
from tussis.cli import options as shared
from tussis.cli.commands.study import options
from tussis.cli.commands.study.manage import Code, confirm
from tussis.cli.output.gain import print_gain

Paths = Annotated[
    list[str], typer.Argument(metavar="PATH...", help="Files, folders, or a CSV or xlsx manifest.")
]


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
    dry_run: options.DryRun = False,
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
    is_new = options.is_new(study)
    remedy = "to change a participant's details, use 'tussis study participant'"
    with options.changing(study, dry_run, "added", remedy, has_plan=True) as opened:
        opened.add(
            paths,
            participant=participant,
            start=start,
            timezone=timezone,
            group=group,
            treatment_start=treatment_start,
            date_order=options.order_of(date_order),
            keep_clips=keep_clips,
            screened=screened,
            jobs=jobs,
            scheduler=scheduler,
            method=method,
            model=model,
            threshold=threshold,
            channel=channel,
            experimental=experimental,
            motion=motion,
            template=template,
            motion_offset=motion_offset,
            motion_rate=motion_rate,
        )
        if is_new and screened is None and not (keep_clips or options.is_new(study)):
            print(f"\n{sentence(options.OFFER)}")


def import_counts(
    study: options.Study,
    path: Annotated[
        Path, typer.Argument(metavar="FILE", help="Hourly or daily counts, as CSV or xlsx.")
    ],
    timezone: options.Timezone = None,
    date_order: options.Order = None,
    sessions: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="What was monitored, if FILE has a row for each cough."),
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="A row that differs replaces the old one.")
    ] = False,
    dry_run: options.DryRun = False,
    reason: options.Reason = None,
) -> None:
    """Add another monitor's counts. Importing them twice stores them once.

    The columns are participant, hour or date, monitored_seconds and coughs. There may also be
    bouts, cough_seconds, timezone, device, group and treatment_start. With --sessions, they are
    participant and timestamp, and the sessions' are participant, start and end.

    \b
    Examples:
      tussis study import clinic.db counts.csv --timezone America/Lima --dry-run
      tussis study import clinic.db coughs.csv --sessions sessions.csv
      tussis study remove clinic.db counts.csv
    """
    remedy = "to let this file take the place of what differs, add --replace"
    with options.changing(study, dry_run, "imported", remedy, has_plan=True) as opened:
        opened.import_counts(
            path,
            timezone=timezone,
            date_order=options.order_of(date_order),
            sessions=sessions,
            replace=replace,
            reason=reason,
        )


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
    participant: options.Participant = None,
    reason: options.Reason = None,
    dry_run: options.DryRun = False,
) -> None:
    """Count the original files again, as after a change of detector.

    The earlier detections are kept, and verdicts carry over by onset. It is safe to run again.

    \b
    Example:
      tussis study recount clinic.db recordings/
    """
    with options.changing(study, dry_run, "recounted") as opened:
        opened.recount(
            paths,
            keep_clips=keep_clips,
            screened=screened,
            jobs=jobs,
            method=method,
            model=model,
            threshold=threshold,
            channel=channel,
            experimental=experimental,
            participant=participant,
            reason=reason,
        )


def detector(
    study: options.Study,
    use: Annotated[
        str | None, typer.Option(metavar="RELEASE", help="Change to this one's, or to newest.")
    ] = None,
    yes: options.Yes = False,
    reason: options.Reason = None,
    dry_run: options.DryRun = False,
) -> None:
    """Show or change the detector that counts for a study. An upgrade never changes it.

    \b
    Example:
      tussis study detector clinic.db --use newest
    """
    with options.changing(study, dry_run) as opened:
        choice = opened.settings.detector()
        newer = "" if choice.is_newest else " There is a newer one."
        print(f"This study counts with the detector of release {choice.release}.{newer}")
        if use in (choice.release, "newest" if choice.is_newest else "") or not (use or newer):
            return
        print("\n".join(choice.costs()))
        if use is None:
            print("To change it, add --use newest.")
            return
        confirm("Change it?", yes or dry_run or not choice.costs(), "this moves the study's trends")
        print(f"It now counts with that of release {opened.detector(use, reason=reason)}.")


def adapt(
    study: options.Study,
    code: Code,
    model: shared.ModelFile = None,
    drop: Annotated[bool, typer.Option("--drop", help="Go back to the detector alone.")] = False,
    dry_run: options.DryRun = False,
) -> None:
    """Learn from a participant's verdicts on real sound, and recount if that does better."""
    with options.changing(study, dry_run) as opened:
        lesson = opened.adapt(code, model=model, drop=drop)
        if lesson is None:
            print(f"{printable(code)} has no personal model now.")
            return
        print_gain(lesson.gain)
        if lesson.changes is None:
            print("\nThat is not clearly better, so nothing was changed.")
        else:
            print(
                "\nAdopted. It drops {} coughs, and counts {} near misses.".format(*lesson.changes),
                "Those include any that a verdict had already decided.",
            )
        if lesson.someone_elses is not None:
            print(f"It leaves out {lesson.someone_elses} coughs as someone else's.")
        elif lesson.changes and lesson.gain.whose:
            print("The people's coughs sound too alike to tell apart, so all of them still count.")
