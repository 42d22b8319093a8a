"""The first page, backups, and Quit. They are for whoever started Tussis, and no account."""

import tempfile
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Request
from fastapi.responses import FileResponse, RedirectResponse, Response
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool

from tussis.basics.formats.output import printable
from tussis.basics.language import tr
from tussis.errors import NotFoundError, UsageError
from tussis.web.context import Visit, render
from tussis.web.desktop import shelf
from tussis.web.desktop.sticks import other_drives
from tussis.web.desktop.switching import FIRST_PAGE, Desktop
from tussis.web.personal import data_folder, own_study
from tussis.web.routes.adding import save_body

router = APIRouter()


def _desktop(request: Request) -> Desktop:
    if request.state.session.password_hash is not None:
        raise HTTPException(403, tr("Only whoever started Tussis can do this."))
    return request.app.state.desktop


Running = Annotated[Desktop, Depends(_desktop)]


def _open_path(desktop: Desktop) -> Path:
    if desktop.path is None:
        raise NotFoundError(tr("Choose a study first."))
    return desktop.path


def _logged_backup(request: Request, path: Path, folder: Path) -> Path:
    target = shelf.back_up(path, folder)
    Visit(request).study.access.note_download("backup")
    return target


@router.get(FIRST_PAGE)
def first_page(request: Request, desktop: Running) -> Response:
    return render(request, "start.html", studies=shelf.studies(), folder=data_folder())


@router.post(FIRST_PAGE)
def choose(request: Request, desktop: Running) -> Response:
    form = request.state.form
    path = own_study() if "own" in form else shelf.path_of(form.get("name", ""))
    if "new" in form and path.exists():
        raise UsageError(tr("there is already a study {name}", name=path.parent.name))
    desktop.open(path)
    return RedirectResponse("/", 303)


@router.get("/backup")
def backup_page(request: Request, desktop: Running) -> Response:
    name = shelf.name_of(_open_path(desktop))
    return render(request, "backup.html", name=name, drives=other_drives())


@router.post("/backup")
def back_up(request: Request, desktop: Running) -> Response:
    path, drive = _open_path(desktop), Path(request.state.form.get("drive", ""))
    if drive not in other_drives():
        raise UsageError(tr("{folder} is not there. Is the stick plugged in?", folder=drive))
    target = _logged_backup(request, path, drive)
    request.state.session.notice = tr("The backup is {path}.", path=target)
    return RedirectResponse("/backup", 303)


@router.get("/backup.db")
def download_backup(request: Request, desktop: Running) -> Response:
    folder = tempfile.TemporaryDirectory(dir=data_folder(), prefix=shelf.PASSING)
    target = _logged_backup(request, _open_path(desktop), Path(folder.name))
    return FileResponse(target, filename=target.name, background=BackgroundTask(folder.cleanup))


@router.put("/uploads/backups/next", status_code=204)
async def restore(
    request: Request, desktop: Running, name: Annotated[str, Query(max_length=300)] = ""
) -> None:
    desktop.check_idle()
    with tempfile.TemporaryDirectory(dir=data_folder(), prefix=shelf.PASSING) as folder:
        await save_body(request, backup := Path(folder, "backup.db"))
        path = await run_in_threadpool(shelf.restore, backup, printable(name))
    await run_in_threadpool(desktop.open, path)
    said = tr("The backup is now the study {name}, which is open.", name=shelf.name_of(path))
    request.state.session.notice = said


@router.post("/quit")
def stop(request: Request, desktop: Running) -> Response:
    desktop.check_idle()
    page = render(request, "stopped.html")
    page.headers["Content-Security-Policy"] = "default-src 'none'; style-src 'unsafe-inline'"
    page.background = BackgroundTask(desktop.stop)
    return page
