"""No night is lost, doubled, or called sent before it is."""

import json
import random
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.phone.handset import Handset, code_for, night
from tests.support import column, wait_for
from tussis.detection.detectors import model_path
from tussis.detection.detectors.model import load_model
from tussis.keeping.delivery.wire import digest_of

ALL_SENT = "Everything has been sent"
OLD = Path(__file__).with_name("release-0.2.json")
RESTORE = """async (stores) => {
  await (await import("./store.js")).erase();
  const opened = indexedDB.open("tussis", 1);
  await new Promise((resolve) => (opened.onsuccess = resolve));
  const writing = opened.result.transaction(Object.keys(stores), "readwrite");
  for (const [name, rows] of Object.entries(stores))
    for (const [key, value] of rows) writing.objectStore(name).put(value, key);
  await new Promise((resolve) => (writing.oncomplete = resolve));
}"""


def coughs_of(clinic, code):
    return sum(filter(None, column(clinic.path, "sessions", "coughs", participant=code)))


def key_of(recording, participant_id=1):
    return digest_of(participant_id, recording["id"])[:12]


def copy(source, target):
    with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
        old.backup(new)


def test_a_wrong_pairing_and_a_lent_phone(chromium, clinic):
    phone = Handset(chromium, clinic.url)
    phone.seed(*(night(days, 2) for days in range(2, 10)))
    phone.page.goto(f"/phone/#pair={code_for(clinic.nurse, 2)}")
    phone.says("whose", "This code is for P2")
    phone.check()
    phone.page.get_by_role("button", name="No", exact=True).click()
    assert phone.send() == "" and column(clinic.path, "recordings", "name") == []

    phone.pair(code_for(clinic.nurse, 2))
    assert "as P2" in phone.send() and coughs_of(clinic, "P2") == 128
    phone.pair(code_for(clinic.nurse, 1))
    assert "8 nights under another code" in phone.send() and coughs_of(clinic, "P1") == 0
    clinic.study.erase("P2")
    assert ALL_SENT in phone.send() and coughs_of(clinic, "P1") == 128

    clinic.study.participant("P3", timezone="UTC")
    phone.pair(code_for(clinic.nurse, 3), "hide them")
    phone.says("others", "8 nights of someone else's")
    expect(phone.page.locator("#history")).to_be_hidden()
    assert ALL_SENT in phone.send() and coughs_of(clinic, "P3") == 0
    phone.tap("Erase them")
    wait_for(lambda: phone.recordings() == [])


def test_a_restored_backup_a_move_a_removal_and_a_revoked_phone(chromium, clinic, tmp_path):
    phone = Handset(chromium, clinic.url)
    phone.pair(code_for(clinic.nurse, 1))
    copy(clinic.path, tmp_path / "backup.db")
    phone.seed(night(2, 150), night(3, 2), night(4, 1))
    assert ALL_SENT in phone.send()
    copy(tmp_path / "backup.db", clinic.path)
    assert coughs_of(clinic, "P1") == 0
    assert ALL_SENT in phone.send() and coughs_of(clinic, "P1") == 1224

    moved, removed, _ = phone.recordings()
    clinic.study.move(key_of(moved), "P2")
    clinic.study.remove(key_of(removed))
    said = phone.send()
    assert "taken out 1 night" in said and "1 night under another code" in said
    assert ALL_SENT not in said and (coughs_of(clinic, "P1"), coughs_of(clinic, "P2")) == (1200, 8)

    clinic.study.access.revoke_device(1, 1)
    phone.seed(night(5, 1))
    assert "Waiting to be sent: 1 night. The clinic no longer accepts" in phone.send()
    expect(phone.page.get_by_label("Pairing code")).to_be_visible()
    phone.tap("Erase everything")
    wait_for(lambda: phone.recordings() == [])
    assert phone.questions[-1].startswith("1 night has not been sent")


def test_time_is_refused_until_its_coughs_have_come(clinic):
    token = clinic.study.access.add_device(1, "Phone", is_phone=True)
    device = clinic.client()
    device.headers["Authorization"] = f"Bearer {token}"
    parts = json.loads(OLD.read_text())["export"]["deliveries"]
    id, (events, time) = parts[0]["id"], (part["delivery"] for part in parts[:2])
    follows = {"follows": len(events["events"])}
    assert device.put(f"/api/v1/recordings/{id}", json=time | follows).status_code == 412
    for body in (events, time):  # as release 0.2 sends them
        assert device.put(f"/api/v1/recordings/{id}", json=body).status_code == 204
    held = device.post("/api/v1/held", json={"ids": [id]}).json()["recordings"][id]
    assert (held["state"], held["events"]) == ("theirs", follows["follows"])
    device.headers["Authorization"] = f"Bearer {clinic.study.access.add_device(2, 'Other')}"
    assert device.post("/api/v1/held", json={"ids": [id]}).json()["recordings"][id]["events"] == 0


