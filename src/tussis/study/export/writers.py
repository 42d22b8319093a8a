"""Tables as CSV, JSON and FHIR, a participant at a time, so that size is no matter."""

import csv
import io
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice

from tussis._version import __version__
from tussis.basics.formats import fhir
from tussis.basics.language import ENGLISH, speaking
from tussis.errors import UsageError
from tussis.measures.hours import from_ms
from tussis.measures.protocol import Protocol
from tussis.study.actions import Entry
from tussis.study.analysis.counting_notes import account_of, models_by_day
from tussis.study.analysis.summary import Summary, summaries
from tussis.study.export.glossary import GLOSSARY, Record
from tussis.study.export.tables import on_overrides, records, rows, warned
from tussis.study.storage.database import Database


def _cell(value: object) -> object:
    """An apostrophe keeps a spreadsheet from running a participant's code as a formula."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"'{value}" if isinstance(value, str) and value[:1] in tuple("=+-@\t\r") else value


def csv_rows(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    plain = csv.writer(text, lineterminator="\n")
    quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in rows:
        cells = [_cell(value) for value in row]
        # Some spreadsheets split at a semicolon too.
        (quoted if any(isinstance(c, str) and ";" in c for c in cells) else plain).writerow(cells)
    return text.getvalue()


def _json_list(head: Record, key: str, items: Iterable[Record], always: bool) -> Iterator[str]:
    yield json.dumps(head)[:-1]
    opened = False
    for item in items:
        yield f"{',' if opened else f', {json.dumps(key)}: ['}\n{json.dumps(item)}"
        opened = True
    yield "\n]}\n" if opened else f", {json.dumps(key)}: []}}\n" if always else "}\n"


def _observations(study_id: str, summary: Summary, overrides: str | None) -> Iterator[Record]:
    models = models_by_day(summary.count)
    for index, day in enumerate(records(summary, "daily")):
        totals = {name: values[index] for name, values in summary.daily.items()}
        device = f"Tussis ({', '.join(models[index])})" if models[index] else "Tussis"
        yield fhir.entry(
            study_id, warned(day, overrides), summary.person.zone, device, account_of(totals)
        )


def _fhir(database: Database, code: str | None, protocol: Protocol) -> Iterator[str]:
    found, overrides = summaries(database, code, protocol), on_overrides(database, protocol)
    entries = (
        entry for summary in found for entry in _observations(database.id, summary, overrides)
    )
    bundle = {"resourceType": "Bundle", "type": "collection"}
    return _json_list(bundle, "entry", entries, always=False)  # FHIR forbids an empty list


def export(
    database: Database,
    table: str,
    format: str,
    code: str | None,
    protocol: Protocol,
    warn: Callable[[str], None],
) -> Iterator[str]:
    """As "csv", "json" or "fhir"."""
    if format == "fhir":
        if table != "daily":
            raise UsageError("FHIR Observations are made from the daily table")
        return _fhir(database, code, protocol)
    found = rows(database, table, code, protocol, warn)
    if format == "json":
        head = {"version": __version__, "table": table, "settings": protocol.to_dict()}
        return _json_list(head | {"glossary": GLOSSARY[table]}, "rows", found, always=True)
    lines = chain([GLOSSARY[table]], (row.values() for row in found))
    return iter(lambda: csv_rows(islice(lines, 500)), "")


def activity_csv(latest_first: Sequence[Entry]) -> str:
    """In order of time, and in English, as every table is."""
    header = "time", "who", "action", "participant", "detail", "recording", "reason"
    with speaking(ENGLISH):
        entries = [
            (
                from_ms(entry.made_ms).isoformat(timespec="seconds"),
                entry.who,
                entry.what(),
                entry.code,
                entry.detail() or entry.recording,
                entry.recording,
                entry.reason,
            )
            for entry in reversed(latest_first)
        ]
    return csv_rows([header, *entries])
