"""A labelled span, and the words that name a symptom."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal

from tussis.basics.formats.tables import Row
from tussis.basics.formats.text import key
from tussis.basics.formats.times import plain_text
from tussis.events import Label

#: Labels of spans of time. Where any is heard, every cough in it is marked, and no other is known.
HEARD, UNUSABLE = "heard", "unusable"
#: English, Spanish, Portuguese, French, German and Italian.
_WORDS = {
    Label.COUGH: r"cough(s|ing)?|tos(es|ses?)?|toux|husten",
    Label.SNEEZE: r"sneez(e|es|ing)|(estornudo|espirro|eternuement)s?|niesen|starnut[oi]",
    Label.SNIFFLE: r"sniff(s|le|les|ing|ling)?|(sorbido|fungada|reniflement)s?|schniefen",
    Label.THROAT_CLEARING: r"throat_?clear(s|ing|ings)?|clear(ing)?_?throat|carraspe(os?|ra)"
    r"|pigarros?|raclement(_de_gorge)?|rauspern",
}
_QUALITY = (
    r"wet|dry|sec[ao]|seche|humeda|productive|productiva|produtiva|grasse|loud|soft|weak|strong"
    r"|fuerte|suave|leve|debil|forte|fraca|faible|laut|leise"
)
#: A label with one of these is neither a cough nor a rejection.
_DOUBT = (
    r"unsure|cannot_tell|not_sure|unclear|unknown|doubt\w*|maybe\w*|possibl\w*|withdrawn|dudos[ao]"
    r"|duda|quizas?|posible|no_se|duvid\w+|talvez|incert\w+|doute\w*|peut_etre|unklar|vielleicht"
)
#: With or without a word for a cough beside it.
_SOMEONE_ELSE = (
    r"some_?(one|body)_?else(_?s)?|(an)?other_person(_?s)?|otra_persona|outra_pessoa"
    r"|quelqu_?un_d_?autre|autre_personne|jemand_ander\w+|andere_person|qualcun_altro"
)
#: The usual words for what is no cough.
_REJECTION = (
    r"reject\w*|no|not|non|none|nao|kein|false(_alarm|_positive)?|fp|other|noise|rechaz\w+|otros?"
    r"|ruido|dogs?|bark\w*|perros?|ladridos?|laugh\w*|risas?|door\w*|puerta|speech|talk\w*|voice"
    r"|habla|voz|snor\w+|ronquidos?|breath\w*|cry\w*|llanto|baby|music|tv|gasp|sigh"
)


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


def meaning(text: str) -> Literal["cough", "someone else", "no cough", "doubt", "unknown"]:
    """What a label says of whether its sound is a cough.

    >>> [meaning(text) for text in ("tos fuerte", "dudosa", "cough?", "no es tos", "blender")]
    ['cough', 'doubt', 'doubt', 'no cough', 'unknown']
    """
    name = word(text)

    def holds(words: str) -> bool:
        return re.search(rf"(^|_)({words})(_|\d*$)", name) is not None

    if holds(_DOUBT) or "?" in text:
        return "doubt"
    if holds(_SOMEONE_ELSE):
        return "someone else"
    if label := symptom(text):
        return "cough" if label == Label.COUGH else "no cough"
    names_a_cough = holds(_WORDS[Label.COUGH]) or "cough" in name
    if names_a_cough:  # unless it is denied, it holds one, though not one that can be timed
        return "no cough" if holds("no|not|non|nao|pas|kein") else "doubt"
    if name != "couch" and get_close_matches(name, ["cough"], cutoff=0.8):
        return "doubt"
    return "no cough" if holds(_REJECTION) else "unknown" if name else "doubt"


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
