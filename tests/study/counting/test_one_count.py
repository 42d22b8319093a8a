"""Every page and export gives the same coughs, and the same account of where they came from."""

import re
from contextlib import closing
from datetime import date, timedelta

import numpy as np
import pytest

import tussis
from tests import support
from tests.server import Server
from tests.study.verifying.test_verified import FIRST, TRUTH, desk_for, due
from tests.support import RATE, column, put, write
from tussis.detection.verifying.desk import Desk, Listener
from tussis.detection.verifying.opening import originals
from tussis.detection.verifying.work import Entry
from tussis.hearing import synthetic
from tussis.study.report.charts import trend_chart
from tussis.study.report.nights import night_facts
from tussis.study.review.batches import Reviewer, Wish

ANN = Reviewer("ann", is_administrator=False, is_blind=False)


@pytest.fixture
def study(tmp_path):
    return tmp_path / "s.db"


def added(study, sound, day=1, **options):
    path = write(study.with_name(f"2026-03-0{day} 21.00.wav"), sound)
    tussis.Study(study).add(path, participant="P1", timezone="UTC", **options)
    return path


def test_a_verified_count_is_the_one_on_every_page(study, demo):
    with desk_for(study, added(study, demo)) as desk:
        support.listen(desk, FIRST, TRUTH)
    with Server(study) as server:
        client = server.client(link=True)
        events = client.get("/participants/1/events?day=2026-03-01").text
        assert "12 coughs" in events and "12 events" in events and "Review these" not in events
        assert re.search(r'id="coughs-1">12<', client.get("/recordings").text)
        assert client.get("/participants/1/candidates").json()["events"] == []
        assert 'data-play="' not in client.get("/participants/1/nights").text
        report = client.get("/report?participant=1").text
        assert "were verified by ear" in report and "reviewed by ear" not in report
        assert "12" not in re.sub(
            "<[^>]*>", "", client.get("/participants/1/check").text.split("<main")[1]
        )
    (entry,) = tussis.Study(study).fhir()["entry"]
    assert "were verified by ear" in entry["resource"]["method"]["text"]


def test_a_complete_count_outranks_an_abandoned_one_and_says_that_it_is_disputed(study, demo):
    with desk_for(study, added(study, demo)) as desk:
        support.listen(desk, Listener("ann", "count"), [], until=synthetic.ONSETS[0])
        assert desk.known_as(" ANN") == "ann"
        support.listen(desk, Listener("bo", "count"), TRUTH)
        assert column(study, "recordings", "coughs", "disputed_stretches") == [(12, 1)]
        assert "disputed" in column(study, "daily", "warning")[0]
        support.listen(desk, Listener("cy", "settle"), TRUTH)
    assert column(study, "daily", "coughs", "warning") == [(12, None)]


def test_a_mark_that_is_removed_before_its_stretch_has_played_stays_removed(study, demo):
    with desk_for(study, added(study, demo)) as desk:
        first = desk.stretch(FIRST, 0, round(1000 * synthetic.ONSETS[0]), hides=False)
        desk.set_unusable(FIRST, 0, first["start"], first["end"], is_unusable=True)
        desk.set_unusable(FIRST, 0, first["start"], first["end"], is_unusable=False)
        assert desk.stretch(FIRST, 0, first["start"], hides=False)["marks"] == first["marks"] != []
        desk.save(FIRST, 0, Entry(FIRST.name, first["start"], []))
        assert desk.stretch(FIRST, 0, first["start"], hides=False)["marks"] == []


def test_a_quiet_recording_is_verified_only_once_a_sample_has_been_heard(study):
    with desk_for(study, added(study, synthetic.recording([], seconds=90))) as desk:
        assert not desk.outcome(FIRST).is_whole
        support.listen(desk, FIRST, [], until=desk.queue(FIRST, 1)[1].start / 1000)
        assert not desk.outcome(FIRST).is_whole and column(study, "daily", "verified_seconds") == [
            0
        ]
        support.listen(desk, FIRST, [])
        assert desk.outcome(FIRST).is_whole and column(study, "daily", "verified_seconds") == [90]


def test_opening_one_of_several_that_were_measured_together_changes_nothing(study):
    paths = [added(study, synthetic.recording(seed=day), day) for day in (1, 2, 3)]
    listener = Listener("ann", "measure")
    with tussis.Study(study).verifying.store() as store:
        desk = Desk(originals([(path.name, path) for path in paths], store), store)
        for number, start, end, _ in desk.queue(listener, 1)[:25]:
            marks = desk.stretch(listener, number, start, hides=False)["marks"]
            desk.save(listener, number, Entry("ann", start, marks[: end % 3], is_heard=True))
    measured = tussis.Study(study).table("accuracy")
    assert measured[0]["recordings"] == 3
    with desk_for(study, paths[0]) as desk:
        assert tussis.Study(study).table("accuracy") == measured
        desk.save(FIRST, 0, Entry(FIRST.name, desk.queue(FIRST, 1)[0].start, []))
    assert tussis.Study(study).table("accuracy") == measured


