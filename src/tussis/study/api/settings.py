"""`Study.settings`: the protocol, what is kept of each event's sound, and the detector."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection

from tussis.basics.language import mark
from tussis.errors import OutOfDateError
from tussis.measures.protocol import Protocol
from tussis.study.adding import detector
from tussis.study.adding.detector import DetectorChoice
from tussis.study.adding.findings import Finding, Status, of_days, said
from tussis.study.api.handle import Handle
from tussis.study.counting import ranking
from tussis.study.storage import diaries, participants, properties


class Settings:
    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    def protocol(self) -> Protocol:
        with self._handle.reading() as connection:
            return properties.protocol_of(connection)

    def change_protocol(
        self, settings: Mapping[str, Any], reason: str | None = None, seen: str | None = None
    ) -> tuple[Protocol, list[Finding]]:
        """Returns it, and what that does to counts. `seen` is the text that the user was shown."""
        Protocol().changed(**settings)  # so that a mistake makes no study
        author = self._handle.author(reason)
        with self._handle.changing(create=True) as change:
            connection = change.connection
            old = properties.protocol_of(connection)
            if seen not in (None, str(old.texts())):
                raise OutOfDateError
            new, everyone = old.changed(**settings), participants.everyone(connection)
            recounts = any(getattr(old, name) != getattr(new, name) for name in ranking.SETTINGS)
            with change.to(*(person.id for person in everyone), shows=recounts):
                properties.change_protocol(connection, author, settings)
            found = of_days(change.days)
            if new.control and new.control != old.control:
                found += _on_the_control(connection, new.control)
        return new, found

    def sound(self) -> str | None:
        """It is "screened" or "sketches", once the user has chosen."""
        with self._handle.reading() as connection:
            return properties.get(connection, properties.SOUND)

    def choose_sound(self, screened: bool | None) -> bool:
        """Returns whether screened sound is kept from now on. None leaves that as it is."""
        if screened is None:
            return self.sound() == "screened"
        with self._handle.changing() as change:
            properties.choose_sound(change.connection, self._handle.author(), screened)
        return screened

    def release(self) -> str:
        """That whose models count for this study."""
        with self._handle.reading() as connection:
            return properties.release_of(connection)

    def detector(self) -> DetectorChoice:
        with self._handle.reading() as connection:
            return detector.choice_of(connection)

    def choose_detector(self, release: str, reason: str | None = None) -> None:
        """For files, phones and devices, from now on. Nothing is counted again by it."""
        with self._handle.changing() as change:
            detector.choose(change.connection, self._handle.author(reason), release)


def _on_the_control(connection: Connection, control: str) -> list[Finding]:
    """It may be set before anyone is in it, so a name that nobody has is not refused."""
    everyone = participants.everyone(connection)
    groups = {person.group_name for person in everyone if person.group_name}
    for person in everyone:
        groups |= {period.treatment for period in diaries.periods_of(connection, person.id)}
    if not groups or control in groups:
        return []
    sentence = mark("the protocol's control, {control}, is none of {names}")
    names = ", ".join(sorted(groups))
    return [said(Status.WARNING, "", sentence, control=repr(control), names=names)]