def test_the_nights_and_the_export_of_release_0_2_are_taken(chromium, clinic, tmp_path):
    old, phone = json.loads(OLD.read_text()), Handset(chromium, clinic.url)
    phone.page.evaluate(RESTORE, old["database"])
    phone.page.reload()
    phone.says("headline", f"{old['coughs']} coughs")
    (tmp_path / "old.json").write_text(json.dumps(old["export"]))
    clinic.study.add(tmp_path / "old.json", participant="P1")
    assert coughs_of(clinic, "P1") == old["coughs"] > 3
    phone.pair(code_for(clinic.nurse, 1))
    assert ALL_SENT in phone.send() and coughs_of(clinic, "P1") == old["coughs"]


class Walk:
    """Whatever may happen to a phone, in any order. The phone's user is P1."""

    def __init__(self, chromium, clinic, folder):
        self.clinic, self.backup = clinic, folder / "backup.db"
        self.phone = Handset(chromium, clinic.url)
        self.is_listening = self.is_offline = self.is_full = False
        self.days = 1
        self.phone.page.evaluate("navigator.serviceWorker.ready")
        self.phone.pair(code_for(clinic.nurse, 1))
        self.back_up()

    def listen(self):
        if self.is_listening:
            self.phone.page.keyboard.press("Shift")
            self.phone.stop()
        elif not self.is_full:
            self.phone.start()
            self.phone.page.wait_for_timeout(1200)
        self.is_listening = not self.is_listening and not self.is_full

    def sleep_a_night(self):
        self.days += 1
        if not self.is_full:
            self.phone.seed(night(self.days, 3))

    def go_offline_or_back(self):
        self.is_offline = not self.is_offline
        self.phone.context.set_offline(self.is_offline)

    def reload(self):
        self.phone.page.reload()
        self.is_full = False
        if self.is_listening:
            self.phone.says("status", "Listening.")

    def fill_or_free_the_storage(self):
        self.is_full = not self.is_full
        self.phone.fill_storage(self.is_full)

    def pair_again(self):
        if not (self.is_offline or self.is_full):
            self.phone.page.keyboard.press("Shift")
            self.phone.pair(code_for(self.clinic.nurse, 1))

    def revoke(self):
        self.clinic.study.access.revoke_device(1, self.clinic.study.access.devices(1)[-1].id)

    def move_a_recording(self):
        for key in column(self.clinic.path, "recordings", "recording", participant="P1")[:1]:
            self.clinic.study.move(key, "P2")

    def remove_a_recording(self):
        for key in column(self.clinic.path, "recordings", "recording", participant="P1")[-1:]:
            self.clinic.study.remove(key)

    def back_up(self):
        copy(self.clinic.path, self.backup)

    def restore(self):
        copy(self.backup, self.clinic.path)

    def look_for_a_new_version(self):
        looking = "navigator.serviceWorker.ready.then((own) => own.update()).catch(() => {})"
        self.phone.page.evaluate(f"{looking}.then(() => {{}})")

    def check(self):
        stored = [own for own in self.phone.recordings() if own["coverage"]]
        said, path = self.phone.send(), self.clinic.path
        events = column(path, "events", "recording")
        owners = dict(column(path, "recordings", "recording", "participant"))
        assert set(owners) <= {key_of(own) for own in self.phone.recordings()}
        for recording in stored:
            key, coughs = key_of(recording), len(recording["coughs"])
            if owners.get(key) == "P1" and events.count(key) >= coughs:
                continue
            reasons = ("cannot be reached", "no longer accepts", "taken out", "another code")
            assert ALL_SENT not in said and any(reason in said for reason in reasons), said
        return said


@pytest.mark.parametrize("seed", [1])
def test_random_steps_lose_and_double_nothing(hearing, clinic, tmp_path, seed):
    walk = Walk(hearing, clinic, tmp_path)
    steps = [walk.back_up, walk.restore, walk.revoke, walk.look_for_a_new_version]
    steps += [walk.move_a_recording, walk.remove_a_recording, walk.reload]
    steps += 2 * [walk.go_offline_or_back, walk.fill_or_free_the_storage, walk.listen]
    steps += 3 * [walk.sleep_a_night, walk.pair_again]
    for step in [walk.sleep_a_night, *random.Random(seed).sample(steps, len(steps))]:
        step()
        walk.check()
    walk.reload()
    walk.pair_again()
    assert "Waiting" not in walk.check() or walk.is_listening


def test_phones_and_devices_are_given_the_studys_own_detector(clinic):
    clinic.study.detector("0.2")
    served = clinic.client().get("/phone/model.json").json()["detector"]["model"]
    assert served == load_model(model_path("net", "0.2")).id
    bearer = {"Authorization": f"Bearer {clinic.study.access.add_device(1, 'Pi')}"}
    assert clinic.client().get("/api/v1/detector", headers=bearer).json() == {"release": "0.2"}
