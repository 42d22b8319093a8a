"""`tussis study report`, `export` and `protocol`. An option that is left out is the protocol's."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from tussis.basics.formats.output import printable
from tussis.cli import options as shared
from tussis.cli.commands.study import options
from tussis.cli.output.console import print_table, printing_to
from tussis.study.export.glossary import GLOSSARY

Table = StrEnum("Table", list(GLOSSARY))  # type: ignore[misc]


class Format(StrEnum):
    CSV = "csv"
    JSON = "json"
    FHIR = "fhir"


Flagged = Annotated[
    bool | None,
    typer.Option(
        "--include-flagged/--omit-flagged", help="Count time that is noisy, clipped or dead."
    ),
]
Night = Annotated[str | None, typer.Option(metavar="FROM-TO", help="The night's hours, as 22-6.")]
FalseAlarms = Annotated[
    float | None, typer.Option(metavar="RATE", help="False alarms an hour, to take off the trend.")
]
MinLevel = Annotated[
    str | None, typer.Option(metavar="DB", help="Drop events quieter than this, or none.")
]
MinHeight = Annotated[
    str | None,
    typer.Option(metavar="DB", help="Drop events less far above the background, or none."),
]
BoutGap = Annotated[float | None, typer.Option(metavar="SECONDS", help="A bout's longest pause.")]
BoutMin = Annotated[int | None, typer.Option(metavar="N", help="The fewest coughs in a bout.")]


def report(
    study: options.Study,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.html", help="The page to write.")
    ],
    participant: options.Participant = None,
    language: Annotated[str, typer.Option(metavar="CODE", help="en, or es for Spanish.")] = "en",
    include_flagged: Flagged = None,
    false_alarms: FalseAlarms = None,
    min_level: MinLevel = None,
    min_height: MinHeight = None,
    night: Night = None,
    bout_gap: BoutGap = None,
    bout_min: BoutMin = None,
) -> None:
    """Write a printable page on one participant, or on all of them.

    An option that is left out takes its value from the study's protocol.
    """
    gist = options.open_study(study).report(
        output,
        participant=participant,
        language=language,
        include_flagged=include_flagged,
        false_alarms=false_alarms,
        min_level=min_level,
        min_height=min_height,
        night=night,
        bout_gap=bout_gap,
        bout_min=bout_min,
    )
    if gist:
        print(printable(gist))
    print(f"Wrote {output}.")


def export(
    study: options.Study,
    table: Annotated[Table, typer.Option(case_sensitive=False, help="Which table.")] = Table[
        "daily"
    ],
    format: Annotated[
        Format | None,
        typer.Option(case_sensitive=False, help="FHIR is by the day.  [default: csv]"),
    ] = None,
    output: shared.Output = None,
    participant: options.Participant = None,
    glossary: Annotated[
        bool, typer.Option("--glossary", help="Print what the columns mean instead.")
    ] = False,
    include_flagged: Flagged = None,
    false_alarms: FalseAlarms = None,
    min_level: MinLevel = None,
    min_height: MinHeight = None,
    night: Night = None,
    bout_gap: BoutGap = None,
    bout_min: BoutMin = None,
) -> None:
    """Print a table of the study. An option that is left out is the protocol's.

    \b
    Examples:
      tussis study export clinic.db --table hourly -o hourly.csv
      tussis study export clinic.db --format fhir -o bundle.json
    """
    from tussis.study.export.writers import csv_rows

    format = format or (Format.JSON if output and output.suffix.lower() == ".json" else Format.CSV)
    if output and output.is_file() and not glossary:
        options.open_study(study).additions.check_not_imported(output)
    with printing_to(output, for_excel=glossary or format == "csv"):
        if glossary:
            sys.stdout.write(csv_rows([("column", "meaning"), *GLOSSARY[table].items()]))
            return
        opened = options.open_study(study)
        pieces = opened.results.export(
            str(table),
            format,
            participant,
            include_flagged=include_flagged,
            false_alarms=false_alarms,
            min_level=min_level,
            min_height=min_height,
            night=night,
            bout_gap=bout_gap,
            bout_min=bout_min,
        )
        name = "fhir.json" if format == Format.FHIR else f"{table}.{format}"
        opened.access.note_download(name, participant)
        sys.stdout.writelines(pieces)


def protocol(
    study: options.Study,
    endpoint: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="coughs, bouts, cough_seconds, awake or asleep."),
    ] = None,
    expected_fall: Annotated[
        str | None, typer.Option(metavar="PERCENT", help="That treatment should bring, or none.")
    ] = None,
    expected_by: Annotated[
        int | None, typer.Option(metavar="DAY", help="When that fall is due.")
    ] = None,
    least_hours: Annotated[
        float | None, typer.Option(metavar="HOURS", help="For a night or day to count in a trend.")
    ] = None,
    silent_after: Annotated[
        int | None, typer.Option(metavar="DAYS", help="Flag anyone with no data for this long.")
    ] = None,
    visits: Annotated[
        str | None, typer.Option(metavar="DAYS", help="With their windows, as 14+-2,28+-3.")
    ] = None,
    control: Annotated[
        str | None, typer.Option(metavar="GROUP", help="That the others are compared with.")
    ] = None,
    include_flagged: Flagged = None,
    false_alarms: FalseAlarms = None,
    min_level: MinLevel = None,
    min_height: MinHeight = None,
    night: Night = None,
    bout_gap: BoutGap = None,
    bout_min: BoutMin = None,
    baseline_window: Annotated[
        int | None, typer.Option(metavar="DAYS", help="How long before treatment it may lie.")
    ] = None,
    partial_days: Annotated[
        bool | None,
        typer.Option(help="Daily totals of under 20 hours are all at like hours, as nights are."),
    ] = None,
    reason: options.Reason = None,
    dry_run: options.DryRun = False,
) -> None:
    """Show or change the settings that every page, report and export goes by.

    \b
    Examples:
      tussis study protocol clinic.db --expected-fall none --least-hours 4
      tussis study protocol trial.db --visits 14+-2,28 --control Placebo --endpoint bouts
    """
    with options.changing(study, dry_run) as opened:
        texts = opened.protocol(
            reason=reason,
            baseline_window=baseline_window,
            partial_days=partial_days,
            endpoint=endpoint,
            expected_fall=expected_fall,
            expected_by=expected_by,
            least_hours=least_hours,
            silent_after=silent_after,
            visits=visits,
            control=control,
            include_flagged=include_flagged,
            false_alarms=false_alarms,
            min_level=min_level,
            min_height=min_height,
            night=night,
            bout_gap=bout_gap,
            bout_min=bout_min,
        )
        print_table(
            ["Setting", "Value"], [[k.replace("_", "-"), printable(v)] for k, v in texts.items()]
        )
