import pytest

from tests.support import column, tussis, write
from tussis import Study, TussisError, adapt, detect
from tussis.hearing.synthetic import recording
from tussis.study.adding.recount import _nearest
from tussis.study.storage.database import Database
from tussis.study.storage.verdicts import give_verdict


def test_a_recount_keeps_the_old_events_and_carries_the_verdicts(study, demo_wav, tmp_path):
    own, other = Study(study), write(tmp_path / "other.wav", recording([1], 3))
    for day, path in enumerate((demo_wav, other), 1):
        own.add(path, participant="P1", start=f"2026-03-0{day}T10:00", timezone="UTC")
    old = column(study, "events", "event")[:11]
    with Database(study) as database, database.writing() as connection:
        give_verdict(connection, old[1], "ana", "rejected")
        give_verdict(connection, old[3], "ana", "cough")
        give_verdict(connection, old[3], "ben", "sneeze")
    (moved := tmp_path / "moved.wav").write_bytes(demo_wav.read_bytes())
    done = tussis("study", "recount", study, moved, "--threshold", 0.2)
    assert "verdicts on 2 events carry over" in done.out and "other.wav" in done.err
    assert column(study, "superseded", "event") == old
    assert not set(old) & set(column(study, "events", "event"))
    starts = [event.start for event in detect(demo_wav).events]
    verdicts = [(starts[1], "rejected", None), (starts[3], "cough", "sneeze")]
    assert column(study, "labels", "start", "label", "second_label") == verdicts
    assert column(study, "daily", "coughs") == [10, 1]
    assert "threshold changed" in own.trend("P1")["warning"]
    assert len(own.recount([moved, other], threshold=0.2)) == 1
    assert "threshold" not in own.trend("P1")["warning"]
    with (
        Database(study) as database,
        pytest.raises(TussisError, match="recounted"),
        database.writing() as connection,
    ):
        give_verdict(connection, old[0], "ana", "cough")

    # Another method finds none of these coughs. The one that a reviewer accepted still counts,
    # and the rejection is kept for any later count.
    own.recount([moved, other], method="symdetector")
    assert column(study, "labels", "start", "label", "second_label") == verdicts
    assert column(study, "daily", "coughs") == [1, 0] and len(own.table("superseded")) == 24


def test_in_a_fit_each_verdict_stays_with_its_own_cough():
    """The second of these is lost, and the third is a quarter of a second after it."""
    assert _nearest([1.0, 1.3, 1.55], [1.0, 1.55]) == {0: 0, 2: 1}
    assert _nearest([1.0, 1.25], [1.22, 1.47]) == {1: 0}
    assert _nearest([1.0], [1.24]) == {0: 0} and _nearest([1.0], [1.3]) == {}


@pytest.mark.filterwarnings("ignore")
def test_a_personal_model_recounts_its_own_participant_alone(tmp_path):
    own = Study(tmp_path / "s.db")
    for seed, code in enumerate(("P1", "P2")):
        path = write(tmp_path / f"all/{code}.wav", recording([1, 3], 5, seed))
        own.add(path, participant=code, start="2026-03-01T10:00", timezone="UTC")
    (tmp_path / "l.csv").write_text("file,start,label\nP2.wav,1,cough\nP2.wav,3,rejected")
    adapt(tmp_path / "all", tmp_path / "mine.onnx", labels=tmp_path / "l.csv")
    (line,) = own.recount(tmp_path / "all", model=tmp_path / "mine.onnx")
    assert "P2, 2 coughs became" in line

    elsewhere = write(tmp_path / "other.wav", recording([1, 3], 5, 7))
    (tmp_path / "other.csv").write_text("start,label\n1,cough")
    adapt(elsewhere, tmp_path / "whose.onnx")
    with pytest.raises(TussisError, match="say whose it is with --participant"):
        own.recount(tmp_path / "all", model=tmp_path / "whose.onnx")
    assert len(own.recount(tmp_path / "all", model=tmp_path / "whose.onnx", participant="P1")) == 1
