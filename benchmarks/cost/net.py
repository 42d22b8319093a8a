"""`tussis count` against YAMNet and against bare decoding, on one core and on two.

The contenders take turns, and each figure is the median of the rounds, since the speed of a shared
machine drifts. Tussis is timed as a whole process. The others are timed without their start-up.
"""

import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from statistics import median

import av

from benchmarks.common import (
    RATE,
    TUSSIS,
    arguments,
    busy_sound,
    heading,
    machine,
    measure,
    row,
    write_repeated,
)
from benchmarks.yamnet import Yamnet
from tussis.dsp import Array, Samples

PART = 1200  # seconds of distinct sound, which the long files repeat
CODECS = {"m4a": "-ar 44100 -b:a 64k", "mp3": "-ar 44100 -b:a 64k", "opus": "-b:a 24k"}


def count(path: Path, cores: int) -> float:
    return measure(*TUSSIS, "count", path, cores=cores).seconds


def yamnet_alone(yamnet: Yamnet, patches: list[Array], repeats: int) -> float:
    """Its time does not depend on the sound, so one part stands for all its repeats."""
    start = time.perf_counter()
    for patch in patches:
        yamnet.classify(patch)
    return (time.perf_counter() - start) * repeats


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


def against_yamnet(folder: Path, sound: Samples, hours: int, rounds: int) -> None:
    yamnet, seconds = Yamnet(), hours * 3600
    long, short = (write_repeated(folder / f"{s}.wav", sound, s) for s in (seconds, 10))
    runs = {
        "YAMNet": partial(yamnet_alone, yamnet, yamnet.patches(sound), seconds // PART),
        "Tussis, one core": partial(count, long, 1),
        "Tussis, two cores": partial(count, long, 2),
    }
    took = medians(runs | {"short": partial(count, short, 1)}, rounds)
    heading(f"{hours} h of WAV", "Seconds", "Times real time", "Times YAMNet")
    for name in runs:
        own = took[name]
        row(name, f"{own:.1f}", f"{seconds / own:,.0f}", f"{took['YAMNet'] / own:.1f}")
    gain = took["Tussis, one core"] / took["Tussis, two cores"]
    print(f"\nTwo cores are {gain:.2f} times as fast. A 10 s file took {took['short']:.2f} s.")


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
    parser.add_argument("--hours", type=int, default=4, help="of the long WAV")
    parser.add_argument("--rounds", type=int, default=3, help="the WAV, being quick, gets thrice")
    given = parser.parse_args()
    sound = busy_sound(given.corpus, PART)
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        against_yamnet(Path(folder), sound, given.hours, 3 * given.rounds)
        against_decoding(Path(folder), sound, given.rounds)


if __name__ == "__main__":
    main()
