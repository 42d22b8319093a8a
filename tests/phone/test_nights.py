"""What the phone says of nights, and what its user can do with them."""

import html
import json
import re
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.phone.handset import Handset, code_for, night
from tests.support import column, wait_for

ZONE = "Asia/Kolkata"
RNG = np.random.default_rng(0)
COURSES = {
    "a fivefold rise": [night(9 - at, 4 * 5 ** (at / 7), zone=ZONE) for at in range(8)],
    "sixty uneven nights": [
        night(
            days,
            rate=RNG.lognormal(days / 30, 0.3),
            hours=RNG.uniform(4, 9),
            at=RNG.uniform(21, 26),
            zone=ZONE,
            noisy=(1, 2.5) * (days % 5 == 0),
        )
        for days in range(62, 2, -1)
    ],
    "days, a silence and eight seconds": [
        *(night(days, 12, zone=ZONE) for days in (12, 11, 10)),
        night(9, 30, hours=55, at=9, zone=ZONE),
        night(5, 0, zone=ZONE),
        night(3, 900, hours=8 / 3600, zone=ZONE),
    ],
}


def text_in(page, id):
    found = re.search(rf'id="{id}">(.*?)<', page)
    return found and html.unescape(found[1])


@pytest.mark.parametrize("course", COURSES)
def test_it_says_what_my_nights_says(chromium, clinic, course):
    clinic.study.participant("P1", timezone=ZONE)
    phone = Handset(chromium, clinic.url, zone=ZONE)
    phone.seed(*COURSES[course])
    phone.pair(code_for(clinic.nurse, 1))
    phone.send()
    said = phone.page.evaluate(
        """async () => {
          const { theirs } = await (await import("./store.js")).listening();
          const nights = (await import("./nights.js")).nightsOf(theirs);
          const { onUsual, onRate } = await import("./sentences.js");
          return nights.map((n) => [n.date, n.coughs, onRate(n), onUsual(n, nights).text]);
        }"""
    )
    sessions = column(clinic.path, "sessions", "date", "coughs", participant="P1")
    assert [(date, coughs) for date, coughs, *_ in said] == sessions
    for date, _, rate, compared in said[-12:]:
        page = clinic.nurse.get(f"/participants/1/nights?day={date}").text
        assert rate in page and text_in(page, "compared") == compared
    phone.says("weeks", text_in(page, "weeks"))
    headline, figures = (phone.page.locator(f"#{id}").text_content() for id in ("course", "weeks"))
    on_the_course = html.unescape(re.search(r'id="course"><strong>(.*?)<', page)[1])
    assert on_the_course.startswith(f"{headline}.") or figures.startswith(on_the_course)
    phone.says("caution", "tell your nurse or doctor. The clinic may compare")
    phone.says("chart", "Baseline: " + re.search(r"From about (\S+)", figures)[1])
    if course == "days, a silence and eight seconds":
        assert "Was the microphone near" in said[-2][3] and "an hour" not in said[-1][2]
    phone.check()
    phone.page.get_by_role("link", name="A page for your doctor").click()
    phone.says("doctor-course", headline)
    phone.says("doctor-weeks", figures)


def test_it_counts_the_bouts_that_a_study_counts(chromium, clinic):
    """Pauses lie about the limit, so that each cough's length matters."""
    rng, nights = np.random.default_rng(0), [night(days, 0) for days in (4, 3, 2)]
    for one in nights:
        lengths = rng.choice([100, 450, 800], 60)
        pauses = rng.choice([200, 1500, 2000, 2001, 2400, 60_000], 60)
        one |= {"coughs": ((lengths + pauses).cumsum() - lengths).tolist()}
        one |= {"lengths": lengths.tolist()}
    phone = Handset(chromium, clinic.url)
    phone.seed(*nights)
    phone.pair(code_for(clinic.nurse, 1))
    bouts = phone.page.evaluate(
        """async () => {
          const store = await import("./store.js");
          await store.remark((await store.recordings())[0].id, ({ verdicts }) => {
            for (let number = 0; number < 60; number += 4) verdicts[number] = "rejected";
          });
          const nights = (await import("./nights.js")).nightsOf(await store.recordings());
          return (await import("./bouts.js")).countBouts(nights);
        }"""
    )
    phone.send()
    assert bouts == column(clinic.path, "sessions", "bouts", participant="P1")
    weeks = text_in(clinic.nurse.get("/participants/1/nights").text, "weeks")
    phone.says("weeks", weeks)


def test_corrections_and_the_diary_reach_the_study_as_the_patients_own(chromium, clinic, tmp_path):
    phone = Handset(chromium, clinic.url)
    page = phone.page
    phone.seed(night(3, 2), night(2, 4, hours=2))
    phone.tap("Moderate")
    expect(page.get_by_role("button", name="Moderate")).to_have_attribute("aria-pressed", "true")
    phone.tap("New medicine")
    phone.says("nights", "New medicine")
    page.locator("#answer").click()
    phone.tap("23:00")
    page.get_by_role("button", name="That was not me").nth(0).click()
    phone.says("night-title", "7 coughs")
    page.get_by_role("button", name="That was no cough").nth(1).click()
    phone.says("night-title", "6 coughs")
    phone.tap("Play")
    phone.says("playing", "a likeness")
    phone.check()
    page.get_by_role("link", name="Back").click()
    with page.expect_download() as download:
        phone.tap("Export for a study")
    export = Path(download.value.path()).rename(tmp_path / "phone.json")
    clinic.study.add(export, participant="P1")

    def held():
        events = column(clinic.path, "events", "patient_verdict", "verdict", "counted")
        diary = column(clinic.path, "diary", "severity", "note")
        return [row for row in events if row[0]], diary

    verdicts = [("someone else", None, False), ("rejected", None, False)]
    assert held() == (verdicts, [(50, "New medicine")])
    phone.pair(code_for(clinic.nurse, 1))
    phone.tap("Bad")
    wait_for(lambda: phone.send() and held()[1] == [(75, "New medicine")])
    clinic.study.add(export, participant="P1")  # the older word does not come back
    event = dict(column(clinic.path, "events", "patient_verdict", "event"))["rejected"]
    clinic.nurse.post(f"/events/{event}/verdict", data={"verdict": "cough"})
    assert held() == ([verdicts[0], ("rejected", "cough", True)], [(75, "New medicine")])

    page.get_by_role("link", name="A page for your doctor").click()
    page.get_by_label("Your name").fill("Name Surname")
    page.keyboard.press("Tab")
    phone.says("doctor-corrected", "2")
    phone.check()
    page.reload()
    expect(page.get_by_label("Your name")).to_have_value("Name Surname")
    phone.send()
    assert "Surname" not in json.dumps(phone.recordings())
    assert "sketch" not in page.locator("body").text_content().lower()

    page.goto("/phone/#")
    page.locator("#answer").click()
    phone.tap("Delete this night")
    phone.says("headline", "16 coughs")


def test_a_night_keeps_its_zone_when_the_phone_travels(chromium, clinic):
    at_home = Handset(chromium, clinic.url, zone="America/Lima")
    at_home.seed(night(3, 2, zone="America/Lima"))
    at_home.says("headline", "16 coughs on the night of")
    state = at_home.context.storage_state(indexed_db=True)
    away = Handset(chromium, clinic.url, zone="Asia/Tokyo", storage_state=state)
    away.says("headline", at_home.page.locator("#headline").text_content())
    away.page.locator("#answer").click()
    away.says("night-chart", "Times are those of America/Lima")
