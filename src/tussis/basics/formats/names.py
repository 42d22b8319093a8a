"""The date and time in a file's name, as recorders, phones and meeting programs write them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from tussis.basics.formats.times import HALF, in_half, known_zones, month_of, plain_text, zone_of
from tussis.basics.language import tr

#: Hours from UTC.
_ABBREVIATIONS = {
    "est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "akst": -9,
    "akdt": -8, "hst": -10, "pet": -5, "cot": -5, "brt": -3, "art": -3, "wet": 0, "west": 1,
    "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "msk": 3, "wat": 1, "cat": 2,
    "sast": 2, "eat": 3, "pkt": 5, "wib": 7, "hkt": 8, "sgt": 8, "awst": 8, "jst": 9, "kst": 9,
    "acst": 9.5, "acdt": 10.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13,
}  # fmt: skip
#: These stand for several zones, or for summer and winter alike.
_AMBIGUOUS = (
    "cst",
    "ist",
    "bst",
    "ast",
    "adt",
    "gst",
    "sst",
    "nst",
    "ndt",
    "ect",
    "et",
    "ct",
    "pt",
)
#: Also ordinary words, so they are zones only in capitals, and straight after the time.
_WORDS = ("est", "pet", "cot", "art", "wet", "west", "cet", "wat", "cat", "eat", "ist", *_AMBIGUOUS)

_YEAR, _DAY = r"(?P<y>(?:19|20)\d\d)", r"(?P<d>\d\d?)(?:st|nd|rd|th|er)?"
_GAP, _MONTH = r"[-_., ]*(?:de )?", r"(?P<name>[a-z]{3,10})"
_DATES = tuple(
    re.compile(rf"(?<!\d){form}")
    for form in (
        rf"{_YEAR}(?P<m>\d\d)(?P<d>\d\d)(?=\D|$|\d{{4}}(\d\d(\d{{3}})?)?(?!\d))",
        rf"{_YEAR}(?P<s>[-_. ])(?P<m>\d\d?)(?P=s)(?P<d>\d\d?)(?!\d)",
        rf"(?P<a>\d\d?)(?P<s>[-_. ])(?P<b>\d\d?)(?P=s){_YEAR}(?!\d)",
        rf"{_DAY}{_GAP}{_MONTH}{_GAP}{_YEAR}(?!\d)",
        rf"(?<![a-z]){_MONTH}{_GAP}{_DAY}[-_., ]+{_YEAR}(?!\d)",
        rf"{_YEAR}{_GAP}{_MONTH}{_GAP}{_DAY}(?!\d)",
        r"(?P<a>\d\d)(?P<s>[-_.]?)(?P<b>\d\d)(?P=s)(?P<c>(?:20)?\d\d)(?=[-_ t,]+\d\d\D?\d\d)",
    )
)
_LINK = (
    r"[-_ ,.$@(]*(?:(?P<iso>t)|(?:at|a las?|a la\(s\)|a\(s\)|as|a|um|alle(?: ore)?|om|kl)[-_ .]+)?"
)
_CLOCK = re.compile(
    rf"{_LINK}(?:(?P<early>{HALF}) ?)?(?:(?P<compact>\d{{4}}|\d{{6}}(?:\d{{3}})?)"
    r"|(?P<h>\d\d?)(?:(?P<s>[-_.: ]| ?h ?)(?P<m>\d\d)(?:(?:(?P=s)| ?m(?:in)? ?)(?P<sec>\d\d))?"
    rf"|(?=[-_ ]?{HALF}|h(?![a-z\d]))))(?!\d)(?P<fraction>[.,]\d+(?!\d*[-_.:]\d\d[-_.:]))?"
    rf"(?: ?(?:h|s|hrs?|uhr|min)(?![a-z]))?(?:[-_ ]?(?P<half>{HALF}))?"
)
_OFFSET = r"(?P<sign>[-+])(?P<h>\d\d?)(?:(?P<s>[-_.:]?)(?P<m>\d\d))?(?!\d)"
_ANY_CLOCK = re.compile(
    rf"(?<![\d.])(\d\d?)(?:(?:[.:h]|[-_ ](?=\d\d(?:[-_ ]\d\d)?[-_ ]?{HALF}))(\d\d)(?:[-_.: ]\d\d)?"
    rf"|(?=[-_ ]?{HALF}))(?!\d)(?:[-_ ]?({HALF}))?"
)
#: Words for the halves of the day in Vietnamese, Malay, Indonesian, Swedish, Finnish, Hungarian,
#: Turkish, Czech and Afrikaans. Some are words of other languages too, so they only raise a doubt.
_OTHER_HALVES = (
    r"(sa|ch|sang|chieu|toi|pg|ptg|pagi|sore|malam|fm|em|ap|ip|de|du|oo|os|dop|odp|vm|nm)"
    r"(?![a-z\d])"
)
_SMALLEST_TIME = {4: 200, 6: 100}  # by their digits; a smaller number is as likely a counter


@dataclass(frozen=True)
class Named:
    """All that a name may mean. Without a `doubt`, it has one moment at most."""

    moments: tuple[datetime, ...] = ()
    days: tuple[date, ...] = ()
    #: Times of day that stand apart from any date.
    clocks: tuple[time, ...] = ()
    doubt: str | None = None
    #: Whether what looks like its time may be the recording's number.
    may_count: bool = False


def read_name(name: str, zone: tzinfo = UTC) -> Named:
    """A moment has a zone only if the name states one. `zone` settles abbreviations like CST.

    >>> print(*read_name("Recording 2026-03-01 at 9.30.05 PM.m4a").moments)
    2026-03-01 21:30:05
    >>> read_name("20260301_0001.wav").doubt
    "'0001' in its name could be a time or a counter"
    """
    stem = re.sub(r"\.(?=\w*[a-z])\w{2,4}$", "", name, flags=re.IGNORECASE)
    text, dates = plain_text(stem), list(_dates(plain_text(stem)))
    if not dates:
        return _undated(text)
    readings = [_after_date(stem, text, span, days, sure, zone) for span, days, sure in dates]
    timed = [reading for reading in readings if reading.moments] or readings
    if len({reading.moments for reading in timed}) > 1:
        moments = tuple(moment for reading in timed for moment in reading.moments)
        return Named(moments, doubt=tr("its name holds more than one time"))
    return timed[0]


def _dates(text: str) -> Iterator[tuple[tuple[int, int], tuple[date, ...], bool]]:
    """Where each stands, the days that it could be, and whether that is certain."""
    taken: list[tuple[int, int]] = []
    for form in _DATES:
        for found in form.finditer(text):
            days = tuple(dict.fromkeys(_days(found.groupdict())))
            if days and not any(found.start() < b and found.end() > a for a, b in taken):
                clock = _CLOCK.match(text, found.end())
                taken.append((found.start(), (clock or found).end()))
                yield found.span(), days, len(days) == 1 and "c" not in found.groupdict()


def _days(parts: dict[str, str]) -> Iterator[date]:
    n = {key: int(text) for key, text in parts.items() if text.isdigit()}
    if "c" in n:
        year = 2000 + n["c"] % 100
        orders = [(2000 + n["a"], n["b"], n["c"]), (year, n["b"], n["a"]), (year, n["a"], n["b"])]
    elif "a" in n:
        orders = [(n["y"], n["b"], n["a"]), (n["y"], n["a"], n["b"])]
    else:
        orders = [(n["y"], month_of(parts["name"]) if "name" in parts else n["m"], n["d"])]
    for order in orders:
        with suppress(ValueError):
            yield date(*order)


def _undated(text: str) -> Named:
    doubt = tr("its name has a time but no whole date")
    if found := re.search(r"(?<!\d)(1[4-9]\d{8})(\d{3})?(?!\d)", text):
        moment = datetime.fromtimestamp(int(found[1]), UTC)
        doubt = tr(
            "{found} in its name could be a time, {moment} UTC",
            found=repr(found[0]),
            moment=f"{moment:%Y-%m-%d %H:%M}",
        )
        return Named((moment,), doubt=doubt)
    clocks = []
    for hour, minute, half in _ANY_CLOCK.findall(text):
        with suppress(ValueError):
            clocks.append(time(in_half(int(hour), half), int(minute or 0)))
    return Named(clocks=tuple(clocks), doubt=doubt if clocks else None)


def _after_date(
    stem: str, text: str, span: tuple[int, int], days: tuple[date, ...], sure: bool, zone: tzinfo
) -> Named:
    found, before = _CLOCK.match(text, span[1]), text[: span[0]]
    try:
        if not found:
            raise ValueError
        digits = found["compact"] or f"{found['h']:0>2}{found['m'] or '00'}{found['sec'] or ''}"
        half, hour = found["half"] or found["early"], int(digits[:2])
        clock = time(in_half(hour, half), int(digits[2:4]), int(digits[4:6] or 0))
    except ValueError:
        others = _undated(f"{before} {text[span[1] :]}")
        doubt = tr("the time in its name is not understood") if others.doubt else None
        return Named(others.moments, days, others.clocks, doubt)
    after, moments = text[found.end() :], [datetime.combine(day, clock) for day in days]
    zones, doubt = _zones(stem, before, after, bool(found["iso"]), moments[0].replace(tzinfo=zone))
    may_count = (
        bool(found["compact"] and not (half or found["iso"]))
        and zones == [None]
        and (digits != "000000" and int(digits) < _SMALLEST_TIME.get(len(digits), 0))
    )
    unread_half = re.search(rf"(?<![a-z]){HALF}", f"{before} {after}") or re.match(
        r"[-_ ]?([^\W\d_a-z]|[a-z]{1,2}\.|[ap](?![a-z\d]))", after
    )
    if zones == [None]:  # any short word straight after the time may be another language's PM
        unread_half = unread_half or re.match(rf" [a-z]{{2,3}}$|[-_ ]?{_OTHER_HALVES}", after)
    if not half and 1 <= hour <= 12 and (len(found["h"] or "00") == 1 or unread_half):
        moments += [moment.replace(hour=(hour + 12) % 24) for moment in moments]
        doubt = tr("{time} in its name could be before or after noon", time=f"{clock:%H:%M}")
    if may_count:
        doubt = tr("{digits} in its name could be a time or a counter", digits=repr(digits))
    if not sure:
        doubt = tr(
            "the date in its name, {span}, could be read in more than one way",
            span=text[slice(*span)],
        )
    placed = tuple(moment.replace(tzinfo=own) for moment in moments for own in zones)
    return Named(placed, days, (), doubt, may_count)


def _zones(
    stem: str, before: str, after: str, is_iso: bool, local: datetime
) -> tuple[list[tzinfo | None], str | None]:
    """The zones that a name could state around its time, with None for none, and any doubt."""
    doubt = tr("the time zone in its name is not understood")
    # Letters that run into a number are a participant's code, as in PST01 or EST-004.
    before = re.sub(r"[a-z]+(\d+|(?<!utc)(?<!gmt)[-_]\d+)(?=[^a-z\d]|$)", " ", before)
    after = re.sub(r"(?<=[^a-z])[a-z]+\d+(?=[^a-z\d]|$)", _unless_utc, after)
    around = f"{before} {after}"
    stated = re.search(rf"(?<![a-z])(?:utc|gmt|zulu)(?![a-z])(?:[_ ]?{_OFFSET})?", around)
    if stated:
        own = _offset(stated) if stated["sign"] else UTC
        # In GMT-20260302, the number is the date. In UTC_5, the sign has been lost.
        unsigned = stated.start() > len(before) and re.match(r"[_ ]?\d", around[stated.end() :])
        return [own], doubt if own is None or unsigned else None
    if re.match(r"[-_ ]?z(?![a-z])", after) or re.search(r"(?<![a-z])pxl_$", before):  # a Pixel's
        return [UTC], None
    if found := re.match(rf"(?P<gap>[_ (\[]*){_OFFSET}", after):
        own = _offset(found)
        is_marked = found["sign"] == "+" or found["gap"] or is_iso or found["s"] == ":"
        if is_marked and len(found["h"]) == 2 and (found["m"] or found["h"] != "00"):
            return [own], None if own else doubt
        if own and own.utcoffset(None) == local.utcoffset():
            return [own], None
        if is_marked or (own and found["m"]):
            return [own, None], tr("{found} in its name could be a time zone", found=repr(found[0]))
    for key in known_zones() if re.search("[a-z]{4}[-_ ][a-z]{3}", around) else ():
        if "/" in key and re.sub("[-/_]", " ", key) in re.sub("[-_]", " ", around):
            return [zone_of(key)], None
    for number, word in enumerate(re.findall("[a-z]+", f"{after} | {before}")):
        follows = number == 0 and re.match(r"[-_ (]*[a-z]", after)
        if word in _WORDS and not (follows and word.upper() in stem):
            continue
        if word == (local.tzname() or "").lower():
            return [timezone(local.utcoffset() or timedelta())], None
        if word in _ABBREVIATIONS and word not in after:
            return [None], tr("{found} in its name could be a time zone", found=word.upper())
        if word in _ABBREVIATIONS:
            return [timezone(timedelta(hours=_ABBREVIATIONS[word]))], None
        if word in _AMBIGUOUS:
            return [None], tr(
                "{word} in its name could be one of several time zones", word=word.upper()
            )
    return [None], None


def _unless_utc(found: re.Match[str]) -> str:
    """In UTC5, the number may be an offset that has lost its sign."""
    return found[0] if found[0].startswith(("utc", "gmt")) else "0"


def _offset(found: re.Match[str]) -> tzinfo | None:
    hours, minutes = int(found["h"]), int(found["m"] or 0)
    if hours > 14 or minutes not in (0, 30, 45):
        return None
    return timezone(timedelta(hours=hours, minutes=minutes) * int(f"{found['sign']}1"))
