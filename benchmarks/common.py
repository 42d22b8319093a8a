"""What the benchmarks share: their arguments, long recordings, and timing a process."""

import argparse
import os
import platform
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import lfilter
from scipy.signal.windows import tukey

from tussis.basics.dsp import Samples
from tussis.basics.dsp.acoustics import at_level
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.segments import read_mono
from tussis.research.datasets.clip import ROOM, TEST_FOLD, Dataset
from tussis.research.datasets.corpus import load_corpus
from tussis.research.training.net.alterations import as_snore

RATE = 16_000
TUSSIS = (sys.executable, "-m", "tussis")


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("corpus", type=lambda path: load_corpus(Path(path)))
    return parser


def read(path: Path, rate: int = RATE) -> Samples:
    return read_mono(AudioFile(str(path)), rate)


def busy_sound(corpus: Dataset, seconds: float = 1200) -> Samples:
    """Real test clips of every kind, end to end, with no quiet between them."""
    clips = [clip for clip in corpus.in_folds([TEST_FOLD]) if clip.sound != ROOM]
    parts: list[Samples] = []
    for index in np.random.default_rng(0).permutation(len(clips)):
        parts.append(0.7 * read(clips[index].path)[: 20 * RATE])
        if sum(map(len, parts)) >= seconds * RATE:
            break
    return np.concatenate(parts)[: int(seconds * RATE)]


def snoring(corpus: Dataset, seconds: float) -> Samples:
    """Simulated: real breaths of fold 0 made to rattle, one every four seconds or so, over hiss.

    The corpora have no real snores. Training makes its own in this way too, from other people.
    """
    rng = np.random.default_rng(0)
    breaths = [
        read(clip.path) for clip in corpus.in_folds([TEST_FOLD]) if clip.sound == "breathing"
    ]
    hiss = lfilter([1], [1, -0.9], rng.standard_normal(int(seconds * RATE)))
    night, at = at_level(hiss.astype(np.float32), -60), 0
    while at < len(night):
        whole = breaths[rng.integers(len(breaths))]
        loudest = int(np.abs(whole).argmax())
        breath = whole[max(0, loudest - RATE) : loudest + RATE]
        snore = at_level(as_snore(breath, rng), rng.uniform(-36, -28))
        snore = snore * tukey(len(snore), 0.1).astype(np.float32)
        night[at : at + len(snore)] += snore[: len(night) - at]
        at += int(rng.uniform(3.5, 4.5) * RATE)
    return night


def write_repeated(path: Path, sound: Samples, seconds: float) -> Path:
    with soundfile.SoundFile(path, "w", RATE, 1, "PCM_16") as file:
        for at in range(0, int(seconds * RATE), len(sound)):
            file.write(sound[: int(seconds * RATE) - at])
    return path


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float


def measure(*command: str | Path, cores: int = 1) -> Cost:
    """A whole process, start-up included, held to so many cores. Linux only."""
    chosen = ",".join(map(str, sorted(os.sched_getaffinity(0))[-cores:]))
    # GNU time is a small parent: a child of this process would inherit its peak memory.
    timed = ["taskset", "-c", chosen, "time", "-f", "%U %S %M", *map(str, command)]
    start = time.perf_counter()
    done = subprocess.run(timed, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    user, system, kilobytes = map(float, done.stderr.splitlines()[-1].split())
    return Cost(time.perf_counter() - start, user + system, kilobytes * 1024 / 1e6)


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    name = next((line.partition(": ")[2] for line in lines if "model name" in line), "")
    return f"{name or platform.machine()}, Python {platform.python_version()}"


def row(*cells: object) -> None:
    """One line of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")
