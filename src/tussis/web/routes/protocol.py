"""The study's protocol."""

from fastapi import APIRouter
from fastapi.responses import RedirectResponse, Response

from tussis.measures.protocol import ENDPOINTS
from tussis.study.storage import properties
from tussis.web.context import Administrator

router = APIRouter(prefix="/protocol")


@router.get("")
def show(visit: Administrator) -> Response:
    with visit.database.reading() as connection:
        texts = properties.protocol_of(connection).texts()
    return visit.page(
        "protocol.html",
        texts=texts,
        seen=str(texts),
        endpoints=[(name, name.replace("_", " ").capitalize()) for name in ENDPOINTS],
    )


@router.post("")
def change(visit: Administrator) -> Response:
    with visit.database.writing() as connection:
        texts = properties.protocol_of(connection).texts()
        visit.check_seen(str(texts))
        given = {name: visit.field(name) for name in texts if name in visit.request.state.form}
        properties.change_protocol(connection, visit.session.name, given)
    return RedirectResponse("/", 303)
