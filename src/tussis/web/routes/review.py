"""Reviewing by ear."""

from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import Response

from tussis.dsp import Samples
from tussis.dsp.acoustics import at_peak
from tussis.study.review.agreement import agreement
from tussis.study.review.candidates import Order, described, have_sound, in_period, queue, sound_of
from tussis.study.storage import participants
from tussis.study.storage.verdicts import find_event, give_verdict
from tussis.web import media
from tussis.web.context import Anyone, Visit
from tussis.web.routes.pages import Hour

router = APIRouter()


def _reviewer(visit: Visit, wanted: str) -> str:
    """An account reviews as itself. People who share one computer say who they are."""
    if visit.session.password_hash is None and wanted.strip():
        return participants.clean(wanted, "a reviewer's name")
    return visit.session.name


@router.get("/participants/{id}/review")
def review(visit: Anyone, id: int, day: date | None = None, hour: Hour = None) -> Response:
    with visit.database.reading() as connection:
        person = visit.person(connection, id)
    return visit.page("review.html", person=person, day=day, hour=hour)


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
) -> dict[str, Any]:
    with visit.database.reading() as connection:
        summary = visit.summary(connection, id)
    history = summary.history
    # A sample of one day could not speak for the others.
    chosen = in_period(summary, None if order == "random" else day, hour)
    waiting = queue(history, chosen, _reviewer(visit, reviewer), order, second, near_misses)
    with visit.database.reading() as connection:
        audible = have_sound(connection, history, waiting[:limit])
    batch = [
        # A second reviewer is blind: nothing of the first's verdict is sent.
        {key: event[key] for key in ("id", "label", "score", "near_miss")}
        | {"time": f"{event['time']:%a %d %b, %H:%M:%S}", "has_sound": has_sound}
        for event, has_sound in zip(described(history, waiting[:limit]), audible, strict=True)
    ]
    return {
        "waiting": len(waiting),
        "events": batch,
        "agreement": agreement(history.verdicts.values()),
    }


@router.post("/events/{id}/verdict", status_code=204)
def verdict(visit: Anyone, id: str) -> None:
    reviewer, given = _reviewer(visit, visit.field("reviewer")), visit.field("verdict")
    with visit.database.writing() as connection:
        event = give_verdict(
            connection, id, reviewer, given, sampled=visit.field("order") == "random"
        )
        alias = "" if reviewer == visit.session.name else f", as {reviewer}"
        visit.log(
            connection,
            f"marked event {event.number} {given.replace('_', ' ')}{alias}",
            event.participant_id,
        )


def _sound(visit: Visit, id: str) -> Samples:
    with visit.database.reading() as connection:
        found = sound_of(connection, find_event(connection, id))
    if found is None:
        raise HTTPException(404, "No sound was kept of this event.")
    return at_peak(found, 0.7)


@router.get("/events/{id}/sound.wav")
def sound(visit: Anyone, id: str) -> Response:
    return Response(media.wav(_sound(visit, id)), media_type="audio/wav")


@router.get("/events/{id}/spectrogram.png")
def spectrogram(visit: Anyone, id: str) -> Response:
    return Response(media.spectrogram(_sound(visit, id)), media_type="image/png")
