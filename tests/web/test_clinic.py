"""The clinic's routes, without a browser."""

import csv
import io
import re
from datetime import date
from types import SimpleNamespace

import pytest

from tests.server import Server
from tests.support import column, put, wait_for
from tussis.study.simulation import add_cohort
from tussis.study.storage import accounts
from tussis.study.storage.database import Database

PASSWORD = "a long enough password"
ROLES = {"admin": "administrator", "one": "reviewer", "two": "reviewer", "three": "blind"}


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    study = tmp_path_factory.mktemp("clinic") / "s.db"
    with Database(study, create=True) as database:
        add_cohort(database, 6, 45, date.today())
        with database.writing() as connection:
            for name, role in ROLES.items():
                accounts.set_account(connection, name, role, PASSWORD)
    with Server(study) as server:
        clients = {name: server.client(name, PASSWORD) for name in ROLES}
        yield SimpleNamespace(study=study, server=server, **clients)


def overview(client, **query):
    """Once every line has been worked out, however long a busy machine takes."""

    def finished():
        text = client.get("/", params=query).text
        return "Working out" not in text and text

    return wait_for(finished)


def listed(client, **query):
    return re.findall(r'/participants/\d+">SIM-00(\d)', overview(client, **query))


def batch(client, id, **query):
    return client.get(f"/participants/{id}/candidates", params=query).json()


def judge(client, event, verdict, **form):
    return client.post(f"/events/{event}/verdict", data={"verdict": verdict, **form}).status_code


def test_the_overview_is_searched_filtered_and_sorted(clinic):
    assert listed(clinic.one, q="sim-002") == ["2"] and listed(clinic.one, q="nobody") == []
    assert listed(clinic.one, group="New regimen", sort="code") == ["2", "4", "6"]
    assert listed(clinic.one, sort="day")[-1] == "6" and listed(clinic.one, show="stopped") == []
    alerts = column(clinic.study, "trends", "participant", "alert")
    assert sorted(listed(clinic.one, show="alerts")) == [code[-1] for code, own in alerts if own]


def test_an_acknowledged_alert_keeps_its_note_and_gives_way(clinic):
    first, *others = listed(clinic.admin, show="alerts")
    seen = re.search('"seen" value="(.*?)"', clinic.admin.get(f"/participants/{first}").text)[1]
    answers = [
        clinic.admin.post(
            f"/participants/{first}/acknowledge", data={"seen": own, "note": "<b>Called"}
        )
        for own in ("rising 2020-01-01", seen)
    ]
    assert [answer.status_code for answer in answers] == [409, 303]
    assert "<q>&lt;b&gt;Called</q>" in clinic.one.get(f"/participants/{first}").text
    assert "Acknowledge again" in clinic.admin.get(f"/participants/{first}").text
    assert "Acknowledged by admin" in overview(clinic.one)
    report, page = clinic.admin.get("/report").text, overview(clinic.one)
    assert (
        "&lt;b&gt;Called" in report and "<b>Called" in clinic.admin.get("/download/alerts.csv").text
    )
    assert all(f"{len(others)} of 6 participants need" in text for text in (report, page))
    assert listed(clinic.one)[: len(others) + 1] == [*others, first]


def test_the_weeks_sample_ends_and_says_that_it_rests_on_sketches(clinic):
    drawn = batch(clinic.one, 1, order="week")
    assert drawn["waiting"] == 20 and drawn == batch(clinic.one, 1, order="week")
    assert {event["sound"] for event in drawn["events"]} == {"sketch"}
    for event, verdict in zip(
        drawn["events"], ["unsure", *["cough"] * 15, *["rejected"] * 5], strict=False
    ):
        assert "sketches" not in str(
            column(clinic.study, "trends", "warning", participant="SIM-001")
        )
        judge(clinic.one, event["id"], verdict, order="week")
    done = batch(clinic.one, 1, order="week")
    sample = done["sample"]
    assert (done["waiting"], done["events"], sample["checked"], sample["real"]) == (0, [], 20, 15)
    assert sample["after"] == pytest.approx(0.75 * sample["before"], rel=0.02)
    for page in ("/participants/1", "/report?participant=1", "/download/daily.csv"):
        assert "judged from sketches alone" in clinic.admin.get(page).text, page
    assert "judged from sketches alone" in overview(clinic.admin)

    latest = batch(clinic.one, 1, order="mine")["events"][0]
    assert latest["verdict"] == "rejected" and judge(clinic.one, latest["id"], "cough") == 204
    assert batch(clinic.one, 1, order="week")["sample"]["real"] == 16


