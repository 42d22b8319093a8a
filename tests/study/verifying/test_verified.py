from contextlib import contextmanager

import pytest

import tussis
from tests import support
from tests.support import column, write
from tussis.detection.verifying.desk import Desk, Listener
from tussis.detection.verifying.opening import originals
from tussis.errors import LockedError
from tussis.hearing import synthetic
from tussis.study.review.batches import Reviewer

FIRST = Listener("first", "count")
#: One that the detector counts is no cough, and two that it does not count are.
TRUTH = [*synthetic.ONSETS[:-1], 17.3, 31.6]


@pytest.fixture
def nights(study, tmp_path):
    paths = [
        write(tmp_path / f"2026-03-0{day} 21.00.wav", synthetic.recording(seed=day))
        for day in (1, 2)
    ]
    tussis.Study(study).add(paths, participant="P1", timezone="UTC")
    return paths


@contextmanager
def desk_for(study, path):
    with tussis.Study(study).verifying.store() as store:
        desk = Desk(originals([(path.name, path)], store), store)
        yield desk
        desk.close()


def due(study, name, is_blind=False):
    found = tussis.Study(study).reviews.worklist(Reviewer(name, False, is_blind))
    return [(own.task, own.count is None) for own in found]


def test_a_whole_verified_count_outranks_the_detectors_which_stays(study, nights, tmp_path):
    with desk_for(study, nights[1]) as desk:
        support.listen(desk, FIRST, TRUTH, until=20)
        assert column(study, "daily", "coughs", "verified_seconds") == [(11, 0), (11, 0)]
        assert due(study, "first") == [("sample", False), ("verify", False)]
        support.listen(desk, FIRST, TRUTH)
        assert due(study, "second")[1:] == [("second", False)] and len(due(study, "first")) == 1
        assert due(study, "blind", is_blind=True) == [("sample", True)]
    assert column(study, "daily", "coughs", "verified_seconds") == [(11, 0), (12, 60)]
    events = column(study, "events", "counted_by", "counted")
    assert [events.count((by, is_counted)) for by, is_counted in sorted(set(events))] == [
        11,
        11,
        12,
    ]
    ((counted_by, warning),) = column(study, "trends", "counted_by", "warning")
    assert counted_by == "both" and "a listener on 2026-03-02" in warning
    figures = {row["measure"]: row for row in tussis.Study(study).table("accuracy")}
    assert figures["sensitivity"]["value"] == figures["sensitivity"]["low"] == round(10 / 12, 3)
    assert figures["false_alarms_per_hour"]["value"] == 60
    tussis.Study(study).report(page := tmp_path / "r.html")
    assert "1 of 2 recordings" in page.read_text() and "83%" in page.read_text()


def test_unusable_time_is_not_monitored(study, nights):
    with desk_for(study, nights[0]) as desk:
        support.listen(desk, FIRST, synthetic.ONSETS)
        desk.set_unusable(FIRST, 0, 0, 20_000, is_unusable=True)
    coughs, seconds = column(study, "daily", "coughs", "monitored_seconds")[0]
    assert coughs == 6 and 34 < seconds <= 40


def test_a_file_that_is_not_in_the_study_is_named(study, nights, demo_wav):
    with pytest.raises(tussis.TussisError, match=r"demo\.wav is not in"), desk_for(study, demo_wav):
        pass


def test_a_lock_refuses_every_change_but_erasure(study, nights, tmp_path, demo_wav):
    own, name = tussis.Study(study), nights[0].name
    (verdicts := tmp_path / "v.csv").write_text(
        f"event,verdict\n{column(study, 'events', 'event')[0]},rejected\n"
    )
    (counts := tmp_path / "c.csv").write_text(
        "participant,date,coughs,monitored_seconds\nP1,2026-04-01,5,900\n"
    )

    def listen():
        with desk_for(study, nights[0]) as desk:
            support.listen(desk, FIRST, TRUTH)

    def found():
        return own.additions.find_recording(name)

    of_the_recording = [
        listen,
        lambda: own.remove(name),
        lambda: own.recount(nights[0], threshold=0.2),
        lambda: own.reviews.import_verdicts(verdicts, "nurse"),
        lambda: own.additions.retime(found(), "2026-03-05T10:00", None),
        lambda: own.additions.move(found(), "P2", False, None),
        lambda: own.people.save("P1", timezone="Asia/Tokyo", keep_clock_times=True),
    ]
    of_the_study = [
        lambda: own.adapt("P1", drop=True),
        lambda: own.add(demo_wav, participant="P1", start="2026-03-09T21:00"),
        lambda: own.import_counts(counts),
        lambda: own.protocol(least_hours=3),
        lambda: own.people.save("P1", group="B"),
        lambda: own.detector("0.2"),
    ]
    own.people.save("P2", timezone="UTC")
    for locked, changes in ((name, of_the_recording), (None, of_the_recording + of_the_study)):
        own.lock(locked)
        before = [own.table(table) for table in ("events", "recordings", "daily", "trends")]
        for change in changes:
            with pytest.raises(tussis.TussisError, match="is locked"):
                change()
        assert [own.table(table) for table in ("events", "recordings", "daily", "trends")] == before
        with pytest.raises(tussis.TussisError, match="needs a reason"):
            own.unlock(locked, reason=" ")
        own.unlock(locked, reason="A late correction")
    listen()
    own.lock(name)
    own.lock()
    with pytest.raises(LockedError):
        own.unlock(name, reason="The study is locked too")
    support.tussis("study", "erase", study, "P1", "--yes")
    assert own.table("events") == own.table("accuracy") == []
