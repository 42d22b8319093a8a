"""Make the README's picture, from the simulated cohort."""

import tempfile
from datetime import date
from pathlib import Path

from tests.server import Server, browser
from tussis.study.simulation import add_cohort
from tussis.study.storage.database import Database


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "demo.db")
        with Database(study, create=True) as database:
            add_cohort(database, 1, 21, date.today(), seed=3, baseline=25)
        with Server(study) as server, browser() as chromium:
            page = chromium.new_page(viewport={"width": 1040, "height": 1020})
            page.goto(server.link())
            page.goto(f"{server.url}/participants/1")
            page.screenshot(path="docs/participant.png")


if __name__ == "__main__":
    main()
