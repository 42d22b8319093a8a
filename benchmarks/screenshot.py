"""Make the manual's pictures, from simulated people."""

import os
import tempfile
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from tests.phone.handset import Handset, night
from tests.server import Server, browser, static_site
from tests.support import put, write
from tussis import Study
from tussis.hearing import synthetic
from tussis.phone.site import write_site
from tussis.web.personal import CODE, own_study

DOCS = Path(__file__).absolute().parents[1] / "docs"


def nights(study: Path) -> None:
    rng = np.random.default_rng(0)
    for ago in range(21, 0, -1):
        starts = rng.beta(0.6, 0.8, rng.poisson(50 * 0.9 ** max(0, 14 - ago))) * 7 * 3600
        coughs = sorted(at + 0.5 * n for at in starts for n in range(rng.integers(1, 4)))
        put(study, CODE, f"{date.today() - timedelta(ago)}T22:40", 7.2, coughs, zone="UTC")
    Study(study).diaries.write(1, date.today() - timedelta(14), {"note": "New inhaler"})


def phone(chromium: Any, folder: Path) -> None:
    rng = np.random.default_rng(0)
    write_site(folder)
    with static_site(folder) as url:
        handset = Handset(chromium, url, "/")
        rates = {ago: 14 * 0.93 ** max(0, 20 - ago) * rng.lognormal(0, 0.2) for ago in range(1, 36)}
        handset.seed(*(night(ago, rate, hours=7.2, at=22.7) for ago, rate in rates.items()))
        handset.says("course", "fallen")
        handset.page.set_viewport_size({"width": 390, "height": 880})
        handset.page.screenshot(path=DOCS / "phone.png")


def main() -> None:
    with tempfile.TemporaryDirectory() as name, browser() as chromium:
        os.environ["XDG_DATA_HOME"], folder = name, Path(name)
        for study, people in (("one.db", 1), ("many.db", 24)):
            Study(folder / study).simulate(
                participants=people, days=30, last_day=date.today(), seed=3
            )
        nights(own_study())
        os.chdir(folder)  # so that no picture shows a path
        sound = write(Path("night.wav"), synthetic.recording())
        for picture, command, path, height in (
            ("start", ["app", None, "--no-browser"], "/start", 460),
            ("nights", ["serve", None], "/", 1040),
            ("participant", ["serve", folder / "one.db"], "/participants/1", 1020),
            ("groups", ["serve", folder / "many.db"], "/comparison", 900),
            ("verify", ["verify", sound, "-o", folder / "labels.csv"], "/", 760),
        ):
            with Server(*command[1:], command=command[0]) as server:
                page = chromium.new_page(viewport={"width": 1040, "height": height})
                page.goto(server.link())
                page.goto(server.url + path)
                while "Working out" in page.content():
                    page.reload()
                if picture == "verify":
                    page.get_by_role("button", name="Start listening").click()
                    page.wait_for_selector("#desk[data-start]")
                    page.wait_for_selector("#desk:not([data-start='0'])")
                    page.keyboard.press(" ")
                page.screenshot(path=DOCS / f"{picture}.png")
        phone(chromium, folder / "site")


if __name__ == "__main__":
    main()
