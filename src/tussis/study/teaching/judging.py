"""A personal model's second look at each cough and near miss whose sound was kept.

Old recordings are gone, and a device counts by itself. So in a study the personal model never
searches a recording: old and new are counted by one detector and then judged alike, which keeps
the trend comparable.
"""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, select

from tussis.detection.detectors import voiceprint
from tussis.detection.detectors.model import parse_model
from tussis.detection.whose.voices import Teller
from tussis.events import Label
from tussis.keeping.delivery.payload import Detection, Payload
from tussis.keeping.sketches.codec import RATE
from tussis.keeping.sketches.faithful import Faithful
from tussis.measures.calibration import logit
from tussis.study.storage import personal_models
from tussis.study.storage.database import Database
from tussis.study.storage.schema import events, recordings, sounds
from tussis.study.storage.sounds import KIND, real_sound
from tussis.study.storage.verdicts import EventKey

_KEPT_JUDGES = 16


class Decision(NamedTuple):
    is_cough: bool
    #: None unless the model was taught to tell.
    whose: str | None


class StoredCough(NamedTuple):
    key: EventKey
    detection: Detection
    #: That of its recording.
    threshold: float
    moment_ms: int


class Judge:
    def __init__(self, content: bytes) -> None:
        from tussis.detection.adaptation.graph import shift_probe

        model = parse_model(content, "the personal model")
        self._session, self._teller = shift_probe(content), Teller.of(model)
        self._slope = model.settings.get("calibration", [1])[0]

    def decide(self, event: Detection, threshold: float) -> Decision | None:
        """None leaves it as the detector said."""
        if not (sound := sound_to_judge(event, threshold)):
            return None
        is_cough = margin_of(event.score, threshold, self._slope) + self._shift(sound) >= 0
        if self._teller is None:
            return Decision(is_cough, whose=None)
        whose = self._teller.whose(voiceprint.cut(sound.samples, sound.lead))
        return Decision(is_cough, str(whose))

    def _shift(self, sound: Faithful) -> float:
        from tussis.detection.adaptation.examples import at_onset
        from tussis.detection.adaptation.graph import SHIFT, UNSHIFTED

        if self._session is None:
            return 0.0
        shift = at_onset(self._session, sound.samples, sound.lead / RATE, (UNSHIFTED, SHIFT))
        return 0.0 if shift is None else float(shift[0])


def sound_to_judge(event: Detection, threshold: float) -> Faithful | None:
    """A near miss above the threshold is someone else's cough, by the wearer's head motion."""
    if event.label != Label.COUGH or (event.near_miss and event.score >= threshold):
        return None
    return real_sound(event.clip, event.screened)


def margin_of(score: float, threshold: float, slope: float) -> float:
    return (logit(score) - logit(threshold)) / slope


def with_real_sound(
    connection: Connection, participant_id: int, model: str, *more: ColumnElement[bool]
) -> Iterator[StoredCough]:
    """The coughs and near misses of one model, in order of time."""
    query = (
        select(events, sounds.c.clip, sounds.c.screened, recordings.c.thresholds)
        .add_columns(recordings.c.start_ms.label("recording_start_ms"))
        .select_from(events.join(sounds).join(recordings))
        .where(recordings.c.participant_id == participant_id, recordings.c.model == model, *more)
        .where(events.c.number >= recordings.c.first_number, events.c.label == str(Label.COUGH))
        .where(KIND != "sketch")
        .order_by(recordings.c.start_ms, events.c.start_ms)
    )
    for row in connection.execute(query.execution_options(yield_per=500)):
        detection = Detection(
            number=row.number,
            start_ms=row.start_ms,
            end_ms=row.end_ms,
            label=Label.COUGH,
            score=row.score,
            near_miss=row.near_miss,
            clip=row.clip,
            screened=row.screened,
        )
        yield StoredCough(
            key=(row.recording_id, row.number),
            detection=detection,
            threshold=json.loads(row.thresholds)[Label.COUGH],
            moment_ms=row.recording_start_ms + row.start_ms,
        )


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
    if participant_id is None or not any(one.clip or one.screened for one in found.detections):
        return found
    with database.reading() as connection:
        adopted = personal_models.adopted(connection, participant_id)
        if adopted is None or adopted.base != found.origin.model:
            return found
        judge = _judge(connection, participant_id, adopted.model)
    threshold = found.origin.thresholds[Label.COUGH]
    detections = []
    for detection in found.detections:
        is_cough, whose = judge.decide(detection, threshold) or (None, None)
        detections.append(replace(detection, personal=is_cough, whose=whose))
    is_taught = any(detection.whose for detection in detections)
    return replace(found, detections=detections, seems_shared=found.seems_shared and not is_taught)


def decisions(
    connection: Connection, judge: Judge, participant_id: int, base: str, *more: ColumnElement[bool]
) -> dict[EventKey, Decision]:
    """On each stored event that can be judged."""
    coughs = with_real_sound(connection, participant_id, base, *more)
    said = {cough.key: judge.decide(cough.detection, cough.threshold) for cough in coughs}
    return {key: decision for key, decision in said.items() if decision}


def judge_again(
    connection: Connection, participant_id: int, recording_id: int | None = None
) -> None:
    """The stored events that their personal model, if they have one, has not yet judged."""
    if (adopted := personal_models.adopted(connection, participant_id)) is None:
        return
    is_wanted: ColumnElement[bool] = events.c.personal.is_(None)
    if recording_id is not None:
        is_wanted &= recordings.c.id == recording_id
    judge = _judge(connection, participant_id, adopted.model)
    found = decisions(connection, judge, participant_id, adopted.base, is_wanted)
    personal_models.set_decisions(connection, participant_id, found)
