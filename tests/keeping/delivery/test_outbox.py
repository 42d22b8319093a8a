"""Live results outlast an outage, and trouble is named."""

import json
import ssl
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.support import column, put, tool, wait_for
from tussis import TussisError
from tussis.errors import StorageError
from tussis.events import Label
from tussis.keeping.delivery.payload import Detection, Origin, Payload, Recording, Stretch
from tussis.keeping.delivery.uplink import Uplink
from tussis.study import erasure
from tussis.study.adding.listening import study_outbox
from tussis.study.storage import participants, recordings
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database

LIVE = Recording("0123456789abcdef", "phone", 1_780_000_000_000, "clock")
FOUND = Payload(
    Origin("net", "test", "0", {Label.COUGH: 0.5}, None),
    [Detection(0, 1000, 1300, Label.COUGH, 0.9)],
    [Stretch("heard", 0, 5000)],
)


def test_listening_outlasts_the_database_and_ends_with_an_erasure(study, monkeypatch):
    def away(self):
        raise StorageError("the database is restarting")

    said = []
    with Database(study, create=True) as database:
        with database.writing() as connection:
            person = participants.create(connection, "P1", "UTC")
        with closing(study_outbox(database, person, None, said.append)) as outbox:
            with monkeypatch.context() as outage:
                outage.setattr(Database, "writing", away)
                outbox.deliver(LIVE, FOUND)
                wait_for(lambda: said)
            wait_for(lambda: said[-1] == "sending again")
            assert "restarting; results wait" in said[0]
            assert column(study, "events", "offset", "counted") == [(1, True)]
            erasure.erase(database, Author(), "P1")
            with pytest.raises(TussisError, match="P1 has been erased"):
                wait_for(lambda: outbox.deliver(LIVE, FOUND))
    assert not outbox.queue.exists()


def test_what_an_earlier_server_stored_wrongly_enters_no_rate(tmp_path):
    study = tmp_path / "s.db"
    put(study, "P1", "2026-03-01T10:00", 1, [1])
    sneezes = Payload(Origin("m", "m", "0", {Label.SNEEZE: 0.5}, None), [], FOUND.coverage)
    with Database(study) as database, database.writing() as connection:
        recordings.append(connection, 1, LIVE, sneezes)
        recordings.append(connection, 1, Recording("f" * 16, "a", 4 * 10**12, "clock"), FOUND)
    assert column(study, "daily", "monitored_seconds", "coughs") == [(3600, 1)]


@contextmanager
def refusing(certificate=None):
    class Handler(BaseHTTPRequestHandler):
        def do_PUT(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response(422)
            self.end_headers()
            self.wfile.write(json.dumps({"detail": f"no {self.path}"}).encode())

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate, certificate.with_suffix(".key"))
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http{'s' * bool(certificate)}://127.0.0.1:{server.server_port}"
        server.shutdown()


def first_word(address, tmp_path):
    said = []
    with closing(Uplink(address, "token", tmp_path / "queue", said.append, 0.05)) as uplink:
        uplink.deliver(LIVE, FOUND)
        wait_for(lambda: said)
        assert uplink.waiting == 1
    return said[0]


def test_a_refusal_keeps_its_reason_and_any_path_is_reached(tmp_path):
    with refusing() as address:
        assert "422 (no /cl%C3%ADnica/api/v1/" in first_word(f"{address}/clínica", tmp_path)


def test_a_bad_certificate_is_called_one(tmp_path):
    files = ("-keyout", tmp_path / "a.key", "-out", tmp_path / "a.pem")
    tool("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=a", *files)
    with refusing(tmp_path / "a.pem") as address:
        assert "certificate is not trusted" in first_word(address, tmp_path)
