"""Reviewers' verdicts. A detection is never edited: each verdict is a record of its own."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, insert, select

from tussis.errors import TussisError, UsageError
from tussis.events import Label
from tussis.study import people
from tussis.study.history import REJECTED, WITHDRAWN
from tussis.study.schema import events, recordings, verdicts
from tussis.study.store import KEY_LENGTH, now_ms

VERDICTS = (*map(str, Label), REJECTED, WITHDRAWN)


def event_id(digest: str, number: int) -> str:
    """The same in any copy of the study."""
    return f"{digest[:KEY_LENGTH]}-{number}"


def find_event(connection: Connection, id: str) -> Any:
    """The event's row, with its recording's participant and basis."""
    if found := re.fullmatch(rf"([0-9a-f]{{{KEY_LENGTH}}})-(\d{{1,9}})", id):
        digest = recordings.c.digest
        query = select(events, recordings.c.participant_id, recordings.c.basis).join(recordings)
        named = (
            digest >= found[1],
            digest <= found[1].ljust(64, "f"),
            events.c.number == int(found[2]),
        )
        if row := connection.execute(query.where(*named)).first():
            return row
    raise TussisError(f"there is no event {id!r} in the study")


def give_verdict(
    connection: Connection, id: str, reviewer: str, verdict: str, sampled: bool = False
) -> Any:
    """`sampled` says that the event was drawn at random, so that it may speak for others."""
    if verdict not in VERDICTS:
        raise UsageError(f"a verdict is one of {', '.join(VERDICTS)}, not {verdict!r}")
    event = find_event(connection, id)
    connection.execute(
        insert(verdicts).values(
            recording_id=event.recording_id,
            number=event.number,
            reviewer=people.clean(reviewer, "a reviewer's name"),
            verdict=verdict,
            sampled=sampled,
            made_ms=now_ms(),
        )
    )
    people.touch(connection, event.participant_id)
    return event


@dataclass(frozen=True, slots=True)
class Agreement:
    events: int
    share: float
    #: Cohen's, which allows for agreeing by chance. None where both always said one thing.
    kappa: float | None


def agreement(standing: Iterable[Mapping[str, Any]]) -> Agreement | None:
    """Between the first and the second reviewer of each event that has had two."""
    pairs = [[row.verdict for row in own.values()][:2] for own in standing if len(own) > 1]
    if not pairs:
        return None
    share = sum(first == second for first, second in pairs) / len(pairs)
    firsts, seconds = (Counter(column) for column in zip(*pairs, strict=True))
    chance = sum(count * seconds[name] for name, count in firsts.items()) / len(pairs) ** 2
    return Agreement(len(pairs), share, (share - chance) / (1 - chance) if chance < 1 else None)
