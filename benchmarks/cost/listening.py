"""`tussis listen`: its share of a core, its delay, what a kill loses, and its memory over a day."""

import csv
import os
import resource
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime
from pathlib import Path

import numpy as np

from benchmarks.common import (
    RATE,
    TUSSIS,
    arguments,
    busy_sound,
    heading,
    machine,
    row,
    write_repeated,
)
from tests.pulse import Pulse
from tussis.basics.dsp import Samples
from tussis.detection.detectors.registry import load_detector
from tussis.hearing import Block, Pause
from tussis.hearing.microphone.clock import Captured, on_timeline
from tussis.keeping.live.folder import Folder
from tussis.keeping.live.monitor import monitor
from tussis.keeping.sketches.api import make_codec


def cpu_seconds(pid: int) -> float:
    """With its capture process."""
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    fields = (
        Path(f"/proc/{p}/stat").read_text().rpartition(")")[2].split() for p in (pid, *children)
    )
    return sum(int(f[11]) + int(f[12]) for f in fields) / os.sysconf("SC_CLK_TCK")


def in_real_time(sound: Samples, folder: Path, seconds: int = 120) -> None:
    pulse = Pulse(folder)
    try:
        command = (
            *TUSSIS,
            "listen",
            "--device",
            "fakemic",
            "--output",
            folder / "out",
            "--sketches",
        )
        listener = pulse.start(*command, stdout=subprocess.PIPE, text=True)
        pulse.start("paplay", "--device=room", write_repeated(folder / "a.wav", sound, 2 * seconds))
        rows = csv.DictReader(listener.stdout)
        next(rows)
        began, used, delays = time.time(), cpu_seconds(listener.pid), []
        for event in rows:
            delays.append(time.time() - datetime.fromisoformat(event["time"]).timestamp())
            if time.time() - began > seconds:
                break
        share = (cpu_seconds(listener.pid) - used) / (time.time() - began)
        (coverage,), unsaved = (folder / "out").glob("*.coverage.csv"), []
        for _ in range(200):  # what a kill at each of these moments would have lost
            saved = datetime.fromisoformat(coverage.read_text().split(",")[-1].strip())
            unsaved.append(time.time() - saved.timestamp())
            time.sleep(0.05)
    finally:
        for process in pulse.processes:
            process.kill()
    heading("Through PulseAudio, with sketches", "")
    row("Share of one core", f"{share:.1%}")
    row(
        f"Seconds from onset to output, of {len(delays)} events",
        f"{np.median(delays):.2f}, at most {max(delays):.2f}",
    )
    row("Seconds not yet on the disk", f"at most {max(unsaved):.1f}")


class Hurried:
    """A microphone's blocks, as fast as they are taken."""

    def __init__(self, sound: Samples, hours: int) -> None:
        self.name, self.warnings, self._sound, self._hours = "benchmark", [], sound, hours

    def blocks(self) -> Iterator[Block | Pause]:
        return on_timeline(self._arrivals(), 0, lambda message: None)

    def _arrivals(self) -> Iterator[Captured]:
        size = RATE // 8
        for at in range(size, self._hours * 3600 * RATE + 1, size):
            first = at % (len(self._sound) - size)
            yield Captured(at / RATE, self._sound[first : first + size, None].copy(), RATE)
            hours, rest = divmod(at, 3600 * RATE)
            if not rest and hours in (1, 6, 12, self._hours):
                pages = int(Path("/proc/self/statm").read_text().split()[1])
                row(hours, f"{pages * resource.getpagesize() / 1e6:.1f}")


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--hours", type=int, default=24, help="to feed at speed, or 0")
    given = parser.parse_args()
    sound, detector, codec = (
        busy_sound(given.corpus, 600),
        load_detector(live=True),
        make_codec(None),
    )
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        in_real_time(sound, Path(folder))
        if not given.hours:
            return
        heading("Hours fed", "MB in memory")
        with closing(Folder(Path(folder, "day"), "benchmark", 1e9, detector.model, codec)) as sink:
            monitor(Hurried(sound, given.hours), detector, [sink], codec)


if __name__ == "__main__":
    main()
