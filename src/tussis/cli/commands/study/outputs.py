"""`tussis study report` and `tussis study export`."""

import re
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tussis.cli import options as shared
from tussis.cli.commands.study import options
from tussis.cli.output.console import printing_to
from tussis.errors import UsageError
from tussis.formats.output import check_writable, printable, write_file
from tussis.measures.counts import BOUT_GAP, BOUT_MIN

if TYPE_CHECKING:
    from tussis.measures.hours import Rules


class Table(StrEnum):
    EVENTS = "events"
    HOURLY = "hourly"
    DAILY = "daily"
    TRENDS = "trends"
    RECORDINGS = "recordings"
    LABELS = "labels"


class Format(StrEnum):
    CSV = "csv"
    JSON = "json"
    FHIR = "fhir"


Flagged = Annotated[
    bool, typer.Option("--include-flagged", help="Count time that is noisy, clipped or dead.")
]
Night = Annotated[str, typer.Option(metavar="FROM-TO", help="The hours of the night.")]
FalseAlarms = Annotated[
    float,
    typer.Option(
        min=0, max=1000, metavar="RATE", help="False alarms an hour, to take off the trend."
    ),
]


def _rules(
    flagged: bool,
    gap: float,
    least: int,
    night: str,
    false_alarms: float,
    min_level: float | None,
    min_height: float | None,
) -> "Rules":
    from tussis.measures.hours import Rules
    from tussis.measures.loudness import LevelLimits

    found = re.fullmatch(r"(\d\d?)(?::00)?-(\d\d?)(?::00)?", night)
    if not found or max(int(found[1]), int(found[2])) > 24 or false_alarms != false_alarms:
        raise UsageError("--night is two whole hours, such as 22-6, and --false-alarms a number")
    limits = LevelLimits(min_level, min_height)
    return Rules(flagged, gap, least, (int(found[1]), int(found[2])), false_alarms, limits)


def report(
    study: options.Study,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.html", help="The page to write.")
    ],
    participant: options.Participant = None,
    include_flagged: Flagged = False,
    false_alarms: FalseAlarms = 0.0,
    min_level: shared.MinLevel = None,
    min_height: shared.MinHeight = None,
    night: Night = "22-6",
    bout_gap: shared.BoutGap = BOUT_GAP,
    bout_min: shared.BoutMin = BOUT_MIN,
) -> None:
    """Write a printable page on one participant, or on all of them."""
    from tussis.study.export.tables import summaries
    from tussis.study.report.pages import CohortRow, cohort_report, participant_report
    from tussis.study.report.wording import conclusion
    from tussis.study.storage import participants
    from tussis.study.storage.database import Database

    rules = _rules(include_flagged, bout_gap, bout_min, night, false_alarms, min_level, min_height)
    check_writable(output)
    if output.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"{output}: a report's name must end in .html")
    with Database(study) as database:
        with database.reading() as connection:
            is_alone = len(participants.everyone(connection)) == 1
        found = summaries(database, participant, rules)
        if participant or is_alone:
            summary = next(found)
            page, words = participant_report(summary), conclusion(summary)
            print(printable(f"{summary.person.code}: {words.headline}. {words.detail}"))
        else:
            page = cohort_report(map(CohortRow.of, found), rules)
    write_file(output, page.encode())
    print(f"Wrote {output}.")


def export(
    study: options.Study,
    table: Annotated[Table, typer.Option(case_sensitive=False, help="Which table.")] = Table.DAILY,
    format: Annotated[
        Format | None,
        typer.Option(case_sensitive=False, help="FHIR is by the day.  [default: csv]"),
    ] = None,
    output: shared.Output = None,
    participant: options.Participant = None,
    glossary: Annotated[
        bool, typer.Option("--glossary", help="Print what the columns mean instead.")
    ] = False,
    include_flagged: Flagged = False,
    false_alarms: FalseAlarms = 0.0,
    min_level: shared.MinLevel = None,
    min_height: shared.MinHeight = None,
    night: Night = "22-6",
    bout_gap: shared.BoutGap = BOUT_GAP,
    bout_min: shared.BoutMin = BOUT_MIN,
) -> None:
    """Print a table of the study.

    \b
    Examples:
      tussis study export clinic.db --table hourly -o hourly.csv
      tussis study export clinic.db --format fhir -o bundle.json
    """
    from tussis.study.export.glossary import GLOSSARY
    from tussis.study.export.tables import summaries
    from tussis.study.export.writers import as_csv, as_fhir, as_json, csv_rows
    from tussis.study.storage.database import Database

    rules = _rules(include_flagged, bout_gap, bout_min, night, false_alarms, min_level, min_height)
    format = format or (Format.JSON if output and output.suffix.lower() == ".json" else Format.CSV)
    if glossary:
        with printing_to(output, for_excel=True):
            sys.stdout.write(csv_rows([("column", "meaning"), *GLOSSARY[table].items()]))
        return
    if format == "fhir" and table != "daily":
        raise UsageError("FHIR Observations are made from the daily table")
    with printing_to(output, for_excel=format == "csv"), Database(study) as database:
        found = summaries(database, participant, rules)
        writers = {
            "csv": as_csv(found, table),
            "json": as_json(found, table, rules),
            "fhir": as_fhir(found, database.id),
        }
        sys.stdout.writelines(writers[format])
