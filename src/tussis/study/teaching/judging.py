"""A personal model's second look at each cough and near miss whose sound was kept.

Old recordings are gone, and a device counts by itself. So in a study the personal model never
searches a recording: old and new are counted by one detector and then judged alike, which keeps
the trend comparable.
"""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection, select

from tussis.detection.detectors.model import HEADER_KEY
from tussis.events import Label
from tussis.keeping.delivery.payload import Payload
from tussis.keeping.sketches.codec import RATE
from tussis.measures.calibration import logit
from tussis.study.storage import personal_models
from tussis.study.storage.database import Database
from tussis.study.storage.schema import events, recordings, sounds
from tussis.study.storage.sounds import KIND, real_sound
from tussis.study.storage.verdicts import EventKey

_KEPT_JUDGES = 16


class Judge:
    def __init__(self, content: bytes) -> None:
        from tussis.detection.adaptation.graph import SHIFT, UNSHIFTED, shift_probe

        self._session, self._outputs = shift_probe(content), (UNSHIFTED, SHIFT)
        header = json.loads(self._session.get_modelmeta().custom_metadata_map[HEADER_KEY])
        self._slope = header["settings"].get("calibration", [1])[0]

    def counts(self, event: Any, threshold: float) -> bool | None:
        """Of a `Detection`, or a row like one. None leaves it as the detector said."""
        from tussis.detection.adaptation.examples import at_onset

        if not is_open_to_judging(event, threshold) or not (sound := real_sound(event)):
            return None
        shift = at_onset(self._session, sound.samples, sound.lead / RATE, self._outputs)
        margin = margin_of(event.score, threshold, self._slope)
        return margin + (0 if shift is None else float(shift[0])) >= 0


def is_open_to_judging(event: Any, threshold: float) -> bool:
    """A near miss above the threshold is someone else's cough, by the wearer's head motion."""
    return event.label == Label.COUGH and not (event.near_miss and event.score >= threshold)


def margin_of(score: float, threshold: float, slope: float) -> float:
    return (logit(score) - logit(threshold)) / slope


def with_real_sound(connection: Connection, participant_id: int, model: str, *more: Any) -> Any:
    """The coughs and near misses of one model, in order of time, each with its `threshold`."""
    query = (
        select(events, sounds.c.clip, sounds.c.screened, recordings.c.thresholds)
        .select_from(events.join(sounds).join(recordings))
        .where(recordings.c.participant_id == participant_id, recordings.c.model == model, *more)
        .where(events.c.number >= recordings.c.first_number, events.c.label == str(Label.COUGH))
        .where(KIND != "sketch")
        .order_by(recordings.c.start_ms, events.c.start_ms)
    )
    rows: Iterator[Any] = iter(connection.execute(query.execution_options(yield_per=500)))
    return ((row, json.loads(row.thresholds)[Label.COUGH]) for row in rows)


_judges: dict[str, Judge] = {}


def _judge(connection: Connection, participant_id: int, model: str) -> Judge:
    if (judge := _judges.get(model)) is None:
        if len(_judges) >= _KEPT_JUDGES:
            _judges.clear()
        content = personal_models.content_of(connection, participant_id)
        judge = _judges[model] = Judge(bytes(content or b""))
    return judge


def judged(database: Database, participant_id: int | None, found: Payload) -> Payload:
    """New detections, with their participant's personal model's word on each."""
    if participant_id is None or not any(d.clip or d.screened for d in found.detections):
        return found
    with database.reading() as connection:
        own = personal_models.adopted(connection, participant_id)
        if own is None or own.base != found.origin.model:
            return found
        judge = _judge(connection, participant_id, own.model)
    threshold = found.origin.thresholds[Label.COUGH]
    detections = [replace(d, personal=judge.counts(d, threshold)) for d in found.detections]
    return replace(found, detections=detections)


def decisions(
    connection: Connection, judge: Judge, participant_id: int, base: str, *more: Any
) -> dict[EventKey, bool]:
    """Whether each stored event counts, where that can be judged."""
    rows = with_real_sound(connection, participant_id, base, *more)
    said = {(row.recording_id, row.number): judge.counts(row, threshold) for row, threshold in rows}
    return {key: counts for key, counts in said.items() if counts is not None}


def judge_again(
    connection: Connection, participant_id: int, recording_id: int | None = None
) -> None:
    """The stored events that their personal model, if they have one, has not yet judged."""
    if own := personal_models.adopted(connection, participant_id):
        more = [
            events.c.personal.is_(None),
            *[recordings.c.id == recording_id] * bool(recording_id),
        ]
        found = decisions(
            connection,
            _judge(connection, participant_id, own.model),
            participant_id,
            own.base,
            *more,
        )
        personal_models.set_decisions(connection, participant_id, found)
