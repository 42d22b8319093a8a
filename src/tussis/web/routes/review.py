"""Reviewing by ear."""

from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import Response

from tussis.basics.dsp import Samples
from tussis.basics.dsp.acoustics import at_peak
from tussis.basics.language import mark, tr
from tussis.measures.rates import LEAST_SAMPLE
from tussis.study.review.batches import Reviewer, Wish, batch_for
from tussis.study.review.candidates import Order, sound_of
from tussis.study.storage import participants
from tussis.study.storage.verdicts import disagree, find_event, give_verdict, standing_on
from tussis.web import media
from tussis.web.context import Anyone, Visit
from tussis.web.routes.pages import Hour

router = APIRouter()


def _reviewer(visit: Visit, wanted: str) -> Reviewer:
    """An account reviews as itself. People who share one computer say who they are."""
    session, name = visit.session, visit.session.name
    if session.password_hash is None and wanted.strip():
        name = participants.clean(wanted, mark("a reviewer's name"))
    return Reviewer(name, session.is_administrator, session.is_blind)


@router.get("/participants/{id}/review")
def review(visit: Anyone, id: int, day: date | None = None, hour: Hour = None) -> Response:
    with visit.database.reading() as connection:
        person = visit.person(connection, id)
    day = None if visit.session.is_blind else day
    return visit.page("review.html", person=person, day=day, hour=hour, size=LEAST_SAMPLE)


@router.get("/participants/{id}/candidates")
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
) -> dict[str, Any]:
    wish = Wish(order, second, near_misses, day, hour, week, size, event)
    with visit.database.reading() as connection:
        return batch_for(
            connection, visit.summary(connection, id), _reviewer(visit, reviewer), wish, limit
        )


@router.post("/events/{id}/verdict", status_code=204)
def verdict(visit: Anyone, id: str) -> None:
    reviewer, given = _reviewer(visit, visit.field("reviewer")), visit.field("verdict")
    sampled, deciding = (
        visit.field("order") in ("random", "week"),
        visit.field("deciding") == "true",
    )
    with visit.database.writing() as connection:
        standing = standing_on(connection, find_event(connection, id))
        if deciding and not (
            reviewer.may_decide(standing) and (disagree(standing) or reviewer.is_administrator)
        ):
            raise HTTPException(403, tr("A third reviewer, or an administrator, must decide this."))
        event = give_verdict(connection, id, reviewer.name, given, sampled, deciding)
        alias = "" if reviewer.name == visit.session.name else f", as {reviewer.name}"
        action = f"marked event {event.number} {given.replace('_', ' ')}{alias}"
        visit.log(connection, action, event.participant_id)


def _sound(visit: Visit, id: str) -> Samples:
    with visit.database.reading() as connection:
        found = sound_of(connection, find_event(connection, id))
    if found is None:
        raise HTTPException(404, tr("No sound was kept of this event."))
    return at_peak(found, 0.7)


@router.get("/events/{id}/sound.wav")
def sound(visit: Anyone, id: str) -> Response:
    return Response(media.wav(_sound(visit, id)), media_type="audio/wav")


@router.get("/events/{id}/spectrogram.png")
def spectrogram(visit: Anyone, id: str) -> Response:
    return Response(media.spectrogram(_sound(visit, id)), media_type="image/png")
