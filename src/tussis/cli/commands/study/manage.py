"""The study commands that change or copy what is there."""

import sys
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated

import typer

from tussis.basics.formats.output import printable
from tussis.basics.language import sentence
from tussis.cli.commands.study import options
from tussis.cli.output.console import tell
from tussis.errors import TussisError, UsageError

Recording = Annotated[str, typer.Argument(metavar="RECORDING", help="Its file's name, or its key.")]
Code = Annotated[str, typer.Argument(metavar="ID", help="The participant's code.")]


def confirm(question: str, yes: bool, because: str = "this cannot be undone") -> None:
    if not yes and not (sys.stdin and sys.stdin.isatty()):
        raise UsageError(f"{because}; add --yes to go ahead")
    if not yes:
        typer.confirm(f"{printable(question)} {sentence(because)}", abort=True)


def participant(
    study: options.Study,
    code: Code,
    timezone: options.Timezone = None,
    group: options.Group = None,
    treatment_start: options.Treatment = None,
    ended: Annotated[
        str | None,
        typer.Option(metavar="DATE", help='When they finished or withdrew. "" takes it back.'),
    ] = None,
    keep_clock_times: Annotated[
        bool,
        typer.Option(
            "--keep-clock-times",
            help="The zone was wrong: let 22:00 stay 22:00. Not for imported counts.",
        ),
    ] = False,
    reason: options.Reason = None,
    dry_run: options.DryRun = False,
) -> None:
    """Add a participant, or change their details.

    A new time zone changes their days and hours. It moves no recording, unless you ask.
    """
    from tussis.study.actions import changes_in_words

    with options.changing(study, dry_run) as opened:
        changed = opened.people.save(
            code,
            timezone=timezone,
            group=group,
            treatment_start=treatment_start,
            ended=ended,
            keep_clock_times=keep_clock_times,
            reason=reason,
        )
        person = changed.person
        until = f", ended {person.ended}" if person.ended else ""
        print(
            f"{person.code}: time zone {person.timezone}, group {person.group_name or 'none'}, "
            f"treatment from {person.details['treatment_start'] or 'no date'}{until}."
        )
        if replaced := [change for change in changed.changes if change.old is not None]:
            print(f"Changed: {changes_in_words(replaced)}.")
        for day in changed.days:
            print(printable(str(day)))
        if effect := changed.effect_on_imports():
            tell("warning", effect)
        if effect := changed.effect_on_times():
            tell(
                "note",
                f"{effect} To keep them, add --keep-clock-times." if changed.shifted else effect,
            )


def retime(
    study: options.Study,
    recording: Recording,
    start: Annotated[
        str, typer.Option(metavar="TIME", help="The right start, in their time zone.")
    ],
    reason: options.Reason = None,
    dry_run: options.DryRun = False,
) -> None:
    """Correct when a recording started. Its events and verdicts move with it."""
    with options.changing(study, dry_run) as opened:
        opened.retime(recording, start, reason=reason)


def move(
    study: options.Study,
    recording: Recording,
    code: Code,
    keep_clock_time: Annotated[
        bool, typer.Option("--keep-clock-time", help="Let 22:00 stay 22:00 in their time zone.")
    ] = False,
    reason: options.Reason = None,
    dry_run: options.DryRun = False,
) -> None:
    """Give a recording to the right participant, with its verdicts."""
    with options.changing(study, dry_run) as opened:
        opened.move(recording, code, keep_clock_time=keep_clock_time, reason=reason)


def verdicts(
    study: options.Study,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A CSV with event and verdict columns.")
    ],
    reviewer: Annotated[str, typer.Option(metavar="NAME", help="Who gave them.")],
    random_sample: Annotated[
        bool, typer.Option("--random-sample", help="These events were drawn at random.")
    ] = False,
    reason: options.Reason = None,
    dry_run: options.DryRun = False,
) -> None:
    """Record verdicts from a table, such as the events export with its verdict column filled in.

    A verdict is cough, sneeze, sniffle, throat_clearing, someone else, rejected or unsure. If a row
    is wrong, none is recorded.
    """
    with options.changing(study, dry_run) as opened:
        opened.reviews.import_verdicts(file, reviewer, random_sample, reason)


LockedRecording = Annotated[
    str | None, typer.Argument(metavar="[RECORDING]", help="Its name or key.  [default: the study]")
]


def lock(
    study: options.Study,
    recording: LockedRecording = None,
    reason: options.Reason = None,
    dry_run: options.DryRun = False,
) -> None:
    """Refuse every change to a recording or to its count, or to the study. Erasure still works."""
    with options.changing(study, dry_run) as opened:
        opened.lock(recording, reason=reason)
        print(f"{printable(recording or 'The study')} is locked.")


def unlock(
    study: options.Study,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the activity log.")],
    recording: LockedRecording = None,
    dry_run: options.DryRun = False,
) -> None:
    """Allow changes again."""
    with options.changing(study, dry_run) as opened:
        opened.unlock(recording, reason=reason)
        print(f"{printable(recording or 'The study')} is unlocked.")


def remove(
    study: options.Study,
    recording: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="A recording, a phone's export or an imported table, or its key."
        ),
    ],
    yes: options.Yes = False,
    reason: options.Reason = None,
    dry_run: options.DryRun = False,
) -> None:
    """Take an addition out, as when it went to the wrong participant or the wrong hours.

    The rows that an import replaced come back. A participant whom it alone brought goes with it.
    """
    with options.changing(study, dry_run) as opened:
        additions = opened.additions
        added = additions.find(recording)
        what = "its events and verdicts" if added.recordings else "all its rows"
        codes = sorted({row.code for row in added.recordings})
        whose = f" of {', '.join(codes)}" if codes else ""
        confirm(f"Remove {added.name}{whose}, with {what}?", yes or dry_run)
        opened.remove(recording, reason=reason)


def erase(
    study: options.Study, code: Code, yes: options.Yes = False, dry_run: options.DryRun = False
) -> None:
    """Erase a participant who has withdrawn, with all their data."""
    with options.changing(study, dry_run) as opened:
        people = opened.people
        if person := people.find(code):
            confirm(
                f"Erase {person.code}, with all their recordings, events and verdicts?",
                yes or dry_run,
            )
        if people.erase(code):
            print(f"Erased {code}. Earlier backups, reports and exports still hold their data.")
        elif not dry_run and people.finish_erasing():
            print(f"There is no participant {code!r}. An unfinished erasure is now complete.")
        else:
            raise TussisError(f"there is no participant {code!r} in the study")


def backup(
    study: options.Study,
    target: Annotated[
        str, typer.Argument(metavar="COPY", help="A new file, or an empty database's URL.")
    ],
) -> None:
    """Copy a study while it is in use. The copy is a study too."""
    opened = options.open_study(study)
    opened.backup(target)
    print(f"Copied {opened.name}.")


def demo(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A new study.")] = "demo.db",
    participants: Annotated[int, typer.Option(min=1, max=1000, help="How many.")] = 12,
    days: Annotated[int, typer.Option(min=3, max=365, help="For how long.")] = 30,
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives another cohort.")] = 0,
) -> None:
    """Make a simulated cohort, to try the reports and the web app."""
    opened, yesterday = options.open_study(study), date.today() - timedelta(1)
    opened.simulate(participants=participants, days=days, last_day=yesterday, seed=seed)
    print(f"{opened.name} holds {participants} simulated participants. Try 'tussis serve'.")
