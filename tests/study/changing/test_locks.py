"""A lock holds a count, whatever the change came by. `test_any_sequence` tries many more."""

import pytest

import tussis
from tests import support
from tests.study.verifying.test_verified import FIRST, TRUTH, desk_for
from tests.support import column, put, write
from tussis.detection.verifying.opening import originals
from tussis.errors import LockedError
from tussis.events import Label
from tussis.hearing import synthetic
from tussis.keeping.delivery.payload import Origin, Payload, Recording, Stretch
from tussis.study.adding.storing import store_delivery
from tussis.study.changing.change import changing
from tussis.study.storage import participants
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def nights(study, tmp_path):
    """Three, of which the second is locked."""
    paths = [
        write(tmp_path / f"2026-03-0{day} 21.00.wav", synthetic.recording([1, 3], 5, seed=day))
        for day in (1, 2, 3)
    ]
    tussis.Study(study).add(paths, participant="P1", timezone="UTC")
    tussis.Study(study).lock(paths[1].name)
    return paths


@pytest.mark.parametrize("period", ["hour\n{}T21:00Z", "date\n{}"])
def test_an_import_leaves_out_only_the_rows_that_meet_a_lock(study, nights, period, tmp_path):
    name, form = period.split("\n")
    rows = [
        f"{code},{form.format(f'2026-03-0{day}')},3600,4" for code in ("P1", "P2") for day in (2, 3)
    ]
    (table := tmp_path / "c.csv").write_text(
        "\n".join([f"participant,{name},monitored_seconds,coughs", *rows])
    )
    said = "1 row of P1 is left out, since it would change a locked count: the recording 2026-03-02"
    assert said in support.tussis("study", "import", study, table, "--dry-run", status=1).out
    done = support.tussis("study", "import", study, table, status=1)
    assert said in done.err and "3 new rows" in done.out
    assert column(study, "daily", "coughs") == [2, 2, 4, 4, 4]


def test_a_recount_skips_what_is_locked_and_says_so(study, nights):
    done = support.tussis("study", "recount", study, *nights, "--threshold", 0.99, status=1)
    assert "2026-03-02 21.00.wav is locked" in done.err and "2 recounted" in done.out
    assert column(study, "daily", "coughs") == [0, 2, 0]


def test_what_would_change_the_count_is_refused_and_what_would_not_is_taken(
    study, nights, demo_wav
):
    opened = tussis.Study(study)
    for change in (
        lambda: opened.add(demo_wav, participant="P1", start="2026-03-02T20:59:59"),
        lambda: opened.retime(nights[0].name, "2026-03-02T20:59:59"),
        lambda: opened.protocol(min_level=-1),
        lambda: opened.protocol(bout_gap=0.5),
    ):
        with pytest.raises(LockedError, match=r"2026-03-02 21\.00\.wav is locked"):
            change()
    assert column(study, "daily", "coughs") == [2, 2, 2]
    opened.add(demo_wav, participant="P1", start="2026-03-02T21:00:04")
    opened.protocol(min_level=-80, visits="7")
    opened.participant("P1", group="A")
    assert column(study, "recordings", "coughs", "locked")[1] == (2, True)


def test_a_listener_who_has_begun_cannot_alter_a_locked_recording(study, nights):
    with desk_for(study, nights[0]) as desk:
        (number, start, *_), *_ = desk.queue(FIRST, 1)
        support.listen(desk, FIRST, TRUTH)
        tussis.Study(study).lock(nights[0].name)
        with pytest.raises(LockedError):
            desk.save(FIRST, number, support.Entry(FIRST.name, start, [], is_heard=True))
        with pytest.raises(LockedError):  # an empty queue would say that all had been heard
            desk.queue(FIRST, 1)


def test_verifying_several_leaves_out_one_that_is_locked(study, nights):
    said = []
    with tussis.Study(study).verifying.store() as store:
        found = originals([(path.name, path) for path in nights], store, warn=said.append)
    assert len(found) == 2 and "2026-03-02 21.00.wav is locked" in said[0]


def test_a_change_that_was_not_compared_is_refused(study, nights):
    with Database(study) as database, pytest.raises(LockedError), changing(database) as change:
        participants.touch(change.connection, 1)


