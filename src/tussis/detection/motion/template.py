"""CoughBuddy's second stage: a cough counts only if the wearer's head moved as theirs does.

It takes the events of any detector.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import signal

from tussis.basics.dsp import Array
from tussis.basics.dsp.framing import contiguous_regions, frames
from tussis.basics.formats.text import read_text
from tussis.detection.motion.signal import RATE, Motion
from tussis.errors import TussisError
from tussis.events import Event, Label

FORMAT = 1


@dataclass(frozen=True)
class Settings:
    high_pass: float = 0.3  # Hz, Butterworth
    order: int = 2
    smoothing: int = 10  # steps of the rolling average
    window: int = 10  # steps (0.2 s)
    jump: int = 5  # steps (0.1 s)
    before: float = 0.2  # seconds searched before a cough's onset
    after: float = 0.5  # seconds
    #: The grid around the first guess at the threshold, as the paper's 300 to 400 around 350.
    grid: tuple[float, ...] = (1, 13 / 14, 15 / 14, 12 / 14, 16 / 14)
    least_coughs: int = 3
    #: Not in the paper. A nod cannot be told where the median motion within `surroundings`
    #: seconds is over this share of the template's.
    restless: float = 0.5
    surroundings: float = 3.0


SETTINGS = Settings()


def filtered(readings: Array) -> Array:
    """Without drift and without glitches. Each unbroken run is filtered alone."""
    s = SETTINGS
    high_pass = signal.butter(s.order, s.high_pass, "highpass", fs=RATE, output="sos")
    clean = np.full_like(readings, np.nan)
    for start, end in contiguous_regions(np.isfinite(readings.sum(axis=1))):
        if end - start > 2 * s.smoothing:
            level = signal.sosfiltfilt(high_pass, readings[start:end], axis=0, padtype="even")
            clean[start:end] = signal.convolve(
                level, np.full((s.smoothing, 1), 1 / s.smoothing), "same"
            )
    return clean


def chunk_at(clean: Array, onset: float) -> Array | None:
    """The motion around a time on the motion's own clock, or None if any of it is missing."""
    first = round((onset - SETTINGS.before) * RATE)
    length = round((SETTINGS.before + SETTINGS.after) * RATE)
    chunk = clean[max(first, 0) : max(first + length, 0)]
    return chunk if len(chunk) == length and np.isfinite(chunk).all() else None


def is_restless(clean: Array, onset: float, shape: Array) -> bool:
    first, last = (round((onset + side * SETTINGS.surroundings) * RATE) for side in (-1, 1))
    usual = np.nanmedian(np.linalg.norm(clean[max(first, 0) : last], axis=1))
    return bool(usual > SETTINGS.restless * np.sqrt(np.square(shape).sum(axis=1).mean()))


def distance(chunk: Array, shape: Array) -> float:
    """The least DTW distance of any window from the template, summed over the three axes."""
    windows = frames(chunk, len(shape), SETTINGS.jump).astype(float)  # by axes by steps
    costs = np.square(windows[..., None] - shape.T[:, None])
    # The cheapest path to each pair of steps, a row at a time, for all windows and axes at once.
    above = costs[..., 0, :].cumsum(axis=-1)
    for step in range(1, len(shape)):
        row = costs[..., step, :] + above
        for column in range(1, len(shape)):
            before = np.minimum(above[..., column - 1], row[..., column - 1])
            row[..., column] = np.minimum(row[..., column], costs[..., step, column] + before)
        above = row
    return float(np.sqrt(above[..., -1]).sum(axis=1).min())


