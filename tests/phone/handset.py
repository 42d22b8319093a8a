"""A patient's phone, in real Chromium, and nights to put on it."""

import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from playwright.sync_api import expect

from tests.server import launch
from tests.support import wait_for, write
from tests.visitor import Visitor
from tussis.hearing import synthetic

expect.set_options(timeout=90_000)
PHONE = {"viewport": {"width": 390, "height": 800}}

#: Stores nights through the page's own code. Each cough has the sketch of a burst of noise.
SEED = """async (nights) => {
  const store = await import("./store.js");
  const model = await (await import("./detector/model.js")).loadModel();
  const burst = new Float32Array(5000).map((_, at) => (Math.random() - 0.5) * Math.exp(-at / 1500));
  const data = (await import("./detector/sketch.js")).sketcher(model)(burst);
  const cough = { label: "cough", score: 0.9, near_miss: false, level: -20, height: 30 };
  for (const { start, coughs, lengths, coverage } of nights) {
    const sketch = { samples: burst.length, data };
    const events = coughs.map((start_ms, at) => {
      return { ...cough, start_ms, end_ms: start_ms + (lengths?.[at] ?? 300), sketch };
    });
    const id = await store.begin({ start, detector: model.detector });
    await store.append(id, { events, coverage });
  }
  dispatchEvent(new Event("tussis changed"));
}"""
#: With true, every write fails as it does on a full phone. Deleting still works.
FILL = """(isFull) => {
  for (const name of ["put", "add"]) {
    const real = (self[`real ${name}`] ??= IDBObjectStore.prototype[name]);
    const refuse = () => { throw new DOMException("full", "QuotaExceededError"); };
    IDBObjectStore.prototype[name] = isFull ? refuse : real;
  }
}"""


def night(days_ago, rate, hours=8.0, at=23.0, zone="UTC", noisy=()):
    """With evenly spaced coughs. `noisy` is a start and an end, in hours."""
    midnight = datetime.now(ZoneInfo(zone)).replace(hour=0, minute=0, second=0, microsecond=0)
    start = (midnight + timedelta(days=-days_ago, hours=at)).astimezone(UTC)
    length, count = round(3_600_000 * hours), round(rate * hours)
    coverage = [{"kind": "heard", "start_ms": 0, "end_ms": length}]
    if noisy:
        first, last = (round(3_600_000 * hour) for hour in noisy)
        coverage.append({"kind": "noisy", "start_ms": first, "end_ms": last})
    coughs = [round(length * (number + 0.4) / count) for number in range(count)]
    return {"start": round(1000 * start.timestamp()), "coughs": coughs, "coverage": coverage}


def with_microphone(playwright, folder):
    """A Chromium that hears a cough every second."""
    heard = write(folder / "room.wav", synthetic.recording([0.3, 1.3, 2.3, 3.3], 4))
    flags = "--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"
    return launch(playwright, *flags, f"--use-file-for-fake-audio-capture={heard}")


class Handset(Visitor):
    def __init__(self, chromium, url, path="/phone/", zone="UTC", before="", **options):
        super().__init__(chromium, url, **PHONE, timezone_id=zone, **options)
        self.context.add_init_script(before)
        self.questions, self.path = [], path
        self.page.on("dialog", lambda box: (self.questions.append(box.message), box.accept()))
        self.page.goto(path)

    def tap(self, name):
        self.page.get_by_role("button", name=name).first.click()

    def says(self, id, text):
        expect(self.page.locator(f"#{id}")).to_contain_text(text)

    def seed(self, *nights):
        self.page.evaluate(SEED, list(nights))

    def recordings(self):
        return self.page.evaluate("import('./store.js').then((store) => store.recordings())")

    def pair(self, code, answer="Yes"):
        self.page.goto(f"{self.path}#pair={code}")
        self.tap(answer)
        wait_for(lambda: self.page.evaluate("import('./clinic.js').then((own) => !own.isAsking())"))

    def start(self):
        self.tap("Start listening")
        self.says("status", "Listening.")

    def stop(self):
        self.tap("Stop")
        expect(self.page.locator("#listen")).to_have_text("Start listening")

    def fill_storage(self, is_full):
        for place in (self.page, *self.page.workers):
            place.evaluate(FILL, is_full)

    def send(self):
        """What the page says, once it has tried twice: the first try may have begun earlier."""
        self.page.evaluate(
            """async () => {
              const { send } = await import("./clinic.js");
              await send();
              await send();
              const [store, clinic] = [await import("./store.js"), await import("./clinic.js")];
              const { theirs, others, pairing } = await store.listening();
              const whole = await Promise.all(theirs.map(store.completed));
              await clinic.show((await import("./nights.js")).nightsOf(whole), others, pairing);
            }"""
        )
        return self.page.locator("#paired").text_content()


def code_for(nurse, participant_id):
    page = nurse.post(f"/participants/{participant_id}/pairing").text
    return re.search(r'id="code">(.*?)<', page)[1]
