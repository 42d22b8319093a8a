"""Reference labels from tables, Audacity, Praat, Raven, ELAN and Audition, told by content."""

import re
from collections import defaultdict
from pathlib import Path

from tussis.basics.formats.labels import lines, table, textgrid
from tussis.basics.formats.labels.entries import LabelledSpan, symptom, word
from tussis.basics.formats.text import read_text
from tussis.errors import TussisError

__all__ = ["LabelledSpan", "read_labels", "symptom"]


def read_labels(
    path: Path, tier: str | None = None, warnings: list[str] | None = None
) -> list[LabelledSpan]:
    """`tier` names the one tier, rater or column to read. `warnings` is added to."""
    text, warnings = read_text(path), [] if warnings is None else warnings
    if re.match(r'\s*File type\s*=\s*"ooTextFile', text):
        entries = list(textgrid.read(path, text))
    elif (rows := table.read(path, text, tier, warnings)) is not None:
        entries = rows
    else:
        entries = list(lines.read(path, text, warnings))
    texts = [entry.text for entry in entries if entry.start is not None]
    if any(texts) and not all(texts):
        warnings.append(f"{path}: {texts.count('')} spans have no label, and are taken as coughs")
    return _chosen(path, entries, tier, text) if tier else _one_rater(path, entries, warnings)


def _chosen(path: Path, entries: list[LabelledSpan], tier: str, text: str) -> list[LabelledSpan]:
    own = [entry for entry in entries if word(entry.tier) == word(tier) or entry.start is None]
    # A tier with no marks gives no entries, but is named in the file.
    if entries and not own and not re.search(rf'(^|["\t]){re.escape(tier)}(["\t]|$)', text, re.M):
        names = ", ".join(dict.fromkeys(entry.tier for entry in entries if entry.tier))
        raise TussisError(f"{path}: has no tier or column {tier!r}; it has {names or 'none'}")
    return own


def _one_rater(path: Path, entries: list[LabelledSpan], warnings: list[str]) -> list[LabelledSpan]:
    """Tiers that mark the same moments are raters. To score both would count each cough twice."""
    marked: dict[str, set[tuple[str, str, int]]] = defaultdict(set)
    for entry in entries:
        if entry.start is not None and (label := symptom(entry.text)):
            marked[entry.tier].add((entry.file, label, round(10 * entry.start)))
    seen: set[tuple[str, str, int]] = set()
    left_out, shared = [], False
    for name, own in marked.items():
        shared = shared or bool({mark[:2] for mark in own} & {mark[:2] for mark in seen})
        again = sum(any((f, s, t + near) in seen for near in range(-2, 3)) for f, s, t in own)
        if 2 * again >= len(own):
            left_out.append(name)
        else:
            seen |= own
    if shared:
        scored = " and ".join(name for name in marked if name not in left_out)
        warnings.append(
            f"{path}: the tiers {', '.join(marked)} mark the same symptom; scoring against "
            f"{scored}. Choose one with --tier"
        )
    return [entry for entry in entries if entry.tier not in left_out]
