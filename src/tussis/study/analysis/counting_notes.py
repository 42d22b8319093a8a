"""What is said beside a participant's counts, of how they were made and by whom."""

from collections.abc import Collection, Iterator, Mapping
from typing import Literal

import numpy as np

from tussis.basics.language import day_name, number, tr, trn
from tussis.events import merge
from tussis.measures.correction import LEAST_SAMPLE
from tussis.measures.hours import from_ms, seconds_within
from tussis.study.analysis.changes import changes_of
from tussis.study.analysis.summary import Summary
from tussis.study.counting.count import Count, Outranked, Source
from tussis.study.storage.recordings import StoredRecording

_MOST_DATES = 5


def warning_of(count: Count) -> str | None:
    """What must be said wherever their rates are shown."""
    return (
        " ".join(filter(None, [changes_of(count), *_on_disputes(count), _on_sketches(count)]))
        or None
    )


def is_disputed(count: Count) -> bool:
    return any(row.is_disputed for row in count.by_recording.values())


def _on_disputes(count: Count) -> Iterator[str]:
    if recordings := sum(recording.disputed > 0 for recording in count.by_recording.values()):
        yield trn(
            "The count of {count} recording is disputed: its listeners differ, and it is not "
            "settled.",
            "The counts of {count} recordings are disputed: their listeners differ, and it is not "
            "settled.",
            recordings,
        )
    if events := len(count.disputed_events):
        yield trn(
            "{count} event is disputed: its reviewers differ, and the first verdict counts.",
            "{count} events are disputed: their reviewers differ, and the first verdict counts.",
            events,
        )
    starts = (
        from_ms(count.evidence.recordings[id].start_ms, count.evidence.person.zone)
        for id, share in count.by_recording.items()
        if share.is_disputed
    )
    if days := [day_name(day) for day in sorted({start.date() for start in starts})]:
        listed = [*days[:_MOST_DATES], "\N{HORIZONTAL ELLIPSIS}"] if days[_MOST_DATES:] else days
        yield tr("Disputed recordings began on: {dates}.", dates=", ".join(listed))


def _on_sketches(count: Count) -> str | None:
    sample = np.flatnonzero(count.events.is_sampled & count.events.stands)
    kinds = [verdict.kind for verdict in count.final_verdicts(sample)]
    if len(kinds) < LEAST_SAMPLE or 2 * kinds.count("sketch") <= len(kinds):
        return None
    how = (
        tr("The random sample was judged from sketches alone.")
        if set(kinds) == {"sketch"}
        else tr("The random sample was judged mostly from sketches.")
    )
    return f"{how} " + tr(
        "In a sketch a laugh can pass for a cough, so any corrected rate may still be too high."
    )


def counted_by(totals: Mapping[str, float]) -> Literal["detector", "listener", "both"]:
    """Of any period, from the sums of its columns. Another monitor is a detector."""
    if not totals["verified_seconds"]:
        return "detector"
    return "listener" if totals["verified_seconds"] > totals["monitored_seconds"] - 1 else "both"


def account_of(totals: Mapping[str, float]) -> str:
    """Where the counts of any period came from. Every page, report and export says it so."""
    if counted_by(totals) == "listener":
        return tr("These counts were verified by ear.")
    if counted_by(totals) == "both":
        said = [tr("Some of these counts were verified by ear, and the rest are automatic.")]
    else:
        said = [tr("These counts are automatic, and have not been verified by ear.")]
    if verdicts := int(totals["verdicts"]):
        said.append(
            trn(
                "A verdict on {count} event is applied.",
                "Verdicts on {count} events are applied.",
                verdicts,
            )
        )
    if totals["imported_seconds"] > totals["monitored_seconds"] - 1 and totals["imported_seconds"]:
        said.append(tr("The counts are from another monitor."))
    elif totals["imported_seconds"]:
        said.append(tr("Some of the counts are from another monitor."))
    return " ".join(said)


def on_counting(summary: Summary) -> str:
    account, recordings = account_of(summary.totals), summary.count.by_recording.values()
    if counted_by(summary.totals) != "both":
        return account
    verified = len(summary.count.evidence.verified)
    share = tr("Verified: {count} of {all} recordings.", count=verified, all=len(recordings))
    return f"{account} {share}"


def on_whose(summary: Summary) -> str | None:
    """What is said beside their counts, where anyone else's coughs have been told apart."""
    others, unsure = int(summary.totals["someone_else"]), int(summary.totals["unsure_whose"])
    events, said = summary.count.events, []
    if others or unsure:
        said += [tr("Someone else's coughs, which are left out: {count}.", count=number(others))]
    if unsure:
        said += [tr("Counted, though they could be someone else's: {count}.", count=number(unsure))]
    by_patient = events.stands & (events.source == Source.VERDICT) & ~events.is_reviewed
    if by_patient.any():
        text = tr(
            "On the phone, as no cough or as someone else's, the patient took out: {count}.",
            count=number(by_patient.sum()),
        )
        said += [text]
    return " ".join(said) or None


def models_of(count: Count) -> list[str]:
    return _models(count, count.evidence.recordings.values(), bool(count.evidence.imported))


def models_by_day(count: Count) -> list[list[str]]:
    """Those whose counts stand on each calendar day."""
    days, imported = count.imported_days, merge(count.imported_time())
    edges = np.append(days.start, days.end[-1:])
    recordings: list[set[StoredRecording]] = [set() for _ in days.start]
    for span in (span for span in count.spans if span.outranked == Outranked.NOT):
        for day in range(
            days.end.searchsorted(span.start, "right"), days.start.searchsorted(span.end)
        ):
            recordings[day].add(count.evidence.recordings[span.recording_id])
    has_imported = seconds_within(imported, edges) > 0 if recordings else ()
    return [_models(count, *day) for day in zip(recordings, has_imported, strict=True)]


def _models(count: Count, recordings: Collection[StoredRecording], has_imported: bool) -> list[str]:
    models = {f"{row.method} {row.model}" for row in recordings}
    if recordings and (personal := count.evidence.personal_model):
        models.add(tr("personal model {id}", id=personal.model))
    return sorted(models) + ([tr("another monitor")] if has_imported else [])
