"""The table of recordings and imports, and correcting them."""

from fastapi import APIRouter
from fastapi.responses import RedirectResponse, Response

from tussis.measures.hours import from_ms
from tussis.study.adding.naming import Added
from tussis.web.context import Administrator, Visit
from tussis.web.routes.adding import start_in
from tussis.web.routes.pages import First

router = APIRouter()
_ONE = "/participants/{id}/recordings/{recording}"
_PAGE = 50  # rows


@router.get("/recordings")
def listed(visit: Administrator, participant: int | None = None, first: First = 0) -> Response:
    study, everyone = visit.study, list(visit.study.people)
    whose = {} if participant is None else {"person": study.people.with_id(participant)}
    rows = study.additions.recordings(participant, first, _PAGE + 1)
    shown = study.additions.with_counts(rows[:_PAGE])
    return visit.page(
        "recordings.html",
        rows=[(*row, from_ms(row.recording.start_ms, row.person.zone)) for row in shown],
        more=first + _PAGE if len(rows) > _PAGE else None,
        imports=[] if first else study.additions.imports(participant),
        people=everyone,
        is_study_locked=study.verifying.is_locked(),
        simulated=any(row.person.simulated for row in shown),
        **whose,
    )


def _back(visit: Visit, id: int | None) -> Response:
    is_there = not visit.field("all") and id in (person.id for person in visit.study.people)
    return RedirectResponse(f"/recordings?participant={id}" if is_there else "/recordings", 303)


@router.post(f"{_ONE}/start")
def retime(visit: Administrator, id: int, recording: int) -> Response:
    found = visit.study.additions.recording(id, recording)
    start = start_in(visit, visit.study.people.with_id(id).zone)
    visit.tell(visit.study.additions.retime(found, start, visit.reason, visit.seen))
    return _back(visit, id)


@router.post(f"{_ONE}/move")
def move(visit: Administrator, id: int, recording: int) -> Response:
    found, keeps = visit.study.additions.recording(id, recording), visit.has("keep_clock_time")
    visit.tell(visit.study.additions.move(found, visit.field("code"), keeps, visit.reason))
    return _back(visit, visit.study.people.get(visit.field("code")).id)


@router.post(f"{_ONE}/remove")
def remove(visit: Administrator, id: int, recording: int) -> Response:
    found = visit.study.additions.recording(id, recording)
    visit.tell(visit.study.additions.take_out(Added(found.name, recordings=[found]), visit.reason))
    return _back(visit, id)


@router.post(f"{_ONE}/lock")
def lock(visit: Administrator, id: int, recording: int) -> Response:
    found = visit.study.additions.recording(id, recording)
    is_locked = visit.field("locked") == "true"
    if said := visit.study.verifying.set_lock(found.id, is_locked, visit.reason):
        visit.tell(said)
    return _back(visit, id)


@router.post("/imports/{id}/remove")
def remove_import(visit: Administrator, id: int) -> Response:
    visit.tell(visit.study.additions.take_out(visit.study.additions.find_import(id), visit.reason))
    return _back(visit, None)
