"""A labelled span, and the words that name a symptom."""

import re
from dataclasses import dataclass

from tussis.basics.formats.tables import Row
from tussis.basics.formats.text import key
from tussis.basics.formats.times import plain_text
from tussis.events import Label

#: English, Spanish, Portuguese, French, German and Italian.
_WORDS = {
    Label.COUGH: r"cough(s|ing)?|tos(es|ses?)?|toux|husten",
    Label.SNEEZE: r"sneez(e|es|ing)|(estornudo|espirro|eternuement)s?|niesen|starnut[oi]",
    Label.SNIFFLE: r"sniff(s|le|les|ing|ling)?|(sorbido|fungada|reniflement)s?|schniefen",
    Label.THROAT_CLEARING: r"throat_?clear(s|ing|ings)?|clear(ing)?_?throat|carraspe(os?|ra)"
    r"|pigarros?|raclement(_de_gorge)?|rauspern",
}
_QUALITY = r"wet|dry|sec[ao]|seche|humeda|productiva|produtiva|grasse"


@dataclass(frozen=True, slots=True)
class LabelledSpan:
    """A labelled span as the file has it. With no `start`, it says that `file` has no events."""

    start: float | None
    end: float | None
    text: str
    file: str = ""
    person: str = ""
    tier: str = ""


def word(text: str) -> str:
    return key(plain_text(text))


def symptom(text: str) -> Label | None:
    """The symptom that a label names, if any. A span that was left unnamed is a cough.

    >>> [str(symptom(text)) for text in ("Cough 12", "throat-clearing", "", "Tos", "no cough")]
    ['cough', 'throat_clearing', 'cough', 'cough', 'None']
    """
    if not text.strip():
        return Label.COUGH
    bare = re.sub(rf"_?\d+$|^({_QUALITY})_|_({_QUALITY})$", "", word(text))
    return next((label for label, form in _WORDS.items() if re.fullmatch(form, bare)), None)


def on_tier(mark: str, tier: str) -> str:
    """On a tier called "cough", a bare tick or a number marks one."""
    is_tick = re.fullmatch(r"[1-9]\d*|[x*+]|y(es)?|si|true", plain_text(mark)) and symptom(tier)
    return tier if is_tick or not mark else mark


def check_span(row: Row, start: float, end: float) -> tuple[float, float]:
    if start < 0:
        raise row.error(f"the start ({start:g}) is negative")
    if end < start:
        raise row.error(f"the end ({end:g}) is before the start ({start:g})")
    return start, end
