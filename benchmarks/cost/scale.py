"""Simulated studies of up to 300 people and 60 days: commands, pages, devices, and an import."""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path

import numpy as np
from sqlalchemy import func, select

from benchmarks.common import TUSSIS, heading, machine, measure, row
from tests.server import Server
from tussis.study.simulation import add_cohort
from tussis.study.storage import devices
from tussis.study.storage.database import Database
from tussis.study.storage.schema import events

DELIVERIES = 20  # by each device, of five events


def count_events(study: Path) -> int:
    with Database(study) as database, database.reading() as connection:
        return connection.scalar(select(func.count()).select_from(events)) or 0


def commands(folder: Path) -> Path:
    heading("Participants", "Events", "One report, s", "Daily table, s", "Cohort report, s")
    for size in (10, 100):
        study = folder / f"{size}.db"
        with Database(study, create=True) as database:
            add_cohort(database, size, 60, date(2026, 3, 1), baseline=33)
        report = ("study", "report", study, "-o", folder / "a.html")
        calls = (*report, "--participant", "SIM-003"), ("study", "export", study), report
        row(
            size,
            f"{count_events(study):,}",
            *(f"{measure(*TUSSIS, *c).seconds:.1f}" for c in calls),
        )
    return study


def importing(folder: Path) -> None:
    """250 MB of hours: 760 people, for 417 days each."""
    rng, counts = np.random.default_rng(0), folder / "counts.csv"
    hours = np.datetime64("2025-01-01T00:00") + np.arange(10_000).astype("m8[h]")
    with counts.open("w") as file:
        file.write("participant,hour,monitored_seconds,coughs\n")
        for person in range(760):
            rows = zip(hours.astype(str), rng.poisson(10, len(hours)), strict=True)
            file.writelines(f"P-{person:04},{hour}Z,3600,{coughs}\n" for hour, coughs in rows)
    cost = measure(*TUSSIS, "study", "import", folder / "counts.db", counts, "--timezone", "UTC")
    size = counts.stat().st_size / 1e6
    print(f"\n{size:.0f} MB of hours took {cost.seconds:.0f} s and {cost.megabytes:.0f} MB.")


def slowest(action: Callable[[int], object], times: int = 10) -> str:
    spans = []
    for number in range(times):
        start = time.perf_counter()
        action(number)
        spans.append(time.perf_counter() - start)
    return f"{max(spans):.2f}"


def pages(server: Server) -> None:
    client, english = server.client(link=True), {"Accept-Language": "en"}
    client.headers["Accept-Language"] = "es"
    heading("Request, in Spanish", "Slowest of ten, s")

    def overview(_: int) -> None:
        while "Working out" in client.get("/", headers=english).raise_for_status().text:
            pass

    row("The first overview, complete", slowest(overview, 1))
    client.post("/protocol", data={"least_hours": 1})
    row("The same after a change of protocol, or an upgrade", slowest(overview, 1))
    paths = {
        "Overview": "/",
        "Participant": "/participants/{}",
        "A day's events": "/participants/{}/events?day=2026-02-01",
        "Review queue": "/participants/{}/candidates?order=doubt",
        "The week's sample": "/participants/{}/candidates?order=week",
        "Review": "/participants/{}/review",
        "Check by ear": "/participants/{}/check",
        "To do": "/worklist",
        "Nights": "/participants/{}/nights",
        "Personal model": "/participants/{}/model",
        "Settings": "/participants/{}/settings",
        "A report to print": "/report?participant={}",
        "Overview, searched and sorted": "/?q=SIM&sort=change",
        "Groups": "/comparison",
        "Recordings": "/recordings",
        "Add recordings": "/add",
        "Activity": "/activity",
    }
    for title, path in paths.items():
        row(title, slowest(lambda n, path=path: client.get(path.format(n + 1)).raise_for_status()))
    queue = client.get("/participants/3/candidates").json()["events"]

    def judge_and_fetch(n: int) -> None:
        client.post(
            f"/events/{queue[n]['id']}/verdict", data={"verdict": "cough"}
        ).raise_for_status()
        for part in ("sound.wav", "spectrogram.png"):
            client.get(f"/events/{queue[n + 1]['id']}/{part}").raise_for_status()

    row("A verdict, then the next sound and picture", slowest(judge_and_fetch))

    def peak() -> float:
        status = Path(f"/proc/{server.process.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6

    before, part = peak(), os.urandom(10**6)
    client.put("/uploads/1?name=big.wav", content=(part for _ in range(2000))).raise_for_status()
    print(f"\nPeak memory: {before:.0f} MB before a 2 GB upload, and {peak():.0f} MB after.")


def participants_page(folder: Path) -> None:
    """The server's CPU time, which other load disturbs less than it does the clock."""
    with Database(study := folder / "300.db", create=True) as database:
        add_cohort(database, 300, 60, date(2026, 3, 1), baseline=33)
    with Server(study) as server:
        client, seconds = server.client(link=True), []

        def used() -> float:
            fields = Path(f"/proc/{server.process.pid}/stat").read_text().rpartition(")")[2].split()
            user, system = map(int, fields[11:13])
            return (user + system) / os.sysconf("SC_CLK_TCK")

        client.get("/participants/300").raise_for_status()
        for id in range(1, 300, 5):
            before = used()
            client.get(f"/participants/{id}").raise_for_status()
            seconds.append(used() - before)
    median, most = np.median(seconds), max(seconds)
    print(f"\nA participant's page, among 300 with {count_events(study):,} events:")
    print(f"{median:.2f} s of CPU at the median of {len(seconds)}, and {most:.2f} s at most.")


def many_devices(server: Server, study: Path) -> None:
    with Database(study) as database, database.writing() as connection:
        tokens = [devices.add_device(connection, id, "benchmark") for id in range(1, 101)]
    clients = {token: server.client() for token in tokens}

    def send(token: str) -> None:
        for turn in range(DELIVERIES):
            numbers = range(5 * turn, 5 * turn + 5)
            body = {
                "name": "benchmark",
                "start": "2026-03-02T10:00:00Z",
                "detector": {
                    "method": "a",
                    "model": "a",
                    "version": "1",
                    "thresholds": {"cough": 0},
                },
                "events": [
                    {"number": n, "start_ms": n, "end_ms": n, "label": "cough", "score": 1}
                    for n in numbers
                ],
                "coverage": [{"start_ms": 0, "end_ms": 5 * turn + 5}],
            }
            headers = {"Authorization": f"Bearer {token}"}
            clients[token].put(
                f"/api/v1/recordings/{'a' * 16}", json=body, headers=headers
            ).raise_for_status()

    before, start = count_events(study), time.perf_counter()
    with ThreadPoolExecutor(len(tokens)) as pool:
        list(pool.map(send, tokens))
    seconds, sent = time.perf_counter() - start, 5 * DELIVERIES * len(tokens)
    stored = count_events(study) - before
    print(f"100 devices at once: {stored:,} of {sent:,} events stored, in {seconds:.0f} s.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["import", "study", "page"])
    only = parser.parse_args().only
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        if only in (None, "import"):
            importing(Path(folder))
        if only in (None, "page"):
            participants_page(Path(folder))
        if only in (None, "study"):
            study = commands(Path(folder))
            with Server(study) as server:
                pages(server)
                many_devices(server, study)


if __name__ == "__main__":
    main()
