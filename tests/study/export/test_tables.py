import csv
import io
import json
from datetime import date

import numpy as np
import pytest

from tests.support import column, put, tussis
from tussis import read_study
from tussis.basics.formats.labels import read_labels
from tussis.study.storage.database import Database
from tussis.study.storage.verdicts import give_verdict


def judge(study, verdicts, reviewer="a", sampled=False):
    with Database(study) as database, database.writing() as connection:
        for event, verdict in verdicts.items():
            give_verdict(connection, event, reviewer, verdict, sampled)


def test_hours_are_local_and_unmonitored_ones_are_empty(study):
    put(study, "P1", "2026-03-01T21:30", 1, [10, 10.5, 11.2, 1799.9, 1800])
    put(study, "P1", "2026-03-02T00:00", 0.25)
    lines = tussis("study", "export", study, "--table", "hourly").out.splitlines()
    assert lines[0].startswith(
        "participant,hour,monitored_seconds,coughs,coughs_per_hour,cough_seconds,bouts,sneezes,throat"
    )
    assert [line.split(",")[1:9] for line in lines[1:]] == [
        ["2026-03-01T21:00:00-05:00", "1800", "4", "8.0", "3", "2", "0", ""],
        ["2026-03-01T22:00:00-05:00", "1800", "1", "2.0", "1", "0", "0", ""],
        ["2026-03-01T23:00:00-05:00", "0", "", "", "", "", "", ""],
        ["2026-03-02T00:00:00-05:00", "900", "0", "0.0", "0", "0", "0", ""],
    ]
    assert column(study, "daily", "date", "coughs", "day_coughs", "night_coughs") == [
        ("2026-03-01", 5, 4, 1),
        ("2026-03-02", 0, None, 0),
    ]


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Europe/London", "2026-03-29", 23),
        ("Europe/London", "2026-10-25", 25),
        ("Australia/Lord_Howe", "2026-10-04", 23.5),
        ("Australia/Lord_Howe", "2026-04-05", 24.5),
        ("Asia/Kathmandu", "2026-03-29", 24),
    ],
)
def test_days_follow_the_clocks(zone, day, hours, tmp_path):
    put(tmp_path / "s", "P1", f"{day}T00:00", 30, 1 + 1800 * np.arange(60), zone=zone)
    first = read_study(tmp_path / "s", "daily")[0]
    assert (first["monitored_seconds"], first["coughs"], first["coughs_per_hour"]) == (
        3600 * hours,
        2 * hours,
        2,
    )


def test_overlapping_time_counts_once_in_either_order(new_study):
    first = ("2026-03-01T10:00", 2, [100, 4000, 7000], [("noisy", 6000, 7200)])
    second = ("2026-03-01T11:00", 2, [400, 3400, 5000])
    for order in ((first, second), (second, first)):
        study = new_study()
        for recording in order:
            put(study, "P1", *recording)
        assert column(study, "hourly", "monitored_seconds", "coughs") == [
            (3600, 1),
            (3600, 2),
            (3600, 1),
        ]
        assert len(read_study(study, "events")) == 4


def test_flagged_time_is_shown_and_left_out(study):
    put(
        study,
        "P1",
        "2026-03-01T10:00",
        1,
        [10, 2000],
        [("noisy", 1800, 3000), ("dead", 3000, 3600)],
    )
    names = "monitored_seconds", "coughs", "noisy_seconds", "dead_seconds", "flagged_coughs"
    assert column(study, "hourly", *names) == [(1800, 1, 1200, 600, 1)]
    assert column(study, "hourly", *names, include_flagged=True) == [(3600, 2, 1200, 600, 1)]


def test_verdicts_correct_the_counts_and_export_as_labels(study, tmp_path):
    key = put(study, "P1", "2026-03-01T10:00", 1, [10, 20, 30, 40], near_misses=[50, 60])
    judge(
        study,
        {f"{key}-0": "rejected", f"{key}-1": "sneeze", f"{key}-2": "rejected", f"{key}-4": "cough"},
    )
    judge(study, {f"{key}-2": "withdrawn"})
    judge(study, {f"{key}-0": "cough"}, reviewer="b")
    assert column(study, "hourly", "coughs", "sneezes") == [(3, 1)]
    assert column(study, "events", "counted") == [False, True, True, True, True]
    assert column(study, "labels", "second_label") == ["cough", None, None]
    (tmp_path / "l.csv").write_text(tussis("study", "export", study, "--table", "labels").out)
    assert [(e.start, e.text) for e in read_labels(tmp_path / "l.csv")] == [
        (10, "rejected"),
        (20, "sneeze"),
        (50, "cough"),
    ]
    (tmp_path / "v.csv").write_text(f"event,verdict\n{key}-3,Rejected\n{key}-9,cough\n")
    assert (
        "line 3"
        in tussis("study", "verdicts", study, tmp_path / "v.csv", "--reviewer", "a", status=1).err
    )
    assert column(study, "hourly", "coughs") == [3]


