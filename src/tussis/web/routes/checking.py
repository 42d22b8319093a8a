"""The one way in to checking by ear."""

from fastapi import APIRouter
from fastapi.responses import Response

from tussis.measures.correction import LEAST_SAMPLE
from tussis.web.context import Sighted
from tussis.web.routes.pages import First

router = APIRouter()
_PAGE = 50  # rows


@router.get("/participants/{id}/check")
def ways(visit: Sighted, id: int, first: First = 0) -> Response:
    """It shows no count, so that a second listener stays blind."""
    person = visit.study.people.with_id(id)
    rows = visit.study.additions.recordings(person.id, first, _PAGE + 1)
    return visit.page(
        "check.html",
        person=person,
        rows=rows[:_PAGE],
        more=first + _PAGE if len(rows) > _PAGE else None,
        works=visit.study.verifying.progress([row.id for row in rows]),
        is_study_locked=visit.study.verifying.is_locked(),
        size=LEAST_SAMPLE,
    )
