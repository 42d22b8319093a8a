"""Real Chromium, with a listener who knows the truth."""

import csv

import numpy as np
import pytest
from playwright.sync_api import expect

import tussis
from tests import support
from tests.server import Server
from tests.study.verifying.test_verified import desk_for
from tests.support import RATE, column, onsets, write
from tests.visitor import Visitor
from tussis.detection.verifying.desk import Listener
from tussis.hearing import synthetic
from tussis.measures.scoring import match

expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def hard(real, tmp_path_factory):
    """Twelve seconds of real coughs, of which the detector finds some and misses some."""
    sound, starts = real
    for first in range(0, len(sound) // RATE, 6):
        part = sound[first * RATE :][: 12 * RATE]
        truth = [t - first for t in starts if first <= t < first + 12]
        hits = len(match(onsets(tussis.detect(part, RATE)), truth))
        if 3 <= hits < len(truth) and min(np.diff([0, *truth, 12])) > 0.15:
            return write(tmp_path_factory.mktemp("hard") / "hard.wav", part), truth
    pytest.fail("the detector misses nothing")


#: A short stretch would otherwise play to its end, and move on, before a busy test has seen it.
PAUSE_AT_EACH_STRETCH = """
let shown;
new MutationObserver(([{ target }]) => {
  if (shown === target.dataset.start) return;
  shown = target.dataset.start;
  const key = new KeyboardEvent("keydown", { key: "ArrowLeft", bubbles: true });
  setTimeout(() => document.body.dispatchEvent(key));
}).observe(document, { subtree: true, attributeFilter: ["data-start"] });
"""


def place(page):
    return tuple(int(page.get_attribute("#desk", f"data-{name}")) for name in ("start", "end"))


def begin(page):
    page.get_by_role("button", name="Start listening").click()
    page.wait_for_selector("#desk[data-start]")


def mark_this_stretch(page, truth):
    """From the keyboard alone. Returns whether there is another."""
    page.keyboard.press("ArrowLeft")  # which pauses
    start, end = place(page)
    for _ in range(8):
        page.keyboard.press("n")
        page.keyboard.press("d")
    for time in (round(1000 * own) for own in truth if start <= 1000 * own < end):
        page.keyboard.press("Home")
        for key in ["ArrowRight"] * round((time - start) / 50) + ["c"]:
            page.keyboard.press(key)
    page.keyboard.press("Enter")
    page.wait_for_selector(f"#desk:not([data-start='{start}']), #outcome:not([hidden])")
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#saved")).to_have_text("Saved")
    return page.locator("#outcome").is_hidden()


def with_its_file(chromium, server, address, path):
    page = Visitor(chromium, server.url).page
    page.goto(server.link())
    page.goto(address)
    page.set_input_files("#file", path)
    return page


def test_a_count_ends_exact_across_a_reload_and_a_killed_server(chromium, hard, tmp_path):
    (wav, truth), labels = hard, tmp_path / "labels.csv"
    visitor = Visitor(chromium, "http://127.0.0.1")
    page = visitor.page
    page.add_init_script(PAUSE_AT_EACH_STRETCH)
    with Server(wav, "-o", labels, command="verify") as server:
        page.goto(server.link())
        expect(page.get_by_text("You will hear speech")).to_be_visible()
        visitor.check()
        begin(page)
        assert mark_this_stretch(page, truth)
        second = place(page)
        page.reload()
        begin(page)
        assert place(page) == second
        page.keyboard.press("ArrowLeft")
        server.kill()
        page.keyboard.press("c")
        expect(page.locator("#saved")).to_have_text("Not saved")
    page.on("dialog", lambda dialog: dialog.accept())
    with Server(wav, "-o", labels, command="verify") as server:
        page.goto(server.link())
        begin(page)
        assert place(page) == second
        while mark_this_stretch(page, truth):
            pass
        expect(page.locator("#headline")).to_have_text(f"{len(truth)} coughs, verified by ear")
    rows = csv.DictReader(labels.open(encoding="utf-8-sig"))
    marked = [float(row["start"]) for row in rows if row["label"] == "cough"]
    assert marked == pytest.approx(truth, abs=0.05)
    assert sorted(path.suffix for path in tmp_path.iterdir() if path.suffix != ".lock") == [
        ".csv",
        ".work",
    ]
    tussis.adapt(wav, model := tmp_path / "m.onnx", labels=labels)
    before, after = (match(onsets(tussis.detect(wav, model=own)), truth) for own in (None, model))
    assert len(after) >= len(before)


def test_the_web_app_asks_for_the_original_and_keeps_no_sound(chromium, demo_wav, tmp_path):
    wav = write(tmp_path / "2026-03-01 21.00.wav", synthetic.recording([1.0, 1.6], seconds=3))
    tussis.Study(study := tmp_path / "s.db").add(wav, participant="P1", timezone="UTC")
    with Server(study) as server:
        visitor = Visitor(chromium, server.url)
        page = visitor.page
        page.goto(server.link())
        page.goto("/participants/1")
        page.get_by_role("link", name="Check by ear").click()
        visitor.check()
        page.get_by_role("link", name="Verify by ear").click()
        page.wait_for_load_state()
        page.set_input_files("#file", demo_wav)
        expect(page.locator("#problem")).to_contain_text("not the file that was counted")
        visitor.faults.clear()  # the browser notes that refusal
        page.set_input_files("#file", wav.rename(tmp_path / "renamed.wav"))
        begin(page)
        while page.locator("#outcome").is_hidden() and place(page)[1] < 1000:
            page.wait_for_timeout(20)
        for key in ("n", "x", "z", "n", "o", "u", "z", "Enter"):
            page.keyboard.press(key)
        expect(page.locator("#headline")).to_have_text("1 cough, verified by ear")
        page.get_by_role("button", name="Close the file").click()
        expect(page.get_by_text("has been deleted from the server")).to_be_visible()
        visitor.check()
        assert [path.name for path in (tmp_path / "s.db.uploads").iterdir()] == ["lock"]
    assert column(study, "daily", "coughs", "someone_else", "verified_seconds") == [(1, 1, 3)]


def short_nights(study, count):
    sounds = (synthetic.recording([1.0, 1.6], seconds=3, seed=day) for day in range(count))
    paths = [
        write(study.with_name(f"2026-03-0{day} 21.00.wav"), sound)
        for day, sound in enumerate(sounds, 1)
    ]
    tussis.Study(study).add(paths, participant="P1", timezone="UTC")
    return paths


def test_a_reviewer_measures_several_recordings_at_once(chromium, demo_wav, tmp_path):
    paths = short_nights(study := tmp_path / "s.db", 2)
    tussis.Study(study).access.set_account("ann", "reviewer", "a long password")
    with Server(study) as server:
        visitor = Visitor(chromium, server.url)
        page = visitor.page
        page.request.post("/sign-in", form={"name": "ann", "password": "a long password"})
        page.goto("/participants/1")
        page.get_by_role("link", name="Check by ear").click()
        page.get_by_role("link", name="Measure several").click()
        page.wait_for_load_state()
        page.set_input_files("#file", [paths[0], demo_wav, paths[1]])
        expect(page.locator("#problem")).to_contain_text("demo.wav: No recording in the study")
        page.get_by_role("link", name="Go on with the others").click()
        begin(page)
        expect(page.locator("#headline")).to_have_text("4 coughs, verified by ear")
        page.get_by_role("button", name="Close the file").click()
        expect(page.get_by_text("has been deleted from the server")).to_be_visible()
        assert [path.name for path in (tmp_path / "s.db.uploads").iterdir()] == ["lock"]
    assert set(column(study, "accuracy", "recordings")) == {2}


def test_a_second_listener_is_blind_and_a_lock_is_told_before_any_mark(chromium, tmp_path):
    (path,) = short_nights(study := tmp_path / "s.db", 1)
    with Server(study) as server:
        page = with_its_file(chromium, server, "/verify/1", path)
        page.get_by_label("Your name").fill("ann")
        begin(page)
        expect(page.locator("#headline")).to_contain_text("verified by ear")
        page.reload()
        expect(page.get_by_label("Your name")).to_have_value("ann")
        page.goto("/participants/1/check")
        assert "2 coughs" not in page.inner_text("main")
        page.get_by_role("link", name="Be the second listener").click()
        expect(page.get_by_label("Your name")).to_have_value("")
        page.get_by_label("Your name").fill("bo")
        page.evaluate(PAUSE_AT_EACH_STRETCH)
        begin(page)
        tussis.Study(study).lock(path.name)
        page.keyboard.press("c")
        expect(page.locator("#problem")).to_contain_text("is locked")
        expect(page.locator("#said")).to_have_text("")
        expect(page.locator("#progress")).not_to_contain_text("0 stretches")
        page.reload()
        expect(page.get_by_text("Nothing can be saved")).to_be_visible()
        expect(page.get_by_role("button", name="Start listening")).to_be_hidden()


def test_a_difference_is_settled_by_a_key_and_a_stale_window_changes_nothing(chromium, tmp_path):
    (path,) = short_nights(study := tmp_path / "s.db", 1)
    with desk_for(study, path) as desk:
        support.listen(desk, Listener("ann", "count"), [1.0, 1.6])
        support.listen(desk, Listener("bo", "count"), [])
    with Server(study) as server:
        page = with_its_file(chromium, server, "/verify/1?mode=settle", path)
        other = page.context.new_page()
        for window in (page, other):
            window.get_by_label("Your name").fill("cy")
            begin(window)
            expect(window.locator("#said")).to_contain_text("Enter settles it")
            if window is page:
                other.goto(page.url)
        assert column(study, "recordings", "disputed_stretches") == [1]
        for key in ("n", "d", "Enter"):
            page.keyboard.press(key)
        expect(page.locator("#headline")).to_have_text("1 cough, verified by ear")
        other.keyboard.press("Enter")
        expect(other.locator("#problem")).to_contain_text("changed in another window")
    assert column(study, "recordings", "coughs", "disputed_stretches") == [(1, 0)]


def test_asking_to_settle_too_soon_gives_no_count_away(chromium, tmp_path):
    (path,) = short_nights(study := tmp_path / "s.db", 1)
    with desk_for(study, path) as desk:
        support.listen(desk, Listener("ann", "count"), [1.0, 1.6])
    with Server(study) as server:
        page = with_its_file(chromium, server, "/verify/1?mode=settle", path)
        page.get_by_label("Your name").fill("bo")
        page.get_by_role("button", name="Start listening").click()
        expect(page.locator("#headline")).to_have_text("There is nothing for you to settle")
        assert "2 coughs" not in page.inner_text("main")


def test_whoever_settles_is_told_that_a_listener_found_the_stretch_unusable(chromium, tmp_path):
    (path,) = short_nights(study := tmp_path / "s.db", 1)
    with desk_for(study, path) as desk:
        desk.set_unusable(Listener("ann", "count"), 0, 900, 1100, is_unusable=True)
        support.listen(desk, Listener("bo", "count"), [1.0, 1.3, 1.6])
    with Server(study) as server:
        page = with_its_file(chromium, server, "/verify/1?mode=settle", path)
        page.get_by_label("Your name").fill("cy")
        begin(page)
        expect(page.locator("#said")).to_contain_text("ann found this unusable. Press U")
        page.keyboard.press("Enter")
        expect(page.locator("#headline")).to_have_text("3 coughs, verified by ear")
