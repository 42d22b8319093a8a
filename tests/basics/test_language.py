import re
from datetime import date
from string import Formatter

import pytest
from babel.messages.extract import extract_from_dir
from babel.messages.frontend import parse_mapping_cfg

from tussis.basics.language import (
    LOCALES,
    catalog,
    day_name,
    for_scripts,
    languages,
    number,
    speaking,
)
from tussis.errors import UsageError

SOURCE = LOCALES.parents[1]


@pytest.fixture(scope="module")
def messages():
    """Each message of the code, and the files that use it."""
    with (LOCALES / "babel.cfg").open() as file:
        methods, options = parse_mapping_cfg(file)
    found = {}
    keywords = {"tr": None, "trn": (1, 2), "mark": None, "marks": (1, 2)}
    for file, _, message, *_ in extract_from_dir(SOURCE, methods, options, keywords):
        found.setdefault(message, set()).add(file)
    return found


def first(message):
    return message if isinstance(message, str) else message[0]


def fields(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


@pytest.mark.parametrize("code", languages()[1:])
def test_every_message_is_translated_with_its_fields(code, messages):
    own = {m.id: m for m in catalog(code) if m.id}
    used = {id: {file for file, _ in m.locations} for id, m in own.items()}
    assert used == messages, "run 'make messages'"
    for id, message in own.items():
        forms = message.string if message.pluralizable else [message.string]
        assert all(forms) and not message.fuzzy, id
        assert all(fields(form) == fields(first(id)) for form in forms), id


def test_babel_sees_every_message(messages):
    """It passes over one in an f-string, and all that follow a nested template string."""
    seen = 0
    for path in (p for p in SOURCE.rglob("*") if p.suffix in (".py", ".js", ".html")):
        own = [
            first(m)
            for m, files in messages.items()
            if path.relative_to(SOURCE).as_posix() in files
        ]
        text = re.sub(r"(?m)^\s*(>>>|\.\.\.) .*", "", path.read_text("utf-8"))
        for _, start in re.findall(r"""\b(?:tr|trn|mark)\(\s*(["'])(.*?)\1""", text):
            assert any(message.startswith(start) for message in own), (path, start)
            seen += 1
    assert seen > 700


def test_no_template_has_words_of_its_own():
    for path in SOURCE.rglob("*.html"):
        text = re.sub(
            r"(?s)\{% block script %\}[\w/]+|\{\{.*?\}\}|\{%.*?%\}|\{#.*?#\}|<(style|kbd)>.*?</\1>",
            "",
            path.read_text("utf-8"),
        )
        shown = re.sub("<[^>]*>", " ", text) + " ".join(
            re.findall(r'(?:aria-label|title|alt|placeholder)="(.*?)"', text)
        )
        assert set(re.findall(r"[^\W\d]{2,}", shown)) <= {"Tussis", "CSV", "HTML", "FHIR"}, path


def test_dates_numbers_and_scripts_follow_the_language():
    assert (day_name(date(2026, 1, 5)), number(12345.67, 1)) == ("5 Jan 2026", "12,345.7")
    with speaking("es"):
        assert (day_name(date(2026, 1, 5)), number(12345.67, 1)) == ("5 ene 2026", "12.345,7")
    assert for_scripts("es", "phone/")["{count} cough"] == {
        "one": "{count} tos",
        "other": "{count} toses",
    }
    with pytest.raises(UsageError, match="choose from en, es"), speaking("xx"):
        pass
