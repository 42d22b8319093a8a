"""The gate and its sessions alone, before an app that lets everything through."""

import pytest
from starlette.requests import Request
from starlette.responses import Response
from starlette.testclient import TestClient

from tussis import Study
from tussis.errors import UsageError
from tussis.web.gate import MAX_FORM, Gate
from tussis.web.sessions import Sessions

PASSWORD = "a long enough password"


async def echo(scope, receive, send):
    await Response(await Request(scope, receive).body())(scope, receive, send)


@pytest.fixture
def study(tmp_path):
    with Study(tmp_path / "s.db").held_open(create=True) as own:
        yield own


def test_only_a_session_or_a_devices_token_passes(study):
    links = []
    sessions = Sessions(study, links.append)
    client = TestClient(Gate(echo, study, sessions, ["Clinic.example"]), "http://localhost")
    client.follow_redirects = False

    def status(method="GET", path="/", body=None, **headers):
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        return client.request(method, path, headers=named, content=body).status_code

    html = {"accept": "text/html"}
    assert (status(), status(**html), status("POST", **html)) == (401, 303, 401)
    assert status(path="/sign-in") == status(path="/static/a.js") == 200
    for host, expected in (("clinic.example", 200), ("10.0.0.1:80", 200), ("other.example", 400)):
        assert status(path="/sign-in", host=host) == expected

    study.participant("P1", timezone="UTC")
    token = study.access.add_device(1, "Pi")
    for given, expected in ((f"Bearer {token}", 200), (f"Basic {token}", 401), ("Bearer x", 401)):
        assert status(path="/api/v1/held", authorization=given) == expected
    assert status(authorization=f"Bearer {token}") == 401
    assert status("POST", "/api/v1/pair") == 200

    sessions.new_link()
    client.cookies["tussis_80"] = cookie = sessions.with_link(links[0])
    csrf = sessions.find(cookie).csrf
    assert (status(), status(path="/api/v1/held"), status("POST", "/sign-in")) == (200, 401, 200)
    assert status("POST") == status("PUT", x_csrf_token="wrong") == 403
    assert status("POST", body=f"csrf={csrf}") == status("PUT", x_csrf_token=csrf) == 200
    for origin, expected in (("http://localhost", 200), ("http://other.example", 403)):
        assert status("POST", x_csrf_token=csrf, origin=origin) == expected
    for size, expected in ((MAX_FORM, 200), (MAX_FORM + 1, 413)):
        assert status("POST", body=iter([b"x" * size]), x_csrf_token=csrf) == expected


def test_a_link_works_once_and_a_session_can_be_ended(study):
    links = []
    sessions = Sessions(study, links.append)
    sessions.new_link()
    assert sessions.uses_links and sessions.with_link("guess") is None
    cookie = sessions.with_link(links[0])
    assert sessions.with_link(links[0]) is None and sessions.with_link(links[1])
    assert sessions.find(cookie).is_administrator
    assert study.access.activity()[0].action == "signed_in"
    sessions.end(cookie)
    assert sessions.find(cookie) is None


def test_a_new_password_needs_the_old_one_and_ends_the_other_sessions(study):
    study.access.set_account("ana", "reviewer", PASSWORD)
    sessions = Sessions(study, None)
    here, there = (sessions.with_password("ana", PASSWORD, "here") for _ in "ab")
    with pytest.raises(UsageError):
        sessions.change_password(sessions.find(here), "wrong", "another long password")
    sessions.change_password(sessions.find(here), PASSWORD, "another long password")
    assert sessions.find(here) and not sessions.find(there)
    study.access.remove_account("ana")
    assert not sessions.find(here)
    assert Sessions(None, None).with_password("ana", PASSWORD, "here") is None
