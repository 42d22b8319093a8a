"""The pages that show a study."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import RedirectResponse, Response

from tussis.study.analysis.counting_notes import warning_of
from tussis.study.report.cohort import by_attention
from tussis.study.report.listed_events import listed_events
from tussis.study.report.nights import night_facts
from tussis.study.report.pages import alert_facts, cohort_facts, participant_facts
from tussis.study.report.selection import Selection, Show, Sort, has_stopped
from tussis.study.review.sample import DayOrHour
from tussis.web import personal
from tussis.web.context import Administrator, Anyone, Sighted
from tussis.web.routes.adding import dropping

router = APIRouter()
_GROUPS_PATIENCE = 3  # seconds
PAGE = 200  # rows

Hour = Annotated[int | None, Query(ge=0, le=23)]
First = Annotated[int, Query(ge=0, lt=1 << 31)]


@router.get("/")
def overview(
    visit: Anyone,
    q: str = "",
    group: str = "",
    show: Show = "all",
    sort: Sort = "attention",
    day: date | None = None,
    aside: bool = False,
) -> Response:
    study = visit.study
    if visit.session.is_blind:
        return visit.page("blind.html", people=list(study.people))
    if visit.site.is_personal:
        return nights(visit, study.people.ensure(personal.CODE).id, day, aside)
    protocol, (found, stale) = study.settings.protocol(), visit.site.cohort_rows.current()
    rows, today = by_attention(found, protocol.silent_after), date.today()
    worked_out = [row for row in rows if not row.is_out_of_date]
    alerts = alert_facts(worked_out, study.results.acknowledgements())
    selection = Selection(q, group, show, sort)
    return visit.page(
        "overview.html",
        everyone=rows,
        worked_out=len(worked_out),
        cohort_rows=selection.of(rows, alerts["seen"], protocol.silent_after),
        stopped=sum(has_stopped(row, today, protocol.silent_after) for row in rows),
        groups=sorted({row.person.group_name for row in rows if row.person.group_name}),
        simulated=any(row.person.simulated for row in rows),
        selection=selection,
        stale=stale,
        sound=study.settings.sound(),
        today=today,
        protocol=protocol,
        **alerts,
    )


@router.get("/comparison")
def comparison(visit: Sighted) -> Response:
    protocol = visit.study.settings.protocol()
    rows, stale = visit.site.cohort_rows.current(patience=_GROUPS_PATIENCE)
    if stale:  # a comparison of some of the people could say anything
        rows = []
    return visit.page("comparison.html", stale=stale, **cohort_facts(rows, protocol))


@router.get("/participants/{id}")
def participant(visit: Sighted, id: int) -> Response:
    summary = visit.study.results.summary(id)
    return visit.page(
        "person.html",
        **participant_facts(summary),
        events_link=f"/participants/{id}/events",
        alert=";".join(summary.standing_alerts),
        acknowledged=summary.alert_key in summary.history.acknowledgements,
        is_study_locked=visit.study.verifying.is_locked(),
    )


@router.post("/participants/{id}/acknowledge")
def acknowledge(visit: Administrator, id: int) -> Response:
    visit.study.reviews.acknowledge(id, visit.field("note"), visit.seen)
    return RedirectResponse(f"/participants/{id}", 303)


@router.get("/participants/{id}/nights")
def nights(visit: Sighted, id: int, day: date | None = None, aside: bool = False) -> Response:
    summary = visit.study.results.summary(id)
    facts = night_facts(summary, day, aside)
    return visit.page("nights.html", person=summary.person, **facts, **dropping(visit))


@router.get("/participants/{id}/events")
def events(
    visit: Sighted, id: int, day: date, hour: Hour = None, first: First = 0, from_noon: bool = False
) -> Response:
    summary, period = visit.study.results.summary(id), DayOrHour(day, hour, from_noon)
    listed = listed_events(summary, period, first, PAGE)
    return visit.page(
        "events.html",
        person=summary.person,
        warning=warning_of(summary.count),
        period=period,
        listed=listed,
        more=first + PAGE if first + PAGE < listed.total else None,
    )
