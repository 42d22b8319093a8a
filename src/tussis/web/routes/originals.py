"""Lending the server recordings' original files, to verify them by ear."""

from typing import Any

from fastapi import APIRouter
from fastapi.responses import RedirectResponse, Response
from starlette.concurrency import run_in_threadpool

from tussis.basics.language import tr
from tussis.study.api import StoredRecording
from tussis.web.context import Sighted, Visit
from tussis.web.desks import MOST_TOGETHER
from tussis.web.routes.adding import check_room, save_body
from tussis.web.routes.verify import Ids

router = APIRouter()


@router.get("/verify")
def choose_several(visit: Sighted) -> Response:
    return visit.page("original.html", recording=None, most=MOST_TOGETHER)


@router.put("/uploads/originals/any")
async def receive_any(visit: Sighted) -> int:
    """Returns the id of the recording that the file turns out to be."""
    return await _open(visit, None)


@router.put("/uploads/originals/{id}", status_code=204)
async def receive(visit: Sighted, id: int) -> None:
    await _open(visit, await run_in_threadpool(visit.study.verifying.recording, id))


async def _open(visit: Visit, expected: StoredRecording | None) -> int:
    check_room(visit)
    uploads = visit.site.uploads
    path = uploads.path_for(expected.participant_id) if expected else uploads.path_of_nobody()
    try:
        await save_body(visit.request, path)
        recording = await run_in_threadpool(visit.study.verifying.recording_in, path, expected)
        if visit.site.desks.is_ready(recording.id):  # someone may be listening to it
            path.unlink()
            return recording.id
        # An erasure finds a file by its name.
        path = path.replace(uploads.path_for(recording.participant_id))
    except BaseException:
        path.unlink(missing_ok=True)
        raise
    with visit.study.verifying.store() as store:
        desks = visit.site.desks
        desks.open_upload(recording.id, recording.participant_id, recording.name, path, store)
    return recording.id


@router.get("/verify/{id}/progress")
def progress(visit: Sighted, id: int) -> dict[str, Any]:
    opening = visit.site.desks.find(id)
    return {
        "is_over": opening is None or opening.desk is not None,
        "progress": opening and opening.progress,
        "problem": opening and opening.problem,
    }


@router.post("/verify/{id}/close")
def close(visit: Sighted, ids: Ids) -> Response:
    for id in ids:
        visit.site.desks.close_one(id)
    visit.notify(tr("The file has been deleted from the server. Your marks are kept."))
    return RedirectResponse("/" if visit.site.is_personal else "/worklist", 303)
