"""The detector that a study keeps, and what moving to another release's would cost."""

from dataclasses import dataclass, replace

from sqlalchemy import Connection

from tussis.basics.language import tr, trn
from tussis.detection.batch import CountOptions
from tussis.detection.detectors import DEFAULT, NEWEST, model_path
from tussis.study.actions import Action
from tussis.study.participant import Change
from tussis.study.storage import activity, participants, personal_models, properties, recordings
from tussis.study.storage.activity import Author


def as_the_study_counts(connection: Connection, options: CountOptions) -> CountOptions:
    return replace(options, release=properties.release_of(connection))


@dataclass(frozen=True)
class DetectorChoice:
    """The release whose models a study counts with, and what a change would touch."""

    release: str
    #: Recordings from files, which can be counted again, and live ones, which cannot.
    files: int
    live: int
    personal_models: int

    @property
    def is_newest(self) -> bool:
        return self.release == NEWEST

    def costs(self) -> list[str]:
        """Of changing it, in words."""
        costs = []
        if self.files or self.live:
            costs.append(
                tr(
                    "Another detector counts differently, so every trend that spans the change "
                    "gets a step that is no change in cough, and a warning."
                )
            )
        if self.files:
            costs.append(
                trn(
                    "{count} recording must be counted again from its original file.",
                    "{count} recordings must be counted again from their original files.",
                    self.files,
                )
            )
        if self.live:
            costs.append(
                trn(
                    "{count} recording from a phone or a microphone can never be counted again.",
                    "{count} recordings from phones or microphones can never be counted again.",
                    self.live,
                )
            )
        if self.personal_models:
            costs.append(
                trn(
                    "{count} personal model must be taught again.",
                    "{count} personal models must be taught again.",
                    self.personal_models,
                )
            )
        return costs


def choice_of(connection: Connection) -> DetectorChoice:
    people = participants.everyone(connection)
    files, live = recordings.files_and_live(connection)
    taught = sum(bool(personal_models.adopted(connection, person.id)) for person in people)
    return DetectorChoice(properties.release_of(connection), files, live, taught)


def choose(connection: Connection, author: Author, release: str) -> None:
    model_path(DEFAULT, release)  # which refuses one that there never was
    old = properties.release_of(connection)
    properties.keep_release(connection, release)
    if release != old:
        changes = [Change("release", old, release)]
        activity.log(connection, author, Action.DETECTOR_CHANGED, changes=changes)
