"""A participant's diary."""

from datetime import date, datetime, timedelta

from fastapi import APIRouter
from fastapi.responses import RedirectResponse, Response

from tussis.basics.formats.diaries import DIARY_FIELDS
from tussis.basics.formats.times import parse_day
from tussis.basics.language import day_name, tr
from tussis.errors import UsageError
from tussis.measures.diary import DiaryEntry
from tussis.web.context import Administrator

router = APIRouter(prefix="/participants/{id}/diary")


@router.get("")
def show(visit: Administrator, id: int, day: date | None = None) -> Response:
    person, entries = visit.study.people.with_id(id), visit.study.diaries.entries(id)
    chosen = next((entry for entry in entries if entry.date == day), None)
    last_evening = datetime.now(person.zone).date() - timedelta(1)
    return visit.page(
        "diary.html",
        person=person,
        entries=entries,
        entry=chosen or DiaryEntry(day or last_evening),
        is_editing=chosen is not None,
        fields=DIARY_FIELDS,
    )


@router.post("")
def write(visit: Administrator, id: int) -> Response:
    """A form clears a value, or replaces a note, only if it showed it."""
    if (day := parse_day(visit.field("date") or None)) is None:
        raise UsageError(tr("an entry needs its date"))
    is_from_nights = visit.field("from") == "nights"
    texts = {name: visit.field(name) for name in DIARY_FIELDS if visit.has(name)}
    shown = {name: visit.field(f"shown_{name}") for name in texts if visit.has(f"shown_{name}")}
    # A program that edits an entry says so, and does not say what it saw.
    replaces = not shown and (is_from_nights or visit.has("editing"))
    visit.study.diaries.write(id, day, texts, shown=None if replaces else shown)
    visit.notify(tr("The diary for {date} is saved.", date=day_name(day)))
    nights = "/" if visit.site.is_personal else f"/participants/{id}/nights"
    back = f"{nights}?day={day}" if is_from_nights else f"/participants/{id}/diary"
    return RedirectResponse(back, 303)
