"""The phone page in real Chromium."""

import base64
import csv
import json
import re
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import tussis
from tests import support
from tests.server import Server, launch, static_site
from tests.support import RATE, SHIPPED, column, convert, onsets, write
from tests.visitor import Visitor
from tussis.basics.dsp.resampling import resample
from tussis.detection.batch import CountOptions
from tussis.detection.detectors import model_path
from tussis.detection.detectors.net import log_mel
from tussis.detection.detectors.speech import LENGTH, load_screen
from tussis.hearing import synthetic
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.segments import read_mono
from tussis.keeping.delivery.collector import analyse
from tussis.keeping.sketches.api import make_codec
from tussis.measures.scoring import match
from tussis.phone.site import write_site

expect.set_options(timeout=90_000)
PHONE = {"viewport": {"width": 390, "height": 800}}

#: Feeds the listener tenths of a second, each at its own time, and gives all that it reports.
LISTEN = """async ([sound, rate, times]) => {
  const { Listener } = await import("./detector/listener.js");
  const model = await (await import("./detector/model.js")).loadModel();
  const samples = new Float32Array(Uint8Array.from(atob(sound), (c) => c.charCodeAt(0)).buffer);
  const [events, coverage, size] = [[], {}, rate / 10];
  const listener = new Listener(model, 0, (found) => {
    events.push(...found.events);
    for (const span of found.coverage) coverage[`${span.kind} ${span.start_ms}`] = span;
  });
  times.forEach((end, at) => listener.hear(samples.slice(at * size, (at + 1) * size), rate, end));
  listener.pause();
  return [events, Object.values(coverage).map((span) => [span.kind, span.start_ms, span.end_ms])];
}"""
LOSE_AN_ANSWER = """() => {
  const real = fetch;
  window.fetch = async (url, options) => {
    const response = await real(url, options);
    if (options.method === "PUT") throw new TypeError("lost");
    return response;
  };
}"""
KEEP_TRACKS = """{
  const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
  window.tracks = [];
  navigator.mediaDevices.getUserMedia = async (wish) => {
    const stream = await open(wish);
    tracks.push(...stream.getTracks());
    return stream;
  };
}"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("host")
    write_site(folder / "any/where", SHIPPED)
    with static_site(folder) as url:
        yield url


def opened(chromium, url, path="/any/where/", **options):
    visitor = Visitor(chromium, url, **PHONE, **options)
    visitor.page.goto(path)
    return visitor


def exported(page, name):
    with page.expect_download(timeout=240_000) as download:
        page.get_by_role("button", name=name).click()
    return Path(download.value.path())


def counted(page, *files):
    page.locator("input[type=file]").set_input_files(files)
    return list(csv.DictReader(exported(page, "Export CSV").read_text("utf-8-sig").splitlines()))


def agreement(rows, events):
    pairs = [
        (rows[i], events[j])
        for i, j in match([float(row["start"]) for row in rows], [e.start for e in events], 0.06)
    ]
    return sum(row["label"] == event.label for row, event in pairs) / max(len(rows), len(events))


def listened(page, sound, rate, times=None):
    times = times or [100 * (at + 1) for at in range(len(sound) * 10 // rate)]
    return page.evaluate(LISTEN, [base64.b64encode(sound.astype("<f4")).decode(), rate, times])


def test_it_agrees_with_count_on_real_coughs_at_three_rates(chromium, site, real, tmp_path):
    source = write(tmp_path / "16000.wav", real[0][: 130 * RATE])
    forms = {"44100.m4a": "-ar 44100", "48000.wav": "-ar 48000 -af pan=stereo|c0=c0|c1=-1*c0"}
    files = [source, *(convert(source, tmp_path / name, how) for name, how in forms.items())]
    visitor = opened(chromium, site)
    rows = counted(visitor.page, *files)
    assert list(rows[0]) == ["file", "start", "end", "label", "score", "level", "height", "counted"]
    for file in files:
        events = tussis.detect(file, model=SHIPPED).events
        assert len(events) > 60
        assert agreement([row for row in rows if row["file"] == file.name], events) >= 0.97
    visitor.check()


def test_live_events_levels_and_sketches_are_those_of_python(chromium, site, real, tmp_path):
    quiet = np.random.default_rng(0).normal(0, 1e-3, 55 * RATE).astype(np.float32)
    quiet[30 * RATE :] += real[0][: 25 * RATE]
    page, codec = opened(chromium, site).page, make_codec(None)
    expected = analyse(
        str(write(tmp_path / "a.wav", quiet, subtype="FLOAT")), CountOptions(model=SHIPPED)
    )
    events, coverage = listened(page, quiet, RATE)
    assert len(events) == len(expected.detections) > 8 and coverage == [["heard", 1, 55_001]]
    for own, python in zip(events, expected.detections, strict=True):
        assert (own["start_ms"] - 1, own["end_ms"] - 1) == (python.start_ms, python.end_ms)
        assert (own["label"], own["near_miss"], own["sketch"]["samples"]) == (
            python.label,
            python.near_miss,
            python.length,
        )
        assert own["score"] == pytest.approx(python.score, abs=0.003)
        assert (own["level"], own["height"]) == pytest.approx(
            (python.level, python.height), abs=0.11
        )
        ours, theirs = (
            codec.spectrum(data, python.length)[0]
            for data in (base64.b64decode(own["sketch"]["data"]), python.sketch)
        )
        np.testing.assert_allclose(ours, theirs, atol=0.01 * theirs.max())
    for rate in (44_100, 8000):
        sound = resample(quiet[25 * RATE :], RATE, rate)
        rows = [
            {"start": e["start_ms"] / 1000, **e}
            for e in listened(page, sound, rate)[0]
            if not e["near_miss"]
        ]
        assert agreement(rows, tussis.detect(sound, rate, model=SHIPPED).events) >= 0.9


def test_its_speech_screen_and_its_likenesses_are_those_of_python(chromium, site, corpus, real):
    talk = next(clip for clip in corpus.in_folds([0]) if clip.sound == "speech")
    windows = [read_mono(AudioFile(str(talk.path)), RATE)[:LENGTH], real[0][RATE:][:LENGTH]]
    page, codec = opened(chromium, site).page, make_codec(None)
    sketch = codec.encode(cough := real[0][round(real[1][0] * RATE) :][:5000])
    scores, sound = page.evaluate(
        """async ([windows, sketch]) => {
          const model = await (await import("./detector/model.js")).loadModel();
          const score = (await import("./detector/screen.js")).speechScore(model);
          const sound = (await import("./detector/voice.js")).voiced(model, sketch);
          return [windows.map((own) => score(Float32Array.from(own))), [...sound]];
        }""",
        [
            [window.tolist() for window in windows],
            {"samples": len(cough), "data": base64.b64encode(sketch).decode()},
        ],
    )
    assert scores == pytest.approx(list(map(load_screen().speech, windows)), abs=0.002)
    assert scores[0] > 0.9
    spectra = [log_mel(np.float32(own)) for own in (sound, codec.decode(sketch, len(cough)))]
    assert np.corrcoef(*(own.ravel() for own in spectra))[0, 1] > 0.85


def test_lost_time_and_a_muted_microphone_are_gaps_and_noise_is_flagged(chromium, site):
    sound = np.random.default_rng(0).normal(0, 1e-3, 40 * RATE)
    sound[5 * RATE : 6 * RATE] = sound[10 * RATE : 15 * RATE] = 0
    sound[25 * RATE :] *= 150
    # A minute is lost at 25 s, and later the clock is set back.
    times = [100 * (at + 1) + 60_000 * (at >= 250) - 3_600_000 * (at >= 300) for at in range(400)]
    assert listened(opened(chromium, site).page, sound, RATE, times)[1] == [
        ["heard", 1, 10_001],
        ["heard", 15_000, 25_000],
        ["heard", 85_000, 100_000],
        ["noisy", 85_000, 100_000],
    ]


def test_it_runs_an_adapted_model(chromium, tmp_path):
    sound, coughs, barks = support.coughs_and_barks(12, 0)
    rows = [f"{t},cough" for t in coughs] + [f"{t},dog" for t in barks]
    (tmp_path / "a.csv").write_text("start,label\n" + "\n".join(rows))
    fooled = model_path("net", "0.1")  # it takes both sounds for coughs
    tussis.adapt(write(tmp_path / "a.wav", sound), tmp_path / "me.onnx", model=fooled)
    write_site(tmp_path / "site", tmp_path / "me.onnx")
    other = write(tmp_path / "=b, ñ.wav", support.coughs_and_barks(12, 1)[0])
    with static_site(tmp_path / "site") as url:
        found = counted(opened(chromium, url, "/").page, other)
    expected = tussis.detect(other, model=tmp_path / "me.onnx")
    assert len(onsets(expected)) < 0.7 * len(onsets(tussis.detect(other, model=fooled)))
    assert agreement(found, expected.events) == 1 and found[0]["file"] == "./=b, ñ.wav"


def test_what_it_cannot_do_is_said_plainly_in_spanish(chromium, site, tmp_path):
    visitor = opened(chromium, site, locale="es-MX")
    page = visitor.page
    (tmp_path / "notas.wav").write_text("no es sonido")
    long = write(tmp_path / "larga.wav", np.zeros(31 * 60 * 8000, np.int16), 8000)
    for file, said in (
        (tmp_path / "notas.wav", "No es una grabación"),
        (long, "más de 30 minutos"),
    ):
        page.locator("input[type=file]").set_input_files(file)
        expect(page.locator("#unread")).to_contain_text(f"{file.name}: ")
        expect(page.locator("#unread")).to_contain_text(said)
    page.get_by_role("button", name="Empezar a escuchar").click()
    expect(page.locator("#status")).to_contain_text("micrófono")
    visitor.check()
    page.add_init_script("Object.defineProperty(window, 'isSecureContext', { value: false })")
    page.reload()
    page.get_by_label("Idioma").select_option("en")
    expect(page.get_by_text("begins with https://")).to_be_visible()
    expect(page.get_by_role("button", name="Start listening")).to_be_disabled()


def test_a_night_with_no_network_and_a_reload_reaches_the_study_once(playwright, real, tmp_path):
    study, first = tmp_path / "s.db", next(at for at in real[1] if at > 1) - 0.5
    sound = real[0][round(first * RATE) :][: 4 * RATE]
    heard = write(tmp_path / "room.wav", sound + synthetic.recording([], 4)[: len(sound)] / 10)
    support.tussis("study", "participant", study, "P1", "--timezone", "UTC")
    fake = [
        "--use-fake-device-for-media-stream",
        "--use-fake-ui-for-media-stream",
        f"--use-file-for-fake-audio-capture={heard}",
    ]
    with Server(study) as server, launch(playwright, *fake) as chromium:
        visitor, port = opened(chromium, server.url, "/phone"), server.port
        page, sent = visitor.page, []
        visitor.context.on("request", lambda request: sent.append((request.url, request.post_data)))
        page.evaluate("navigator.serviceWorker.ready")
        server.kill()
        visitor.context.set_offline(True)
        page.reload()
        page.add_init_script(KEEP_TRACKS)
        page.get_by_role("button", name="Start listening").click()
        expect(page.locator("#coughs")).to_have_text(re.compile(r"^[1-9]"))
        visitor.check()

        page.reload()  # it goes on by itself
        expect(page.locator("#status")).to_contain_text("Listening.")
        page.wait_for_timeout(2500)
        page.evaluate("tracks.at(-1).stop()")  # as when a call takes the microphone
        expect(page.locator("#status")).to_contain_text("not counted")
        expect(page.locator("#status")).to_contain_text("Listening.")
        page.wait_for_timeout(2500)
        page.get_by_role("button", name="Stop").click()
        expect(page.get_by_role("button", name="Start listening")).to_be_visible()
        expect(page.locator("#nights")).to_contain_text("Not listening for")
        visitor.check()
        rows = list(csv.DictReader(exported(page, "Export CSV").read_text().splitlines()))
        export = exported(page, "Export for a study").rename(tmp_path / "phone.json")
        granted = [
            own for each in json.loads(export.read_text())["granted"].values() for own in each
        ]
        assert len(granted) == 3 and not any(
            own["autoGainControl"] or own["noiseSuppression"] or own["echoCancellation"]
            for own in granted
        )

        visitor.context.set_offline(False)
        with Server(study, port=port) as server:
            nurse = Visitor(chromium, server.url)
            nurse.page.goto(server.link())
            nurse.page.goto("/participants/1/settings")
            nurse.page.get_by_role("button", name="Pair a phone").click()
            link = nurse.page.locator(".qr").get_attribute("data-link")
            nurse.check()
            page.evaluate(LOSE_AN_ANSWER)
            page.goto(link)
            page.get_by_role("button", name="they are mine").click()
            expect(page.locator("#paired")).to_contain_text(
                re.compile("Waiting to be sent.*cannot be reached")
            )
            page.reload()
            expect(page.locator("#paired")).to_contain_text("Everything has been sent")
            code = link.partition("=")[2]
            assert "#" not in page.url
            assert (
                server.client().post("/api/v1/pair", json={"code": code, "name": "x"}).status_code
                == 403
            )

            for _ in "ab":  # the export then adds nothing
                stored = column(study, "events", "offset", "label", "counted")
                assert sorted(stored) == sorted((float(r["start"]), r["label"], True) for r in rows)
                assert column(study, "trends", "warning") == [None]
                tussis.Study(study).add(export, participant="P1")
            spans = [
                (datetime.fromisoformat(part["delivery"]["start"]).timestamp(), span)
                for part in json.loads(export.read_text())["deliveries"]
                for span in part["delivery"]["coverage"]
            ]
            edges = [
                start + span[key] / 1000 for start, span in spans for key in ("start_ms", "end_ms")
            ]
            monitored = sum(column(study, "hourly", "monitored_seconds"))
            assert len(rows) >= 4 and len(edges) >= 6 and edges == sorted(edges)
            assert monitored == pytest.approx(sum(edges[1::2]) - sum(edges[::2]), abs=0.01)
            assert monitored < edges[-1] - edges[0] - 2

            bodies = [body for _, body in sent if body]
            assert bodies and sum(map(len, bodies)) < 5000 + 1000 * len(rows)  # no room for audio
            assert not any(code in url.partition("#")[0] or "tussis_" in url for url, _ in sent)
            page.once("dialog", lambda dialog: dialog.accept())
            page.get_by_role("button", name="Erase everything").click()
            expect(page.locator("#paired")).to_be_hidden()
            assert len(exported(page, "Export CSV").read_text().splitlines()) == 1
