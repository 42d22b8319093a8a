"""A form that has been open for a while undoes nothing that was saved meanwhile."""

import html
import re

import pytest

from tests.server import Server
from tests.support import column, put
from tussis import Study

DAY, DIARY = "2026-03-01", "/participants/1/diary"


def form_on(client, address):
    form = re.search(
        r'<form method="post" action="[^"]*/diary".*?</form>', client.get(address).text, re.S
    )
    fields = re.findall(r'<input [^>]*name="(\w+)"[^>]* value="([^"]*)"', form[0])
    return {name: html.unescape(value) for name, value in fields}


@pytest.mark.parametrize("address", [f"{DIARY}?day={DAY}", "/participants/1/nights"])
def test_an_old_form_saves_only_what_was_changed_in_it(tmp_path, address):
    put(study := tmp_path / "s.db", "P1", f"{DAY}T22:00", 8, [5])
    with Server(study) as server:
        client = server.client(link=True)
        client.post(DIARY, data={"date": DAY, "note": "Sputum sent"})
        old = form_on(client, address)
        client.post(DIARY, data={"date": DAY, "note": "Positive"})
        client.post(DIARY, data=old | {"severity": "30"})
        assert column(study, "diary", "note", "severity") == [("Sputum sent / Positive", 30)]
        client.post(DIARY, data=old | {"note": "Called"})
        assert column(study, "diary", "note", "severity") == [
            ("Sputum sent / Positive / Called", 30)
        ]
        client.post(DIARY, data=form_on(client, address) | {"note": "Mended"})
        assert column(study, "diary", "note") == ["Mended"]
        assert "check its year" in client.post(DIARY, data={"date": "2962-03-01", "note": "x"}).text
    latest = Study(study).access.activity()[0]
    assert latest.detail() == "note from Sputum sent / Positive / Called to Mended"
