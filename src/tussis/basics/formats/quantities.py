"""Counts and lengths of time, as people and programs write them.

Each function gives every value that a text could mean. Its caller knows which of them are
possible, and refuses the text if that leaves more than one.
"""

import re
import unicodedata

from tussis.basics.formats.times import plain_text
from tussis.basics.language import tr

_MINUTE, _HOUR, _DAY = 60, 3600, 86_400
_UNITS = (
    (_DAY, r"d|days?|dias?"),
    (_HOUR, r"h|hrs?|hours?|horas?|heures?|std|stunden?"),
    (_MINUTE, r"m|mins?|minut(?:e|es|o|os|en)"),
    (1, r"s|secs?|seg|seconds?|segundos?|secondes?|sek|sekunden?"),
)
_PART = re.compile(r"(\d[\d.,' ]*?) ?([a-z]+)\.?,? ?")
_AS_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?h)?")


def numbers_in(text: str, decimal: str | None) -> list[float]:
    """`decimal` is the table's decimal mark, if that is known.

    >>> numbers_in("84,612", None), numbers_in("84,612", "."), numbers_in("1.234,5", None)
    ([84.612, 84612.0], [84612.0], [1234.5])
    """
    plain = unicodedata.normalize("NFKC", text).strip().removeprefix("+")
    if re.fullmatch(r"[1-9]\d{0,2}([ '\u2019]\d{3})+([.,]\d+)?", plain):
        plain = re.sub(r"[ '\u2019]", "", plain)
    if found := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", plain):
        as_decimal = float(plain.replace(",", "."))
        as_thousands = float(plain.replace(found[1], ""))
        if decimal is None:
            return [as_decimal, as_thousands]
        return [as_decimal if found[1] == decimal else as_thousands]
    if re.fullmatch(r"(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d{1,2})?", plain):
        return [float(plain.replace(",", "."))]
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d+)?", plain):
        return [float(plain.replace(",", ""))]
    if re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+(,\d+)?", plain):
        return [float(plain.replace(".", "").replace(",", "."))]
    if re.match(r"[-\u2212]\d", plain):
        raise ValueError(tr("{text} is negative", text=repr(text)))
    raise ValueError(tr("{text} is not a number", text=repr(text)))


def seconds_in(text: str, unit: int | None, decimal: str | None) -> list[float]:
    """`unit` is the seconds in one of a bare number, if its column names one.

    >>> seconds_in("23,5", 3600, None), seconds_in("23h30", 1, None), seconds_in("0:45", 1, None)
    ([84600.0], [84600.0], [2700.0, 45.0])
    """
    plain = plain_text(text)
    if found := _AS_CLOCK.fullmatch(plain):
        days, first, second = (int(part or 0) for part in found.groups()[:3])
        seconds = float((found[4] or "0").replace(",", "."))
        as_hours = days * _DAY + first * _HOUR + second * _MINUTE + seconds
        if found[4] or days or unit == _HOUR or plain.endswith("h"):
            return [as_hours]
        return list(dict.fromkeys([as_hours, float(first * _MINUTE + second)]))
    if re.search("[a-df-z]", plain):
        return _with_units(text, plain, decimal)
    numbers = numbers_in(text, decimal)
    if unit is None and any(numbers):
        raise ValueError(
            tr(
                "{text} has no unit; call its column monitored_seconds, monitored_minutes or "
                "monitored_hours",
                text=repr(text),
            )
        )
    return [number * (unit or 0) for number in numbers]


def _with_units(text: str, plain: str, decimal: str | None) -> list[float]:
    plain = re.sub(r"^p(\d+d)?t", r"\1", plain)  # ISO 8601
    plain = re.sub(r"(?<=\d)( ?h ?[0-5]\d)$", r"\1min", plain)
    not_a_length = ValueError(tr("{text} is not a length of time", text=repr(text)))
    if _PART.sub("", plain):
        raise not_a_length
    totals = [0.0]
    for amount, word in _PART.findall(plain):
        size = next((size for size, words in _UNITS if re.fullmatch(words, word)), None)
        if size is None:
            raise not_a_length
        totals = [total + size * own for total in totals for own in numbers_in(amount, decimal)]
    return totals
