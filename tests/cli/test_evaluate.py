import json
import shutil

import pytest

from tests.support import tussis
from tussis.hearing.synthetic import ONSETS


def label(folder, name, demo_wav, starts):
    shutil.copy(demo_wav, folder / f"{name}.wav")
    (folder / f"{name}.txt").write_text("".join(f"{t}\t{t + 0.3}\tcough\n" for t in starts))


def test_own_labels(demo_wav, tmp_path):
    label(tmp_path, "a", demo_wav, ONSETS)
    label(tmp_path, "b", demo_wav, [*ONSETS[2:], 58])
    score = json.loads(tussis("evaluate", tmp_path, "--format", "json").out)["timed"]["cough"]
    assert (score["people"], score["true"], score["detected"], score["hits"]) == (2, 21, 22, 20)
    # Two people say next to nothing of a third.
    assert score["figures"]["sensitivity"] == pytest.approx(
        {"value": 20 / 21, "low": 0, "high": 1}, abs=1e-3
    )
    table = tussis("evaluate", tmp_path).out
    assert "0.952 (0.000 to 1.000)" in table
    assert "95% intervals over people" in table


def test_labels_in_the_wrong_unit_are_refused(demo_wav, tmp_path):
    label(tmp_path, "a", demo_wav, [4000, 4550])
    done = tussis("evaluate", tmp_path / "a.wav", status=1)
    assert "are they in seconds" in done.err
