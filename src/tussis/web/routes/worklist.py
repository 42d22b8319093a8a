"""What is due from the reviewer who is signed in."""

from fastapi import APIRouter
from fastapi.responses import Response

from tussis.study.review.batches import Reviewer
from tussis.web.context import Anyone

router = APIRouter()


@router.get("/worklist")
def worklist(visit: Anyone) -> Response:
    session = visit.session
    reviewer = Reviewer(session.name, session.is_administrator, session.is_blind)
    return visit.page("worklist.html", due=visit.study.reviews.worklist(reviewer))
