"""Reports and exports. Each is logged."""

import re
from collections.abc import Iterator
from typing import Literal

from fastapi import APIRouter, HTTPException
from fastapi.responses import HTMLResponse, Response, StreamingResponse

from tussis.basics.language import ENGLISH, speaking, tr
from tussis.study.export import writers
from tussis.study.export.glossary import GLOSSARY
from tussis.study.report.pages import cohort_report, participant_report, report
from tussis.study.storage import properties
from tussis.web.context import Administrator, Visit
from tussis.web.gate import HEADERS

router = APIRouter()
#: A report carries its own style, so that it is the same when it is saved.
_REPORT_POLICY = HEADERS["Content-Security-Policy"].replace(
    "style-src 'self'", "style-src 'unsafe-inline'"
)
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
        raise HTTPException(404, tr("There is no such download."))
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


@router.get("/report")
def printable_report(visit: Administrator, participant: int | None = None) -> Response:
    with visit.database.writing() as connection:
        whose = " of everyone" if participant is None else ""
        visit.log(
            connection,
            f"downloaded report.html{whose}",
            participant and visit.person(connection, participant).id,
        )
    with visit.database.reading() as connection:
        protocol = properties.protocol_of(connection)
        summary = None if participant is None else visit.summary(connection, participant)
    if summary:
        page = participant_report(summary, served=True)
    else:
        page = cohort_report(
            visit.site.cohort_rows.current(patience=None)[0], protocol, served=True
        )
    return HTMLResponse(page, headers={"Content-Security-Policy": _REPORT_POLICY})


def _content(visit: Visit, name: str, kind: str, code: str | None) -> Iterator[str]:
    with visit.database.reading() as connection:
        protocol = properties.protocol_of(connection)
    if name == "report":
        return iter([report(visit.database, code, protocol)[0]])
    table, format = ("daily", "fhir") if name == "fhir" else (name, kind)
    return writers.export(visit.database, table, format, code, protocol)


def _batched(parts: Iterator[str]) -> Iterator[str]:
    """Each part costs a trip to another thread. Tables are for programs, and so are in English."""

    def some() -> str:
        held, size = [], 0
        with speaking(ENGLISH):
            for part in parts:
                held.append(part)
                if (size := size + len(part)) > 1 << 16:
                    break
        return "".join(held)

    return iter(some, "")