def test_accuracy_says_when_it_describes_an_earlier_count(study, demo):
    with desk_for(study, path := added(study, demo)) as desk:
        support.listen(desk, FIRST, TRUTH)
    assert set(column(study, "accuracy", "warning")) == {None}
    (line,) = tussis.Study(study).recount(path, threshold=0.99)
    assert line.endswith("12 coughs became 12; the listener's count stands")
    assert "earlier count" in column(study, "accuracy", "warning")[0]
    assert "earlier count" in tussis.Study(study).results.report("P1")[0]


def with_static(sound, gain=0.3):
    return np.stack([sound, np.random.default_rng(0).uniform(-gain, gain, len(sound))], axis=1)


def test_a_channel_of_noise_is_named_and_a_quieter_copy_is_not(demo):
    with pytest.warns(UserWarning, match="channel 2 seems to be only noise.*--channel 1"):
        tussis.detect(with_static(demo), RATE)
    for other in (0.05 * demo, 0 * demo, with_static(demo, 1e-4)[:, 1]):
        assert not tussis.detect(np.stack([demo, other], axis=1), RATE).warnings


@pytest.mark.parametrize("can_seek", [True, False])
def test_the_listener_hears_the_channel_that_was_counted(study, demo, can_seek, monkeypatch):
    if not can_seek:
        monkeypatch.setattr("tussis.hearing.file.excerpts.Probes.seek_lag", lambda *_: None)
    path = added(study, with_static(demo[: 10 * RATE]), channel=1)
    tussis.Study(study).recount(path, threshold=0.2)
    assert column(study, "recordings", "channel") == [1]
    with desk_for(study, path) as desk:
        assert np.corrcoef(desk.sound(0, 0)[: 5 * RATE], demo[: 5 * RATE])[0, 1] > 0.99
    with tussis.Study(study).verifying.store() as store:
        desk = Desk(originals([(path.name, path)], store, channel=2), store)
    with closing(desk):
        assert desk.sound(0, 0)[: 5 * RATE].std() > 0.1


def check_sample(study, week, rejected):
    reviews = tussis.Study(study).reviews
    wish = Wish("week", False, False, None, None, week, 20, "")
    for at, event in enumerate(reviews.batch(1, ANN, wish, 20)["events"]):
        verdict = "rejected" if at < rejected else "cough"
        reviews.give(event["id"], ANN, verdict, sampled=True, deciding=False)
    return reviews.batch(1, ANN, wish, 20)["sample"]


def test_the_baselines_sample_is_asked_for_and_each_night_has_one_rate(study):
    for day in (0, 1, 2, 20, 21):
        start = f"{date(2026, 3, 1) + timedelta(day)}T22:00"
        put(study, "P1", start, 4, range(0, 4 * 3600, 90), zone="UTC")
    assert due(study, "ann") == [("sample", False), ("baseline", False)]
    result = check_sample(study, week=0, rejected=10)
    assert not result["is_trend_corrected"] and due(study, "ann") == [("baseline", False)]
    assert check_sample(study, result["other_week"], rejected=10)["is_trend_corrected"]
    assert due(study, "ann") == []
    summary = tussis.Study(study).results.summary(1)
    bars = [f"{rate:.0f} an hour" for rate in night_facts(summary, None)["rates"].values()]
    dots = [re.search(r"\d+ an hour", dot.text)[0] for dot in trend_chart(summary).dots]
    assert bars == dots and set(bars) <= {"19 an hour", "20 an hour", "21 an hour"}


def test_an_event_that_a_reviewer_could_not_tell_is_listed_as_such(study):
    put(study, "P1", "2026-03-01T10:00", 1, [5])
    (event,) = tussis.Study(study).table("events")
    (table := study.with_name("v.csv")).write_text(f"event,verdict\n{event['event']},unsure")
    tussis.Study(study).reviews.import_verdicts(table, "ann")
    with Server(study) as server:
        client = server.client(link=True)
        for language, word in (("en", "Unsure"), ("es", "Dudoso")):
            client.headers["Accept-Language"] = language
            page = client.get("/participants/1/events?day=2026-03-01").text
            assert re.search(f"<td>{word} <span[^>]*>ann<", page)
