"""`tussis app`, and all that a clinic does there with no command."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.server import Server
from tests.support import column, tussis, write
from tests.visitor import Visitor
from tussis import Study
from tussis.errors import UsageError
from tussis.hearing import synthetic
from tussis.web.desktop import shelf


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "José Ñ"))
    return tmp_path / "José Ñ/tussis"


def started():
    return Server(None, "--no-browser", command="app")


def test_start_recount_back_up_restore_quit_and_start_again(chromium, home, tmp_path):
    night = write(tmp_path / "night.wav", synthetic.recording([1, 3, 5], 8))
    with started() as app:
        nurse = Visitor(chromium, app.url)
        page = nurse.page
        page.goto(app.link())
        nurse.check()
        page.get_by_label("The name of a new study").fill("Clínica  Norte")
        page.get_by_role("button", name="Start a study").click()
        page.wait_for_url(f"{app.url}/")
        path = home / "studies/Clínica Norte/study.db"
        Study(path).add(
            night, participant="P1", start="2026-03-01T22:00", timezone="UTC", threshold=0.05
        )

        page.goto("/recount")
        expect(page.locator("#due")).to_contain_text("P1: night.wav")
        page.get_by_label("The original files").set_input_files(night)
        expect(page.locator("#due")).to_contain_text("0 recordings", timeout=120_000)
        expect(page.locator("#outcomes")).to_have_text(re.compile(r"night.wav: P1, .* became 3"))
        nurse.check()

        page.get_by_role("link", name="Back up").click()
        nurse.check()
        with page.expect_download() as download:
            page.get_by_role("link", name="Download it instead").click()
        backup = Path(download.value.path()).rename(tmp_path / download.value.suggested_filename)
        Study(path).erase("P1")
        page.goto("/start")
        page.get_by_label("The backup's file").set_input_files(night)
        expect(page.locator("#problem")).to_contain_text(re.compile("night.wav", re.IGNORECASE))
        page.get_by_label("The backup's file").set_input_files(backup)
        expect(page.locator(".notice")).to_contain_text("Clínica Norte restored", timeout=60_000)
        expect(page.get_by_role("link", name="P1")).to_be_visible()
        assert column(path, "trends", "participant") == [] and len(shelf.studies()) == 2

        again = tussis("app", "--no-browser").out
        assert "already running" in again
        other = Visitor(chromium, app.url).page
        other.goto(again.split()[-1])
        other.get_by_role("button", name="Quit").click()
        expect(other.get_by_text("Tussis has stopped")).to_be_visible()
        assert app.process.wait(60) == 0
    assert sorted(own.name for own in home.iterdir()) in (["studies"], ["app.lock", "studies"])
    with started() as app:
        page.goto(app.link())
        page.get_by_role("button", name="restored").click()
        expect(page.get_by_role("link", name="P1")).to_be_visible()


def test_strangers_accounts_and_pages_of_the_last_study_are_refused(home):
    with started() as app:
        assert app.client().post("/quit").status_code == 401
        assert app.client().get("/backup.db").status_code == 401
        owner = app.client()
        owner.get(app.link())

        def choose(**form):
            token = re.search(r'"csrf" content="(.*?)"', owner.get("/start").text)[1]
            return owner.post("/start", data=form | {"csrf": token}), token

        _, stale = choose(name="A", new="yes")
        assert owner.post("/lock", data={"csrf": stale, "locked": "true"}).status_code == 403
        assert "already a study A" in choose(name="a", new="yes")[0].text
        Study(home / "studies/A/study.db").access.set_account("ann", "administrator", "p" * 12)
        account = app.client("ann", "p" * 12)
        for path in ("/start", "/backup", "/backup.db"):
            assert account.get(path).status_code == 403
        assert account.post("/quit").status_code == 403
        choose(own="yes")
        assert account.get("/").status_code == 401 and "at night?" in owner.get("/").text


@pytest.mark.parametrize("name", ["", "..", "../x", "a\\b", "CON", "a:b", "end.", "x" * 61])
def test_a_name_is_never_a_path(name, home):
    with pytest.raises(UsageError):
        shelf.path_of(name)


def test_a_backup_goes_to_a_folder_and_ones_own_nights_come_back_as_such(home, tmp_path):
    Study(own := shelf.own_study()).participant("me", timezone="UTC")
    backup = shelf.back_up(own, tmp_path)
    own.unlink()
    assert shelf.restore(backup, backup.name) == own
    assert column(own, "trends", "participant") == ["me"]
