"""Scoring the motion check: enrol each person on one recording, and try it on their others."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from tussis.detection.motion.reading import read_motion
from tussis.detection.motion.signal import Motion
from tussis.detection.motion.template import Template, check, enrol
from tussis.errors import TussisError
from tussis.events import Label
from tussis.research.evaluation.trials import Trial


def _motion(trial: Trial, warnings: list[str]) -> Motion:
    motion = read_motion(trial.clip.motion, rate=trial.clip.motion_rate)
    warnings += motion.warnings
    return motion


def with_motion(trials: Sequence[Trial], warnings: list[str]) -> tuple[list[Trial], list[Trial]]:
    """The same trials before and after the check, without those that were used for enrolment."""
    by_person = defaultdict(list)
    for trial in trials:
        if not trial.in_noise:
            by_person[trial.clip.group].append(trial)
    before, after = [], []
    for person, own in by_person.items():
        enrolled = _enrolled(own, warnings)
        if enrolled is None:
            warnings.append(f"{person}: has no recording to enrol from, and is left out")
            continue
        used, template = enrolled
        for trial in (trial for trial in own if trial is not used):
            events = trial.events
            try:
                motion = _motion(trial, warnings) if trial.clip.motion else None
                if motion and template.sensor in motion.sensors:
                    events = list(check(events, motion, template))
            except TussisError as error:
                warnings.append(f"{error}; its events stay unverified")
            before.append(trial)
            after.append(replace(trial, events=events))
    return before, after


def _enrolled(own: Sequence[Trial], warnings: list[str]) -> tuple[Trial, Template] | None:
    """As in the paper, from coughs made sitting in quiet, where the folders' names tell."""
    usable = [t for t in own if t.clip.motion and t.clip.annotations and t.clip.has_coughs]
    calm = {"mov_sit", "background_noise_nothing"}
    for trial in sorted(usable, key=lambda t: -len(calm & set(t.clip.path.parts))):
        onsets = [mark.start for mark in trial.clip.annotations or () if mark.label == Label.COUGH]
        try:
            return trial, enrol(_motion(trial, warnings), onsets, str(trial.clip.path))
        except TussisError as error:
            warnings.append(str(error))
    return None