def test_a_stale_resend_shrinks_no_time_and_passes_a_lock(study):
    put(study, "P1", "2026-01-01T00:00", 1, zone="UTC")
    recording = Recording("a" * 64, "phone", 1_772_400_000_000, "clock")
    origin = Origin("net", "test", "1", {Label.COUGH: 0.5}, None)
    with Database(study) as database:
        for seconds in (600, 60, 300):
            found = Payload(origin, coverage=[Stretch("heard", 0, 1000 * seconds)])
            store_delivery(database, Author(), 1, recording, found)
            if seconds == 60:
                tussis.Study(study).lock("phone")
    assert column(study, "recordings", "monitored_seconds") == [3600, 600]


def test_a_later_step_that_is_compared_does_not_cover_for_one_that_was_not(study, nights):
    with Database(study) as database, pytest.raises(LockedError), changing(database) as change:
        participants.touch(change.connection, 1)
        with change.to(1):
            pass


def test_a_locked_study_refuses_a_change_and_lets_pass_what_changes_nothing(study, nights):
    opened = tussis.Study(study)
    opened.lock()
    with pytest.raises(LockedError, match="the study is locked"):
        opened.participant("P1", group="A")
    opened.protocol(bout_gap=2)
    assert column(study, "trends", "group") == [None]


@pytest.mark.parametrize("act", ["remove", "retime"])
def test_a_change_to_the_locked_recording_itself_is_refused_as_that(study, nights, act):
    more = ["2026-03-09T21:00"] if act == "retime" else []
    with pytest.raises(LockedError, match=r"^the recording 2026-03-02 21\.00\.wav is locked"):
        getattr(tussis.Study(study), act)(nights[1].name, *more)


def test_an_import_that_is_done_again_without_what_is_locked_lists_each_day_once(study, nights):
    put(study, "A0", "2026-03-01T21:00", 0.1, zone="UTC")
    rows = "A0,2026-03-01,86400,4\nP1,2026-03-02,86400,4"
    (table := nights[0].with_name("c.csv")).write_text(
        f"participant,date,monitored_seconds,coughs\n{rows}"
    )
    done = support.tussis("study", "import", study, table, status=1)
    assert done.out.count("A0, 2026-03-01: from") == 1


def test_a_fit_that_runs_into_a_locked_recording_cannot_take_its_bout(study):
    before = put(study, "P1", "2026-03-01T22:00", 1, [3599.5])
    tussis.Study(study).lock(put(study, "P1", "2026-03-01T23:00", 1, [0.2]))
    with pytest.raises(LockedError, match="would change a locked count"):
        tussis.Study(study).remove(before)
    assert column(study, "hourly", "bouts") == [1, 0]


def test_a_recording_is_not_called_unlocked_in_a_locked_study(study, nights):
    tussis.Study(study).lock()
    with pytest.raises(LockedError, match="the study is locked"):
        tussis.Study(study).unlock(nights[0].name, reason="A mistake")


def test_locking_tells_and_logs_the_count_that_it_holds(study, nights):
    said = support.tussis("study", "lock", study, nights[0]).out
    assert "of P1 adds 2 coughs in 0:00:05 to the count" in said
    assert tussis.Study(study).access.activity(None, 1)[0].detail() == "2 coughs"


def test_a_start_that_is_given_again_is_no_correction(study, nights):
    said = support.tussis("study", "retime", study, nights[0], "--start", "2026-03-01T21:00").out
    assert "already starts at" in said
    assert tussis.Study(study).access.activity(None, 1)[0].what() == "locked a recording"


def test_a_listener_is_warned_of_a_locked_recording_that_overlaps_theirs(study, nights, tmp_path):
    later = write(tmp_path / "2026-03-02 21.00.02.wav", synthetic.recording([4], 5, seed=9))
    opened = tussis.Study(study)
    with desk_for(study, nights[0]) as desk:
        assert desk.cautions() == []
    opened.unlock(nights[1].name, reason="To add one")
    opened.add(later, participant="P1")
    opened.lock(nights[1].name)
    with desk_for(study, later) as desk:
        assert "overlaps 2026-03-02 21.00.wav, which is locked" in desk.cautions()[0]
