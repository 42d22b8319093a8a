"""What is said beside a participant's counts, of how they were made and by whom."""

from typing import Literal

import numpy as np

from tussis.basics.language import number, tr
from tussis.measures.correction import LEAST_SAMPLE
from tussis.study.analysis.changes import changes_of
from tussis.study.analysis.history import History
from tussis.study.analysis.summary import Summary


def warning_of(history: History) -> str | None:
    """What must be said wherever their rates are shown."""
    said = [changes_of(history), sketch_warning(corrected_by_sketches(history))]
    return " ".join(filter(None, said)) or None


def corrected_by_sketches(history: History) -> tuple[int, int] | None:
    """How many of the random sample had only a sketch, and its size, if most of it had."""
    kinds = [history.verdict_on(index).kind for index in np.flatnonzero(history.sampled)]
    counts = kinds.count("sketch"), len(kinds)
    return counts if len(kinds) >= LEAST_SAMPLE and 2 * counts[0] > counts[1] else None


def sketch_warning(counts: tuple[int, int] | None) -> str | None:
    if counts is None:
        return None
    how = (
        tr("The random sample was judged from sketches alone.")
        if counts[0] == counts[1]
        else tr("The random sample was judged mostly from sketches.")
    )
    return f"{how} " + tr(
        "In a sketch a laugh can pass for a cough, so any corrected rate may still be too high."
    )


def counted_by(summary: Summary) -> Literal["detector", "listener", "both"]:
    """Another monitor is a detector."""
    verified = summary.daily["verified_seconds"].sum()
    if not verified:
        return "detector"
    return "listener" if verified > summary.daily["monitored_seconds"].sum() - 1 else "both"


def on_counting(summary: Summary) -> str:
    """What is said beside their counts, of who made them."""
    if counted_by(summary) == "both":
        return tr(
            "Verified by ear: {count} of {all} recordings. The rest are automatic counts.",
            count=len(summary.history.by_ear.recordings),
            all=len(summary.history.recordings),
        )
    if counted_by(summary) == "listener":
        return tr("These counts were verified by ear.")
    return tr("These counts are automatic, and have not been verified by ear.")


def on_whose(summary: Summary) -> str | None:
    """What is said beside their counts, where anyone else's coughs have been told apart."""
    others, unsure = (int(summary.daily[name].sum()) for name in ("someone_else", "unsure_whose"))
    said = []
    if others or unsure:
        said += [tr("Someone else's coughs, which are left out: {count}.", count=number(others))]
    if unsure:
        said += [tr("Counted, though they could be someone else's: {count}.", count=number(unsure))]
    if summary.history.patient_verdicts:
        count = number(len(summary.history.patient_verdicts))
        text = tr(
            "On the phone, as no cough or as someone else's, the patient took out: {count}.",
            count=count,
        )
        said += [text]
    return " ".join(said) or None


def models_of(summary: Summary) -> list[str]:
    own = {f"{row.method} {row.model}" for row in summary.history.recordings.values()}
    if personal := summary.history.personal:
        own.add(tr("personal model {id}", id=personal.model))
    return sorted(own) + [tr("another monitor")] * bool(summary.history.imported)
