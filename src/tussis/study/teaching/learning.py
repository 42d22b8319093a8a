"""Learning from one participant's verdicts, and adopting the result if it is better."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection

from tussis.basics.language import tr
from tussis.detection.detectors import DEFAULT, model_path
from tussis.errors import TussisError
from tussis.events import Label
from tussis.keeping.sketches.codec import RATE
from tussis.study.actions import Action
from tussis.study.participant import Participant
from tussis.study.storage import activity, participants, personal_models, properties, schema
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database
from tussis.study.storage.sounds import real_sound
from tussis.study.storage.verdicts import final, standing_verdicts
from tussis.study.teaching.judging import (
    Judge,
    decisions,
    is_open_to_judging,
    judge_again,
    margin_of,
    with_real_sound,
)

if TYPE_CHECKING:
    from tussis.detection.adaptation.graph import Base
    from tussis.detection.adaptation.memory import Example, Gain

LEAST_OF_EACH = 5  # coughs, and rejections
#: Fewer mistakes by this many, since one is as likely to be luck.
LEAST_GAIN = 2


@dataclass(frozen=True)
class Lesson:
    gain: "Gain"
    #: How many of the detector's coughs the model drops, and of its near misses it counts.
    #: None if it was no better, and so was not adopted.
    changes: tuple[int, int] | None


def learn(database: Database, person: Participant, model: Path | None, author: Author) -> Lesson:
    """`model` is the one that counted their recordings, if that is not the shipped one."""
    from tussis.detection.adaptation.graph import Base
    from tussis.detection.adaptation.memory import fit, held_back_gain

    with database.reading() as connection:
        base = Base.load(model or model_path(DEFAULT, properties.release_of(connection)))
        examples = _examples(connection, person.id, base)
    coughs = sum(example.is_cough is True for example in examples)
    if min(coughs, len(examples) - coughs) < LEAST_OF_EACH:
        raise TussisError(
            tr(
                "teaching needs {least} accepted coughs and {least} rejected ones, with their real "
                "sound, from today's detector; so far there are {coughs} and {rejected}",
                least=LEAST_OF_EACH,
                coughs=coughs,
                rejected=len(examples) - coughs,
            )
        )
    gain = held_back_gain(examples)
    if gain.mistakes[0] - gain.mistakes[1] < LEAST_GAIN:
        return Lesson(gain, None)
    content = base.adapted(fit(examples), {"coughs": gain.coughs, "rejected": gain.rejected})
    id = hashlib.sha256(content).hexdigest()[:12]
    with database.reading() as connection:  # the slow part holds up no writer
        found = decisions(connection, Judge(content), person.id, base.id)
    with database.writing() as connection:
        if not participants.by_id(connection, person.id):
            raise TussisError(tr("the participant has been erased"))
        personal_models.adopt(connection, person.id, id, base.id, content)
        personal_models.set_decisions(connection, person.id, found)
        judge_again(connection, person.id)  # what came meanwhile
        activity.log(connection, author, Action.MODEL_ADOPTED, person.id, note=id)
        return Lesson(gain, personal_models.changes(connection, person.id))


def usable_verdicts(connection: Connection, participant_id: int) -> tuple[int, int]:
    """How many with real sound say that it is a cough, and that it is not."""
    standing = standing_verdicts(connection, schema.recordings.c.participant_id == participant_id)
    rows = filter(None, map(final, standing.values()))
    said = [row.verdict == Label.COUGH for row in rows if row.kind in ("clip", "screened")]
    return said.count(True), said.count(False)


def forget(database: Database, person: Participant, author: Author) -> None:
    with database.writing() as connection:
        personal_models.drop(connection, person.id)
        activity.log(connection, author, Action.MODEL_DROPPED, person.id)


def _examples(connection: Connection, participant_id: int, base: "Base") -> list["Example"]:
    from tussis.detection.adaptation.examples import at_onset
    from tussis.detection.adaptation.memory import Example

    standing = standing_verdicts(connection, schema.recordings.c.participant_id == participant_id)
    session, examples = base.probe(), []
    for row, threshold in with_real_sound(connection, participant_id, base.id):
        verdict = final(standing.get((row.recording_id, row.number), {}))
        if verdict and is_open_to_judging(row, threshold) and (sound := real_sound(row)):
            features = at_onset(session, sound.samples, sound.lead / RATE)
            margin = margin_of(row.score, threshold, base.calibration.slope)
            if features is not None:
                examples.append(Example(features, margin, verdict.verdict == Label.COUGH))
    return examples
