"""Dates and times as people write them. What could be read in two ways is refused."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cache
from typing import Literal, get_args
from zoneinfo import ZoneInfo, available_timezones

from tussis.basics.language import tr
from tussis.errors import UsageError

Order = Literal["dmy", "mdy", "ymd"]

#: English, Spanish, Portuguese, French, German and Italian.
_MONTHS = (
    "jan(uary|uar|eiro|v|vier|ner)?|ene(ro)?|gen(naio)?",
    "feb(r|ruary|ruar|rero|braio)?|fev(r|rier|ereiro)?",
    "mar(ch|zo|co|s|z)?|mrz|maerz",
    "apr(il|ile)?|a[bv]r(il)?",
    "mayo?|maio?|mag(gio)?",
    "jun(e|io|ho|i)?|juin|giu(gno)?",
    "jul(y|io|ho|i)?|juil(l|let)?|lug(lio)?",
    "aug(ust)?|ago(sto)?|aout?",
    "sep(t|tember|tiembre|tembre)?|set(iembre|embro|tembre)?",
    "oct(ober|ubre|obre)?|out(ubro)?|okt(ober)?|ott(obre)?",
    "nov(ember|iembre|embro|embre)?",
    "dec(ember|embre)?|dic(iembre|embre)?|dez(ember|embro)?",
)
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d{1,2})\2 ?(\d{4}|\d{1,2})(?!\d)\.?")
_NAMED_MONTH = r"(?P<month>[a-z]{3,})\.?"
_DAY_FIRST = re.compile(
    rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]*(?:de )?{_NAMED_MONTH}[-/, ]*(?:de )?"
    r"(?P<year>\d{4}|\d\d)(?![\d:])"
)
_MONTH_FIRST = re.compile(rf"{_NAMED_MONTH} (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{{4}})")
_NEAR_FUTURE = timedelta(60)  # in which a treatment may be planned to start
_BEFORE_NOON = (
    r"a\.? ?m\.?|vorm(?:ittags|\.)?|morgens|du matin|d[ae] (?:la )?(?:manana|manha|madrugada)"
    r"|di mattina|in the morning|上午|午前"
)
_AFTER_NOON = (
    r"p\.? ?m\.?|nachm(?:ittags|\.)?|abends|du soir|de l'apres.midi|d[ae] (?:la )?tarde"
    r"|di sera|del pomeriggio|in the (?:afternoon|evening)|下午|午後"
)
_AT_NIGHT = r"nachts|d[ae] (?:la )?(?:noche|noite)|di notte|at night"
#: The words, in `plain_text`, that say which half of the day an hour is in.
HALF = rf"(?:{_BEFORE_NOON}|{_AFTER_NOON}|{_AT_NIGHT})(?=z|utc|gmt|[^a-z]|$)"
_CLOCK = re.compile(
    rf"(\d{{1,2}}) ?(?:[:.h] ?(\d\d)(?:[:.](\d\d)([.,]\d+)?)?|(?= ?(?:h|uhr|{HALF})))"
    rf" ?(?:h|uhr|hrs?)? ?({HALF})? ?\(?(z|utc|gmt|(?:utc|gmt)? ?([+-]\d\d?):?(\d\d)?)?\)?"
)


class AmbiguousDateError(ValueError):
    """The order of its day, month and year must be given."""


@cache
def known_zones() -> dict[str, str]:
    """By their names in lower case."""
    return {zone.casefold(): zone for zone in sorted(available_timezones()) if zone != "localtime"}


def zone_of(name: str) -> ZoneInfo:
    found = known_zones().get(name.strip().replace(" ", "_").casefold())
    if found is None:
        raise UsageError(
            tr("{name} is not a time zone; use a name like America/Lima", name=repr(name))
        )
    return ZoneInfo(found)


def local_zone() -> str:
    import tzlocal

    return tzlocal.get_localzone_name() or "UTC"


def plain_text(text: str) -> str:
    """In lower case, with no accents, and with ordinary spaces, dashes and colons."""
    letters = "".join(
        c
        for c in unicodedata.normalize("NFKD", text)
        if unicodedata.category(c) not in ("Mn", "Cf")
    )
    marks = str.maketrans("\u2010\u2013\u2212\u2236\ua789\uf022\u2019", "---:::'")
    return " ".join(letters.translate(marks).lower().split())


def month_of(word: str) -> int:
    """From 1, or 0 if the word is no month."""
    return next((n for n, form in enumerate(_MONTHS, 1) if re.fullmatch(form, word)), 0)


def in_half(hour: int, half: str | None) -> int:
    """The hour of a 24-hour clock.

    >>> in_half(9, "p. m."), in_half(12, "am"), in_half(2, "de la noche"), in_half(21, None)
    (21, 0, 2, 21)
    """
    if not half:
        return hour
    if not 1 <= hour <= 12:
        raise ValueError(tr("{hour} is not an hour of half a day", hour=hour))
    is_late = hour % 12 >= 6 if re.fullmatch(_AT_NIGHT, half) else re.fullmatch(_AFTER_NOON, half)
    return hour % 12 + 12 * bool(is_late)


def written_date(text: str) -> str | None:
    """The date that a text begins with, if its order of day, month and year is open to doubt."""
    found = _NUMERIC.match(text) or _DAY_FIRST.match(text.lower())
    return found[0] if found and not found[0][:4].isdigit() else None


def _readings(written: str) -> dict[Order, date]:
    """What a `written_date` would be in each order. A year of two digits may stand first."""
    if found := _NUMERIC.match(written):
        first, second, last = found[1], int(found[3]), found[4]
    else:
        found = _DAY_FIRST.match(written)
        assert found
        first, second, last = found["day"], month_of(found["month"]), found["year"]
    year = int(last) + (2000 if len(last) <= 2 else 0)
    parts: dict[Order, tuple[int, int, int]] = {"dmy": (year, second, int(first))}
    if found.re is _NUMERIC:
        parts["mdy"] = year, int(first), second
    if len(first) == 2 and len(last) <= 2:
        parts["ymd"] = 2000 + int(first), second, int(last)
    readings = {}
    for order, own in parts.items():
        with suppress(ValueError):
            readings[order] = date(*own)
    return readings


def order_of(texts: Iterable[str]) -> Order | None:
    """The order of day, month and year, if these dates prove one.

    An order is ruled out by a date that does not exist in it, and then by one far in the future.
    The year is not taken to stand first if another order puts the dates nearer to today.

    >>> order_of(["01/03/2026", "14/03/2026"]), order_of(["14/03/26"]), order_of(["26-03-01"])
    ('dmy', 'dmy', None)
    """
    written = {day for text in texts if (day := written_date(text.strip()))}
    readings = [own for own in map(_readings, written) if own]
    latest = {
        order: max(own[order] for own in readings)
        for order in get_args(Order)
        if readings and all(order in own for own in readings)
    }
    possible = {order: day for order, day in latest.items() if day <= date.today() + _NEAR_FUTURE}
    possible = possible or latest
    if "ymd" in possible and possible["ymd"] < max(possible.values()):
        del possible["ymd"]
    if "dmy" in possible and all("." in day for day in written):  # nobody writes 03.14.2026
        possible.pop("mdy", None)
    return next(iter(possible)) if len(possible) == 1 else None


def parse_moment(text: str, order: Order | None = None) -> datetime | date:
    """A date, or a date and a time, which has an offset only if the text gives one.

    >>> parse_moment("1 de marzo de 2026, 9:30 p. m.")
    datetime.datetime(2026, 3, 1, 21, 30)
    """
    plain = plain_text(text)
    if re.fullmatch(r"[3-7]\d{4}([.,]\d+)?", plain):  # a spreadsheet's count of days
        days = float(plain.replace(",", "."))
        moment = datetime(1899, 12, 30) + timedelta(seconds=round(days * 86_400))
        return moment if days % 1 else moment.date()
    plain = re.sub(r"^(\d{4})(\d\d)(\d\d)(?=$|[t _])", r"\1-\2-\3", plain)
    try:
        day, rest = _date(plain, order)
        rest = re.sub(r"^[ ,t_-]*(at |a las? |a la\(s\) |um |a |as |alle )?", "", rest)
        return datetime.combine(day, _time(rest)) if rest else day
    except AmbiguousDateError as error:
        raise AmbiguousDateError(f"{text!r} {error}") from None
    except ValueError as error:
        raise ValueError(f"{text!r} " + tr("is not a time like 2026-03-01 21:30")) from error


def parse_given(value: str | date | None, order: Order | None = None) -> datetime | date | None:
    """An argument or option, which Python users may also give as a date or a datetime."""
    if order not in (None, *get_args(Order)):
        raise UsageError(f"the order of a date is dmy, mdy or ymd, not {order!r}")
    try:
        return parse_moment(value, order) if isinstance(value, str) else value
    except ValueError as error:
        raise UsageError(str(error)) from error


def parse_day(text: str | None, order: Order | None = None) -> date | None:
    moment = parse_given(text, order)
    return moment.date() if isinstance(moment, datetime) else moment


def _date(plain: str, order: Order | None) -> tuple[date, str]:
    """The date that a text begins with, and the rest of it."""
    if (found := _NUMERIC.match(plain)) and len(found[1]) == 4:
        return date(int(found[1]), int(found[3]), int(found[4])), plain[found.end() :]
    found = found or _DAY_FIRST.search(plain) or _MONTH_FIRST.search(plain)
    if not found or re.search(r"\d", plain[: found.start()]):  # only a weekday may come first
        raise ValueError
    rest = plain[found.end() :]
    if found.re is _MONTH_FIRST:
        return date(int(found["year"]), month_of(found["month"]), int(found["day"])), rest
    readings = _readings(found[0])
    if order and found.re is _DAY_FIRST and not (order == "ymd" and order in readings):
        order = "dmy"  # a month's name settles which is the day
    order = order or order_of([found[0]])
    if order is None and len(set(readings.values())) > 1:
        others = {day for name, day in readings.items() if name != "ymd"}
        if date.today() + _NEAR_FUTURE >= readings.get("ymd", date.min) > max(others):
            raise AmbiguousDateError(tr("could have its year first or last; write it in full"))
        if len(others) > 1:
            raise AmbiguousDateError(
                tr("could be day first or month first; write it as 2026-03-31")
            )
        return others.pop(), rest
    if not readings or (order and order not in readings):
        raise ValueError
    return readings[order] if order else next(iter(readings.values())), rest


def _time(text: str) -> time:
    found = _CLOCK.fullmatch(
        re.sub(r"^(\d\d)(\d\d)(\d\d)?(?!\d)", lambda m: ":".join(filter(None, m.groups())), text)
    )
    if not found:
        raise ValueError
    hour = in_half(int(found[1]), found[5])
    zone = UTC if found[6] else None
    if found[7]:
        zone = timezone(
            timedelta(hours=int(found[7]), minutes=int(found[7][0] + (found[8] or "0")))
        )
    micro = int(float((found[4] or "0").replace(",", ".")) * 1e6)
    return time(hour, int(found[2] or 0), int(found[3] or 0), micro, zone)


def localise(moment: datetime | date, zone: tzinfo) -> datetime:
    """Put a clock time in a zone, unless the clocks skipped it or passed it twice."""
    if not isinstance(moment, datetime):
        raise ValueError(tr("{moment} has no time of day", moment=moment))
    if not 1990 <= moment.year < 2200:
        raise ValueError(
            tr("{moment} cannot be right; was the recorder's clock set?", moment=moment)
        )
    if moment.tzinfo:
        return moment.astimezone(zone)
    first, second = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() == second.utcoffset():
        return first
    if first.timestamp() > second.timestamp():
        raise ValueError(
            tr(
                "{moment} never happened in {zone}, because the clocks went forward",
                moment=moment,
                zone=zone,
            )
        )
    raise ValueError(
        tr(
            "{moment} happened twice in {zone}; write {first} or {second}",
            moment=moment,
            zone=zone,
            first=first.isoformat(),
            second=second.isoformat(),
        )
    )
