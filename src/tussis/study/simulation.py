"""A study of made-up patients, to try the reports and the web app on."""

import hashlib
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import cache

import numpy as np

from tussis._version import __version__
from tussis.basics.dsp import Array
from tussis.errors import UsageError
from tussis.events import Label
from tussis.hearing import synthetic
from tussis.keeping.delivery.payload import Detection, Origin, Payload, Recording, Stretch
from tussis.keeping.sketches.api import make_codec
from tussis.measures.hours import HOUR, to_ms
from tussis.study.participant import Change
from tussis.study.patients import Patient, Schedule
from tussis.study.report import cohort
from tussis.study.storage import participants, recordings
from tussis.study.storage.database import Database


@cache
def _sketches() -> list[tuple[int, bytes]]:
    sounds = (
        (synthetic.cough(np.random.default_rng(seed)) / 6).astype(np.float32) for seed in range(8)
    )
    return [(len(sound), make_codec(None).encode(sound)) for sound in sounds]


def _findings(onsets: Array, hours: int, rng: np.random.Generator) -> Payload:
    labels = [Label.COUGH] * len(onsets)
    for label, rate in ((Label.SNEEZE, 0.1), (Label.THROAT_CLEARING, 0.6)):
        extra = 3600 * hours * rng.random(rng.poisson(rate * hours))
        onsets, labels = np.append(onsets, extra), labels + [label] * len(extra)
    thresholds = dict.fromkeys((Label.COUGH, Label.SNEEZE, Label.THROAT_CLEARING), 0.6)
    found = Payload(
        Origin("simulated", "detector", __version__, thresholds, make_codec(None).basis.id)
    )
    scores = np.round(1 - 0.4 * rng.random(len(onsets)) ** 3, 3).tolist()
    for number, index in enumerate(np.argsort(onsets).tolist()):
        at = round(onsets[index] * 1000)
        length, sketch = _sketches()[number % 8]
        found.detections.append(
            Detection(number, at, at + 400, labels[index], scores[index], False, length, sketch)
        )
    found.coverage.append(Stretch("heard", 0, hours * HOUR))
    if hours > 3 and rng.random() < 0.15:
        noisy = int(rng.integers(hours - 2)) * HOUR
        found.coverage.append(Stretch("noisy", noisy, noisy + int(rng.integers(30, 120)) * 60_000))
    return found


def add_cohort(
    database: Database, size: int, days: int, last_day: date, seed: int = 0, baseline: float = 15
) -> None:
    """Most get better. One in six does not, one in six relapses, and the last is new."""
    with database.reading() as connection:
        if participants.everyone(connection):
            raise UsageError(
                f"{database.name}: is not empty, and the demo needs a study of its own"
            )
    rng = np.random.default_rng(seed)
    for number in range(1, size + 1):
        course = {3: "stays", 5: "relapses"}.get(number % 6, "halves")
        schedule = (
            Schedule(first_day=-2) if rng.random() < 2 / 3 else Schedule(20, 12, 1, first_day=-2)
        )
        last = days - 3
        if number == size > 3:
            schedule, last = replace(schedule, first_day=0), 0
        rate = baseline * rng.lognormal(0, 0.4)
        patient = Patient(rate, course, schedule, false_alarms=0.3)  # a real day is mostly quiet
        treatment = last_day - timedelta(last)
        with database.writing() as connection:
            group = "Standard care" if number % 2 else "New regimen"
            person = participants.create(
                connection, f"SIM-{number:03}", "America/Lima", simulated=True
            )
            details = [
                Change("group", None, group),
                Change("treatment_start", None, str(treatment)),
            ]
            participants.change(connection, person.id, details)
            recorded = patient.record(last, rng)
            for day in np.unique(recorded.recording):
                _, hours, bouts, coughs = (column[recorded.recording == day] for column in recorded)
                moment = datetime.combine(treatment, time(), person.zone) + timedelta(
                    hours=int(hours[0])
                )
                name = f"{person.code}_{moment:%Y%m%d_%H%M} (simulated)"
                digest = hashlib.sha256(f"{seed}/{name}".encode()).hexdigest()
                recording = Recording(digest, name, to_ms(moment), "simulation")
                found = _findings(_onsets(bouts, coughs, rng), len(hours), rng)
                recordings.append(connection, person.id, recording, found)
    list(cohort.refresh(database))


def _onsets(bouts: Array, coughs: Array, rng: np.random.Generator) -> Array:
    """Seconds, for so many coughs in so many bouts in each hour."""
    starts = 3600 * np.repeat(np.arange(len(bouts)), bouts) + rng.uniform(0, 3570, bouts.sum())
    first, more = (
        np.repeat(bouts.cumsum() - bouts, coughs - bouts),
        np.repeat(bouts, coughs - bouts),
    )
    sizes = 1 + np.bincount(first + rng.integers(more), minlength=len(starts))
    within = np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
    return np.sort(np.repeat(starts, sizes) + 0.55 * within)
