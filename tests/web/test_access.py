import html
import re
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from sqlalchemy import select

from tests.server import Server
from tests.support import column, put, tussis
from tussis.study.storage import accounts, devices
from tussis.study.storage.database import Database
from tussis.study.storage.schema import metadata
from tussis.web.app import make_app

PASSWORD = "a long enough password"
CODE = "=SECRET <img src=x> \"'"
OPEN = {"/sign-in", "/enter", "/api/v1/openapi.json", "/static/style.css", "/static/words.js"}
OPEN |= {"/phone", "/phone/{name:path}", "/api/v1/pair", "/api/v1/offer"}
FOR_THE_BLIND = (
    r"/|/worklist|/sign-out|/password|/events/.*|/participants/\{id\}/(review|candidates)"
)
FOR_REVIEWERS = rf"{FOR_THE_BLIND}|/comparison|/participants/\{{id\}}(/events|/nights)?"
FOR_REVIEWERS += r"|/participants/\{id\}/check|/verify(/.*)?|/uploads/originals/.*"
DELIVERY = {
    "name": "phone",
    "start": "2026-04-01T10:00:00Z",
    "detector": {"method": "m", "model": "m", "version": "1", "thresholds": {"cough": 0.5}},
    "events": [{"number": 0, "start_ms": 5, "end_ms": 9, "label": "cough", "score": 1}],
    "coverage": [{"start_ms": 0, "end_ms": 60_000}],
}
RECORDING = "/api/v1/recordings/0123456789abcdef"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    study = tmp_path_factory.mktemp("site") / "s.db"
    key = put(study, CODE, "2026-03-01T10:00", 1, [1, 2], group="<b>SECRET")
    put(study, "other", "2026-03-01T10:00", 1)
    with Database(study) as database, database.writing() as connection:
        roles = {
            "admin": "administrator",
            "ear": "reviewer",
            "locked": "reviewer",
            "blind": "blind",
        }
        for name, role in roles.items():
            accounts.set_account(connection, name, role, PASSWORD)
        token = devices.add_device(connection, 1, "phone")
    with Server(study) as server:
        yield SimpleNamespace(
            study=study,
            server=server,
            event=f"{key}-0",
            bearer={"Authorization": f"Bearer {token}"},
        )


def dump(study):
    with Database(study) as database, database.reading() as connection:
        kept = ([c for c in table.c if c.name != "overview"] for table in metadata.sorted_tables)
        return [connection.execute(select(*columns)).all() for columns in kept]


def every_route(site):
    """From the app itself, so that a new route cannot be forgotten."""

    def walk(routes):
        for route in routes:
            inner = getattr(route, "original_router", None)
            yield from walk(inner.routes) if inner else [route]

    routes = [
        r
        for r in walk(make_app(SimpleNamespace(study=None, sessions=None)).routes)
        if getattr(r, "methods", None)
    ]
    assert len(routes) > 45
    for route in routes:
        id = (
            site.event
            if route.path.startswith("/events")
            else RECORDING[-16:]
            if "api" in route.path
            else 1
        )
        url = route.path.replace("{name:path}", "model.json").format(
            id=id, recording=1, device=1, name="events", kind="csv"
        )
        for method in route.methods - {"HEAD"}:
            yield method, route.path, f"{url}?day=2026-03-01&name=a.wav"


def call(client, method, url, **options):
    form = {
        "code": CODE,
        "verdict": "rejected",
        "name": "x",
        "start": "2026-01-01T10:00",
        "timezone": "UTC",
    }
    body = {} if method == "GET" else {"json": DELIVERY} if "/api/" in url else {"data": form}
    return client.request(method, url, **body, **options)


def test_no_route_gives_or_changes_anything_without_the_right_credentials(site):
    nobody, device = site.server.client(), site.server.client()
    device.headers.update(site.bearer)
    reviewer, blind, administrator, forger = (
        site.server.client(name, PASSWORD) for name in ("ear", "blind", "admin", "admin")
    )
    del forger.headers["X-CSRF-Token"]
    for method, path, url in every_route(site):
        assert path not in OPEN or "SECRET" not in call(nobody, method, url).text
    before = dump(site.study)
    for method, path, url in (route for route in every_route(site) if route[1] not in OPEN):
        is_api = path.startswith("/api/")
        refused = [(nobody, {}), (administrator if is_api else device, {})]
        refused += [
            (administrator, {"Host": "elsewhere.example"}),
            (device, {"Host": "elsewhere.example"}),
        ]
        refused += [] if re.fullmatch(FOR_REVIEWERS, path) else [(reviewer, {})]
        refused += [] if re.fullmatch(FOR_THE_BLIND, path) else [(blind, {})]
        refused += (
            []
            if method == "GET"
            else [(forger, {}), (administrator, {"Origin": "http://elsewhere.example"})]
        )
        for client, headers in refused:
            response = call(client, method, url, headers=headers)
            assert response.status_code in (400, 401, 403), (method, path, headers)
            assert "SECRET" not in response.text
            assert "default-src 'none'" in response.headers["Content-Security-Policy"]
    assert dump(site.study) == before


