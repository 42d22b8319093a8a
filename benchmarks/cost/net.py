"""`tussis count` against 0.2's model and against bare decoding, on one core and on two.

The contenders take turns, and each figure is the median of the rounds, since the speed of a shared
machine drifts. Tussis is timed as a whole process. The bare loop has no start-up.
"""

import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

import av
import numpy as np
from scipy.signal import lfilter

from benchmarks.common import (
    RATE,
    TUSSIS,
    arguments,
    busy_sound,
    heading,
    machine,
    measure,
    read,
    row,
    snoring,
    write_repeated,
)
from tussis.basics.dsp import Samples
from tussis.basics.dsp.acoustics import at_level
from tussis.detection.detectors import model_path
from tussis.detection.detectors.registry import load_detector, make_detector
from tussis.measures.counts import coughs_of
from tussis.research.datasets.clip import TEST_FOLD, Dataset

PART = 1200  # seconds of distinct sound, which the long files repeat
CODECS = {"m4a": "-ar 44100 -b:a 64k", "mp3": "-ar 44100 -b:a 64k", "opus": "-b:a 24k"}


def count(path: Path, cores: int, *options: str | Path) -> float:
    return measure(*TUSSIS, "count", path, *options, cores=cores).seconds


def night(sound: Samples) -> Samples:
    """Room hiss, with three seconds of the sound in each minute."""
    hiss = lfilter([1], [1, -0.9], np.random.default_rng(0).standard_normal(len(sound)))
    is_heard = np.arange(len(sound)) % (60 * RATE) < 3 * RATE
    return at_level(hiss.astype(np.float32), -60) + sound * is_heard


def bare_loop(path: Path) -> float:
    start = time.perf_counter()
    resampler = av.AudioResampler("flt", "mono", RATE)
    with av.open(path) as container:
        for frame in container.decode(audio=0):
            resampler.resample(frame)
    return time.perf_counter() - start


def encode(part: Path, suffix: str, repeats: int) -> Path:
    once, whole = part.with_suffix(f".{suffix}"), part.with_name(f"long.{suffix}")
    for options in (
        ["-i", part, *CODECS[suffix].split(), once],
        ["-stream_loop", str(repeats - 1), "-i", once, "-c", "copy", whole],
    ):
        subprocess.run(["ffmpeg", "-v", "error", *map(str, options)], check=True)
    return whole


def medians(runs: Mapping[str, Callable[[], float]], rounds: int) -> dict[str, float]:
    times = [{name: run() for name, run in runs.items()} for _ in range(rounds)]
    return {name: median(taken[name] for taken in times) for name in runs}


def against_the_last(folder: Path, sounds: Mapping[str, Samples], hours: int, rounds: int) -> None:
    heading(f"{hours} h of WAV, seconds", "0.2's model", "One core", "Its speed", "Two cores", "MB")
    for title, sound in sounds.items():
        path = write_repeated(folder / "long.wav", sound, hours * 3600)
        runs = {
            "last": partial(count, path, 1, "--model", model_path("net", "0.2")),
            "one": partial(count, path, 1),
            "two": partial(count, path, 2),
        }
        last, one, two = medians(runs, rounds).values()
        peak = measure(*TUSSIS, "count", path).megabytes
        row(title, f"{last:.1f}", f"{one:.1f}", f"{last / one:.2f}", f"{two:.1f}", f"{peak:.0f}")


def lost_to_the_gate(corpus: Dataset) -> None:
    """On fold 0, which the gate never learnt from."""
    gated = load_detector()
    whole = make_detector(replace(gated.model, parts={}))
    found = np.zeros(2, int)
    for clip in (clip for clip in corpus.in_folds([TEST_FOLD]) if clip.has_coughs):
        found += [len(coughs_of(d.detect([read(clip.path)]))) for d in (whole, gated)]
    print(f"\nThe first stage loses {found[0] - found[1]} of the network's {found[0]} coughs.")


def against_decoding(folder: Path, sound: Samples, rounds: int) -> None:
    part, wav = (write_repeated(folder / f"{s}.wav", sound, s) for s in (PART, 3600))
    heading("1 h, seconds", "Bare loop", "One core", "Over loop plus WAV", "Two cores", "Over loop")
    for suffix in CODECS:
        path = encode(part, suffix, 3600 // PART)
        runs = {
            "wav": partial(count, wav, 1),
            "loop": partial(bare_loop, path),
            "one": partial(count, path, 1),
            "two": partial(count, path, 2),
        }
        plain, loop, one, two = medians(runs, rounds).values()
        ratios = f"{one / (loop + plain):.2f}", f"{two / loop:.2f}"
        row(suffix, f"{loop:.1f}", f"{one:.1f}", ratios[0], f"{two:.1f}", ratios[1])


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--hours", type=int, default=2, help="of the long WAV")
    parser.add_argument("--rounds", type=int, default=1, help="the WAV, being quick, gets thrice")
    given = parser.parse_args()
    sound = busy_sound(given.corpus, PART)
    sounds = {
        "Unbroken sound": sound,
        "Snores, one every 4 s (simulated)": snoring(given.corpus, PART),
        "95% room hiss (simulated)": night(sound),
    }
    print(machine())
    lost_to_the_gate(given.corpus)
    with tempfile.TemporaryDirectory() as folder:
        against_the_last(Path(folder), sounds, given.hours, 3 * given.rounds)
        against_decoding(Path(folder), sound, given.rounds)


if __name__ == "__main__":
    main()
