"""Real Chromium, as a nurse would use it."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.server import Server
from tests.support import column, convert, onsets, tussis
from tests.visitor import Visitor
from tussis import detect

PASSWORD = "a long enough password"
CODE = '=P1 <i>"x"</i>'
expect.set_options(timeout=90_000)


def test_from_signing_in_to_the_report(chromium, real_wav, tmp_path):
    study, m4a = tmp_path / "s.db", convert(real_wav, tmp_path / "2026-03-01 21.30.m4a")
    count = len(onsets(detect(m4a)))
    tussis("study", "account", study, "nurse", "--role", "administrator", input=PASSWORD.encode())
    with Server(study) as server:
        visitor = Visitor(chromium, server.url)
        page = visitor.page
        page.goto("/")
        visitor.check()
        page.get_by_label("Name").fill("nurse")
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name="Start your study")).to_be_visible()
        visitor.check()

        page.get_by_role("link", name="Add the first participant").click()
        page.get_by_label("Code").fill(CODE)
        page.get_by_label("Time zone", exact=True).fill("America/Lima")
        page.get_by_role("button", name="Add participant").click()
        page.wait_for_url("**/add?participant=1")
        page.locator("#files").set_input_files(m4a)
        expect(page.locator("tr[data-state=ready] [name=start]")).to_have_value("2026-03-01T21:30")
        visitor.check()
        with page.expect_response("**/start"):
            page.get_by_role("button", name="Count").click()
        page.close()  # the work goes on
        page = visitor.page = visitor.context.new_page()
        page.goto("/add")
        expect(page.locator("#uploads")).to_contain_text(f"Added {count} coughs.")
        assert not list(tmp_path.glob("s.db.uploads/*.upload"))

        page.get_by_role("link", name="See the results").click()
        expect(page.get_by_role("heading", level=1)).to_have_text(CODE)
        expect(page.locator("#coughs")).to_have_text(str(count))
        visitor.check()
        page.get_by_role("link", name="1 Mar").focus()
        for key in ("ArrowRight", "Enter"):
            page.keyboard.press(key)
        expect(page.get_by_role("heading", level=1)).to_have_text("1 Mar 2026, 21:00 to 22:00")
        visitor.check()

        page.get_by_role("link", name="Review these").click()
        expect(page.locator("#question")).to_have_text("Is this a cough?")
        expect(page.locator("#picture")).to_have_js_property("naturalHeight", 64)
        visitor.check()
        for key in "ynsnu":
            page.keyboard.press(key)
        expect(page.locator("#progress")).to_contain_text("Undone. 3 reviewed")
        assert column(study, "labels", "label") == ["cough", "rejected", "sneeze"]

        page.goto("/participants/1")
        expect(page.locator("#coughs")).to_have_text(str(count - 2))
        with page.expect_download() as download:
            page.get_by_role("link", name="Printable report").click()
        assert f'id="coughs">{count - 2}<' in Path(download.value.path()).read_text()
        for path in ("/", "/activity", "/protocol", "/participants/1/settings"):
            page.goto(path)
            visitor.check()


def test_a_blind_second_opinion_and_a_random_sample(chromium, tmp_path):
    tussis("study", "demo", tmp_path / "s.db", "--participants", 1, "--days", 5)
    with Server(tmp_path / "s.db") as server:
        visitor = Visitor(chromium, server.url)
        page = visitor.page
        page.goto(server.link())
        page.goto("/participants/1/review")
        expect(page.locator("#progress")).to_contain_text("0 of 20")
        expect(page.locator("#sketch")).to_contain_text("It cannot show")
        for key in "yyxyn":
            page.keyboard.press(key)
        expect(page.locator("#progress")).to_contain_text("4 of 20 checked")
        page.reload()
        expect(page.locator("#progress")).to_have_text("4 of 20 checked.")
        visitor.check()
        for key in "yyyn" * 4:
            page.keyboard.press(key)
        expect(page.locator("#outcome")).to_contain_text(
            "15 of 20 were coughs. With all its verdicts, the week's rate is"
        )
        visitor.check()
        corrected, plain = (
            column(tmp_path / "s.db", "daily", name)
            for name in ("corrected_per_hour", "coughs_per_hour")
        )
        assert [c for c in corrected if c] == pytest.approx([0.75 * p for p in plain if p], rel=0.1)

        page.get_by_label("Your name").fill("second")
        with page.expect_response(lambda r: "second=true" in r.url) as blind:
            page.get_by_label("Second opinion").check()
        assert "rejected" not in blind.value.text()
        for _ in range(20):
            page.keyboard.press("y")
        expect(page.locator("#agreement")).to_have_text(
            "Two reviewers agree on 75% of 20 events (kappa 0.00)."
        )
        page.get_by_label("Order").select_option(label="Disagreements (5)")
        expect(page.locator("#opinions")).to_contain_text("second: cough. Your verdict decides.")
        page.reload()
        expect(page.get_by_label("Your name")).to_have_value("second")
        expect(page.locator("#progress")).to_contain_text("5 left")
        page.keyboard.press("s")
        expect(page.locator("#progress")).to_contain_text("4 left")
        assert column(tmp_path / "s.db", "labels", "label").count("sneeze") == 1