def average_aligned(chunks: Sequence[Array]) -> Array:
    """Cut each cough's window at its peak, then shift each to where it best fits the average."""
    size = SETTINGS.window
    options = [frames(chunk, size, 1).transpose(0, 2, 1) for chunk in chunks]
    peaks = (np.linalg.norm(chunk[size // 2 : 1 - size // 2], axis=1).argmax() for chunk in chunks)
    shape = np.mean([own[peak] for own, peak in zip(options, peaks, strict=True)], axis=0)
    for _ in range(3):
        shape = np.mean(
            [own[np.einsum("wsa,sa->w", own, shape).argmax()] for own in options], axis=0
        )
    return shape


def search_threshold(coughs: Array, others: Array) -> tuple[float, float, float]:
    """The threshold, sensitivity and specificity that have the best product of the last two."""
    # Medians, where the paper has means: one violent movement would drag a mean anywhere.
    guess = float(np.median(coughs) + np.median(others)) / 2
    trials = [
        (t, float(np.mean(coughs <= t)), float(np.mean(others > t)))
        for t in (guess * factor for factor in SETTINGS.grid)
    ]
    return max(trials, key=lambda trial: trial[1] * trial[2])


@dataclass(frozen=True)
class Template:
    """One person's cough, as one sensor worn in one way feels it."""

    sensor: str
    shape: Array  # steps by axes
    threshold: float
    #: On the enrolment itself, with each cough left out of the template that it was tried on.
    coughs: int
    sensitivity: float
    specificity: float

    def to_json(self) -> str:
        fields = {**vars(self), "shape": self.shape.round(6).tolist()}
        return json.dumps({"format": FORMAT, "kind": "motion template", **fields}) + "\n"

    @classmethod
    def load(cls, path: Path) -> "Template":
        text = read_text(path, 1 << 20)
        try:
            fields = json.loads(text)
            if fields.pop("kind") == "motion template" and fields.pop("format") > FORMAT:
                raise TussisError(f"{path}: the template has a newer format; upgrade Tussis")
            shape = np.array(fields["shape"], float).reshape(SETTINGS.window, 3)
            return cls(**{**fields, "shape": shape, "threshold": float(fields["threshold"])})
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise TussisError(f"{path}: not a template from 'tussis enrol'") from error


def enrol(motion: Motion, onsets: Sequence[float], name: str) -> Template:
    """From a few coughs at known times in the audio. The time between shows what is not one."""
    sensor = "gyroscope" if "gyroscope" in motion.sensors else "accelerometer"
    clean, times = filtered(motion.sensors[sensor]), np.array(onsets) - motion.offset
    coughs = [chunk for time in times[:200] if (chunk := chunk_at(clean, time)) is not None]
    if len(coughs) < SETTINGS.least_coughs:
        raise TussisError(
            f"{name}: {len(coughs)} of its {len(times)} coughs have motion data, and a template "
            f"needs {SETTINGS.least_coughs}; is the motion's offset right?"
        )
    grid = np.arange(0, len(clean) / RATE, max(0.25, len(clean) / RATE / 2000))
    quiet = (chunk_at(clean, time) for time in grid if np.abs(times - time).min() > 0.9)
    others = [chunk for chunk in quiet if chunk is not None]
    if len(others) < 3:
        raise TussisError(f"{name}: a template also needs a few seconds of motion without coughs")
    shape = average_aligned(coughs)
    own = [distance(c, average_aligned(coughs[:i] + coughs[i + 1 :])) for i, c in enumerate(coughs)]
    threshold, *rates = search_threshold(
        np.array(own), np.array([distance(c, shape) for c in others])
    )
    return Template(sensor, shape, threshold, len(coughs), *rates)


def judge(motion: Motion, template: Template) -> Callable[[Event], Event | None]:
    """Gives None for a cough that the head did not share. What cannot be judged is unverified."""
    clean = filtered(motion.sensors[template.sensor])

    def judged(event: Event) -> Event | None:
        onset = event.start - motion.offset
        chunk = chunk_at(clean, onset) if event.label == Label.COUGH else None
        if chunk is None or is_restless(clean, onset, template.shape):
            return replace(event, verified=False)
        is_own = distance(chunk, template.shape) <= template.threshold
        return replace(event, verified=True) if is_own else None

    return judged


def check(events: Iterable[Event], motion: Motion, template: Template) -> Iterator[Event]:
    return filter(None, map(judge(motion, template), events))
