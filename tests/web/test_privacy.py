"""Each of these fails when a promise about privacy, access, erasure or blinding is broken."""

import json
import re
from datetime import date, timedelta
from pathlib import Path

import pytest

from tests.server import Server
from tests.support import put, wait_for, write
from tussis import Study
from tussis.basics.language import speaking
from tussis.hearing.synthetic import recording
from tussis.study.actions import Action, Entry
from tussis.study.adding.listening import queue_path
from tussis.study.review.batches import Reviewer, Wish
from tussis.study.storage.database import Database
from tussis.study.storage.schema import sounds
from tussis.web import pairing, sessions

PASSWORD = "a long enough password"
BLIND = Reviewer("blind", is_administrator=False, is_blind=True)


class Clock:
    def __init__(self):
        self.now = 1e9

    def time(self):
        return self.now

    monotonic = time


def test_a_pairing_code_works_once_for_a_quarter_of_an_hour(monkeypatch):
    monkeypatch.setattr(pairing, "time", clock := Clock())
    codes = pairing.Pairings()
    replaced, first, second, third = (codes.offer(id, "nurse") for id in (1, 1, 2, 3))
    assert re.fullmatch(r"([A-Z2-9]{4}-){2}[A-Z2-9]{4}", first)
    assert codes.take(replaced) is None
    clock.now += 15 * 60 - 1
    offer = codes.take(first.lower().replace("-", " "))
    assert (offer.participant_id, offer.who) == (1, "nurse") and codes.take(first) is None
    assert codes.look_up(second) and codes.take(second)
    clock.now += 1
    assert codes.look_up(third) is None
    assert codes.take(third) is None


@pytest.fixture
def signing_in(tmp_path, monkeypatch):
    monkeypatch.setattr(sessions, "time", clock := Clock())
    with Study(tmp_path / "s.db").held_open(create=True) as study:
        study.access.set_account("ana", "reviewer", PASSWORD)
        yield sessions.Sessions(study, None), study, clock


def test_a_session_ends_after_two_idle_hours_or_a_new_password(signing_in):
    own, study, clock = signing_in
    idle, busy = (own.with_password("ana", PASSWORD, "here") for _ in "ab")
    for session in (own.find(idle), own.find(busy)):
        assert (session.name, session.is_blind, session.is_administrator) == ("ana", False, False)
    clock.now += 2 * 3600 - 1
    assert own.find(busy)
    clock.now += 1
    assert own.find(busy) and not own.find(idle)
    study.access.set_account("ana", "blind", None)
    assert own.find(busy).is_blind
    study.access.set_account("ana", None, "another long password")
    assert not own.find(busy)


def test_failed_sign_ins_are_limited_and_logged_without_a_strangers_name(signing_in, monkeypatch):
    own, study, clock = signing_in
    monkeypatch.setattr(sessions, "TRIES_AN_ADDRESS", 6)
    for _ in range(5):
        assert own.with_password("ana", "wrong", "here") is None
    with pytest.raises(sessions.TooManyTriesError):
        own.with_password("ana", PASSWORD, "elsewhere")
    assert own.with_password("my secret password", "", "here") is None
    with pytest.raises(sessions.TooManyTriesError):
        own.with_password("ben", "", "here")
    failed = [entry.who for entry in study.access.activity() if entry.what() == "failed to sign in"]
    assert failed == ["A name with no account", *["ana"] * 5]
    clock.now += 15 * 60 - 1
    with pytest.raises(sessions.TooManyTriesError):
        own.with_password("ana", PASSWORD, "here")
    clock.now += 1
    assert all(own.with_password("ana", PASSWORD, "here") for _ in range(7))


def test_a_server_for_others_has_no_link(signing_in):
    own = signing_in[0]
    own.new_link()
    assert not own.uses_links and own.with_link("") is None


@pytest.fixture(scope="module")
def falling(tmp_path_factory):
    """Three weeks, of 300, 100 and 30 coughs."""
    study = tmp_path_factory.mktemp("blind") / "s.db"
    counts = {"2026-03-01": 300, "2026-03-08": 100, "2026-03-15": 30}
    keys = [put(study, "P1", f"{day}T10:00", 1, range(1, n + 1)) for day, n in counts.items()]
    return Study(study), keys


def wish(order, **more):
    usual = {"second": False, "near_misses": False, "day": None, "hour": None, "week": 0}
    return Wish(order=order, **usual | {"size": 20, "event": ""} | more)


@pytest.mark.parametrize("order", ["time", "doubt", "random", "week"])
def test_a_blind_reviewer_gets_no_total_date_or_order_whatever_they_ask(order, falling):
    study, keys = falling
    plain = study.reviews.batch(1, BLIND, wish(order), 2000)
    for asked in (
        {"day": date(2026, 3, 8)},
        {"day": date(2026, 3, 8), "hour": 10},
        {"week": 2, "size": 2000},
        {"event": f"{keys[0]}-0"},
    ):
        assert study.reviews.batch(1, BLIND, wish(order, **asked), 2000) == plain
    assert (plain["waiting"], plain["weeks"], plain["sample"]) == (None, [], None)
    assert len(plain["events"]) == 20 and "2026" not in json.dumps(plain)
    weeks = [keys.index(event["id"][:12]) for event in plain["events"]]
    assert weeks != sorted(weeks) and weeks != sorted(weeks, reverse=True)


