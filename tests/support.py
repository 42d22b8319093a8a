"""Audio for the tests, and the rule for what may be missing."""

import hashlib
import os
import shutil
import struct
import subprocess
import sys
import time
from datetime import datetime
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests import forking
from tussis import Study
from tussis.basics.dsp.resampling import resample
from tussis.basics.formats.times import localise
from tussis.detection.detectors import model_path
from tussis.detection.verifying.plan import Mark
from tussis.detection.verifying.work import Entry
from tussis.events import Event, Label
from tussis.hearing import Block, synthetic
from tussis.keeping.delivery.payload import Detection, Origin, Payload, Recording, Stretch
from tussis.measures.hours import to_ms
from tussis.study.storage import recordings
from tussis.study.storage.database import Database
from tussis.study.storage.schema import participants
from tussis.study.tables import read_study

SHARED = Path(__file__).parents[2] / "shared"
SHIPPED = model_path("net")
RATE = 16_000


def need(present, what):
    """Skip without it, except in CI, which must provide everything."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def need_module(name):
    need(find_spec(name), f"the {name} package")


def tool(name, *arguments):
    need(shutil.which(name), f"the {name} command")
    return subprocess.run([name, *map(str, arguments)], check=True, capture_output=True).stdout


def convert(source, target, options=""):
    """Save a WAV in the form that the target's name and FFmpeg's options ask for."""
    if target.suffix == ".amr":
        tool("sox", "-R", source, "-r", 8000, "-t", "amr-nb", "-C", 7, target)
    elif "-live" in options or "pipe:" in options:  # written without seeking, as browsers do
        target.write_bytes(tool("ffmpeg", "-i", source, *options.split()))
    else:
        tool("ffmpeg", "-i", source, *options.split(), target)
    return target


def write(path, samples, rate=RATE, subtype="PCM_16"):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        soundfile.write(file, samples, rate, subtype, format="WAV")
    return path


def chunk(name, content):
    return name + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)


def wav_bytes(samples, before=b"", after=b""):
    """A 16-bit WAV, with further chunks either side of its sound."""
    form = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 1, RATE, 2 * RATE, 2, 16))
    sound = chunk(b"data", (samples * 32768).round().astype("<i2").tobytes())
    return chunk(b"RIFF", b"WAVE" + form + before + sound + after)


def audiomoth(when):
    comment = f"Recorded at {when} by AudioMoth 24E144085F256163 at medium gain.\0"
    return chunk(b"LIST", b"INFO" + chunk(b"ICMT", comment.encode()))


def tussis(*arguments, status=0, **options):
    """Run the real command, and check its exit status."""
    words = list(map(str, arguments))
    if forking.CAN_FORK and set(options) <= {"cwd"}:
        done = forking.run(words, **options)
    else:
        command = [sys.executable, "-m", "tussis", *words]
        done = subprocess.run(command, capture_output=True, **options)
    done.out, done.err = (
        text.decode(errors="surrogateescape") for text in (done.stdout, done.stderr)
    )
    assert done.returncode == status, done.err
    return done


def imitating(folder, code):
    """An environment in which every Python process first runs this code."""
    (folder / "site").mkdir()
    (folder / "site/sitecustomize.py").write_text(code)
    return os.environ | {"PYTHONPATH": str(folder / "site")}


def cough(start, end=None, score=0.9):
    return Event(start, start + 0.3 if end is None else end, Label.COUGH, score)


def coughs_and_barks(each, seed):
    """Synthetic sound, and the times of its coughs and of a higher sound that `net` also counts."""
    rng = np.random.default_rng(seed)
    starts = 1.5 * (1 + rng.permutation(2 * each))
    sound = rng.normal(0, 3e-4, round((starts.max() + 2) * RATE))
    for number, start in enumerate(starts):
        own = resample(synthetic.cough(rng), RATE * (1.25 if number >= each else 1), RATE)
        sound[round(start * RATE) :][: len(own)] += 0.3 * own / np.abs(own).max()
    return sound.astype(np.float32), sorted(starts[:each].tolist()), sorted(starts[each:].tolist())


def listen(desk, listener, truth, until=float("inf")):
    """Hear the first recording's queue up to a time, and mark the coughs that start at `truth`."""
    for number, start, end, _ in desk.queue(listener, sittings=1):
        times = [round(1000 * time) for time in truth if start <= 1000 * time < end]
        if start < 1000 * until:
            marks = [Mark(time, time + 250, "cough") for time in times]
            desk.save(listener, number, Entry(listener.name, start, marks, is_heard=True))


def onsets(result):
    return [event.start for event in result.events if event.label == "cough"]


class Blocks:
    """A source that delivers samples in blocks of the given sizes, over and over."""

    def __init__(self, samples, rate, sizes):
        self.name, self.warnings = "blocks", []
        self.samples, self.rate, self.sizes = samples.reshape(len(samples), -1), rate, sizes

    def blocks(self):
        at = 0
        while at < len(self.samples):
            for size in self.sizes:
                yield Block(
                    min(at, len(self.samples)) / self.rate, self.samples[at : at + size], self.rate
                )
                at += size


def start(*arguments, **options):
    """Start the real command, and leave it running."""
    return subprocess.Popen([sys.executable, "-m", "tussis", *map(str, arguments)], **options)


def put(
    study, code, start, hours, coughs=(), flags=(), zone="America/Lima", near_misses=(), **details
):
    """Store a recording without audio. `coughs` are seconds, and `flags` kind, start and end."""
    thresholds = {Label.COUGH: details.pop("threshold", 0.5), Label.SNEEZE: 0.5}
    model, device = details.pop("model", "test"), details.pop("device", None)
    found = Payload(Origin("net", model, "0", thresholds, None))
    scored = sorted([*((t, 0.9) for t in coughs), *((t, 0.4) for t in near_misses)])
    found.detections = [
        Detection(i, round(1000 * t), round(1000 * t) + 300, Label.COUGH, score, score < 0.5)
        for i, (t, score) in enumerate(scored)
    ]
    spans = [("heard", 0, 3600 * hours), *flags]
    found.coverage = [Stretch(kind, round(1000 * a), round(1000 * b)) for kind, a, b in spans]
    digest = hashlib.sha256(f"{code} {start}".encode()).hexdigest()
    simulated = details.pop("simulated", False)
    person = Study(study).people.save(code, timezone=zone, **details).person
    with Database(study) as database, database.writing() as connection:
        if simulated:
            connection.execute(participants.update().filter_by(id=person.id).values(simulated=True))
        moment = localise(datetime.fromisoformat(start), person.zone)
        recording = Recording(digest, f"{start[:13]}.wav", to_ms(moment), "option", device)
        recordings.append(connection, person.id, recording, found)
    return digest[:12]


def column(study, table, *names, **options):
    rows = [tuple(row[name] for name in names) for row in read_study(study, table, **options)]
    return rows if len(names) > 1 else [row[0] for row in rows]
