import base64

import pytest
from sqlalchemy import func, select

import tussis
from tests import support
from tests.server import Server
from tests.support import column, write
from tussis.detection.batch import CountOptions
from tussis.detection.detectors import model_path
from tussis.keeping.delivery.collector import analyse
from tussis.keeping.delivery.outbox import to_wire
from tussis.keeping.delivery.payload import Keep, Recording
from tussis.study.storage import devices
from tussis.study.storage.database import Database
from tussis.study.storage.schema import personal_models, sounds
from tussis.study.storage.verdicts import give_verdict

EACH = 15
#: The release whose detector takes both of these made-up sounds for coughs.
FOOLED = "0.1"


def add(study, tmp_path, day, **options):
    """Returns the times of the sounds that are no coughs."""
    tussis.Study(study).participant("P1", timezone="UTC")
    tussis.Study(study).detector(FOOLED)
    sound, _, barks = support.coughs_and_barks(EACH, seed=day)
    path = write(tmp_path / f"2026-03-0{day} 21.00.wav", sound)
    tussis.Study(study).add(path, participant="P1", timezone="UTC", **options)
    return barks


def review(study, is_cough):
    events = column(study, "events", "event", "offset")
    with Database(study) as database, database.writing() as connection:
        for id, offset in events:
            give_verdict(connection, id, "nurse", "cough" if is_cough(offset) else "rejected", True)


def count(study, column):
    with Database(study) as database, database.reading() as connection:
        return connection.scalar(select(func.count(column)))


def test_screened_sound_is_kept_only_once_chosen_and_then_remembered(study, tmp_path):
    kept = []
    for day, choice in enumerate([None, True, None, False], 1):
        add(study, tmp_path, day, screened=choice)
        kept.append(count(study, sounds.c.screened))
    assert 0 == kept[0] < kept[1] < kept[2] == kept[3] and not count(study, sounds.c.clip)
    tussis.Study(study).recount(tmp_path / "2026-03-01 21.00.wav", screened=True)
    assert count(study, sounds.c.screened) > kept[3]


def test_a_new_study_is_offered_the_choice_once(demo_wav, tmp_path):
    def add(*options):
        given = "--participant", "P1", "--start", "2026-03-01T21:00", *options
        return support.tussis("study", "add", tmp_path / f"{len(options)}.db", demo_wav, *given).out

    assert ["add --screened" in add(*own) for own in ([], [], ["--screened"])] == [
        True,
        False,
        False,
    ]


def test_verdicts_teach_and_old_and_new_recordings_are_counted_alike(study, tmp_path):
    barks = add(study, tmp_path, 1, screened=True)
    with pytest.raises(tussis.TussisError, match="so far there are 0, 0 and 0"):
        tussis.Study(study).adapt("P1")
    review(study, lambda offset: min(abs(offset - at) for at in barks) > 0.3)
    add(study, tmp_path, 2)
    assert column(study, "daily", "coughs")[1] > 1.5 * EACH
    lesson = tussis.Study(study).adapt("P1")
    assert lesson.gain.mistakes[1] < lesson.gain.mistakes[0] / 3 and lesson.changes[0] > EACH
    add(study, tmp_path, 3)
    assert column(study, "daily", "coughs") == pytest.approx([EACH] * 3, abs=3)
    assert column(study, "daily", "warning", "corrected_per_hour") == [(None, None)] * 3
    fates = column(study, "events", "left_out_as", "personal_model")
    (model,) = set(column(study, "recordings", "personal_model"))
    assert model and fates.count(("personal model", model)) > EACH

    add(study, tmp_path, 4, screened=False)
    assert "could not judge 1 recording," in column(study, "trends", "warning")[0]
    tussis.Study(study).adapt("P1", drop=True)
    assert min(column(study, "daily", "coughs")[1:]) > 1.5 * EACH


def test_a_model_that_is_no_better_is_not_adopted(tmp_path):
    add(study := tmp_path / "s.db", tmp_path, 1, keep_clips=True)
    turn = iter(range(1000))
    review(study, lambda _: next(turn) % 5 != 0)  # rejections that follow nothing in the sound
    assert "nothing was changed" in support.tussis("study", "adapt", study, "P1").out
    assert not count(study, personal_models.c.model)


def test_the_labels_table_teaches_from_the_recordings(tmp_path):
    barks = add(study := tmp_path / "s.db", tmp_path, 1)
    review(study, lambda offset: min(abs(offset - at) for at in barks) > 0.3)
    support.tussis("study", "export", study, "--table", "labels", "-o", tmp_path / "labels.csv")
    tussis.adapt(tmp_path, tmp_path / "me.onnx", model=model_path("net", FOOLED))
    sound = support.coughs_and_barks(EACH, seed=9)[0]
    found = tussis.detect(sound, support.RATE, model=tmp_path / "me.onnx")
    assert found.summary()["coughs"] == pytest.approx(EACH, abs=1)


def test_a_devices_sound_is_kept_only_by_a_study_that_chose_so_and_is_judged_too(tmp_path):
    barks = add(study := tmp_path / "s.db", tmp_path, 1, screened=True)
    review(study, lambda offset: min(abs(offset - at) for at in barks) > 0.3)
    with Database(study) as database, database.writing() as connection:
        bearer = {"Authorization": f"Bearer {devices.add_device(connection, 1, 'pi')}"}
    path = write(tmp_path / "live.wav", support.coughs_and_barks(EACH, seed=7)[0])
    found = analyse(str(path), CountOptions(release=FOOLED), Keep(screened=True))
    plain = to_wire(Recording("", "pi", 0, ""), analyse(str(path), CountOptions(release=FOOLED)))
    assert "screened" not in str(plain)  # which a server of release 0.1 would refuse

    def deliver(day, change=lambda body: body):
        body = to_wire(Recording("", "pi", 1_772_323_200_000 + 86_400_000 * (day - 1), ""), found)
        url = f"/api/v1/recordings/{day:016}"
        return server.client().put(url, json=change(body), headers=bearer).status_code

    with Server(study) as server:
        client = server.client(link=True)
        assert "is now in use" in client.post("/participants/1/model").text
        assert deliver(2) == 204
        assert column(study, "daily", "coughs") == pytest.approx([EACH] * 2, abs=3)
        long = base64.b64encode(bytes(4000)).decode()
        assert deliver(3, lambda b: b | {"events": [b["events"][0] | {"screened": long}]}) == 422
        before = count(study, sounds.c.screened)
        client.post("/sound", data={"sound": "sketches"})
        assert deliver(4) == 204 and count(study, sounds.c.screened) == before
        client.post("/participants/1/erase", data={"code": "P1"})
    assert not count(study, personal_models.c.model)