def test_a_blind_reviewers_sample_is_twenty_of_every_week(tmp_path):
    for day, count in (("2026-03-01", 60), ("2026-03-08", 25)):
        put(tmp_path / "s.db", "P1", f"{day}T10:00", 1, range(1, count + 1))
    with Study(tmp_path / "s.db").held_open() as study:
        while events := study.reviews.batch(1, BLIND, wish("week"), 7)["events"]:
            for event in events:
                study.reviews.give(event["id"], BLIND, "cough", sampled=True, deciding=False)
        files = [row["file"] for row in study.table("labels")]
    assert [files.count(name) for name in sorted(set(files))] == [20, 20]


def test_two_reviewers_who_disagree_learn_nothing_of_each_other_but_that_a_third_must_decide(
    tmp_path,
):
    put(tmp_path / "s.db", "P1", "2026-03-01T10:00", 1, range(1, 21))
    one, two, three = (Reviewer(name, False, False) for name in ("one", "two", "three"))
    with Study(tmp_path / "s.db").held_open() as study:
        ids = [event["id"] for event in study.reviews.batch(1, one, wish("week"), 99)["events"]]
        for id in ids:
            study.reviews.give(id, one, "rejected" if id in ids[:4] else "cough", True, False)
        assert study.reviews.batch(1, one, wish("week"), 99)["sample"]["real"] == 16
        sample = study.reviews.batch(1, two, wish("week"), 99)["sample"]
        assert sample == {"checked": 20, "by_another": True, "has_more": False}
        for id in ids:
            sent = study.reviews.batch(1, two, wish("random", second=True), 99)
            assert not sent["agreement"] and not sent["for_a_third"] and "rejected" not in str(sent)
            study.reviews.give(id, two, "cough", True, False)
        for reviewer, expected in ((one, (0, 4)), (two, (0, 4)), (three, (4, 0))):
            sent = study.reviews.batch(1, reviewer, wish("disputes"), 99)
            assert (sent["disputes"], sent["for_a_third"]) == expected
            assert len(sent["events"]) == expected[0]


def test_erasing_takes_the_live_queue_the_imports_name_and_the_log(study, tmp_path):
    own = Study(study)
    own.people.save("stays", timezone="UTC")
    (path := tmp_path / "gone.csv").write_text(
        "participant,date,monitored_seconds,coughs\ngone,2026-03-01,60,1"
    )
    own.import_counts(path, timezone="UTC")
    with Database(study) as database:
        queues = [queue_path(database, id) for id in (1, 2)]
    for queue in queues:
        queue.parent.mkdir(parents=True, exist_ok=True)
        queue.touch()
    assert own.people.erase("gone") and not own.people.erase("gone")
    assert [queue.exists() for queue in queues] == [True, False]
    assert [(entry.code, entry.what()) for entry in own.access.activity()] == [
        (None, "erased a participant"),
        ("stays", "added the participant"),
    ]
    assert "://" in study or b"gone" not in Path(study).read_bytes()


def test_someone_who_was_taken_out_can_still_be_erased(tmp_path):
    own, path = (
        Study(tmp_path / "s.db"),
        write(tmp_path / "Ana 20260301_100000.wav", recording([1], 3)),
    )
    own.add(path, participant="P1", timezone="UTC")
    own.remove(path)
    assert own.access.activity()[1].recording == path.name and not list(own.people)
    assert own.people.erase("P1") and b"Ana " not in (tmp_path / "s.db").read_bytes()


def real_sounds(study):
    with Database(study) as database, database.reading() as connection:
        return sum(bool(row.screened or row.clip) for row in connection.execute(sounds.select()))


def test_real_sound_is_kept_only_if_both_the_page_and_the_study_say_so(real, tmp_path):
    study, kept = tmp_path / "s.db", []
    Study(study).people.save("P1", timezone="UTC")
    with Server(study) as server:
        client = server.client(link=True)
        for day, (chosen, shown) in enumerate(
            [("screened", "sketches"), ("sketches", "screened"), ("screened", "screened")], 1
        ):
            client.post("/sound", data={"sound": chosen})
            sound = write(tmp_path / "a.wav", real[0][: 400_000 + day]).read_bytes()
            query = {"name": f"2026030{day}_100000.wav", "at_once": True, "sound": shown}
            client.put("/uploads/1", params=query, content=sound)
            wait_for(lambda: client.get("/uploads").json()[-1]["state"] == "done")
            kept.append(real_sounds(study) > 0)
    assert kept == [False, False, True]


def test_erasing_everything_leaves_no_time_of_any_action_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    with Server(None) as server:
        client = server.client(link=True)
        put(tmp_path / "tussis/mine.db", "me", str(date.today() - timedelta(1)) + "T10:00", 1, [1])
        client.get("/download/daily.csv")
        client.post("/participants/1/erase", data={"code": "me"})
        assert Study(tmp_path / "tussis/mine.db").access.activity() == []
        assert "Everything of me has been erased" in client.get("/").text
        assert "has been erased" not in client.get("/").text


@pytest.mark.parametrize("action", Action)
def test_every_kind_of_entry_has_words_in_each_language(action):
    fields = {"name": "n", "word": "rejected", "number": 1, "rows": 2, "replaced": 0}
    entry = Entry(1, 0, "ana", action, fields, None, None, None)
    with speaking("es"):
        spanish = entry.what()
    assert (spanish != entry.what() or action == Action.OTHER) and "rejected" not in spanish
