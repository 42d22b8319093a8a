"""A participant's personal model."""

from fastapi import APIRouter
from fastapi.responses import RedirectResponse, Response

from tussis.study.teaching.learning import LEAST_OF_EACH, Lesson
from tussis.web.context import Administrator, Visit

router = APIRouter(prefix="/participants/{id}/model")


def _page(visit: Visit, id: int, lesson: Lesson | None = None) -> Response:
    person, teaching = visit.study.people.with_id(id), visit.study.reviews.teaching(id)
    return visit.page(
        "model.html",
        person=person,
        adopted=teaching.adopted,
        verdicts=teaching.verdicts,
        is_screened=visit.study.settings.sound() == "screened" or visit.site.keeps_clips,
        least=LEAST_OF_EACH,
        lesson=lesson,
    )


@router.get("")
def show(visit: Administrator, id: int) -> Response:
    return _page(visit, id)


@router.post("")
def teach(visit: Administrator, id: int) -> Response:
    code, model = visit.study.people.with_id(id).code, visit.site.uploads.counter.options.model
    return _page(visit, id, visit.study.adapt(code, model=model))


@router.post("/drop")
def drop(visit: Administrator, id: int) -> Response:
    visit.study.adapt(visit.study.people.with_id(id).code, drop=True)
    return RedirectResponse(f"/participants/{id}/model", 303)
