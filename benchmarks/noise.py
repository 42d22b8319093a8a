"""Where `net` breaks: sensitivity against noise, rooms, level and codecs. All of it is simulated.

The first table sets `LEAST_MARGIN_DB`. It is measured out of fold, as a setting must be.
"""

import subprocess
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.common import RATE, arguments, heading, read, row
from tussis.basics.dsp import Samples
from tussis.basics.dsp.acoustics import at_level, reverberate
from tussis.basics.dsp.levels import frame_levels
from tussis.detection.detectors.base import Detector
from tussis.detection.detectors.registry import load_detector
from tussis.measures.counts import coughs_of
from tussis.measures.scoring import match
from tussis.research.datasets.clip import ROOM, TRAINING_FOLDS, Clip

STEADY = ("dishwasher", "fridge", "frying_pan", "stove_fan", "microwave", "rain", "helicopter")
CODECS = {
    "MP3, 32 kbit/s": ("a.mp3", "-b:a 32k"),
    "AAC, 24 kbit/s": ("a.m4a", "-b:a 24k"),
    "Opus, 8 kbit/s": ("a.opus", "-b:a 8k"),
    "GSM, 8 kHz": ("a.wav", "-c:a gsm_ms -ar 8000"),
}

Timed = Sequence[tuple[Detector, Samples, list[float]]]
ByFold = Mapping[int, Detector]


def timed(clips: Sequence[Clip], detectors: ByFold) -> Timed:
    return [
        (detectors[clip.fold], read(clip.path), [mark.start for mark in clip.annotations])
        for clip in clips
        if clip.annotations
    ]


def sensitivity(clips: Timed, change: Callable[[Samples, list[float]], Samples]) -> float:
    hits = 0
    for detector, sound, true in clips:
        found = coughs_of(detector.detect([change(sound, true)]))
        hits += len(match([cough.start for cough in found], true))
    return hits / sum(len(true) for *_, true in clips)


def cough_db(sound: Samples, starts: list[float]) -> float:
    levels = (frame_levels(sound[int(t * RATE) :][: RATE // 2], RATE) for t in starts)
    return float(np.median([level.max() for level in levels if len(level)]))


def against_noise(clips: Sequence[Clip], detectors: ByFold, title: str) -> None:
    """The margin is measured as a study measures it: loudest tenth of a second over the floor."""
    coughs = timed(clips, detectors)
    noises = [
        x for c in clips if c.sound in STEADY and np.ptp(frame_levels(x := read(c.path), RATE)) < 15
    ]
    usual = np.median([cough_db(sound, starts) for _, sound, starts in coughs])
    print(f"\n{title}: the median cough is at {usual:.0f} dB.")
    heading("Margin over steady noise, dB", "Sensitivity")
    for margin in (60, 30, 25, 20, 17, 15, 12, 10, 5):
        rng = np.random.default_rng(0)

        def noisy(
            sound: Samples,
            starts: list[float],
            margin: float = margin,
            rng: np.random.Generator = rng,
        ) -> Samples:
            noise = np.resize(noises[rng.integers(len(noises))], len(sound))
            gain = cough_db(sound, starts) - margin - np.percentile(frame_levels(noise, RATE), 10)
            return sound + noise * np.float32(10 ** (gain / 20))

        row(margin, f"{sensitivity(coughs, noisy):.2f}")


def against_the_rest(clips: Sequence[Clip]) -> None:
    coughs, rng = timed(clips, {0: load_detector()}), np.random.default_rng(0)
    rooms = [read(clip.path) for clip in clips if clip.sound == ROOM]

    def in_room(tail_db: float) -> Callable[[Samples, list[float]], Samples]:
        def change(sound: Samples, _: list[float]) -> Samples:
            response = rooms[rng.integers(len(rooms))].copy()
            response[np.abs(response).argmax() + 40 :] *= 10 ** (tail_db / 20)
            return at_level(reverberate(sound, response), -20)

        return change

    def at_gain(db: float) -> Callable[[Samples, list[float]], Samples]:
        return lambda x, _: np.round(np.clip(x * 10 ** (db / 20), -1, 1) * 32767) / 32767

    def coded(name: str, options: str) -> Callable[[Samples, list[float]], Samples]:
        def change(sound: Samples, _: list[float]) -> Samples:
            with tempfile.TemporaryDirectory() as folder:
                soundfile.write(Path(folder, "in.wav"), sound, RATE)
                command = ["ffmpeg", "-v", "error", "-i", "in.wav", *options.split(), name]
                subprocess.run(command, cwd=folder, check=True)
                return read(Path(folder, name))

        return change

    changes = {
        "As recorded": at_gain(0),
        **{f"A room, its echo raised {db} dB": in_room(db) for db in (0, 10, 20)},
        **{f"Level {db:+} dB, in 16 bits": at_gain(db) for db in (20, -30, -50, -60, -70)},
        **{title: coded(*how) for title, how in CODECS.items()},
    }
    heading("Fold 0", "Sensitivity")
    for title, change in changes.items():
        row(title, f"{sensitivity(coughs, change):.2f}")


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--models", type=Path, help="the folder of `benchmarks.net_folds`")
    given = parser.parse_args()
    corpus = given.corpus
    if given.models:
        unseen = {n: load_detector(None, given.models / f"fold-{n}.onnx") for n in TRAINING_FOLDS}
        against_noise(corpus.in_folds(TRAINING_FOLDS), unseen, "Out of fold")
    against_noise(corpus.in_folds([0]), {0: load_detector()}, "Fold 0")
    against_the_rest(corpus.in_folds([0]))


if __name__ == "__main__":
    main()
