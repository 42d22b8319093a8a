"""`tussis verify` on a day-long M4A: reading it, the next stretch, a jump, and memory."""

import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common import arguments, busy_sound, heading, machine, row, write_repeated
from benchmarks.cost.net import PART, encode, night
from tests.server import Server, browser

_TRIES = 20


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--hours", type=int, default=24)
    given = parser.parse_args()
    print(machine())
    with tempfile.TemporaryDirectory() as name, browser() as chromium:
        folder = Path(name)
        part = write_repeated(folder / "part.wav", night(busy_sound(given.corpus, PART)), PART)
        day, start = encode(part, "m4a", given.hours * 3600 // PART), time.perf_counter()
        with Server(day, "-o", folder / "labels.csv", command="verify") as server:
            heading(f"{given.hours} h of M4A", "Figure")
            row("Reading it, once, s", f"{time.perf_counter() - start:.0f}")
            page = chromium.new_page(viewport={"width": 1280, "height": 900})
            page.goto(server.link())
            page.get_by_role("button", name="Start listening").click()
            page.wait_for_selector("#desk[data-start]")
            steps, jumps, rng = [], [], np.random.default_rng(0)
            for taken in [steps, jumps] * _TRIES:
                page.wait_for_timeout(1000)  # the shortest stretch plays for longer
                before, start = page.get_attribute("#desk", "data-start"), time.perf_counter()
                if taken is steps:
                    page.keyboard.press("ArrowDown")
                else:
                    page.click("#map", position={"x": rng.uniform(60, 1100), "y": 10})
                page.wait_for_selector(f"#desk:not([data-start='{before}'])")
                taken.append(time.perf_counter() - start)
            for title, taken in (("The next stretch", steps), ("A jump", jumps)):
                row(f"{title}: median and slowest, s", f"{np.median(taken):.2f}, {max(taken):.2f}")
            status = Path(f"/proc/{server.process.pid}/status").read_text()
            row("The server's peak, MB", int(status.partition("VmHWM:")[2].split()[0]) // 977)
            heap = page.evaluate("performance.memory.totalJSHeapSize")
            row("The page's heap, MB", round(heap / 1e6))


if __name__ == "__main__":
    main()
