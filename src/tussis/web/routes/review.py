"""Reviewing by ear."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import Response

from tussis.basics.dsp import Samples
from tussis.basics.dsp.acoustics import at_peak
from tussis.basics.formats.text import one_line
from tussis.basics.language import mark
from tussis.measures.correction import LEAST_SAMPLE
from tussis.study.review.batches import Reviewer, Sent, Wish
from tussis.study.review.candidates import Order
from tussis.study.review.sample import DayOrHour
from tussis.web import media
from tussis.web.context import Anyone, Visit
from tussis.web.routes.pages import Hour

router = APIRouter()


def _reviewer(visit: Visit, wanted: str) -> Reviewer:
    """An account reviews as itself. People who share one computer say who they are."""
    session, name = visit.session, visit.session.name
    if session.password_hash is None and wanted.strip():
        name = visit.study.reviews.known_as(one_line(wanted, mark("a reviewer's name")))
    return Reviewer(name, session.is_administrator, session.is_blind)


@router.get("/participants/{id}/review")
def review(
    visit: Anyone, id: int, day: date | None = None, hour: Hour = None, from_noon: bool = False
) -> Response:
    person = visit.study.people.with_id(id)
    period = DayOrHour(day, hour, from_noon) if day and not visit.session.is_blind else None
    return visit.page(
        "review.html",
        person=person,
        period=period,
        size=LEAST_SAMPLE,
        is_locked=visit.study.verifying.is_locked(),
    )


@router.get("/participants/{id}/candidates", response_model=None)
def candidates(
    visit: Anyone,
    id: int,
    order: Order = "time",
    second: bool = False,
    near_misses: bool = False,
    reviewer: str = "",
    day: date | None = None,
    hour: Hour = None,
    limit: Annotated[int, Query(ge=1, le=2000)] = 100,
    week: Annotated[int, Query(ge=0)] = 0,
    size: Annotated[int, Query(ge=1, le=2000)] = LEAST_SAMPLE,
    event: str = "",
    from_noon: bool = False,
) -> Sent:
    wish = Wish(order, second, near_misses, day, hour, week, size, event, from_noon)
    return visit.study.reviews.batch(id, _reviewer(visit, reviewer), wish, limit)


@router.post("/events/{id}/verdict", status_code=204)
def verdict(visit: Anyone, id: str) -> None:
    visit.study.reviews.give(
        id,
        _reviewer(visit, visit.field("reviewer")),
        visit.field("verdict"),
        sampled=visit.field("order") in ("random", "week"),
        deciding=visit.field("deciding") == "true",
    )


def _sound(visit: Visit, id: str) -> Samples:
    return at_peak(visit.study.reviews.sound(id), 0.7)


@router.get("/events/{id}/sound.wav")
def sound(visit: Anyone, id: str) -> Response:
    return Response(media.wav(_sound(visit, id)), media_type="audio/wav")


@router.get("/events/{id}/spectrogram.png")
def spectrogram(visit: Anyone, id: str) -> Response:
    return Response(media.spectrogram(_sound(visit, id)), media_type="image/png")
