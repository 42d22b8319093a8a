"""The measures that the papers use themselves. Each method names its own."""

from collections.abc import Callable, Sequence

from tussis.detection.detectors import method_of
from tussis.events import Annotation, Event, Label
from tussis.research.evaluation.trials import Trial

#: Names and values; shares are 0 to 1.
Figures = dict[str, float | None]


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def _true(trial: Trial) -> list[Annotation]:
    return [mark for mark in trial.clip.annotations or () if mark.label == Label.COUGH]


def _found(trial: Trial) -> list[Event]:
    return [event for event in trial.reported().events if event.label == Label.COUGH]


def _overlap(event: Event, mark: Annotation) -> bool:
    return event.start <= mark.end and mark.start <= event.end


def _share_overlapped(trials: Sequence[Trial]) -> float | None:
    hit = [any(_overlap(e, mark) for e in _found(t)) for t in trials for mark in _true(t)]
    return _ratio(sum(hit), len(hit))


def _by_sliding_windows(trials: Sequence[Trial]) -> tuple[float | None, float | None]:
    """Hits over 10 s from any cough, over the 10 s windows (taken a second apart)."""
    false = sum(
        all(abs(event.start - mark.start) > 10 for mark in _true(trial))
        for trial in trials
        for event in _found(trial)
    )
    return _share_overlapped(trials), _ratio(false, sum(t.coverage.seconds for t in trials))


def _by_fixed_windows(trials: Sequence[Trial]) -> tuple[float | None, float | None]:
    """By 4 s window: does it hold a cough, and was one reported in it?"""
    both = true = found = 0
    for trial in trials:
        real = {int(mark.start // 4) for mark in _true(trial)}
        said = {int(event.start // 4) for event in _found(trial)}
        both, true, found = both + len(real & said), true + len(real), found + len(said)
    return _ratio(both, true), _ratio(both, found)


def _by_acoustic_events(trials: Sequence[Trial]) -> tuple[float | None, float | None]:
    """Of the acoustic events that are coughs, the share called so. Others do not count."""
    events = [
        (
            any(_overlap(event, mark) for mark in _true(trial)),
            event.score >= trial.thresholds[Label.COUGH],
        )
        for trial in trials
        for event in trial.events
    ]
    hours = sum(trial.coverage.seconds for trial in trials) / 3600
    coughs = [called for real, called in events if real]
    return _ratio(sum(coughs), len(coughs)), _ratio(sum(c and not r for r, c in events), hours)


def _by_time_in_body_sounds(trials: Sequence[Trial]) -> tuple[float | None, float | None]:
    """Specificity is the share of the time in cough-like body sounds that is not called cough."""
    alike = [t for t in trials if not t.clip.has_coughs and t.clip.family == "body"]
    called = sum(event.end - event.start for t in alike for event in _found(t))
    seconds = sum(trial.coverage.seconds for trial in alike)
    return _share_overlapped(trials), _ratio(seconds - called, seconds)


def _by_counted_events(trials: Sequence[Trial]) -> tuple[float | None, float | None]:
    """Counted in events, as in the paper's last table, where specificity works out as precision."""
    tallies = [trial.reported().tally(Label.COUGH) for trial in trials]
    hits = sum(tally.hits for tally in tallies)
    return _ratio(hits, sum(t.true for t in tallies)), _ratio(
        hits, sum(t.detected for t in tallies)
    )


_MEASURES: dict[str, Callable[[Sequence[Trial]], tuple[float | None, float | None]]] = {
    "sliding windows": _by_sliding_windows,
    "fixed windows": _by_fixed_windows,
    "acoustic events": _by_acoustic_events,
    "time in body sounds": _by_time_in_body_sounds,
    "counted events": _by_counted_events,
}


def own_measure(method: str, trials: Sequence[Trial]) -> Figures:
    """`trials` hold every candidate, whatever its score."""
    paper = method_of(method)
    if paper.measure is None:
        return {}
    known = [
        t
        for t in trials
        if not t.in_noise and (t.clip.annotations is not None or not t.clip.has_coughs)
    ]
    return dict(zip(paper.reported, _MEASURES[paper.measure](known), strict=True))