def test_a_random_sample_corrects_the_rate(study):
    key = put(study, "P1", "2026-03-01T00:00", 10, 30 * np.arange(1000))
    judge(study, {f"{key}-{n}": "rejected" for n in range(900, 930)})
    assert column(study, "daily", "corrected_per_hour") == [None]  # those were picked, not drawn
    judge(study, {f"{key}-{n}": "cough" if n % 4 else "rejected" for n in range(40)}, sampled=True)
    ((value, low, high),) = column(
        study, "daily", "corrected_per_hour", "corrected_low", "corrected_high"
    )
    assert value == pytest.approx((30 + 0.75 * 930) / 10)
    assert (low, high) == pytest.approx((3 + 93 * 0.60, 3 + 93 * 0.865), abs=1.5)


def test_fhir_passes_two_independent_validators(tmp_path):
    from fhir.resources.R4B.bundle import Bundle
    from fhirclient.models.bundle import Bundle as R4Bundle

    put(tmp_path / "s", "P1", "2026-03-01T10:00", 2, [1, 2, 3], simulated=True)
    put(tmp_path / "s", "P1", "2026-03-03T10:00", 2, simulated=True)
    bundle = json.loads(tussis("study", "export", tmp_path / "s", "--format", "fhir").out)
    first, gap, _ = (entry.resource for entry in R4Bundle(bundle, strict=True).entry)
    assert len(Bundle.model_validate(bundle).entry) == 3
    assert (first.valueQuantity.value, first.valueQuantity.code) == (1.5, "/h")
    assert gap.valueQuantity is None and gap.dataAbsentReason
    del bundle["entry"][0]["resource"]["status"]
    with pytest.raises(Exception, match="status"):
        R4Bundle(bundle, strict=True)


def test_a_code_stays_text(tmp_path):
    code = "=1+1 <script>'\"; DROP"
    put(
        tmp_path / "s",
        code,
        "2026-03-01T10:00",
        2,
        [1],
        group="<b>",
        treatment_start=date(2026, 3, 1),
    )
    put(tmp_path / "s", "P2", "2026-03-01T10:00", 2)
    exported = tussis("study", "export", tmp_path / "s", "--participant", code).out
    assert next(csv.DictReader(io.StringIO(exported)))["participant"] == f"'{code}"
    document = json.loads(tussis("study", "export", tmp_path / "s", "--format", "json").out)
    assert document["rows"][0]["participant"] == code and list(document["rows"][0]) == list(
        document["glossary"]
    )
    for name, options in (("all.html", []), ("one.html", ["--participant", code])):
        tussis("study", "report", tmp_path / "s", "-o", tmp_path / name, *options)
        page = (tmp_path / name).read_text("utf-8")
        assert "&lt;script&gt;" in page and "<script" not in page and "<b>" not in page
        assert "http" not in page.replace("http-equiv", "")


def test_fhir_tells_two_studies_apart_and_a_backup_is_the_same_study(tmp_path):
    for name in "ab":
        put(tmp_path / name, "Peña", "2026-03-01T10:00", 1, [1])
    tussis("study", "backup", tmp_path / "a", tmp_path / "copy")
    a, b, copy = (
        json.loads(tussis("study", "export", tmp_path / name, "--format", "fhir").out)["entry"][0]
        for name in ("a", "b", "copy")
    )
    systems = [entry["resource"]["subject"]["identifier"]["system"] for entry in (a, b)]
    assert a == copy and a["fullUrl"] != b["fullUrl"] and systems[0] != systems[1]
    tussis("study", "export", tmp_path / "a", "-o", tmp_path / "daily.csv")
    content = (tmp_path / "daily.csv").read_bytes()
    assert content.startswith(b"\xef\xbb\xbfparticipant,") and "Peña".encode() in content
    tussis("study", "export", tmp_path / "a", "-o", tmp_path / "a", status=2)
