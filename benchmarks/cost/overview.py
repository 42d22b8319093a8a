"""The overview of 300 simulated people with 30 days of hours each, from nothing kept.

It uses only the commands and the routes, so another release can be timed beside this one, by
putting its `src` on `PYTHONPATH`.
"""

import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks.common import heading, machine, row
from tests.server import Server
from tussis import Study

PEOPLE, DAYS = 300, 30


def write_counts(path: Path) -> None:
    rng, first_day = np.random.default_rng(0), date.today() - timedelta(DAYS)
    hours = np.datetime64(f"{first_day}T00:00") + np.arange(24 * DAYS).astype("m8[h]")
    rhythm = 1 + 0.7 * np.cos(2 * np.pi * (np.arange(len(hours)) - 14) / 24)
    with path.open("w") as file:
        file.write("participant,hour,monitored_seconds,coughs,group,treatment_start\n")
        for person in range(PEOPLE):
            by_day = rng.normal(2.5, 0.8) + rng.normal(0, 0.4, DAYS)
            by_day += rng.normal(-0.03, 0.04) * np.arange(DAYS)
            coughs = rng.poisson(np.repeat(np.exp(by_day), 24) * rhythm)
            details = f"{'AB'[person % 2]},{first_day + timedelta(2)}"
            rows = zip(hours.astype(str), coughs, strict=True)
            file.writelines(f"P{person:03},{hour},3600,{count},{details}\n" for hour, count in rows)


def main() -> None:
    print(machine())
    with tempfile.TemporaryDirectory() as name:
        study, counts = Path(name, "s.db"), Path(name, "counts.csv")
        write_counts(counts)
        Study(study).import_counts(counts, timezone="UTC")
        Study(study).protocol(least_hours=1)  # so that no line that was kept still holds
        with Server(study) as server:
            client = server.client(link=True)

            def seconds(path: str) -> float:
                start = time.perf_counter()
                while "Working out" in client.get(path).raise_for_status().text:
                    time.sleep(0.2)
                return time.perf_counter() - start

            heading("Request", "Seconds")
            row("The overview, worked out afresh", f"{seconds('/'):.1f}")
            for title, path in (
                ("The overview again", "/"),
                ("Groups", "/comparison"),
                ("A participant", "/participants/1"),
            ):
                row(f"{title}, median of 9", f"{np.median([seconds(path) for _ in range(9)]):.3f}")
            status = Path(f"/proc/{server.process.pid}/status").read_text()
    megabytes = int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    print(f"\nThe server's peak memory was {megabytes:.0f} MB.")


if __name__ == "__main__":
    main()
