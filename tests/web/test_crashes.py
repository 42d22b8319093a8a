import os
import signal
import time

import pytest

from tests import postgres
from tests.server import Server
from tests.support import column, imitating, put, tussis, wait_for, write
from tussis.events import Label
from tussis.hearing.synthetic import recording
from tussis.keeping.delivery.payload import Detection, Origin, Payload, Recording, Stretch
from tussis.keeping.delivery.uplink import Uplink

LIVE = Recording("0123456789abcdef", "phone", 1_780_000_000_000, "clock")


def second(number):
    event = Detection(number, 1000 * number, 1000 * number + 300, Label.COUGH, 0.9)
    origin = Origin("net", "test", "0", {Label.COUGH: 0.5}, None)
    return Payload(origin, [event], [Stretch("heard", 0, 1000 * number + 1000)])


#: As on Windows: a registry that is wrong, and no deleting what is open. Counting never ends.
HELD_OPEN = """
import glob, mimetypes, os, pathlib, time
import tussis.keeping.delivery.collector

mimetypes.add_type("text/plain", ".js")
unlink = pathlib.Path.unlink

def unless_open(path, **options):
    if any(os.path.realpath(link) == str(path) for link in glob.glob("/proc/*/fd/*") if ok(link)):
        raise PermissionError(13, "The process cannot access the file", str(path))
    unlink(path, **options)

def ok(link):
    return os.path.exists(link) and os.access(link, os.R_OK)

def hold(path, *_):
    with open(path, "rb"):
        pathlib.Path(path).with_name("opened").touch()
        time.sleep(120)

pathlib.Path.unlink, tussis.keeping.delivery.collector.analyse = unless_open, hold
"""


def counting(client, wav, tmp_path):
    client.put("/uploads/1?name=night.wav", content=wav.read_bytes())
    (upload,) = client.get("/uploads").json()
    client.post(f"/uploads/{upload['id']}/start", data={"start": "2026-03-02T10:00"})
    wait_for((tmp_path / "s.db.uploads/opened").exists)
    return upload["id"]


def test_the_server_is_killed_while_a_device_sends(study, tmp_path):
    tussis("study", "participant", study, "P1", "--timezone", "UTC")
    token, said = tussis("study", "device", study, "P1", "--add", "phone").out.strip(), []
    env = os.environ | {"XDG_STATE_HOME": str(tmp_path)}
    with Server(study, env=env) as server:
        uplink = Uplink(server.url, token, tmp_path / "queue", said.append, pause=0.002)
        uplink.deliver(LIVE, second(0))
        wait_for(lambda: not uplink.waiting)
        for number in range(1, 120):
            uplink.deliver(LIVE, second(number))
            time.sleep(0.003)
            if number == 60:
                server.kill()
    uplink.close()  # the device restarts as well
    assert uplink.waiting >= 59 and "cannot be reached" in said[0]
    with Server(study, port=server.port, env=env):
        uplink = Uplink(server.url, token, tmp_path / "queue", said.append, pause=0.05)
        uplink.deliver(LIVE, second(0))  # as if its answer had been lost
        wait_for(lambda: not uplink.waiting)
        uplink.close()
    assert column(study, "events", "offset") == list(range(120))
    assert sum(column(study, "hourly", "monitored_seconds")) == 120


