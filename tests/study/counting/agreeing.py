"""Every export, page and report of a study, held against the plain model."""

import re
from collections import Counter
from datetime import date, datetime

from tests.study.counting.plain_model import HOUR, ZONES, day_of


def ms_of(text):
    return round(1000 * datetime.fromisoformat(text).timestamp())


def shown(page, id):
    found = re.search(rf'id="{id}">([\d,]+)', page)
    return int(found[1].replace(",", "")) if found else None


def check_everything(study, client, model):
    tables = {name: study.table(name) for name in ("events", "hourly", "daily", "recordings")}
    observations = [entry["resource"] for entry in study.fhir().get("entry", [])]
    recordings_page = client.get("/recordings").raise_for_status().text
    for code in ZONES:
        theirs = {
            name: [row for row in rows if row["participant"] == code]
            for name, rows in tables.items()
        }
        _check_tables(theirs, model, code)
        _check_recordings(study, theirs["recordings"], recordings_page, model, code)
        _check_fhir(observations, model, code)
        _check_pages(study, client, model, code)


def _by_day(model, code):
    return model.totals(code, lambda ms: day_of(ms, code))


def _check_tables(tables, model, code):
    counted = [row for row in tables["events"] if row["counted"] and row["label"] == "cough"]
    assert sorted(
        (ms_of(row["time"]), row["recording"], row["source"]) for row in counted
    ) == sorted((cough.start, cough.key, cough.source) for cough in model.count(code).coughs)
    assert all(row["counted"] == (row["left_out_as"] is None) for row in tables["events"])

    def totals(table, period_of):
        monitored = (row for row in tables[table] if row["monitored_seconds"])
        return {period_of(row): (row["coughs"], row["monitored_seconds"]) for row in monitored}

    by_hour = model.totals(code, lambda ms: ms // HOUR * HOUR)
    assert totals("hourly", lambda row: ms_of(row["hour"])) == {
        hour: total for hour, total in by_hour.items() if isinstance(hour, int)
    }
    assert totals("daily", lambda row: date.fromisoformat(row["date"])) == _by_day(model, code)


def _check_recordings(study, rows, page, model, code):
    count = model.count(code)
    coughs = Counter(cough.key for cough in count.coughs)
    assert {row["recording"] for row in rows} == {
        key for key, recording in model.recordings.items() if recording.code == code
    }
    for row in rows:
        recording = model.recordings[row["recording"]]
        ms = sum(piece.end - piece.start for piece in count.pieces if piece.key == recording.key)
        is_verified = recording.listeners_onsets() is not None
        assert row["coughs"] == (coughs[recording.key] if ms else None)
        assert row["monitored_seconds"] == ms / 1000
        assert row["locked"] == recording.is_locked
        assert not ms or (row["source"] == "listener") == is_verified
        assert row["disputed_stretches"] == len(model.disputed_stretches(recording))
        id = study.additions.find_recording(recording.key).id
        assert shown(page, f"coughs-{id}") == row["coughs"]


def _check_fhir(observations, model, code):
    found, count = {}, model.count(code)
    for observation in observations:
        if observation["subject"]["identifier"]["value"] == code and "valueQuantity" in observation:
            parts = {
                part["code"]["text"]: part["valueQuantity"]["value"]
                for part in observation["component"]
            }
            day = date.fromisoformat(observation["effectivePeriod"]["start"][:10])
            found[day] = parts["Coughs"], parts["Monitored seconds"]
            heard = any(
                piece.is_verified and day_of(piece.start, code) == day for piece in count.pieces
            )
            assert ("were verified by ear" in observation["method"]["text"]) == heard
    assert found == _by_day(model, code)


def _check_pages(study, client, model, code):
    base, days = f"/participants/{study.people.get(code).id}", _by_day(model, code)
    count = model.count(code)
    total = sum(coughs for coughs, _ in days.values()) if days else None
    is_disputed = model.has_disputed_verdicts(code) or any(
        one.code == code and model.disputed_stretches(one) for one in model.recordings.values()
    )
    for page in (client.get(base).raise_for_status().text, study.results.report(code)[0]):
        assert shown(page, "coughs") == total
        assert ("were verified by ear" in page) == any(piece.is_verified for piece in count.pieces)
        assert ("disputed:" in page) == is_disputed
    for day, (coughs, _) in days.items():
        page = client.get(f"{base}/events?day={day}").raise_for_status().text
        listed = re.findall(r"<tr>\s*<th[^>]*>[\d:]+</th>\s*<td>Cough</td>", page, re.IGNORECASE)
        with_events = [cough for cough in count.coughs if day_of(cough.start, code) == day]
        assert shown(page, "coughs") == coughs
        assert len(listed) >= len(with_events) - sum(c.source == "verdict" for c in with_events)
    nights = client.get(f"{base}/nights").raise_for_status().text
    assert sum(map(int, re.findall(r"\((\d+) coughs?\)</span>", nights))) == (total or 0)
