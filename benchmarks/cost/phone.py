"""The phone page in Chromium: its agreement with `tussis count`, its load, and its memory.

No phone is involved. Chromium can slow only a page's own thread, so the load is that of the
worker's code run there, without the microphone and the screen. Linux only.
"""

import csv
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import tussis
from benchmarks.common import RATE, arguments, busy_sound, heading, machine, row, snoring
from benchmarks.cost.net import night
from tests.server import browser, static_site
from tests.support import write
from tussis.basics.dsp import Samples
from tussis.basics.dsp.resampling import resample
from tussis.measures.scoring import match
from tussis.phone.site import write_site

SECONDS = 600
SLOWER = 4
MICROPHONE = 48_000  # Hz

LOAD = """async ([name, rate, seconds]) => {
  const { Listener } = await import("./detector/listener.js");
  const model = await (await import("./detector/model.js")).loadModel();
  const sound = new Float32Array(await (await fetch(name)).arrayBuffer());
  const [listener, start] = [new Listener(model, 0, () => {}), performance.now()];
  for (let at = 0; at < seconds * rate; at += rate / 4)
    listener.hear(sound.slice(at, at + rate / 4), rate, 250 + (1000 * at) / rate);
  listener.pause();
  return (performance.now() - start) / 1000 / seconds;
}"""
#: Feeds the real worker, which stores what it finds. Each call of `anHour` goes on from the last.
FEEDER = """async ([name, rate]) => {
  const { ask, on } = await import("./counter.js");
  const sound = new Float32Array(await (await fetch(name)).arrayBuffer());
  const { port1, port2 } = new MessageChannel();
  await ask("begin");
  await ask("hear", { port: port2, granted: {} }, [port2]);
  document.getElementById("dark").hidden = false;
  let [end, heard] = [Date.now(), () => {}];
  on("heard", () => heard());
  window.anHour = async () => {
    for (let block = 0; block < 4 * 3600; block++) {
      const at = ((block * rate) / 4) % sound.length;
      end += 250;
      port1.postMessage({ samples: sound.slice(at, at + rate / 4), rate, end });
      await new Promise((resolve) => (heard = resolve));
    }
    return (await (await import("./store.js")).recordings())[0].events;
  };
}"""


def agreement(page: Any, folder: Path, sound: Samples) -> None:
    heading("Rate, Hz", "Events of `count`", "Of the page", "Agreement")
    for rate in (16_000, 44_100, 48_000):
        path = write(folder / f"{rate}.wav", resample(sound, RATE, rate), rate)
        page.locator("input[type=file]").set_input_files(path)
        with page.expect_download(timeout=0) as download:
            page.get_by_role("button", name="Export CSV").click()
        lines = Path(download.value.path()).read_text("utf-8-sig").splitlines()
        rows = [own for own in csv.DictReader(lines) if own["file"] == path.name]
        events = tussis.detect(path).events
        pairs = match([float(own["start"]) for own in rows], [e.start for e in events], 0.06)
        same = sum(rows[i]["label"] == events[j].label for i, j in pairs)
        row(rate, len(events), len(rows), f"{same / (len(rows) + len(events) - same):.1%}")


def load(page: Any) -> None:
    heading("Share of a core", "At full speed", f"Slowed {SLOWER} times")
    control = page.context.new_cdp_session(page)
    for name, title, seconds in (
        ("busy", "Unbroken sound", 120),
        ("snores", "Snores, one every 4 s (simulated)", 120),
        ("night", "95% room hiss (simulated)", SECONDS),
    ):
        shares = []
        for rate in (1, SLOWER):
            control.send("Emulation.setCPUThrottlingRate", {"rate": rate})
            shares.append(f"{page.evaluate(LOAD, [name, MICROPHONE, seconds]):.1%}")
        row(title, *shares)


def memory(chromium: Any, page: Any, hours: int) -> None:
    heading("Hours of the simulated night", "Events stored", "The page's process, MB")
    page.evaluate(FEEDER, ["night", MICROPHONE])
    control = chromium.new_browser_cdp_session()
    for hour in range(1, hours + 1):
        stored = page.evaluate("anHour()")
        processes = control.send("SystemInfo.getProcessInfo")["processInfo"]
        own = max((p for p in processes if p["type"] == "renderer"), key=lambda p: p["cpuTime"])
        kilobytes = Path(f"/proc/{own['id']}/status").read_text().partition("VmRSS:")[2].split()[0]
        row(hour, stored, f"{int(kilobytes) * 1024 / 1e6:.0f}")


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--hours", type=int, default=8, help="over which to follow its memory")
    given = parser.parse_args()
    sound, snores = busy_sound(given.corpus, SECONDS), snoring(given.corpus, 120)
    print(machine())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print(f"The site is {write_site(folder) / 1e6:.1f} MB.")
        for kind, own in (("busy", sound), ("snores", snores), ("night", night(sound))):
            np.asarray(resample(own, RATE, MICROPHONE), "<f4").tofile(folder / kind)
        with static_site(folder) as url, browser() as chromium:
            for measure in (
                load,
                lambda page: agreement(page, folder, sound),
                lambda page: memory(chromium, page, given.hours),
            ):
                with chromium.new_context(service_workers="block") as context:
                    (page := context.new_page()).goto(url)
                    measure(page)


if __name__ == "__main__":
    main()