def test_a_third_reviewer_decides_a_disagreement(clinic):
    event = batch(clinic.one, 2)["events"][0]["id"]
    judge(clinic.one, event, "cough")
    assert judge(clinic.three, event, "rejected", deciding="true") == 403
    judge(clinic.two, event, "rejected")
    assert batch(clinic.two, 2, order="disputes")["events"] == []
    assert judge(clinic.two, event, "rejected", deciding="true") == 403
    (disputed,) = batch(clinic.three, 2, order="disputes")["events"]
    assert disputed["opinions"] == [["one", "cough"], ["two", "rejected"]] and disputed["decides"]
    assert judge(clinic.three, event, "sneeze", deciding="true") == 204
    labels = column(clinic.study, "labels", "label", "reviewer", "deciding", participant="SIM-002")
    assert labels == [("sneeze", "three", True)]
    after = batch(clinic.admin, 2, order="disputes")
    assert after["disputes"] == 0 and after["agreement"]["share"] == 0


def test_a_blind_reviewer_is_shown_no_group_date_or_rate(clinic):
    for path in ("/", "/participants/3/review"):
        text = clinic.three.get(path).text
        assert "SIM-003" in text and not re.search(
            r"regimen|Standard|falling|Fallen|20\d\d", re.sub('name="csrf".*', "", text)
        )
    for order in ("week", "time", "doubt"):
        sent = batch(clinic.three, 3, order=order, day=str(date.today()))
        assert sent["events"] and not any(event["time"] for event in sent["events"])
        assert (
            sent["waiting"] in (20, None) and not any(sent["weeks"]) and "before" not in str(sent)
        )


def test_accounts_and_ones_own_password(clinic):
    def save(**form):
        return clinic.admin.post("/accounts", data=form).status_code

    assert save(name="new", role="reviewer", password="short") == 400
    assert save(name="new", role="reviewer", password=PASSWORD, new="true") == 303
    assert save(name="new", role="reviewer", password=PASSWORD, new="true") == 400
    assert save(name="admin", role="reviewer") == 400
    here, there = (clinic.server.client("new", PASSWORD) for _ in "ab")
    assert save(name="new", role="blind") == 303 and here.get("/comparison").status_code == 403
    other = " another long password "
    tries = [
        here.post("/password", data={"old": old, "password": other, "again": again}).status_code
        for old, again in (("wrong", other), (PASSWORD, "differs"), (PASSWORD, other))
    ]
    assert tries == [400, 400, 303]
    assert [client.get("/").status_code for client in (here, there)] == [200, 401]
    clinic.server.client("new", other)
    clinic.admin.post("/accounts/remove", data={"name": "new"})
    assert here.get("/").status_code == 401
    log = list(csv.DictReader(io.StringIO(clinic.admin.get("/activity.csv").text[1:])))
    assert {"changed their password", "removed the account new"} < {row["action"] for row in log}


def test_the_language_is_the_browsers_until_one_is_chosen(clinic):
    def title(path="/", accept="fr-CH, en;q=0.5, es-PE;q=0.8"):
        return re.search(
            "<h1>(.*?)</h1>", client.get(path, headers={"Accept-Language": accept}).text
        )[1]

    client = clinic.server.client("admin", PASSWORD)
    assert [title(), title(accept="de, es;q=0")] == ["Participantes", "Participants"]
    assert [title("/?lang=en"), title(), title("/?lang=es"), title(accept="en")] == [
        *["Participants"] * 2,
        *["Participantes"] * 2,
    ]
    report = client.get("/download/report.html?participant=4").text
    assert re.search(r"Informe de tos.*La tos ha bajado.*\d,\d.*modelo de lenguaje", report, re.S)
    assert "inició sesión" in client.get("/activity").text
    assert "a comparison needs" in client.get("/download/trends.csv").text


def test_a_recording_is_moved_with_its_verdicts(study):
    key = put(study, "A", "2026-03-01T10:00", 1, [1, 2], near_misses=[3], device="Recorder X")
    put(study, "B", "2026-03-02T10:00", 1)
    with Server(study) as server:
        client = server.client(link=True)
        judge(client, f"{key}-0", "rejected")
        assert re.search(
            r">1:00:00<.*>1<.*Recorder X", client.get("/recordings?participant=1").text, re.S
        )
        moves = [client.post("/participants/1/recordings/1/move", data={"code": c}) for c in "CB"]
        assert [move.status_code for move in moves] == [400, 303]
    assert column(study, "daily", "participant", "coughs") == [("B", 1), ("B", 0)]
