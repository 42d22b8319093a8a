import sys

import numpy as np
import pytest

import tussis
from tests.support import RATE
from tussis.basics.formats.labels import read_labels


@pytest.fixture(scope="module")
def result(demo):
    return tussis.detect(demo, RATE)


def test_a_dataframe_has_the_same_columns_with_no_events(result, monkeypatch):
    full = result.to_dataframe()
    empty = tussis.detect(np.random.default_rng(0).normal(0, 0.01, RATE), RATE).to_dataframe()
    assert full["start"].tolist() == [event.start for event in result.events]
    assert type(full["label"][0]) is str and empty.empty and (empty.dtypes == full.dtypes).all()
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        result.to_dataframe()


@pytest.mark.parametrize("name", ["a.txt", "a.TextGrid", "a.csv"])
def test_labels_read_back(name, result, tmp_path):
    result.write_labels(tmp_path / name)
    assert [span.start for span in read_labels(tmp_path / name)] == [e.start for e in result.events]


def test_bouts_are_those_of_the_summary(result):
    assert len(result.bouts(bout_min=2)) == result.summary(bout_min=2)["bouts"] == 3
    assert result.bouts()[0] == (result.events[0].start, result.events[2].end, 3)


def test_the_display_keeps_a_name_as_text(demo_wav, tmp_path):
    (path := tmp_path / "<b>night.wav").write_bytes(demo_wav.read_bytes())
    page = tussis.detect(path)._repr_html_()
    assert "&lt;b&gt;night" in page and "<td>11</td>" in page and "data:image/png" in page


def test_a_stream_gives_a_files_events_soon_after_each(demo):
    sound, fed = (demo[: 20 * RATE] * 32767).astype(np.int16), []

    def blocks():
        buffer = np.zeros(1000, np.int16)  # filled again and again, as a sound card's is
        for at in range(0, len(sound), 1000):
            buffer[:] = sound[at : at + 1000]
            fed.append(at / RATE)
            yield buffer

    heard = [(event, fed[-1] - event.start) for event in tussis.stream(blocks(), sample_rate=RATE)]
    assert [event for event, _ in heard] == tussis.detect(sound, RATE).events
    assert len(heard) == 5 and max(delay for _, delay in heard) < 2.5
    assert list(tussis.stream([], RATE)) == []
    with pytest.raises(tussis.TussisError, match="outside the supported"):
        tussis.stream(blocks(), 100)
