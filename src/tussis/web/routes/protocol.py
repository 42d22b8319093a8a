"""The study's protocol, what it keeps of each event's sound, and its detector."""

from fastapi import APIRouter
from fastapi.responses import RedirectResponse, Response

from tussis.basics.language import tr
from tussis.detection.detectors import NEWEST
from tussis.measures.protocol import ENDPOINTS, Protocol
from tussis.study.report.wording import unit_of
from tussis.web.context import Administrator

router = APIRouter()


@router.get("/protocol")
def show(visit: Administrator) -> Response:
    settings = visit.study.settings
    texts = settings.protocol().texts()
    return visit.page(
        "protocol.html",
        texts=texts,
        sound=settings.sound(),
        detector=settings.detector(),
        seen=str(texts),
        is_locked=visit.study.verifying.is_locked(),
        endpoints=[(name, unit_of(name).capitalize()) for name in ENDPOINTS],
    )


@router.post("/protocol")
def change(visit: Administrator) -> Response:
    given = {name: visit.field(name) for name in Protocol().texts() if visit.has(name)}
    _, found = visit.study.settings.change_protocol(given, visit.reason, visit.seen)
    visit.tell(found)
    return RedirectResponse("/", 303)


@router.post("/sound")
def choose_sound(visit: Administrator) -> Response:
    visit.study.settings.choose_sound(visit.field("sound") == "screened")
    return RedirectResponse("/protocol" if visit.field("from") == "/protocol" else "/", 303)


@router.post("/detector")
def use_newest_detector(visit: Administrator) -> Response:
    visit.study.settings.choose_detector(NEWEST, visit.reason)
    visit.notify(tr("New recordings are now counted by the newest detector."))
    return RedirectResponse("/", 303)


@router.post("/lock")
def lock(visit: Administrator) -> Response:
    is_locked = visit.field("locked") == "true"
    if said := visit.study.verifying.set_lock(None, is_locked, visit.reason):
        visit.tell(said)
    return RedirectResponse("/protocol", 303)
