import json
import shutil
from dataclasses import replace
from types import SimpleNamespace

import pytest

from tests.support import SHARED, need_module, tussis
from tussis.basics.formats.tables import read_table
from tussis.keeping.sketches.api import make_codec


@pytest.fixture(autouse=True)
def _extra():
    need_module("pocketsphinx")


def test_chance_is_scored_against_other_transcripts():
    from tussis.research.audit.listeners import recognised

    said = [("the", "cat"), ("the", "dog")]
    assert recognised(said, said) == (1, 0.5)
    assert recognised([("the",), ("the",)], said) == (0.5, 0.5)


def test_an_audit_of_ones_own_speech_exposes_the_phase(corpus, tmp_path):
    rows = read_table(SHARED / "corpus/clips.csv", ["path"])
    short = [r for r in rows if r["text"] and r["fold"] == "1" and 3 < r.number("seconds") < 4]
    for number, row in enumerate(short[:8]):
        path = tmp_path / "speech" / row["group"].replace(":", "") / f"{number}.opus"
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(SHARED / "corpus" / row["path"], path)
        path.with_suffix(".txt").write_text(row["text"].capitalize(), "utf-16")
    (tmp_path / "coughs").mkdir()
    for clip in [clip for clip in corpus.in_folds([1]) if clip.annotations][:2]:
        path = shutil.copy(clip.path, tmp_path / "coughs")
        with open(f"{path}.txt", "w") as labels:  # noqa: PTH123
            labels.writelines(f"{mark.start}\t{mark.end}\n" for mark in clip.annotations)
    done = tussis(
        "audit", "speech", "--coughs", "coughs", "--words", 25, "--format", "json", cwd=tmp_path
    )
    report = json.loads(done.out)
    lead = {
        (k, f["audio"]): f["words"] - f["chance"]
        for k in ("sketch", "with_phase")
        for f in report[k]
    }
    assert lead["with_phase", "phase recovery"] > 0.3
    ours = [lead["sketch", name] for name in ("playback", "phase recovery", "trained decoder")]
    assert max(ours) <= 0.05 and report["verdict"] == "passes"
    assert report["fidelity"]["detected_again"] > 0.7
    screened = {own["speech"]: own for own in report["screened"]}
    assert len(screened) == 4 and all(own["seconds"] > 2 for own in screened.values())
    assert screened["unbroken talk"]["passed"] == 0
    assert report["screened_fidelity"]["kept_faithfully"][0] > 0.5


def test_the_audit_catches_a_screen_that_lets_speech_through(demo):
    from tussis.research.audit.screening import summed, throughout

    for answer, share in ((True, 1), (False, 0)):
        screen = SimpleNamespace(reach=(1, 1), passes=lambda _, answer=answer: answer)
        found = summed("", [throughout(replace(make_codec(None), screen=screen), demo[:96_000])])
        assert (found.passed, found.leaks) == (share, answer)
