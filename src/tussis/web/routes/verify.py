"""Verifying by ear. `tussis verify` serves these routes alone, so none of them needs a study."""

from typing import Annotated, Any, cast

import numpy as np
from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request
from fastapi.responses import RedirectResponse, Response
from pydantic import TypeAdapter, ValidationError

from tussis.basics.formats.text import one_line
from tussis.basics.language import mark, tr
from tussis.detection.verifying.desk import Desk, Listener, Mode, Outcome
from tussis.detection.verifying.opening import Store
from tussis.detection.verifying.plan import Mark
from tussis.detection.verifying.work import Entry
from tussis.errors import UsageError
from tussis.keeping.sketches.playback import wav_header
from tussis.web.context import render
from tussis.web.desks import MOST_TOGETHER
from tussis.web.sessions import Session

_MARKS = TypeAdapter(list[Mark])
_IDS = rf"^[0-9]{{1,9}}(-[0-9]{{1,9}}){{0,{MOST_TOGETHER - 1}}}$"


def _sighted(request: Request) -> Session:
    """A recording's name, date and whole count are all in view."""
    session: Session = request.state.session
    if session.is_blind:
        raise HTTPException(403, tr("Your account is kept blind to groups and trends."))
    return session


router = APIRouter(prefix="/verify/{id}", dependencies=[Depends(_sighted)])


def _ids(id: Annotated[str, Path(pattern=_IDS)]) -> tuple[int, ...]:
    return tuple(sorted({int(part) for part in id.split("-")}))


Ids = Annotated[tuple[int, ...], Depends(_ids)]


def _desk(request: Request, ids: Ids) -> Desk:
    site = request.app.state.site

    def new_store() -> Store:
        with site.study.verifying.store() as store:
            return cast(Store, store)

    return site.desks.joined(ids, new_store)


OpenDesk = Annotated[Desk, Depends(_desk)]


def _listener(
    request: Request, desk: OpenDesk, mode: Mode = "count", listener: str = ""
) -> Listener:
    """An account listens under its own name."""
    session: Session = request.state.session
    name = session.name
    if listener.strip() and session.password_hash is None:
        name = desk.known_as(one_line(listener, mark("a reviewer's name")))
    return Listener(name, mode, may_overrule=session.is_administrator)


Who = Annotated[Listener, Depends(_listener)]


@router.get("")
def page(request: Request, ids: Ids) -> Response:
    site = request.app.state.site
    if all(site.desks.is_ready(id) for id in ids):
        desk = _desk(request, ids)
        return render(
            request,
            "verify.html",
            id="-".join(map(str, ids)),
            files=[(recording.name, recording.plan.duration) for recording in desk.recordings],
            locks=sorted(set(desk.locks().values())),
            is_all_locked=len(desk.locks()) == len(desk.recordings),
            listeners=desk.listeners(),
            cautions=desk.cautions(),
        )
    if site.study is None:
        raise HTTPException(404, "Not Found")
    if len(ids) > 1:
        return RedirectResponse("/verify", 303)
    recording, opening = site.study.verifying.recording(ids[0]), site.desks.find(ids[0])
    return render(
        request,
        "original.html",
        recording=recording,
        is_reading=bool(opening and not opening.problem),
        lock=site.study.verifying.lock_on(recording),
    )


@router.get("/queue")
def queue(desk: OpenDesk, who: Who, sittings: Annotated[int, Query(ge=1, le=1000)] = 1) -> Any:
    return desk.queue(who, sittings)


@router.get("/map")
def overview(desk: OpenDesk, who: Who, file: int) -> Any:
    return desk.overview(who, file)


@router.get("/stretch")
def stretch(desk: OpenDesk, who: Who, file: int, at: int, hide: bool = False) -> Any:
    return desk.stretch(who, file, at, hides=hide)


@router.get("/sound.wav")
def sound(desk: OpenDesk, file: int, at: int) -> Response:
    """At full scale, so that a faint recording loses nothing to 16 bits."""
    samples = desk.sound(file, at)
    data = np.round(samples * 32_000 / (np.abs(samples).max() + 1e-6)).astype("<i2").tobytes()
    return Response(wav_header(len(data)) + data, media_type="audio/wav")


@router.post("/stretch", status_code=204)
def save(request: Request, desk: OpenDesk, who: Who, file: int, at: int) -> None:
    form = request.state.form
    try:
        marks = _MARKS.validate_json(form.get("marks", ""))
        seen_marks = _MARKS.validate_json(form["seen_marks"]) if "seen_marks" in form else None
    except ValidationError as error:
        raise UsageError(tr("these marks do not fit the stretch; reload the page")) from error
    is_heard, is_unusable = form.get("heard") == "true", form.get("unusable") == "true"
    seen = None
    if seen_marks is not None:
        seen = Entry(who.name, at, seen_marks, is_unusable=form.get("seen_unusable") == "true")
    desk.save(who, file, Entry(who.name, at, marks, is_heard, is_unusable), seen)


@router.post("/unusable", status_code=204)
def set_unusable(
    desk: OpenDesk, who: Who, file: int, start: int, end: int, on: bool, hide: bool = False
) -> None:
    desk.set_unusable(who, file, start, end, is_unusable=on, hides=hide)


@router.get("/outcome")
def outcome(desk: OpenDesk, who: Who) -> Outcome:
    return desk.outcome(who)


@router.get("/labels.csv")
def labels(request: Request, desk: OpenDesk, ids: Ids) -> Response:
    """For an administrator alone, since a second listener must not see the first one's marks."""
    session, study = request.state.session, request.app.state.site.study
    if not session.is_administrator:
        raise HTTPException(403, tr("Only an administrator can do this."))
    for code in {study.verifying.recording(id).code for id in ids} if study else ():
        study.acting_as(session.name).access.note_download("verified.csv", code)
    headers = {"Content-Disposition": 'attachment; filename="verified.csv"'}
    return Response(desk.labels(), headers=headers, media_type="text/csv")
