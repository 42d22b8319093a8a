"""One person with five nights, and a nurse with thirty patients, in real Chromium."""

import os
import re
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from tests.server import Server
from tests.support import RATE, column, put, tool, tussis, write
from tests.visitor import Visitor
from tussis.hearing.synthetic import recording

expect.set_options(timeout=90_000)


def test_one_person_sees_five_nights_after_one_line_and_one_action(chromium, tmp_path):
    days = [date.today() - timedelta(back) for back in range(5, 0, -1)]
    nights = [
        write(tmp_path / f"{day} 23.00.wav", recording([2 + 3 * n for n in range(count)], 40))
        for day, count in zip(days, (12, 10, 11, 9, 3), strict=True)
    ]
    with Server(None, env=os.environ | {"XDG_DATA_HOME": str(tmp_path / "data")}) as server:
        visitor = Visitor(chromium, server.url)
        page = visitor.page
        page.goto(server.link())
        visitor.check()
        page.locator("#files").set_input_files(nights)
        expect(page.locator("#nights li")).to_have_count(5)
        expect(page.get_by_role("heading", level=1)).to_have_text("3 coughs last night")
        text = page.locator("body").inner_text()
        assert "It listened for 0:00:40. That is too short to compare with anything." in text
        assert not re.search("(?i)baseline|responder|FHIR|participant", text)
        visitor.check()

        page.get_by_role("link", name="(12 coughs)").click()
        with page.expect_response("**/sound.wav") as played:
            page.get_by_role("button", name="Play 12 coughs, 23:00").click()
        assert played.value.ok
        expect(page.locator("#playing")).to_contain_text("23:00:05, 2 of 12")

        page.locator("#files").set_input_files(write(tmp_path / "new.wav", recording([2], 9)))
        expect(page.locator("#uploads")).to_contain_text("When did it begin?")
        visitor.check()
        page.get_by_label("Started at").fill(f"{days[0] - timedelta(1)}T22:00")
        page.get_by_role("button", name="Count 1 recording").click()
        expect(page.locator("#nights li")).to_have_count(6)
    assert column(tmp_path / "data/tussis/mine.db", "daily", "coughs") == [1, 12, 10, 11, 9, 3]


def test_thirty_patients_go_in_from_a_folder_in_spanish(chromium, tmp_path):
    card, rows = tmp_path / "tarjeta", ["archivo;paciente;inicio;zona horaria;grupo"]
    for n in range(1, 31):
        write(
            card / f"P{n:02}" / "REC001.wav",
            recording([1 + k for k in range(1 + n % 3)], 5)[: 5 * RATE - n],
        )
        start = "" if n == 7 else f"{n:02}/03/2026 21:30"
        rows.append(f"P{n:02}\\REC001.wav;P{n:02};{start};America/Lima;{'AB'[n % 2]}")
    (card / "listado.csv").write_text("\n".join([*rows, "P31\\REC001.wav;P31;;;"]), "cp1252")
    (card / "léame.txt").write_text("hola")
    (card / "P02/roto.m4a").write_bytes(b"no es sonido")
    with Server(tmp_path / "s.db") as server:
        visitor = Visitor(chromium, server.url, locale="es-PE")
        page = visitor.page
        page.goto(server.link())
        visitor.check()
        page.get_by_role("link", name="Añadir grabaciones").click()  # 1
        page.wait_for_load_state()
        page.locator("#folder").set_input_files(card)  # 2
        expect(page.locator("#tally")).to_have_text("Listo: 29 · Falta un dato: 1 · No añadido: 1")
        expect(page.locator("#lists")).to_contain_text("Falta 1: P31/REC001.wav")
        expect(page.locator("#aside")).to_contain_text("1 archivo no es una grabación")
        expect(page.locator("[data-state=failed]")).to_contain_text("No es una grabación")
        visitor.check()
        page.locator("[data-state=lacking] [name=start]").fill("2026-03-07T21:30")  # 3
        page.get_by_role("button", name="Contar 30 grabaciones").click()  # 4
        expect(page.locator("#tally")).to_have_text("Añadido: 30 · No añadido: 1")
        page.get_by_role("link", name="Ver los resultados").click()  # 5
        expect(page.get_by_role("link", name="30 llevan más de 21 días sin datos")).to_be_visible()
        visitor.check()
    assert column(tmp_path / "s.db", "daily", "participant", "date", "group", "coughs") == [
        (f"P{n:02}", f"2026-03-{n:02}", "AB"[n % 2], 1 + n % 3) for n in range(1, 31)
    ]
    assert not list(tmp_path.glob("*/*.upload*"))


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    study = tmp_path_factory.mktemp("cohort") / "s.db"
    tussis("study", "demo", study, "--participants", 7, "--days", 45)
    with Server(study) as server:
        yield server


@pytest.mark.parametrize("locale", ["en-GB", "es-PE"])
def test_every_other_page_fits_a_phone_and_passes_axe(locale, chromium, cohort):
    visitor = Visitor(chromium, cohort.url, locale=locale)
    visitor.page.goto(cohort.link())
    own = ["", "/nights", "/model", f"/events?day={date.today() - timedelta(2)}&hour=22"]
    paths = ["/", "/comparison", "/recordings?participant=7", "/accounts", "/password"]
    for path in (*paths, *(f"/participants/5{rest}" for rest in own)):
        assert visitor.page.goto(path).ok
        visitor.check()


@pytest.mark.parametrize(
    ("query", "title"), [("?participant=5", "SIM-005"), ("", "all participants")]
)
def test_a_report_opens_ready_to_print_with_its_code_on_every_page(
    query, title, chromium, cohort, tmp_path
):
    visitor = Visitor(chromium, cohort.url)
    page = visitor.page
    page.add_init_script("window.print = () => (window.printed = true)")
    page.goto(cohort.link())
    page.goto(f"/report{query}")
    assert page.evaluate("window.printed")
    visitor.check()
    page.pdf(path=tmp_path / "a.pdf", format="A4")
    sheets = tool("pdftotext", "-layout", tmp_path / "a.pdf", "-").decode().split("\f")[:-1]
    assert len(sheets) > 1
    for number, text in enumerate(sheets, 1):
        assert f"Cough report: {title}" in text and re.search(
            rf"Page\s*{number} / {len(sheets)}", text
        )


def test_my_nights_takes_a_correction_and_prints_a_name_that_it_never_sends(chromium, tmp_path):
    put(tmp_path / "s.db", "P1", "2026-03-01T23:00", 2, [10, 4000, 5000])
    with Server(tmp_path / "s.db") as server:
        page, asked = Visitor(chromium, server.url).page, []
        page.add_init_script("window.print = () => {}")
        page.on("request", lambda request: asked.append(request.url.partition("#")[0]))
        page.goto(server.link())
        page.goto("/participants/1/nights")
        page.get_by_role("button", name="Play 1 cough, 23:00").click()
        page.get_by_role("button", name="That was not me").click()
        expect(page.locator("#headline")).to_contain_text("2 coughs")
        page.wait_for_load_state()
        page.get_by_label("Your name").fill("<b>Surname")
        page.get_by_role("link", name="Print").click()
        expect(page.locator(".name")).to_have_text("<b>Surname")
    assert not any("Surname" in url for url in asked)
