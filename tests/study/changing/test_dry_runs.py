"""A dry run is the real change, taken back."""

import pytest

from tests.support import column, put, tussis, write
from tussis import Study
from tussis.hearing import synthetic

NIGHT = "2026-03-01T22.wav"


@pytest.fixture
def study(tmp_path):
    for code, day in (("A", 1), ("A", 2), ("B", 2)):
        put(tmp_path / "s.db", code, f"2026-03-0{day}T{24 - 2 * day}:00", 1, [5, 9, 50], zone="UTC")
    return tmp_path / "s.db"


def test_the_plan_has_the_zone_that_a_list_in_the_same_command_gives(tmp_path):
    write(tmp_path / "a.wav", synthetic.recording([1], 3))
    (tmp_path / "people.csv").write_text("participant,timezone\nP1,America/Lima")
    (tmp_path / "manifest.csv").write_text("file,participant,start\na.wav,P1,2026-03-01 21:00")
    command = "study", "add", "s.db", "people.csv", "manifest.csv"
    assert "T21:00:00-05:00" in tussis(*command, "--dry-run", cwd=tmp_path).out
    assert not (tmp_path / "s.db").exists()
    assert "T21:00:00-05:00" in tussis(*command, cwd=tmp_path).out


@pytest.mark.parametrize(
    "words",
    [
        f"retime {NIGHT} --start 2026-03-02T20:30",
        f"move {NIGHT} B",
        f"remove {NIGHT} --yes",
        "participant A --timezone Asia/Tokyo",
        "protocol --bout-gap 9 --visits 3",
        "detector --use 0.2 --yes",
        f"lock {NIGHT}",
        "erase A --yes",
    ],
)
def test_a_dry_run_says_what_the_real_one_does_and_stores_nothing(study, words):
    command, *rest = words.split()
    before = study.read_bytes()
    dry = tussis("study", command, study, *rest, "--dry-run")
    assert study.read_bytes() == before
    real = tussis("study", command, study, *rest)
    assert dry.out.splitlines()[1:-1] == real.out.splitlines() and dry.err == real.err
    assert study.read_bytes() != before


def test_a_correction_gets_the_checks_of_adding_and_says_what_changed(study):
    with pytest.warns(UserWarning, match="0:30:00 overlaps other recordings"):
        lines = Study(study).retime(NIGHT, "2026-03-02T20:30", dry_run=True)
    assert lines[1:] == [
        "A, 2026-03-01: from 3 coughs in 1:00:00 to nothing monitored.",
        "A, 2026-03-02: from 3 coughs in 1:00:00 to 3 coughs in 1:30:00.",
    ]
    with pytest.warns(UserWarning, match="starts in the future"):
        Study(study).retime(NIGHT, "2099-03-01T22:00", dry_run=True)
    with pytest.warns(UserWarning, match="1:00:00 overlaps other recordings"):
        Study(study).move(column(study, "recordings", "recording")[2], "A")
