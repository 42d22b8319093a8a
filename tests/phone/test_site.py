import json

import pytest

from tests.support import SHIPPED, column, tussis
from tussis import Study, TussisError
from tussis.detection.detectors.model import load_model

DELIVERY = {
    "name": "Phone 1",
    "start": "2026-04-01T10:00:00Z",
    "detector": {"method": "net", "model": "m", "version": "1", "thresholds": {"cough": 0.5}},
    "events": [{"number": 0, "start_ms": 5, "end_ms": 9, "label": "cough", "score": 1}],
    "coverage": [{"start_ms": 0, "end_ms": 60_000}],
}
EXPORT = {
    "format": "tussis phone",
    "version": 1,
    "timezone": "Asia/Tokyo",
    "deliveries": [{"id": "0123456789abcdef", "delivery": DELIVERY}],
}


def test_the_site_is_small_whole_and_of_the_model(tmp_path):
    for _ in "ab":  # it may be written over
        tussis("phone", "-o", tmp_path / "site", "--model", SHIPPED)
    files = {
        p.relative_to(tmp_path / "site").as_posix(): p for p in (tmp_path / "site").rglob("*.*")
    }
    assert sum(path.stat().st_size for path in files.values()) < 5.5e6
    described = json.loads(files["model.json"].read_text())["detector"]
    assert described["model"] == load_model(SHIPPED).id and "sniffle" not in described["thresholds"]
    kept = json.loads(files.pop("service-worker.js").read_text().partition("\n")[0][13:-1])["files"]
    assert sorted(files) == kept


def test_it_writes_over_no_other_site_and_runs_no_other_method(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    assert "index.html of its own" in tussis("phone", "-o", tmp_path, status=2).err
    other = SHIPPED.with_name("larson.npz")
    assert "not for net" in tussis("phone", "-o", tmp_path / "a", "--model", other, status=1).err
    assert [path.name for path in tmp_path.iterdir()] == ["index.html"]


def test_an_export_is_added_once_and_to_one_participant(study, tmp_path):
    (path := tmp_path / "phone.json").write_text(json.dumps(EXPORT))
    for is_new in (True, False):
        said = Study(study).add(path, participant="P1")
        assert said == [f"{path}: P1, 1 cough, starting 2026-04-01T19:00:00+09:00"] * is_new
    assert column(study, "hourly", "hour", "coughs") == [("2026-04-01T19:00:00+09:00", 1)]
    for text, cause in [
        (json.dumps(EXPORT), "already in the study, as Phone 1 of P1"),
        (json.dumps(EXPORT)[:-9], "not a whole export"),
        (json.dumps(EXPORT | {"version": 3}), "newer version"),
        (json.dumps(EXPORT).replace("2026", "2099"), "in the future"),
    ]:
        path.write_text(text)
        with pytest.raises(TussisError, match=f"phone.json: .*{cause}"):
            Study(study).add(path, participant="P2")
    assert column(study, "trends", "participant") == ["P1"]
