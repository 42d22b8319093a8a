import pytest

from tests.phone.handset import with_microphone
from tests.server import Server
from tussis import Study


@pytest.fixture(scope="module")
def hearing(playwright, tmp_path_factory):
    with with_microphone(playwright, tmp_path_factory.mktemp("room")) as chromium:
        yield chromium


@pytest.fixture
def clinic(tmp_path):
    """A server, with its `study` of P1 and P2, and a `nurse` who is signed in."""
    for code in ("P1", "P2"):
        Study(tmp_path / "s.db").participant(code, timezone="UTC")
    with Server(tmp_path / "s.db") as server:
        server.path, server.study = tmp_path / "s.db", Study(tmp_path / "s.db")
        server.nurse = server.client(link=True)
        yield server
