"""The study commands that change or copy what is there."""

import sys
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated

import typer

from tussis.basics.formats.output import printable
from tussis.cli.commands.study import options
from tussis.errors import TussisError, UsageError

Recording = Annotated[str, typer.Argument(metavar="RECORDING", help="Its file's name, or its key.")]
Code = Annotated[str, typer.Argument(metavar="ID", help="The participant's code.")]


def _confirm(question: str, yes: bool) -> None:
    if not yes and not (sys.stdin and sys.stdin.isatty()):
        raise UsageError("this cannot be undone; add --yes to go ahead")
    if not yes:
        typer.confirm(f"{printable(question)} This cannot be undone.", abort=True)


def participant(
    study: options.Study,
    code: Code,
    timezone: options.Timezone = None,
    group: options.Group = None,
    treatment_start: options.Treatment = None,
) -> None:
    """Add a participant, or change their details.

    A new time zone changes their days and hours, and moves no recording.
    """
    from tussis.basics.formats.times import parse_day
    from tussis.study.storage import participants
    from tussis.study.storage.database import Database

    treatment = parse_day(treatment_start)
    with Database(study, create=True) as database, database.writing() as connection:
        person = participants.save(connection, code, timezone, group, treatment)
    print(
        f"{person.code}: time zone {person.timezone}, group {person.group_name or 'none'}, "
        f"treatment from {person.treatment_start or 'no date'}."
    )


def retime(
    study: options.Study,
    recording: Recording,
    start: Annotated[
        str, typer.Option(metavar="TIME", help="The right start, in their time zone.")
    ],
) -> None:
    """Correct when a recording started. Its events and verdicts move with it."""
    from tussis.study import corrections
    from tussis.study.storage.database import Database

    with Database(study) as database:
        name, code, before, after = corrections.retime(database, recording, start)
    print(f"{name} of {code} now starts at {after.isoformat()}, not {before.isoformat()}.")


def verdicts(
    study: options.Study,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A CSV with event and verdict columns.")
    ],
    reviewer: Annotated[str, typer.Option(metavar="NAME", help="Who gave them.")],
    random_sample: Annotated[
        bool, typer.Option("--random-sample", help="These events were drawn at random.")
    ] = False,
) -> None:
    """Record verdicts from a table, such as the events export with its verdict column filled in.

    A verdict is cough, sneeze, sniffle, throat_clearing, rejected or unsure. If a row is wrong,
    none is recorded.
    """
    from tussis.study.corrections import import_verdicts
    from tussis.study.storage.database import Database

    with Database(study) as database:
        print(f"Recorded {import_verdicts(database, file, reviewer, random_sample)} verdicts.")


def remove(study: options.Study, recording: Recording, yes: options.Yes = False) -> None:
    """Take one recording out, as when it was added to the wrong participant."""
    from tussis.study.storage import recordings
    from tussis.study.storage.database import Database

    with Database(study) as database:
        with database.reading() as connection:
            found = recordings.pick(connection, recording)
        _confirm(f"Remove {found.name}, with its events and verdicts?", yes)
        with database.writing() as connection:
            recordings.remove(connection, found)
    print(f"Removed {found.name}.")


def erase(study: options.Study, code: Code, yes: options.Yes = False) -> None:
    """Erase a participant who has withdrawn, with all their data."""
    from tussis.study import erasure
    from tussis.study.storage import participants
    from tussis.study.storage.database import Database

    with Database(study) as database:
        with database.reading() as connection:
            person = participants.find(connection, code)
        if person is None:
            if not erasure.finish(database):
                raise TussisError(f"there is no participant {code!r} in the study")
            print(f"There is no participant {code!r}. An unfinished erasure is now complete.")
            return
        _confirm(f"Erase {person.code}, with all their recordings, events and verdicts?", yes)
        erasure.erase(database, person)
    print(f"Erased {person.code}. Earlier backups, reports and exports still hold their data.")


def backup(
    study: options.Study,
    target: Annotated[
        str, typer.Argument(metavar="COPY", help="A new file, or an empty database's URL.")
    ],
) -> None:
    """Copy a study while it is in use. The copy is a study too."""
    from tussis.study.storage.backup import back_up
    from tussis.study.storage.database import Database

    with Database(study) as database:
        back_up(database, target)
    print(f"Copied {database.name}.")


def demo(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A new study.")] = "demo.db",
    participants: Annotated[int, typer.Option(min=1, max=1000, help="How many.")] = 12,
    days: Annotated[int, typer.Option(min=3, max=365, help="For how long.")] = 30,
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives another cohort.")] = 0,
) -> None:
    """Make a simulated cohort, to try the reports and the web app."""
    from tussis.study.simulation import add_cohort
    from tussis.study.storage.database import Database

    with Database(study, create=True) as database:
        add_cohort(database, participants, days, date.today() - timedelta(1), seed)
    print(f"{database.name} holds {participants} simulated participants. Try 'tussis serve'.")
