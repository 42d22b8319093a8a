import pytest

from tussis import TussisError
from tussis.basics.formats.manifest import read_manifest, start_text


def read(tmp_path, text):
    (tmp_path / "m.csv").write_text(text, "utf-8")
    return read_manifest(tmp_path / "m.csv")


@pytest.mark.parametrize("name", ["recorded_at", "Fecha y hora", "Início"])
def test_other_words_for_the_start(name, tmp_path):
    manifest = read(tmp_path, f"file,participant,{name}\na.wav,P1,2026-03-05 21:30")
    assert start_text(manifest.rows[0]) == "2026-03-05 21:30" and not manifest.warnings


@pytest.mark.parametrize(
    ("header", "cells", "name"),
    [
        ("when", "2026-03-05 21:30", "when"),
        ("Start (UTC)", "5 March 2026", "start_utc"),
        ("date,bedtime", "2026-03-05,21:30", "bedtime"),
        ("", "2026-03-05 21:30", "column_3"),
        ("start,site", "2026-03-05 21:30,America/Lima", "site"),
        ("start,offset", "2026-03-05 21:30,-05:00", "offset"),
        ("start,half", "2026-03-05 9:30,PM", "half"),
    ],
)
def test_an_unknown_column_that_may_hold_the_start_stops_it(header, cells, name, tmp_path):
    with pytest.raises(TussisError, match=f"m.csv: the column '{name}'"):
        read(tmp_path, f"file,participant,{header}\na.wav,P1,{cells}")


def test_other_columns_are_named(tmp_path):
    manifest = read(tmp_path, "id,file,participant,end,notes\n1,a.wav,P1,06:00,slept badly")
    assert manifest.warnings == [f"{tmp_path / 'm.csv'}: these columns are not used: end, notes"]
