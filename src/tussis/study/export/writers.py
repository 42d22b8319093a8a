"""Tables as CSV, JSON and FHIR, a participant at a time, so that size is no matter."""

import csv
import io
import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

from tussis._version import __version__
from tussis.formats import fhir
from tussis.measures.hours import Rules
from tussis.study.analysis.summary import Summary, models_of
from tussis.study.export.glossary import GLOSSARY
from tussis.study.export.tables import records


def _cell(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running a participant's code as a formula."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"'{value}" if isinstance(value, str) and value[:1] in tuple("=+-@\t\r") else value


def csv_rows(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    plain = csv.writer(text, lineterminator="\n")
    quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in rows:
        cells = [_cell(value) for value in row]
        # Some spreadsheets split at a semicolon too.
        (quoted if any(isinstance(c, str) and ";" in c for c in cells) else plain).writerow(cells)
    return text.getvalue()


def as_csv(summaries: Iterable[Summary], table: str) -> Iterator[str]:
    yield csv_rows([GLOSSARY[table]])
    for summary in summaries:
        yield csv_rows(record.values() for record in records(summary, table))


def _json_list(head: dict[str, Any], key: str, items: Iterable[Any], always: bool) -> Iterator[str]:
    yield json.dumps(head)[:-1]
    opened = False
    for item in items:
        yield f"{',' if opened else f', {json.dumps(key)}: ['}\n{json.dumps(item)}"
        opened = True
    yield "\n]}\n" if opened else f", {json.dumps(key)}: []}}\n" if always else "}\n"


def as_json(summaries: Iterable[Summary], table: str, rules: Rules) -> Iterator[str]:
    head = {
        "version": __version__,
        "table": table,
        "settings": {k.replace("limits", "nearness"): v for k, v in asdict(rules).items()},
        "glossary": GLOSSARY[table],
    }
    return _json_list(head, "rows", (r for s in summaries for r in records(s, table)), always=True)


def as_fhir(summaries: Iterable[Summary], study_id: str) -> Iterator[str]:
    entries = (
        fhir.entry(study_id, day, summary.person.zone, f"Tussis ({', '.join(models_of(summary))})")
        for summary in summaries
        for day in records(summary, "daily")
    )
    # FHIR forbids an empty list.
    return _json_list(
        {"resourceType": "Bundle", "type": "collection"}, "entry", entries, always=False
    )
