"""The pages that show a study."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import Response

from tussis.study.report.pages import participant_facts
from tussis.study.review.candidates import described, listed
from tussis.study.storage import activity
from tussis.web.context import Administrator, Anyone

router = APIRouter()
PAGE = 200  # rows

Hour = Annotated[int | None, Query(ge=0, le=23)]


@router.get("/")
def overview(visit: Anyone) -> Response:
    cohort_rows, stale = visit.site.cohort_rows.current()
    simulated = any(cohort_row.person.simulated for cohort_row in cohort_rows)
    return visit.page("overview.html", cohort_rows=cohort_rows, stale=stale, simulated=simulated)


@router.get("/participants/{id}")
def participant(visit: Anyone, id: int) -> Response:
    with visit.database.reading() as connection:
        summary = visit.summary(connection, id)
    return visit.page(
        "person.html", **participant_facts(summary), events_link=f"/participants/{id}/events"
    )


@router.get("/participants/{id}/events")
def events(
    visit: Anyone, id: int, day: date, hour: Hour = None, first: Annotated[int, Query(ge=0)] = 0
) -> Response:
    with visit.database.reading() as connection:
        summary = visit.summary(connection, id)
    chosen = listed(summary, day, hour)
    return visit.page(
        "events.html",
        person=summary.person,
        warning=summary.warning,
        day=day,
        hour=hour,
        query=f"day={day}" + ("" if hour is None else f"&hour={hour}"),
        events=list(described(summary.history, chosen[first : first + PAGE])),
        total=len(chosen),
        more=first + PAGE if first + PAGE < len(chosen) else None,
    )


@router.get("/activity")
def activity_log(
    visit: Administrator, before: Annotated[int | None, Query(gt=0, lt=1 << 31)] = None
) -> Response:
    with visit.database.reading() as connection:
        rows = activity.recent_activity(connection, before, PAGE)
    return visit.page("activity.html", rows=rows, more=rows[-1].id if len(rows) == PAGE else None)
