"""Reports and exports. Each is logged."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Literal

from fastapi import APIRouter, HTTPException
from fastapi.responses import HTMLResponse, Response, StreamingResponse

from tussis.basics.language import ENGLISH, speaking, tr
from tussis.study.export.glossary import GLOSSARY
from tussis.study.report.pages import cohort_report, participant_report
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
    for_excel: bool = False,
) -> Response:
    """`name` is a table, "report" or "fhir". Excel reads accents only after a byte order mark."""
    if (name, kind) not in (("report", "html"), ("fhir", "json")) and (
        name not in GLOSSARY or kind == "html"
    ):
        raise HTTPException(404, tr("There is no such download."))
    code = None if participant is None else visit.study.people.with_id(participant).code
    visit.study.access.note_download(f"{name}.{kind}", code)
    safe = re.sub(r"[^A-Za-z0-9]+", "-", code or "all").strip("-") or str(participant)
    headers = {"Content-Disposition": f'attachment; filename="tussis-{safe}-{name}.{kind}"'}
    first = ["\ufeff"] if for_excel and kind == "csv" else []
    content = chain(first, _content(visit, name, kind, code))
    return StreamingResponse(_batched(content), 200, headers, _TYPES[kind])


@router.get("/report")
def printable_report(visit: Administrator, participant: int | None = None) -> Response:
    study = visit.study
    if participant is None:
        rows = visit.site.cohort_rows.current(patience=None)[0]
        noted = study.results.acknowledgements()
        page = cohort_report(
            rows, study.settings.protocol(), noted, study.verifying.accuracy(), True
        )
        study.access.note_download("report.html")
    else:
        summary = study.results.summary(participant)
        study.access.note_download("report.html", summary.person.code)
        page = participant_report(summary, study.verifying.accuracy(summary.person.code), True)
    return HTMLResponse(page, headers={"Content-Security-Policy": _REPORT_POLICY})


def _content(visit: Visit, name: str, kind: str, code: str | None) -> Iterator[str]:
    if name == "report":
        return iter([visit.study.results.report(code)[0]])
    table, format = ("daily", "fhir") if name == "fhir" else (name, kind)
    return visit.study.results.export(table, format, code)


def _batched(parts: Iterator[str]) -> Iterator[str]:
    """Each part costs a trip to another thread. Tables are for programs, and so are in English.

    The first batch is made at once, so that a refusal can still be shown as a page.
    """

    def some() -> str:
        held, size = [], 0
        with speaking(ENGLISH):
            for part in parts:
                held.append(part)
                if (size := size + len(part)) > 1 << 16:
                    break
        return "".join(held)

    return chain([some()], iter(some, ""))
