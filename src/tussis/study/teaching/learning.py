"""Learning from one participant's verdicts, and adopting the result if it is better."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from sqlalchemy import Connection

from tussis.basics.language import tr
from tussis.detection.detectors import DEFAULT, model_path, voiceprint
from tussis.detection.whose import voices
from tussis.errors import TussisError
from tussis.events import Label
from tussis.keeping.sketches.codec import RATE
from tussis.study.actions import Action
from tussis.study.changing.change import changing
from tussis.study.participant import Participant
from tussis.study.storage import activity, participants, personal_models, properties, schema
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database
from tussis.study.storage.verdicts import standing_verdicts
from tussis.study.teaching.judging import (
    Judge,
    decisions,
    judge_again,
    margin_of,
    sound_to_judge,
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
    #: How many coughs it leaves out as another person's. None unless it has learnt to.
    someone_elses: int | None = None


class Verdicts(NamedTuple):
    """How many verdicts on real sound say each thing."""

    theirs: int
    rejected: int
    someone_else: int

    @property
    def can_teach_sounds(self) -> bool:
        return min(self.theirs + self.someone_else, self.rejected) >= LEAST_OF_EACH

    @property
    def can_teach_whose(self) -> bool:
        return min(self.theirs, self.someone_else) >= voices.LEAST_OF_EACH


def learn(database: Database, person: Participant, model: Path | None, author: Author) -> Lesson:
    """`model` is the one that counted their recordings, if that is not the shipped one."""
    from tussis.detection.adaptation.graph import Base
    from tussis.detection.adaptation.memory import fit, held_back_gain

    with database.reading() as connection:
        base = Base.load(model or model_path(DEFAULT, properties.release_of(connection)))
        examples, samples = _examples(connection, person.id, base)
    theirs = sum(sample.is_theirs for sample in samples)
    given = Verdicts(theirs, len(examples) - len(samples), len(samples) - theirs)
    if not (given.can_teach_sounds or given.can_teach_whose):
        raise TussisError(
            tr(
                "teaching needs {least} accepted coughs, and as many that were rejected or are "
                "someone else's, with their real sound, from today's detector; so far there are "
                "{coughs}, {rejected} and {others}",
                least=LEAST_OF_EACH,
                coughs=given.theirs,
                rejected=given.rejected,
                others=given.someone_else,
            )
        )
    taught, parting = voices.Voices.fit(samples) if given.can_teach_whose else (None, None)
    gain = replace(held_back_gain(examples), whose=parting)
    hears_better = given.can_teach_sounds and gain.mistakes[0] - gain.mistakes[1] >= LEAST_GAIN
    tells_whose = parting is not None and parting.is_clear
    if not (hears_better or tells_whose):
        return Lesson(gain, None)
    content = base.adapted(
        memory=fit(examples) if hears_better else None,
        details={"coughs": gain.coughs, "rejected": gain.rejected},
        taught=taught if tells_whose else None,
    )
    id = hashlib.sha256(content).hexdigest()[:12]
    with database.reading() as connection:  # the slow part holds up no writer
        found = decisions(connection, Judge(content), person.id, base.id)
    with changing(database) as change, change.to(person.id):
        connection = change.connection
        if not participants.by_id(connection, person.id):
            raise TussisError(tr("the participant has been erased"))
        personal_models.adopt(connection, person.id, id, base.id, content)
        personal_models.set_decisions(connection, person.id, found)
        judge_again(connection, person.id)  # what came meanwhile
        activity.log(connection, author, Action.MODEL_ADOPTED, person.id, note=id)
        left_out = personal_models.someone_elses(connection, person.id) if tells_whose else None
        return Lesson(gain, personal_models.changes(connection, person.id), left_out)


def usable_verdicts(connection: Connection, participant_id: int) -> Verdicts:
    standing = standing_verdicts(connection, schema.recordings.c.participant_id == participant_id)
    rows = filter(None, (verdicts.final() for verdicts in standing.values()))
    said = [row.verdict for row in rows if row.kind in ("clip", "screened")]
    theirs, others = said.count(Label.COUGH), said.count(Label.SOMEONE_ELSE)
    return Verdicts(theirs, len(said) - theirs - others, others)


def forget(database: Database, person: Participant, author: Author) -> None:
    with changing(database) as change, change.to(person.id):
        personal_models.drop(change.connection, person.id)
        activity.log(change.connection, author, Action.MODEL_DROPPED, person.id)


def _examples(
    connection: Connection, participant_id: int, base: "Base"
) -> tuple[list["Example"], list[voices.Sample]]:
    """Of every sound with a verdict, and of the coughs among them, whoever's they are."""
    from tussis.detection.adaptation.examples import at_onset
    from tussis.detection.adaptation.memory import Example

    standing = standing_verdicts(connection, schema.recordings.c.participant_id == participant_id)
    session, examples, samples = base.probe(), [], []
    for key, detection, threshold, moment_ms in with_real_sound(
        connection, participant_id, base.id
    ):
        verdicts = standing.get(key)
        verdict = verdicts.final() if verdicts else None
        if verdict and (sound := sound_to_judge(detection, threshold)):
            features = at_onset(session, sound.samples, sound.lead / RATE)
            margin = margin_of(detection.score, threshold, base.calibration.slope)
            if features is None:
                continue
            is_cough = verdict.verdict in (Label.COUGH, Label.SOMEONE_ELSE)
            examples.append(Example(features, margin, is_cough))
            if is_cough:
                vector = voiceprint.of_sound(voiceprint.cut(sound.samples, sound.lead))
                seconds = moment_ms / 1000
                samples.append(voices.Sample(vector, verdict.verdict == Label.COUGH, seconds))
    return examples, samples