def test_uploads_are_deleted_after_a_failure_a_crash_and_a_stop(demo_wav, tmp_path):
    study, folder = tmp_path / "s.db", tmp_path / "s.db.uploads"
    put(study, "P1", "2026-03-01T10:00", 1)
    with Server(study) as server:
        client = server.client(link=True)
        client.put("/uploads/1?name=notes.wav", content=b"not a recording")
        (upload,) = client.get("/uploads").json()
        client.post(f"/uploads/{upload['id']}/start", data={"start": "2026-03-02T10:00"})
        wait_for(lambda: client.get("/uploads").json()[0]["state"] == "failed")
        assert client.get("/uploads").json()[0]["notes"] == [
            "Not a recording in a format that Tussis reads."
        ]
        client.put("/uploads/1?name=../../a.wav", content=demo_wav.read_bytes())
        assert len(list(folder.glob("*.upload"))) == 1
        assert (
            "already being served" in tussis("serve", study, "--port", 0, timeout=60, status=1).err
        )
    with Server(study) as server:
        client = server.client(link=True)
        assert not list(folder.glob("*.upload")) and "../../a.wav of P1" in client.get("/add").text


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGHUP])
def test_a_stop_deletes_the_sound_and_names_what_was_not_counted(stop, demo_wav, tmp_path):
    study, env = tmp_path / "s.db", imitating(tmp_path, HELD_OPEN)
    put(study, "P1", "2026-03-01T10:00", 1)
    with Server(study, env=env) as server:
        counting(server.client(link=True), demo_wav, tmp_path)
        server.process.send_signal(stop)
        assert server.process.wait(60) == 0 and not list(tmp_path.glob("*/*.upload"))
    with Server(study) as server:
        client = server.client(link=True)
        assert "night.wav of P1" in client.get("/add").text
        client.put("/uploads/1?name=night.wav", content=demo_wav.read_bytes())
        assert "night.wav of P1" not in client.get("/add").text


@pytest.mark.parametrize("action", ["discard", "erase", "command"])
def test_on_windows_sound_that_is_being_counted_is_deleted_once_closed(action, demo_wav, tmp_path):
    study, env = tmp_path / "s.db", imitating(tmp_path, HELD_OPEN)
    put(study, "P1", "2026-03-01T10:00", 1)
    with Server(study, env=env) as server:
        client = server.client(link=True)
        assert client.get("/static/add.js").headers["content-type"].startswith("text/javascript")
        id = counting(client, demo_wav, tmp_path)
        if action == "discard":
            assert client.post(f"/uploads/{id}/discard").status_code == 204
            wait_for(lambda: not list(tmp_path.glob("*/*.upload")))
        elif action == "erase":
            assert client.post("/participants/1/erase", data={"code": "P1"}).status_code == 303
        else:
            tussis("study", "erase", study, "P1", "--yes", env=env)
        assert not list(tmp_path.glob("*/*.upload"))


def test_a_crashs_uploads_go_however_the_url_is_spelled(postgres_server, demo_wav, tmp_path):
    study, env = (
        postgres.new_database(postgres_server),
        os.environ | {"XDG_STATE_HOME": str(tmp_path)},
    )
    put(study, "P1", "2026-03-01T10:00", 1)
    with Server(study, env=env) as server:
        server.client(link=True).put("/uploads/1?name=a.wav", content=demo_wav.read_bytes())
    assert list(tmp_path.rglob("*.upload"))
    with Server(study.replace("postgresql:", "postgres:"), env=env):
        assert not list(tmp_path.rglob("*.upload"))


@pytest.mark.parametrize("to", ["study", "server"])
def test_listening_reaches_the_study(to, pulse, tmp_path):
    study = tmp_path / "s.db"
    tussis("study", "participant", study, "P1", "--timezone", "UTC")
    (tmp_path / "token").write_text(tussis("study", "device", study, "P1", "--add", "pi").out)
    with Server(study) as server:
        remote = ("--server", server.url, "--token-file", tmp_path / "token")
        listener = pulse.listen(
            *(remote if to == "server" else ("--study", study, "--participant", "P1"))
        )
        pulse.play(write(tmp_path / "a.wav", recording([1.5, 3], 5)))
        pulse.says("muted")
        listener.send_signal(signal.SIGINT)
        assert listener.wait(60) == 0
        assert column(study, "events", "label", "counted") == [("cough", True)] * 2
        event = column(study, "events", "event")[0]
        assert (
            server.client(link=True).get(f"/events/{event}/sound.wav").content.startswith(b"RIFF")
        )
