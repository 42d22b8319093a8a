"""The pages that show a study."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import RedirectResponse, Response

from tussis.basics.language import tr
from tussis.study.report.cohort import by_attention
from tussis.study.report.nights import night_facts
from tussis.study.report.pages import cohort_facts, participant_facts
from tussis.study.report.selection import Selection, Show, Sort, has_stopped
from tussis.study.review.candidates import described, listed
from tussis.study.storage import acknowledgements, participants, properties
from tussis.web import personal
from tussis.web.context import Administrator, Anyone, Sighted
from tussis.web.routes.adding import dropping

router = APIRouter()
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
) -> Response:
    with visit.database.reading() as connection:
        if visit.session.is_blind:
            return visit.page("blind.html", people=participants.everyone(connection))
        protocol, noted = properties.protocol_of(connection), acknowledgements.all_of(connection)
        sound = properties.get(connection, properties.SOUND)
    if visit.site.is_personal:
        return nights(visit, personal.owner(visit.database).id, day)
    found, stale = visit.site.cohort_rows.current()
    rows, today = by_attention(found, protocol.silent_after), date.today()
    seen = {r.person.id: own for r in rows if (own := noted.get((r.person.id, r.alert_key)))}
    selection = Selection(q, group, show, sort)
    return visit.page(
        "overview.html",
        everyone=rows,
        cohort_rows=selection.of(rows, seen, protocol.silent_after),
        alerts=sum(bool(row.alert_key) and row.person.id not in seen for row in rows),
        stopped=sum(has_stopped(row, today, protocol.silent_after) for row in rows),
        groups=sorted({row.person.group_name for row in rows if row.person.group_name}),
        simulated=any(row.person.simulated for row in rows),
        selection=selection,
        seen=seen,
        stale=stale,
        sound=sound,
        today=today,
        protocol=protocol,
    )


@router.get("/comparison")
def comparison(visit: Sighted) -> Response:
    with visit.database.reading() as connection:
        protocol = properties.protocol_of(connection)
    rows, stale = visit.site.cohort_rows.current()
    return visit.page("comparison.html", stale=stale, **cohort_facts(rows, protocol))


@router.get("/participants/{id}")
def participant(visit: Sighted, id: int) -> Response:
    with visit.database.reading() as connection:
        summary, noted = visit.summary(connection, id), acknowledgements.all_of(connection)
    alert = summary.alert_key
    return visit.page(
        "person.html",
        **participant_facts(summary),
        events_link=f"/participants/{id}/events",
        alert=alert,
        acknowledged=noted.get((id, alert)),
    )


@router.post("/participants/{id}/acknowledge")
def acknowledge(visit: Administrator, id: int) -> Response:
    with visit.database.reading() as connection:
        alert = visit.summary(connection, id).alert_key
    if alert is None:
        raise HTTPException(409, tr("This participant has no alert now."))
    visit.check_seen(alert)
    with visit.database.writing() as connection:
        who, note = visit.session.name, visit.field("note")
        acknowledgements.acknowledge(connection, visit.person(connection, id).id, alert, who, note)
        visit.log(connection, "acknowledged an alert", id, note or None)
    return RedirectResponse(f"/participants/{id}", 303)


@router.get("/participants/{id}/nights")
def nights(visit: Sighted, id: int, day: date | None = None) -> Response:
    with visit.database.reading() as connection:
        summary = visit.summary(connection, id)
    facts = night_facts(summary, day)
    return visit.page("nights.html", person=summary.person, **facts, **dropping(visit))


@router.get("/participants/{id}/events")
def events(visit: Sighted, id: int, day: date, hour: Hour = None, first: First = 0) -> Response:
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
