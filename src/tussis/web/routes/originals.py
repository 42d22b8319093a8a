"""Lending the server a recording's original file, to verify it by ear."""

from typing import Any

from fastapi import APIRouter
from fastapi.responses import RedirectResponse, Response
from starlette.concurrency import run_in_threadpool

from tussis.basics.language import tr
from tussis.errors import UsageError
from tussis.hearing.file.identity import identify
from tussis.web.context import Sighted
from tussis.web.routes.adding import check_room, save_body

router = APIRouter()


@router.put("/uploads/originals/{id}", status_code=204)
async def receive(visit: Sighted, id: int) -> None:
    recording = await run_in_threadpool(visit.study.verifying.recording, id)
    check_room(visit)
    path = visit.site.uploads.path_for(recording.participant_id)
    try:
        await save_body(visit.request, path)
        digest = path.stat().st_size and (await run_in_threadpool(identify, str(path))).digest
        if digest != recording.digest:
            raise UsageError(
                tr(
                    "this is not the file that was counted as {name}, or it has been converted",
                    name=recording.name,
                )
            )
    except BaseException:
        path.unlink(missing_ok=True)
        raise
    with visit.study.verifying.store() as store:
        visit.site.desks.open_upload(id, recording.participant_id, recording.name, path, store)


@router.get("/verify/{id}/progress")
def progress(visit: Sighted, id: int) -> dict[str, Any]:
    opening = visit.site.desks.find(id)
    return {
        "is_over": opening is None or opening.desk is not None,
        "progress": opening and opening.progress,
        "problem": opening and opening.problem,
    }


@router.post("/verify/{id}/close")
def close(visit: Sighted, id: int) -> Response:
    visit.site.desks.close_one(id)
    visit.notify(tr("The file has been deleted from the server. Your marks are kept."))
    return RedirectResponse("/" if visit.site.is_personal else "/worklist", 303)
