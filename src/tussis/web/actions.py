"""The activity log's sentences, which are stored in English, in the reader's language."""

import re

from tussis.basics.language import mark, tr

_ACTIONS = (
    mark("signed in"),
    mark("added the participant"),
    mark("added a recording"),
    mark("began a recording"),
    mark("removed a recording"),
    mark("moved a recording here"),
    mark("moved a recording away"),
    mark("corrected a recording's start"),
    mark("changed the details"),
    mark("changed the protocol"),
    mark("chose to keep screened sound"),
    mark("chose to keep only sketches"),
    mark("acknowledged an alert"),
    mark("adopted a personal model"),
    mark("dropped the personal model"),
    mark("added a device"),
    mark("paired a phone"),
    mark("revoked device {number}"),
    mark("erased a participant"),
    mark("changed their password"),
    mark("removed the account {name}"),
    mark("set the account {name}, as {word}"),
    mark("downloaded {name} of everyone"),
    mark("downloaded {name}"),
    mark("marked event {number} {word}, as {name}"),
    mark("marked event {number} {word}"),
)
#: The values of `{word}`.
_WORDS = (
    *(mark("administrator"), mark("reviewer"), mark("blind")),
    *(mark("cough"), mark("sneeze"), mark("sniffle"), mark("throat clearing")),
    *(mark("rejected"), mark("unsure"), mark("withdrawn")),
)
_FIELDS = {"number": r"\d+", "name": ".+", "word": "|".join(_WORDS)}
_PATTERNS = [
    re.compile(action.format(**{name: f"(?P<{name}>{own})" for name, own in _FIELDS.items()}))
    for action in _ACTIONS
]


def translated(action: str) -> str:
    """One that is not known stays as it is."""
    for template, pattern in zip(_ACTIONS, _PATTERNS, strict=True):
        if found := pattern.fullmatch(action):
            fields = found.groupdict()
            return tr(template, **{k: tr(v) if k == "word" else v for k, v in fields.items()})
    return action
