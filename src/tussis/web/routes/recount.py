"""Counting recordings again from their original files, as after a change of detector."""

from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import Response
from starlette.concurrency import run_in_threadpool

from tussis.basics.formats.output import printable
from tussis.web.context import Administrator
from tussis.web.routes.adding import check_room, save_body

router = APIRouter()
SHOWN = 200  # recordings


@router.get("/recount")
def show(visit: Administrator) -> Response:
    due = visit.site.uploads.counter.counted_otherwise()
    is_newest = visit.study.settings.detector().is_newest
    return visit.page("recount.html", due=due[:SHOWN], total=len(due), is_newest=is_newest)


@router.put("/uploads/recounts/next")
async def receive(
    visit: Administrator, name: Annotated[str, Query(max_length=300)] = "", reason: str = ""
) -> list[str]:
    check_room(visit)
    uploads = visit.site.uploads
    path = uploads.path_of_nobody()
    try:
        await save_body(visit.request, path)
    except BaseException:
        path.unlink(missing_ok=True)
        raise
    who = visit.session.name
    return await run_in_threadpool(uploads.recount, path, printable(name), who, reason or None)
