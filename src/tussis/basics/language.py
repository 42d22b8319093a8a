"""The language of pages and reports. Commands and exports stay in English.

A language is one gettext file, `locales/CODE.po`. Fields in a message stand in braces.

>>> with speaking("es"):
...     trn("{count} cough", "{count} coughs", 12345), number(0.5, 1)
('12.345 toses', '0,5')
>>> with speaking("es-PE"):
...     number(12345.6, 1)
'12,345.6'
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from tussis.errors import UsageError

if TYPE_CHECKING:
    from gettext import NullTranslations

    from babel.messages import Catalog

ENGLISH = "en"
LOCALES = Path(__file__).with_name("locales")

_current = ContextVar("language", default=ENGLISH)


@cache
def languages() -> tuple[str, ...]:
    return ENGLISH, *sorted(path.stem for path in LOCALES.glob("*.po"))


def language() -> str:
    return _current.get().partition("-")[0]


def locale_name() -> str:
    """The language, and any region whose numbers and dates are used, as in "es-PE"."""
    return _current.get()


@lru_cache(256)
def known_locale(tag: str) -> str | None:
    """A tag like "es_pe" as `speaking` takes it. A region that is not known is left off."""
    from babel import localedata

    code, _, region = tag.replace("_", "-").partition("-")
    if (code := code.lower()) not in languages():
        return None
    is_known = (
        code != ENGLISH and region.isalnum() and localedata.exists(f"{code}_{region.upper()}")
    )
    return f"{code}-{region.upper()}" if is_known else code


@contextmanager
def speaking(tag: str) -> Iterator[None]:
    if not (known := tag if tag == ENGLISH else known_locale(tag)):
        raise UsageError(f"there is no language {tag!r}; choose from {', '.join(languages())}")
    token = _current.set(known)
    try:
        yield
    finally:
        _current.reset(token)


def own_name(code: str) -> str:
    """What a language calls itself."""
    from babel import Locale

    return str(Locale.parse(code).display_name).capitalize()


@cache
def catalog(code: str) -> "Catalog":
    from babel.messages.pofile import read_po

    with (LOCALES / f"{code}.po").open("rb") as file:
        return read_po(file, code)


@cache
def _translations(code: str) -> "NullTranslations":
    from gettext import GNUTranslations

    from babel.messages.mofile import write_mo

    write_mo(compiled := io.BytesIO(), catalog(code))
    return GNUTranslations(io.BytesIO(compiled.getvalue()))


@cache
def for_scripts(code: str, folder: str) -> dict[str, str | dict[str, str]]:
    """The messages of one package's scripts, for `locales/words.js`.

    One with a count has a form for each of Unicode's plural categories.
    """
    if code == ENGLISH:
        return {}
    from babel import Locale

    own, counts = (
        _translations(code),
        {Locale.parse(code).plural_form(n): n for n in range(200, -1, -1)},
    )
    words: dict[str, str | dict[str, str]] = {}
    for message in catalog(code):
        files = (file for file, _ in message.locations if file.startswith(folder))
        if any("/static/" in file for file in files):
            if isinstance(message.id, str):
                words[message.id] = own.gettext(message.id)
            else:
                one, many = message.id
                words[one] = {form: own.ngettext(one, many, n) for form, n in counts.items()}
    return words


def mark(message: str) -> str:
    """Puts a message into the catalogs, for `tr` to be given later."""
    return message


def marks(one: str, many: str) -> tuple[str, str]:
    """Likewise, for `trn`."""
    return one, many


def tr(message: str, /, **fields: object) -> str:
    text = message if language() == ENGLISH else _translations(language()).gettext(message)
    return text.format(**fields) if fields else text


def trn(one: str, many: str, count: int, /, **fields: object) -> str:
    """The form that goes with `count`, which is also a field."""
    english = one if count == 1 else many
    text = (
        english if language() == ENGLISH else _translations(language()).ngettext(one, many, count)
    )
    return text.format(count=number(count), **fields)


def sentence(text: str) -> str:
    """With a capital, and a full stop unless it has its own end."""
    at = len(text) - len(text.lstrip("¿¡"))
    return f"{text[: at + 1].upper()}{text[at + 1 :]}{'.' * (text[-1:] not in '.?!')}"


def number(value: float, places: int | None = 0) -> str:
    """With so many decimal places, or with None, as many as it needs."""
    halves_up = value * (1 + 1e-12)  # as people and browsers round them
    plain = f"{value:,g}" if places is None else f"{halves_up:,.{places}f}"
    return plain if language() == ENGLISH else plain.translate(_separators(_babel_name()))


def _babel_name() -> str:
    return locale_name().replace("-", "_")


@cache
def _separators(code: str) -> dict[int, str]:
    from babel import numbers

    return {ord(","): numbers.get_group_symbol(code), ord("."): numbers.get_decimal_symbol(code)}


def day_name(day: date, pattern: str = mark("d MMM y")) -> str:
    """`pattern` is in Unicode's letters, and is translated too."""
    return _formatted(
        day.replace(tzinfo=None) if isinstance(day, datetime) else day, tr(pattern), _babel_name()
    )


def moment_name(moment: datetime) -> str:
    return day_name(moment, mark("d MMM y, HH:mm"))


@lru_cache(4096)
def _formatted(when: date, pattern: str, code: str) -> str:
    from babel.dates import parse_pattern

    return parse_pattern(pattern).apply(when, code)
