"""Made-up patients: bouts, a daily rhythm, good and bad days, gaps, and a detector that errs."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cache

import numpy as np

from tussis._version import __version__
from tussis.delivery.payload import Detection, Origin, Payload, Recording, Stretch
from tussis.dsp import Array
from tussis.errors import UsageError
from tussis.events import Label
from tussis.measures.hours import HOUR, to_ms
from tussis.sketching import make_codec
from tussis.sources import synthetic
from tussis.study.storage import participants, recordings
from tussis.study.storage.database import Database

#: Of `net` on fold 0 of the corpus, whose false alarms are per hour of unbroken sound.
SENSITIVITY, FALSE_ALARMS = 0.97, 0.7

#: The true rate as a share of baseline, by the day of treatment.
COURSES: dict[str, Callable[[Array], Array]] = {
    "halves": lambda day: 0.5 ** (np.maximum(day, 0) / 14),
    "stays": lambda day: np.ones(np.shape(day)),
    "relapses": lambda day: (
        0.5 ** (np.clip(np.minimum(day, 56 - 2 * day), -7, 21) / 10 * (day > 0))
    ),
}


@dataclass(frozen=True)
class Patient:
    baseline: float = 15.0  # coughs an hour
    course: str = "halves"
    hours: int = 24  # recorded a day
    spread: float = 0.3  # of the log rate, from day to day
    bout: float = 2.5  # coughs, on average
    absence: float = 0.1  # the share of days with no recording
    sensitivity: float = SENSITIVITY
    false_alarms: float = FALSE_ALARMS

    def days(
        self, first: int, last: int, rng: np.random.Generator
    ) -> Iterator[tuple[int, int, int, Array]]:
        """Each recorded day, its first hour, its hours, and detections (seconds from midnight)."""
        for day in range(first, last + 1):
            if rng.random() < self.absence and day not in (0, last):
                continue
            hours = (
                self.hours
                if rng.random() < 0.8
                else int(rng.integers(self.hours // 2, self.hours + 1))
            )
            start = int(rng.integers(0, 24 - hours + 1))
            clock = np.arange(start, start + hours)
            level = self.baseline * COURSES[self.course](np.array(day))
            level *= rng.lognormal(-(self.spread**2) / 2, self.spread)
            rhythm = 1 + 0.7 * np.cos(2 * np.pi * (clock - 14) / 24)
            counts = rng.poisson(level * rhythm * rng.gamma(4, 1 / 4, hours) / self.bout)
            bouts = 3600 * (np.repeat(clock, counts) + rng.random(counts.sum()))
            sizes = rng.geometric(1 / self.bout, len(bouts))
            within = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
            coughs = np.repeat(bouts, sizes) + 0.55 * within
            found = coughs[
                (rng.random(len(coughs)) < self.sensitivity) & (coughs < 3600 * (start + hours))
            ]
            false = 3600 * (start + hours * rng.random(rng.poisson(self.false_alarms * hours)))
            yield day, start, hours, np.sort(np.concatenate([found, false]))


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
        patient = Patient(baseline * rng.lognormal(0, 0.4), course, int(rng.choice([24, 24, 12])))
        patient = replace(patient, false_alarms=0.3)  # a real day is mostly quiet
        span = (0, 0) if number == size > 3 else (-2, days - 3)
        treatment = last_day - timedelta(span[1])
        with database.writing() as connection:
            group = "Standard care" if number % 2 else "New regimen"
            person = participants.save(
                connection, f"SIM-{number:03}", "America/Lima", group, treatment, simulated=True
            )
            for day, start, hours, onsets in patient.days(*span, rng):
                moment = datetime.combine(treatment + timedelta(day), time(start), person.zone)
                name = f"{person.code}_{moment:%Y%m%d_%H%M} (simulated)"
                digest = hashlib.sha256(f"{seed}/{name}".encode()).hexdigest()
                recording = Recording(digest, name, to_ms(moment), "simulation")
                recordings.append(
                    connection, person.id, recording, _findings(onsets - 3600 * start, hours, rng)
                )