def test_a_code_stays_text_in_pages_file_names_and_exports(site):
    client, seen = site.server.client("admin", PASSWORD), 0
    for method, path, url in every_route(site):
        if (
            method == "GET"
            and path not in OPEN
            and not path.startswith(("/events", "/api", "/verify/{id}/"))
        ):
            response = client.get(url)
            assert response.status_code == 200, path
            if "html" in response.headers["content-type"]:
                seen += "=SECRET &lt;img src=x&gt; &#34;&#39;" in response.text
                assert "<img src=x" not in response.text and "<b>" not in response.text
    assert seen >= 6
    export = client.get("/download/daily.csv?participant=1")
    assert (
        export.headers["content-disposition"]
        == 'attachment; filename="tussis-SECRET-img-src-x-daily.csv"'
    )
    assert "\n\"'=SECRET" in export.text
    assert "downloaded daily.csv" in client.get("/activity").text


def test_the_link_works_once(site):
    link = site.server.link()
    first, second = (site.server.client().get(link) for _ in "ab")
    assert (first.status_code, second.status_code) == (303, 403)
    assert "HttpOnly" in first.headers["set-cookie"] and "set-cookie" not in second.headers


def test_sign_in_tries_are_limited(site):
    def sign_in(password):
        return site.server.client().post("/sign-in", data={"name": "locked", "password": password})

    assert [sign_in("wrong").status_code for _ in range(6)] == [401] * 5 + [429]
    assert sign_in(PASSWORD).status_code == 429


def test_a_removed_account_is_signed_out(site):
    tussis("study", "account", site.study, "leaver", input=PASSWORD.encode())
    client = site.server.client("leaver", PASSWORD)
    tussis("study", "account", site.study, "leaver", "--remove")
    assert client.get("/").status_code == 401


def test_a_token_writes_to_one_participant_until_it_is_revoked(site):
    token = tussis("study", "device", site.study, "other", "--add", "tablet").out.strip()
    client = site.server.client()
    client.headers["Authorization"] = f"Bearer {token}"
    assert [client.put(RECORDING, json=DELIVERY).status_code for _ in "ab"] == [204, 204]
    assert column(site.study, "events", "participant").count("other") == 1
    audio = {"samples": 16_000, "data": "AAAA" * 1000}
    assert (
        client.put(
            RECORDING, json=DELIVERY | {"events": [DELIVERY["events"][0] | {"sketch": audio}]}
        ).status_code
        == 422
    )
    assert client.put(RECORDING, content=bytes(3 << 20)).status_code == 413
    assert client.put(RECORDING, content=iter([b" " * (1 << 20)] * 3)).status_code == 413
    assert token not in repr(dump(site.study)) and PASSWORD not in repr(dump(site.study))
    tussis("study", "device", site.study, "other", "--revoke", 2)
    assert client.put(RECORDING, json=DELIVERY).status_code == 401
    paths = client.get("/api/v1/openapi.json").json()["paths"]
    assert list(paths) == ["/api/v1/recordings/{id}", "/api/v1/held", "/api/v1/detector"]


def test_what_a_device_cannot_have_heard_is_refused_with_the_reason(tmp_path):
    study = tmp_path / "s.db"
    tussis("study", "participant", study, "P1", "--timezone", "UTC")
    token = tussis("study", "device", study, "P1", "--add", "pi").out.strip()
    soon = datetime.now(UTC) + timedelta(minutes=3)
    sneezes = DELIVERY["detector"] | {"thresholds": {"sneeze": 0.5}}
    with Server(study) as server:
        client = server.client()
        client.headers["Authorization"] = f"Bearer {token}"
        assert client.put(RECORDING, json=DELIVERY).status_code == 204
        for change, status, reason in [
            ({"start": "2099-01-01T00:00:00Z"}, 422, "future"),
            ({"coverage": [{"start_ms": 0, "end_ms": 10**9}], "start": str(soon)}, 422, "future"),
            ({"detector": sneezes}, 422, "must include cough"),
            ({"start": "2026-04-02T10:00:00Z"}, 409, "another start"),
            ({"detector": DELIVERY["detector"] | {"model": "n"}}, 409, "another detector"),
        ]:
            answer = client.put(RECORDING, json=DELIVERY | change)
            assert answer.status_code == status and reason in answer.json()["detail"]
        assert column(study, "daily", "monitored_seconds", "coughs") == [(60, 1)]
        tussis("study", "retime", study, "phone", "--start", "2026-04-01T12:00")
        assert client.put(RECORDING, json=DELIVERY).status_code == 204
        assert client.put(f"{RECORDING}0", json=DELIVERY | {"start": str(soon)}).status_code == 204


def test_a_stale_settings_page_is_refused_and_the_log_has_the_values(site):
    client = site.server.client("admin", PASSWORD)
    page = client.get("/participants/2/settings").text
    form = {"seen": html.unescape(re.search('"seen" value="(.*?)"', page)[1]), "timezone": "UTC"}
    answers = [client.post("/participants/2/details", data=form | {"group": g}) for g in "AB"]
    assert [answer.status_code for answer in answers] == [303, 409]
    assert column(site.study, "trends", "group", participant="other") == ["A"]
    assert "zone from America/Lima to UTC; group from none to A" in client.get("/activity").text


def test_serving_others_needs_accounts(tmp_path):
    for options in (["--host", "0.0.0.0"], ["--name", "clinic.example"]):
        done = tussis("serve", tmp_path / "s.db", *options, timeout=60, status=2)
        assert "needs accounts" in done.err
