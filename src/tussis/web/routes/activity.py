"""The log of who did what."""

from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import Response

from tussis.study.export.writers import activity_csv
from tussis.web.context import Administrator
from tussis.web.routes.pages import PAGE

router = APIRouter()


@router.get("/activity")
def activity_log(
    visit: Administrator, before: Annotated[int | None, Query(gt=0, lt=1 << 31)] = None
) -> Response:
    rows = visit.study.access.activity(before, PAGE)
    return visit.page("activity.html", rows=rows, more=rows[-1].id if len(rows) == PAGE else None)


@router.get("/activity.csv")
def export(visit: Administrator) -> Response:
    visit.study.access.note_download("activity.csv", of_people=False)
    headers = {"Content-Disposition": 'attachment; filename="tussis-activity.csv"'}
    return Response(
        "\ufeff" + activity_csv(visit.study.access.activity()), 200, headers, "text/csv"
    )
