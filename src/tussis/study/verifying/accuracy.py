"""The detector's accuracy in this study, from what has been verified by ear."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import true

from tussis.basics.language import trn
from tussis.detection.verifying import sampling
from tussis.detection.verifying.plan import cough_starts
from tussis.detection.verifying.work import Agreement, Work, agreement
from tussis.events import subtract
from tussis.measures import accuracy
from tussis.measures.hours import HOUR, count_within, inside, seconds_within
from tussis.measures.rates import Interval
from tussis.measures.scoring import Estimate, Score, Tally, score
from tussis.study.storage import listenings, participants
from tussis.study.storage.database import Database
from tussis.study.storage.recordings import StoredRecording, with_ids
from tussis.study.storage.schema import recordings
from tussis.study.verifying.store import detected_in

_FULL_HOUR = 0.9 * 3600  # usable seconds
_OF_HOURS = {
    "hourly_concordance": "concordance",
    "hourly_bias": "bias",
    "hourly_lower_limit": "lower_limit",
    "hourly_upper_limit": "upper_limit",
}


@dataclass(frozen=True)
class StudyAccuracy:
    estimate: accuracy.Accuracy
    people: int
    recordings: int
    models: list[str]
    #: The listener's and the detector's count in each full hour of the recordings heard whole.
    hours: list[tuple[int, int]]
    hourly: Score | None
    listeners: Agreement | None
    #: How many of the recordings the detector now counts otherwise than when they were heard.
    recounted: int

    @property
    def warning(self) -> str | None:
        said = []
        if self.recounted:
            text = trn(
                "{count} of these recordings has been counted again since it was heard. The "
                "figures describe its earlier count.",
                "{count} of these recordings have been counted again since they were heard. The "
                "figures describe their earlier counts.",
                self.recounted,
            )
            said.append(text)
        if self.listeners and self.listeners.unsettled:
            text = trn(
                "{count} stretch is disputed between listeners.",
                "{count} stretches are disputed between listeners.",
                self.listeners.unsettled,
            )
            said.append(text)
        return " ".join(said) or None

    def figures(self) -> dict[str, Estimate | Interval]:
        estimate = self.estimate
        figures: dict[str, Estimate | Interval] = {
            "sensitivity": estimate.share_found or Estimate(None),
            "false_alarms_per_hour": estimate.false_alarms_per_hour,
            "detected_per_hour": Estimate(3600 * estimate.detected / estimate.seconds),
            "corrected_per_hour": estimate.coughs_per_hour,
        }
        if self.hourly:
            figures |= {name: self.hourly.figures[key] for name, key in _OF_HOURS.items()}
        if self.listeners:
            figures["listeners_agreement"] = Estimate(self.listeners.share)
        return figures


def study_accuracy(database: Database, code: str | None) -> StudyAccuracy | None:
    """Of one participant's recordings, or of everyone's. None until enough has been heard."""
    with database.reading() as connection:
        which = (
            recordings.c.participant_id == participants.get(connection, code).id if code else true()
        )
        if not (works := listenings.works(connection, which)):
            return None
        draw_of = listenings.draws(connection)
        rows = {row.id: row for row in with_ids(connection, works)}
        recounted = {
            id
            for id, row in rows.items()
            if detected_in(connection, row) != works[id].plan.detected
        }
    together = defaultdict(list)
    for id in works:
        together[draw_of[id]].append(id)
    draws, used = [], list[int]()
    for ids in together.values():
        draw = sampling.strata([works[id].plan for id in ids], [works[id].final for id in ids])
        if accuracy.can_tell(draw):
            draws.append(draw)
            used += ids
    if (estimate := accuracy.estimate(draws)) is None:
        return None
    hours = [hour for id in used if works[id].is_whole for hour in _full_hours(rows[id], works[id])]
    return StudyAccuracy(
        estimate=estimate,
        people=len({rows[id].participant_id for id in used}),
        recordings=len(used),
        models=sorted({works[id].plan.model for id in used}),
        hours=[(hour.true, hour.detected) for hour in hours],
        hourly=score(hours) if len(hours) > 2 else None,
        listeners=agreement(works.values()),
        recounted=len(recounted.intersection(used)),
    )


def _full_hours(recording: StoredRecording, work: Work) -> Iterator[Tally]:
    """Counted from the recording's start."""
    usable = subtract(work.plan.covered, work.spans(unusable=True))
    edges = np.arange(0, work.plan.duration + HOUR, HOUR)

    def by_hour(starts: Sequence[int]) -> list[int]:
        times = np.array(starts)
        return count_within(times[inside(times, usable)], edges).tolist()

    marked, detected = (
        by_hour(cough_starts(work.marks())),
        by_hour(cough_starts(work.plan.detected)),
    )
    for seconds, true_count, count in zip(
        seconds_within(usable, edges), marked, detected, strict=True
    ):
        if seconds >= _FULL_HOUR:
            yield Tally(str(recording.participant_id), seconds, true_count, count, hits=0)
