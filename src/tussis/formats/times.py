"""Dates and times as people write them. What could be read in two ways is refused."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cache
from typing import Literal
from zoneinfo import ZoneInfo, available_timezones

from tussis.errors import UsageError

Order = Literal["dmy", "mdy"]

#: English, Spanish, Portuguese, French, German and Italian.
_MONTHS = (
    "jan|ene|gen", "feb|fev", "mar|mrz", "apr|abr|avr", "may|mai|mag", "jun|juin|giu",
    "jul|juil|lug", "aug|ago|aou", "sep|set", "oct|out|okt|ott", "nov", "dec|dic|dez",
)  # fmt: skip
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d{1,2})\2 ?(\d{4}|\d{1,2})(?!\d)\.?")
_CLOCK = re.compile(
    r"(\d{1,2}) ?(?:[:.h] ?(\d\d)(?:[:.](\d\d)([.,]\d+)?)?|(?= ?[aph]))"
    r" ?(?:([ap])\.? ?m\.?|h|uhr|hrs?)? ?(z|utc|(?:utc|gmt)?([+-]\d\d):?(\d\d)?)?"
)
_IN_NAME = re.compile(
    r"(?<!\d)(20\d\d)([-_.]?)(\d\d)\2(\d\d)(?:[-_ T]| at )?(\d\d|(?<= )\d(?=\.))[-_.:h]?(\d\d)"
    r"(?:[-_.:m]?(\d\d)(?:\d{3})?)?(?!\d)(?: ?([AP])M)?(Z)?"
)


@cache
def known_zones() -> dict[str, str]:
    """By their names in lower case."""
    return {zone.casefold(): zone for zone in sorted(available_timezones()) if zone != "localtime"}


def zone_of(name: str) -> ZoneInfo:
    found = known_zones().get(name.strip().replace(" ", "_").casefold())
    if found is None:
        raise UsageError(f"{name!r} is not a time zone; use a name like America/Lima")
    return ZoneInfo(found)


def order_of(texts: Iterable[str]) -> Order | None:
    """The order of day and month, if these dates prove one."""
    orders: set[Order] = set()
    for found in filter(None, (_NUMERIC.match(text.strip()) for text in texts)):
        if 12 < int(found[1]) <= 31:
            orders.add("dmy")
        elif len(found[1]) < 3 and int(found[3]) > 12:
            orders.add("mdy")
    return orders.pop() if len(orders) == 1 else None


def parse_moment(text: str, order: Order | None = None) -> datetime | date:
    """A date, or a date and a time, which has an offset only if the text gives one.

    >>> parse_moment("1 de marzo de 2026, 9:30 p. m.")
    datetime.datetime(2026, 3, 1, 21, 30)
    """
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower().strip()
    if re.fullmatch(r"[3-7]\d{4}([.,]\d+)?", plain):  # a spreadsheet's count of days
        days = float(plain.replace(",", "."))
        moment = datetime(1899, 12, 30) + timedelta(seconds=round(days * 86_400))
        return moment if days % 1 else moment.date()
    plain = re.sub(r"^(\d{4})(\d\d)(\d\d)(?=$|[t _])", r"\1-\2-\3", " ".join(plain.split()))
    try:
        day, rest = _date(plain, order)
        rest = re.sub(r"^[ ,t_-]*(at |a las |um |a |as )?", "", rest)
        return datetime.combine(day, _time(rest)) if rest else day
    except ValueError as error:
        cause = error if "could be" in str(error) else "is not a time like 2026-03-01 21:30"
        raise ValueError(f"{text!r} {cause}") from error


def parse_day(text: str | None, order: Order | None = None) -> date | None:
    try:
        moment = None if text is None else parse_moment(text, order)
    except ValueError as error:
        raise UsageError(str(error)) from error
    return moment.date() if isinstance(moment, datetime) else moment


def _date(plain: str, order: Order | None) -> tuple[date, str]:
    if found := _NUMERIC.match(plain):
        a, b, c = int(found[1]), int(found[3]), int(found[4])
        if len(found[1]) == 4:
            return date(a, b, c), plain[found.end() :]
        order = order or order_of([plain]) or ("dmy" if found[2] == "." or a == b else None)
        if order is None:
            raise ValueError("could be day first or month first; say which with --date-order")
        day, month, year = (a, b, c) if order == "dmy" else (b, a, c)
    else:
        named = r"(?P<month>[a-z]{3,})\.?"
        found = re.search(
            rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]*(?:de )?{named}[-/, ]*(?:de )?"
            r"(?P<year>\d{4}|\d\d)(?![\d:])",
            plain,
        ) or re.search(rf"{named} (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{{4}})", plain)
        if not found:
            raise ValueError
        month = next((n for n, form in enumerate(_MONTHS, 1) if re.match(form, found["month"])), 0)
        day, year = int(found["day"]), int(found["year"])
    return date(year + 2000 * (year < 100), month, day), plain[found.end() :]


def _time(text: str) -> time:
    found = _CLOCK.fullmatch(
        re.sub(r"^(\d\d)(\d\d)(\d\d)?(?!\d)", lambda m: ":".join(filter(None, m.groups())), text)
    )
    if not found or (found[5] and not 1 <= int(found[1]) <= 12):
        raise ValueError
    hour = int(found[1]) % 12 + 12 * (found[5] == "p") if found[5] else int(found[1])
    zone = UTC if found[6] else None
    if found[7]:
        zone = timezone(
            timedelta(hours=int(found[7]), minutes=int(found[7][0] + (found[8] or "0")))
        )
    micro = int(float((found[4] or "0").replace(",", ".")) * 1e6)
    return time(hour, int(found[2] or 0), int(found[3] or 0), micro, zone)


def time_in_name(name: str) -> datetime | None:
    """Only a year of four digits that comes first is certain.

    >>> time_in_name("REC_20260301_213005.wav")
    datetime.datetime(2026, 3, 1, 21, 30, 5)
    """
    moments = set()
    for found in _IN_NAME.finditer(name):
        year, month, day, hour, minute, second = (int(found[i] or 0) for i in (1, 3, 4, 5, 6, 7))
        hour = hour % 12 + 12 * (found[8] == "P") if found[8] else hour
        zone = UTC if found[9] or name.startswith("PXL_") else None  # Pixel phones name in UTC
        try:
            moments.add(datetime(year, month, day, hour, minute, second, tzinfo=zone))
        except ValueError:
            continue
    return moments.pop() if len(moments) == 1 else None


def localise(moment: datetime | date, zone: tzinfo) -> datetime:
    """Put a clock time in a zone, unless the clocks skipped it or passed it twice."""
    if not isinstance(moment, datetime):
        raise ValueError(f"{moment} has no time of day")
    if not 1990 <= moment.year < 2200:
        raise ValueError(f"{moment} cannot be right; was the recorder's clock set?")
    if moment.tzinfo:
        return moment.astimezone(zone)
    first, second = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() == second.utcoffset():
        return first
    if first.timestamp() > second.timestamp():
        raise ValueError(f"{moment} never happened in {zone}, because the clocks went forward")
    raise ValueError(
        f"{moment} happened twice in {zone}; write {first.isoformat()} or {second.isoformat()}"
    )
