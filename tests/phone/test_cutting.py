"""A night in two parts, a nap and a minute's try."""

import csv
from collections import Counter
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.phone.handset import Handset, night
from tests.phone.test_page import exported


@pytest.fixture
def phone(chromium, clinic):
    return Handset(chromium, clinic.url)


def date_of(days_ago):
    return (datetime.now(UTC) - timedelta(days_ago)).date().isoformat()


def rows(phone):
    """The latest first."""
    return phone.page.locator("#nights li")


def test_a_part_from_half_past_five_belongs_to_the_night_before(phone):
    phone.seed(night(3, 5, hours=2, at=22), night(2, 10, hours=2, at=5.5))
    phone.says("headline", "30 coughs")
    expect(rows(phone)).to_have_count(1)
    phone.page.goto(f"/phone/#night={date_of(2)}")
    phone.says("night-title", "30 coughs")


def test_a_nap_does_not_displace_last_night_or_join_the_next(phone):
    page = phone.page
    phone.seed(night(3, 2), night(2, 7, hours=1, at=14))
    expect(rows(phone)).to_have_count(2)
    phone.says("headline", "16 coughs")
    rows(phone).first.click()
    page.clock.set_system_time(f"{date_of(2)}T16:00Z")
    phone.tap("Fever")
    phone.says("nights", "Fever")
    page.clock.set_system_time(datetime.now(UTC))

    page.goto("/phone/#")
    phone.seed(night(2, 3))
    phone.says("headline", "24 coughs")
    expect(page.get_by_role("button", name="Fever")).to_have_attribute("aria-pressed", "false")
    phone.tap("A cold")
    expect(rows(phone)).to_contain_text(["24 coughs · A cold", "7 coughs · Fever", "16 coughs"])
    expect(rows(phone).nth(1)).to_contain_text("by day")
    for target, title in ((2, "24 coughs"), (1, "7 coughs")):
        page.goto("/phone/#")
        page.locator("#chart .target").nth(target).click()
        phone.says("night-title", title)
    expect(page.locator("#night-morning")).to_be_empty()
    phone.check()
    phone.tap("Delete what was heard by day")
    expect(rows(phone)).to_have_count(2)
    page.goto(f"/phone/#night={date_of(2)}")
    phone.says("night-title", "24 coughs")


def test_a_nights_diary_that_is_stored_with_a_nap_outlives_the_nap(phone):
    phone.seed(night(2, 7, hours=1, at=14), night(2, 3))
    phone.page.evaluate(
        """async (date) => {
          const store = await import("./store.js");
          const [nap] = await store.recordings();
          await store.remark(nap.id, ({ mornings }) => mornings.push({ date, note: "Fever" }));
        }""",
        date_of(2),
    )
    phone.page.goto(f"/phone/#night={date_of(2)}&aside")
    phone.says("nights", "24 coughs · Fever")
    phone.tap("Delete what was heard by day")
    expect(rows(phone)).to_have_count(1)
    phone.says("nights", "24 coughs · Fever")


def test_a_minutes_try_stands_alone_and_shows_no_rate(phone):
    page = phone.page
    phone.seed(night(3, 2), night(2, 420, hours=1 / 60, at=11))
    expect(rows(phone)).to_have_count(2)
    phone.says("headline", "16 coughs")
    phone.seed(night(2, 3))
    phone.says("headline", "24 coughs")
    expect(page.locator("#chart .bar")).to_have_count(2)
    rows(phone).nth(1).click()
    phone.says("night-said", "It listened for 0:01:00.")
    page.goto("/phone/#doctor")
    expect(page.locator("#doctor-rows tr")).to_have_count(2)
    assert "420" not in page.locator("main").text_content()


def test_a_night_that_was_all_noise_is_still_shown_first(phone):
    phone.seed(night(3, 2), night(2, 3, noisy=(0, 8)))
    phone.says("gaps", "Too noisy or faint to trust for 8.0 hours")


def test_the_csv_marks_the_coughs_that_the_page_leaves_out(phone):
    phone.seed(night(1, 5, noisy=(0, 2)))
    expect(phone.page.locator("main")).to_contain_text("30 coughs")
    rows = csv.DictReader(exported(phone.page, "Export CSV").read_text().splitlines())
    assert Counter(row["counted"] for row in rows) == {"true": 30, "false": 10}


def test_a_tap_adds_to_the_note_and_a_second_takes_out_only_itself(phone):
    phone.seed(night(1, 2))
    phone.page.get_by_label("Or write a note").first.fill("Stopped ramipril")
    for tapped, note in (
        ("A cold", "Stopped ramipril; A cold"),
        ("Fever", "Stopped ramipril; A cold; Fever"),
        ("A cold", "Stopped ramipril; Fever"),
    ):
        phone.tap(tapped)
        phone.says("nights", note)
