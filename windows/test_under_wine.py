"""The zip that `make windows` built, run by Wine as a nurse would run it."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect

import tussis
from tests.server import browser
from tests.support import RATE, SHARED, convert, need, onsets, wait_for
from tussis.research.datasets.corpus import load_corpus
from windows import wine

ZIP = Path(__file__).parents[1] / f"dist/Tussis-{tussis.__version__}.zip"
PATIENCE = 300  # seconds


@pytest.fixture
def laptop(tmp_path):
    """Yields a double click, which returns the link that the browser is given, and drive E."""
    need(ZIP.exists(), "the zip from 'make windows'")
    need(shutil.which("wine"), "Wine")
    opened, stick = tmp_path / "opened", tmp_path / "stick"
    opened.touch()
    stick.mkdir()
    environment = wine.environment(tmp_path, opened)
    (tmp_path / "prefix/dosdevices/e:").symlink_to(stick)
    folder = tmp_path / "prefix/drive_c/Clínica San José/Tussis (nuevo)"
    shutil.unpack_archive(ZIP, folder)
    wine.make_fit(folder / "program")

    def double_click():
        before = opened.read_text()
        subprocess.Popen(["wine", "cmd", "/c", "Tussis.cmd"], cwd=folder, env=environment)
        return wait_for(lambda: opened.read_text().removeprefix(before).strip(), PATIENCE)

    yield double_click, stick
    subprocess.run(["wineserver", "-k"], env=environment, check=False)


def test_a_nurses_first_day(laptop, tmp_path):
    double_click, stick = laptop
    need((SHARED / "corpus").is_dir(), "the corpus in ../shared")
    clips = [clip for clip in load_corpus(SHARED / "corpus").in_folds([0]) if clip.annotations]
    source = max(clips, key=lambda clip: len(clip.annotations)).path
    night = convert(source, tmp_path / "2026-03-01 22.00.00 añil.m4a", f"-ar {3 * RATE}")
    coughs = len(onsets(tussis.detect(night)))
    expect.set_options(timeout=1000 * PATIENCE)
    with browser() as chromium:
        page = chromium.new_page(timezone_id="America/Lima")
        page.add_init_script("window.print = () => {}")  # the test prints it
        page.set_default_timeout(1000 * PATIENCE)
        page.goto(link := double_click())
        address = link.partition("/enter")[0]
        page.get_by_label("The name of a new study").fill("Clínica")
        page.get_by_role("button", name="Start a study").click()
        page.get_by_role("navigation").get_by_role("link", name="Add recordings").click()
        page.wait_for_load_state()
        page.locator("#files").set_input_files(night)
        page.locator("#uploads input[name=code]").fill("P01")
        page.keyboard.press("Tab")
        page.get_by_role("button", name=re.compile("^Count")).first.click()
        expect(page.locator("main")).to_contain_text(f"{coughs} coughs")

        page.goto(f"{address}/report?participant=1")
        page.pdf(path=tmp_path / "report.pdf")
        printed = subprocess.check_output(["pdftotext", tmp_path / "report.pdf", "-"], text=True)
        assert coughs > 3 and "P01" in printed and f"{coughs} coughs" in printed

        page.goto(f"{address}/backup")
        page.get_by_role("button", name="Back up to E:").click()
        expect(page.locator(".notice")).to_contain_text("E:")
        (backup,) = stick.iterdir()
        assert [row["coughs"] for row in tussis.read_study(backup, "daily")] == [coughs]

        assert double_click().startswith(address)
        page.get_by_role("button", name="Quit").click()
        expect(page.get_by_text("Tussis has stopped")).to_be_visible()
        page.goto(double_click())
        page.get_by_role("button", name="Open Clínica").click()
        page.get_by_role("link", name="P01").click()
        expect(page.locator("main")).to_contain_text(f"{coughs} coughs")
