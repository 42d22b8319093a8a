"""Recorders, phones and sites reuse names. A command never acts on a namesake of its file."""

import pytest

from tests.study.adding.test_adding import export, short
from tests.support import column
from tussis import Study, TussisError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def table(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    return path


def add_recording(study, folder, number):
    path = short(folder / "0001.wav", number)
    study.add(path, participant=f"P{number}", start="2026-03-01T21:00")
    return path


def add_export(study, folder, number):
    path = export(folder / "phone.json", (f"2026-03-0{number}T21:30:00Z", 3))
    study.add(path, participant=f"P{number}")
    return path


def add_counts(study, folder, number):
    rows = f"participant,date,monitored_seconds,coughs\nP{number},2026-03-01,86400,9"
    study.import_counts(path := table(folder / "counts.csv", rows))
    return path


def add_diary(study, folder, number):
    rows = f"participant,date,severity\nP{number},2026-03-01,9"
    study.diary(path := table(folder / "diary.csv", rows))
    return path


@pytest.fixture
def opened(tmp_path):
    for code in ("P1", "P2"):
        Study(tmp_path / "s.db").participant(code, timezone="UTC")
    return Study(tmp_path / "s.db")


@pytest.mark.parametrize("add", [add_recording, add_export, add_counts, add_diary])
def test_removing_a_file_twice_leaves_another_of_its_name(add, opened, tmp_path):
    first, second = (add(opened, tmp_path / f"site{number}", number) for number in (1, 2))
    name = "diary" if add is add_diary else "daily"
    opened.remove(second)
    with pytest.raises(TussisError):
        opened.remove(second)
    assert column(tmp_path / "s.db", name, "participant") == ["P1"]
    first.unlink()
    opened.remove(first)
    assert opened.table(name) == []


def test_a_correction_or_a_lock_takes_no_namesake_and_no_empty_name(opened, tmp_path):
    added = add_recording(opened, tmp_path / "card1", 1)
    (key,) = column(tmp_path / "s.db", "recordings", "recording")
    other = str(short(tmp_path / "card2/0001.wav", 2))
    for act in (opened.lock, lambda name: opened.move(name, "P2")):
        with pytest.raises(TussisError, match=f"another of its name is; use one of {key} .P1"):
            act(other)
    with pytest.raises(TussisError, match="no such recording"):
        opened.lock("")
    opened.lock(str(added.rename(tmp_path / "renamed.wav")))
    opened.lock()
    with pytest.warns(UserWarning, match="1 recording keeps a lock"):
        opened.unlock(reason="A late night")
