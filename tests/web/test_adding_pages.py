"""Adding and correcting in real Chromium, with the mistakes that people make."""

from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from tests.server import Server
from tests.support import column, put, write
from tests.visitor import Visitor
from tussis import Study
from tussis.hearing.synthetic import recording

expect.set_options(timeout=90_000)
DAILY = "participant,date,monitored_seconds,coughs"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    study = tmp_path_factory.mktemp("adding") / "s.db"
    Study(study).people.save("first", timezone="Asia/Tokyo")
    with Server(study) as running:
        running.study = study
        yield running


@pytest.fixture
def visitor(chromium, server):
    own = Visitor(chromium, server.url)
    own.page.on("dialog", lambda dialog: dialog.accept())
    own.page.goto(server.link())
    yield own
    own.context.close()


def drop(page, folder, name, text):
    (folder / name).write_text(text)
    page.locator("#files").set_input_files(folder / name)
    return page.locator(".plan", has_text=name)


def test_counts_are_planned_imported_replaced_and_taken_out(visitor, server, tmp_path):
    page = visitor.page

    def coughs():
        return column(server.study, "daily", "coughs", participant="P1")

    page.goto("/add")
    plan = drop(page, tmp_path, "day.csv", f"{DAILY}\nP1,2026-03-01,86400,480\nP1,soon,60,1")
    expect(plan).to_contain_text("the participant P1, in Asia/Tokyo")
    expect(plan).to_contain_text("Line 3: 'soon' is not a time")
    assert not Study(server.study).people.find("P1")
    visitor.check()
    plan.get_by_role("button", name="Import what is new").click()
    expect(plan).to_contain_text("Imported")
    assert coughs() == [480]

    plan = drop(page, tmp_path, "corrected.csv", f"{DAILY}\nP1,2026-03-01,43200,100")
    expect(plan).to_contain_text("480 coughs in 24:00:00 in the study, and 100 coughs in 12:00:00")
    plan.get_by_label("Reason").fill("The watch was off")
    plan.get_by_role("button", name="replace what differs").click()
    expect(plan).to_contain_text("Imported")
    assert coughs() == [100]

    page.goto("/recordings")
    row = page.locator("tbody", has_text="corrected.csv")
    row.get_by_text("Take out").click()
    visitor.check()
    row.get_by_role("button", name="Remove").click()
    expect(page.get_by_role("status")).to_have_text(
        "Removed corrected.csv. "
        "P1, 2026-03-01: from 100 coughs in 12:00:00 to 480 coughs in 24:00:00."
    )
    assert coughs() == [480]
    page.goto("/activity")
    expect(page.locator("main")).to_contain_text("The watch was off")


def test_a_row_a_cough_waits_for_its_sessions(visitor, server, tmp_path):
    page = visitor.page
    page.goto("/add")
    plan = drop(page, tmp_path, "sounds.csv", "alias,timestamp\nP2,1772420405\nP2,1772420461")
    expect(plan).to_contain_text("drop its sessions too")
    drop(page, tmp_path, "sessions.csv", "alias,start,stop\nP2,1772420400,1772422200")
    plan.get_by_role("button", name="Import", exact=True).click()
    expect(plan).to_contain_text("Imported")
    assert column(server.study, "daily", "monitored_seconds", "coughs", participant="P2") == [
        (1800, 2)
    ]


def test_parts_follow_and_mending_a_zone_keeps_their_clock_times(visitor, server, tmp_path):
    page, names = visitor.page, [f"REC_20260301_220000_part{n}.wav" for n in (1, 2)]
    page.goto("/add")
    paths = [write(tmp_path / name, recording([1], 4, n)) for n, name in enumerate(names)]
    page.locator("#files").set_input_files(paths)
    for name in names:
        page.locator("#uploads tr", has_text=name).get_by_label("Participant").fill("P3")
        page.keyboard.press("Tab")
    expect(page.locator("#uploads")).to_contain_text("It follows the part before it.")
    page.get_by_role("button", name="Count 2 recordings").click()
    expect(page.locator("#tally")).to_have_text("Added: 2")
    page.goto(f"/participants/{Study(server.study).people.get('P3').id}/settings")
    page.get_by_label("Time zone", exact=True).fill("America/Lima")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("status")).to_contain_text("2 recordings keep their clock times")
    assert column(server.study, "recordings", "start", participant="P3") == [
        "2026-03-01T22:00:00-05:00",
        "2026-03-01T22:00:04-05:00",
    ]
    page.goto("/recordings")
    page.get_by_text("Correct or remove").first.click()
    page.get_by_label("The right participant").first.fill("first")
    page.get_by_role("button", name="Move").first.click()
    page.wait_for_load_state()
    assert column(server.study, "recordings", "start", participant="first") == [
        "2026-03-01T22:00:04+09:00"
    ]


def test_the_choice_of_sound_needs_no_save(visitor, server):
    visitor.page.goto("/protocol")
    for label, expected in (("Its real sound", "screened"), ("Only a sketch", "sketches")):
        with visitor.page.expect_response("**/sound"):
            visitor.page.get_by_label(label).check()
        assert Study(server.study).settings.sound() == expected


def test_a_double_click_judges_one_event(visitor, server):
    put(server.study, "P4", "2026-03-01T10:00", 1, [1, 2, 3])
    page = visitor.page
    page.goto(f"/participants/{Study(server.study).people.get('P4').id}/review?mode=time")
    page.get_by_role("button", name="No N").dblclick(delay=150)
    page.keyboard.press("y")
    expect(page.locator("#progress")).to_contain_text("Marked: cough. 2 reviewed")
    assert column(server.study, "labels", "label", participant="P4") == ["rejected", "cough"]
    page.goto("/activity")
    expect(page.locator("main")).to_contain_text("marked event 0 rejected (2026-03-01T10.wav)")


def test_someone_who_never_sent_anything_is_near_the_top(visitor, server):
    began = date.today() - timedelta(47)
    Study(server.study).people.save("never", timezone="UTC", treatment_start=began)
    Study(server.study).people.save("new today", timezone="UTC")
    visitor.page.goto("/?show=stopped")
    expect(when_worked_out(visitor.page, "tr:has-text('never')")).to_contain_text(
        "Nothing has been sent"
    )
    assert "new today" not in visitor.page.locator("main").inner_text()


def when_worked_out(page, selector):
    """The overview's lines are worked out in the background."""
    while "Working out" in page.locator("main").inner_text():
        page.reload()
    return page.locator(selector)


@pytest.mark.parametrize(("region", "number"), [("es-PE", "13,751"), ("es-ES", "13.751")])
def test_numbers_are_the_regions(region, number, server):
    code = f"R {region}"
    put(server.study, code, "2026-03-01T00:00", 4, range(13_751), device="wav, 1 channels")
    client, id = server.client(link=True), Study(server.study).people.get(code).id
    client.headers["Accept-Language"] = f"{region},es;q=0.9"
    assert f'id="coughs">{number}<' in client.get(f"/participants/{id}").text
    assert "wav, 1 canal" in client.get(f"/recordings?participant={id}").text
