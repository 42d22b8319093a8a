"""Reports and exports. Each is logged."""

import re
from collections.abc import Iterator
from typing import Literal

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response, StreamingResponse

from tussis.study.export import writers
from tussis.study.export.glossary import GLOSSARY
from tussis.study.report.pages import report
from tussis.study.storage import properties
from tussis.web.context import Administrator, Visit

router = APIRouter()
_TYPES = {"html": "text/html", "csv": "text/csv", "json": "application/json"}


@router.get("/download/{name}.{kind}")
def download(
    visit: Administrator,
    name: str,
    kind: Literal["html", "csv", "json"],
    participant: int | None = None,
) -> Response:
    """`name` is a table, "report" or "fhir"."""
    if (name, kind) not in (("report", "html"), ("fhir", "json")) and (
        name not in GLOSSARY or kind == "html"
    ):
        raise HTTPException(404, "There is no such download.")
    with visit.database.writing() as connection:
        code = None if participant is None else visit.person(connection, participant).code
        visit.log(
            connection, f"downloaded {name}.{kind}{'' if code else ' of everyone'}", participant
        )
    safe = re.sub(r"[^A-Za-z0-9]+", "-", code or "all").strip("-") or str(participant)
    headers = {"Content-Disposition": f'attachment; filename="tussis-{safe}-{name}.{kind}"'}
    return StreamingResponse(
        _batched(_content(visit, name, kind, code)), 200, headers, _TYPES[kind]
    )


def _content(visit: Visit, name: str, kind: str, code: str | None) -> Iterator[str]:
    with visit.database.reading() as connection:
        protocol = properties.protocol_of(connection)
    if name == "report":
        return iter([report(visit.database, code, protocol)[0]])
    table, format = ("daily", "fhir") if name == "fhir" else (name, kind)
    return writers.export(visit.database, table, format, code, protocol)


def _batched(parts: Iterator[str]) -> Iterator[str]:
    """Each part costs a trip to another thread."""
    held, size = [], 0
    for part in parts:
        held.append(part)
        size += len(part)
        if size > 1 << 16:
            yield "".join(held)
            held, size = [], 0
    yield "".join(held)
