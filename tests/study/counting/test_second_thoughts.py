"""What becomes of listeners' work when something changes afterwards, and what is said of it."""

import warnings
from datetime import date

import numpy as np
import pytest

import tussis
from tests import support
from tests.server import Server
from tests.study.counting.test_one_count import ANN, added
from tests.study.verifying.test_verified import FIRST, TRUTH, desk_for
from tests.support import column, put
from tussis.basics.language import day_name
from tussis.detection.batch import CountOptions
from tussis.detection.verifying.desk import Listener
from tussis.detection.verifying.work import Entry
from tussis.errors import OutOfDateError
from tussis.hearing import synthetic
from tussis.study.adding.uploads.upload import Choices
from tussis.study.report.heat_map import heat_map
from tussis.study.report.listed_events import listed_events
from tussis.study.report.nights import night_facts
from tussis.study.report.pages import participant_facts
from tussis.study.review.batches import Reviewer
from tussis.study.review.sample import DayOrHour

SECOND = Listener("second", "count")


@pytest.fixture
def study(tmp_path):
    return tmp_path / "s.db"


def imported(study, period, row):
    path = study.with_name("counts.csv")
    path.write_text(f"participant,{period},monitored_seconds,coughs\nP1,{row}")
    return tussis.Study(study).import_counts(path)


def test_a_rejection_outlasts_a_recount_that_does_not_find_its_event(study, demo, monkeypatch):
    path = added(study, demo)
    for event in column(study, "events", "event")[:3]:
        tussis.Study(study).reviews.give(event, ANN, "rejected", sampled=True, deciding=False)
    with monkeypatch.context() as deaf:
        deaf.setattr("tussis.study.adding.recount._nearest", lambda old, new: {})
        (line,) = tussis.Study(study).recount(path, threshold=0.999)
    assert "3 events carry over, 3 of them" in line and "no longer a random sample" in line
    assert column(study, "labels", "label") == 3 * ["rejected"]
    tussis.Study(study).recount(path, threshold=0.3)
    assert column(study, "daily", "coughs") == [8]


def two_voices():
    return np.stack([synthetic.recording([2.0], 20), synthetic.recording([9.0, 15.0], 20)], axis=1)


def test_a_listener_who_has_begun_keeps_a_recording_on_their_channel(study):
    path = added(study, two_voices(), channel=2)
    with desk_for(study, path) as desk:
        support.listen(desk, FIRST, [9, 15], until=10)
        with pytest.raises(tussis.TussisError, match="begun it on another channel"):
            tussis.Study(study).recount(path, channel=1)
        support.listen(desk, FIRST, [9, 15])
    with pytest.warns(UserWarning, match="listeners heard another channel"):
        tussis.Study(study).recount(path, channel=1)
    assert column(study, "recordings", "coughs", "channel") == [(2, 2)]
    with Server(study) as server:
        assert "channel 2 was counted" in server.client(link=True).get("/recordings").text
    with desk_for(study, path) as desk:
        assert desk.recordings[0].plan.channel == 2


def test_a_file_that_was_opened_before_a_recount_must_be_opened_again(study):
    path = added(study, two_voices(), channel=2)
    with desk_for(study, path) as desk:
        tussis.Study(study).recount(path, channel=1)
        with pytest.raises(OutOfDateError, match="counted again"):
            support.listen(desk, FIRST, [9, 15])
    with desk_for(study, path) as desk:
        support.listen(desk, FIRST, [2])
    assert column(study, "recordings", "coughs", "channel") == [(1, 1)]


def test_the_result_and_the_log_give_the_count_that_stands(study, demo):
    with desk_for(study, path := added(study, demo)) as desk:
        support.listen(desk, FIRST, TRUTH)
        support.listen(desk, SECOND, [], until=5)
        assert desk.outcome(SECOND).standing is None
        support.listen(desk, SECOND, TRUTH[:-1])
        assert (desk.outcome(SECOND).coughs, desk.outcome(SECOND).standing) == (11, (12, 0, True))
        assert "1 stretch is disputed" in column(study, "accuracy", "warning")[0]
        with pytest.warns(UserWarning, match="cannot be settled while it is locked"):
            tussis.Study(study).lock(path.name, dry_run=True)
        support.listen(desk, Listener("chief", "settle"), TRUTH[:-1])
        support.listen(desk, FIRST, TRUTH[1:], until=synthetic.ONSETS[0])
    log = [
        (entry.who, entry.what(), entry.detail()) for entry in tussis.Study(study).access.activity()
    ]
    assert [line for line in log[::-1] if line[2]] == [
        ("first", "finished verifying a recording", "coughs from 11 to 12"),
        ("chief", "settled a difference between listeners", "coughs from 12 to 11"),
        ("first", "changed the marks in a recording", "coughs from 11 to 10"),
    ]
    assert any(
        "listeners go with it: chief, first, second" in line
        for line in tussis.Study(study).remove(path.name)
    )


def test_a_save_from_a_page_that_has_not_seen_the_last_one_is_refused(study, demo):
    with desk_for(study, added(study, demo)) as desk:
        shown = desk.stretch(FIRST, 0, round(1000 * synthetic.ONSETS[0]), hides=False)
        seen = Entry(FIRST.name, shown["start"], shown["marks"], is_heard=True)
        for _ in range(2):  # the answer to the first was lost
            desk.save(FIRST, 0, seen._replace(marks=[]), seen)
        with pytest.raises(OutOfDateError, match="another window"):
            desk.save(FIRST, 0, seen._replace(marks=seen.marks[1:]), seen)


def test_reviewers_who_differ_are_called_so_also_in_a_comparison(study):
    keys = [put(study, code, "2026-03-01T10:00", 8, [5, 9], group=code[0]) for code in ("A1", "B1")]
    reviews, event = tussis.Study(study).reviews, f"{keys[0]}-0"
    reviews.give(event, ANN, "rejected", sampled=False, deciding=False)
    reviews.give(event, Reviewer("bo", False, False), "cough", sampled=False, deciding=False)
    assert "1 event is disputed" in column(study, "trends", "warning")[0]
    assert "a count that is disputed: 1 (A1)" in tussis.Study(study).results.report(None)[0]
    reviews.give(event, Reviewer("cy", True, False), "cough", sampled=False, deciding=True)
    assert column(study, "trends", "warning") == [None, None]
    assert column(study, "labels", "label", "first_label") == [("cough", "rejected")]


def test_unusable_time_is_shown_as_that_and_its_detections_are_listed(study, demo):
    with desk_for(study, added(study, demo)) as desk:
        support.listen(desk, FIRST, synthetic.ONSETS)
        desk.set_unusable(FIRST, 0, 0, 20_000, is_unusable=True)
    events = column(study, "events", "counted_by", "left_out_as")
    assert events.count(("detector", "unusable time")) == 5
    (counted,) = tussis.Study(study).results.summary(1).count.by_recording.values()
    assert counted.heard_seconds == 60 > counted.monitored_seconds
    assert "Unusable, by ear" in tussis.Study(study).results.report("P1")[0]


@pytest.mark.filterwarnings("ignore:.*other counts")
def test_an_import_says_what_it_outranks_which_then_gives_no_warning(study, demo):
    with desk_for(study, added(study, demo)) as desk:
        support.listen(desk, FIRST, TRUTH)
    added(study, synthetic.recording(seed=3), day=9)
    lines = imported(study, "hour", "2026-03-01T21:00Z,3600,5")
    assert "P1, 2026-03-01: from 12 coughs in 0:01:00 to 5 coughs in 1:00:00." in lines
    (warning,) = column(study, "trends", "warning")
    assert warning.startswith("The monitor changed on 2026-03-09. That alone")
    devices = [
        entry["resource"]["device"]["display"] for entry in tussis.Study(study).fhir()["entry"]
    ]
    assert devices[0] == "Tussis (another monitor)" and "another" not in devices[-1]


def test_imported_time_is_never_shown_as_not_recorded(study):
    for day in (1, 9):
        put(study, "P1", f"2026-03-0{day}T21:00", 1, [5], zone="UTC")
    imported(study, "hour", "2026-03-09T22:00Z,3600,7")
    assert not heat_map(tussis.Study(study).results.summary(1)).rows[1].skips_totals
    imported(study, "date", "2026-03-04,80000,40")
    summary = tussis.Study(study).results.summary(1)
    assert heat_map(summary).rows[1].skips_totals
    assert [hour.imported_coughs for hour in night_facts(summary, None)["timeline"]] == [None, 7]


@pytest.mark.parametrize("zone", ["America/Lima", "Asia/Manila"])
def test_a_change_of_device_in_daily_totals_has_their_date(study, zone):
    rows = "P1,2026-03-01,86400,9,Watch\nP1,2026-03-02,86400,9,Phone"
    (path := study.with_name("c.csv")).write_text(
        f"participant,date,monitored_seconds,coughs,device\n{rows}"
    )
    tussis.Study(study).import_counts(path, timezone=zone)
    assert column(study, "trends", "warning")[0].startswith("The device changed on 2026-03-02")


def test_an_events_export_brings_back_only_the_verdicts_that_were_typed(study):
    key, reviews = put(study, "P1", "2026-03-01T10:00", 1, [5, 9]), tussis.Study(study).reviews
    reviews.give(f"{key}-0", ANN, "rejected", sampled=False, deciding=False)
    reviews.give(f"{key}-0", Reviewer("bo", False, False), "cough", sampled=False, deciding=False)
    rows = f"event,detected_as,verdict\n{key}-0,cough,rejected\n{key}-1,cough,sneeze"
    (path := study.with_name("events.csv")).write_text(rows)
    with pytest.warns(UserWarning, match="come with the export"):
        reviews.import_verdicts(path, "bo")
    reviews.give(f"{key}-0", Reviewer("cy", True, False), "unsure", sampled=False, deciding=True)
    assert column(study, "labels", "label", "second_label") == [
        ("rejected", "cough"),
        ("sneeze", None),
    ]
    assert "1 event is disputed" in column(study, "trends", "warning")[0]


def test_a_recount_says_that_its_events_lose_their_clips(study, demo):
    path = added(study, demo, keep_clips=True)
    with pytest.warns(UserWarning, match="have no clips"):
        tussis.Study(study).recount(path, threshold=0.2)


def test_a_first_dose_in_an_impossible_year_is_refused_and_costs_no_other_row(study):
    with pytest.raises(tussis.TussisError, match="year 0026"):
        tussis.Study(study).participant("P1", timezone="UTC", treatment_start="0026-09-24")
    rows = "A,2026-03-01,86400,9,0026-03-01\nB,2026-03-01,86400,9,2026-03-01"
    (path := study.with_name("c.csv")).write_text(
        f"participant,date,monitored_seconds,coughs,treatment_start\n{rows}"
    )
    with pytest.raises(tussis.TussisError, match=r"line 2: .*year 0026"):
        tussis.Study(study).import_counts(path, timezone="UTC")
    assert column(study, "daily", "participant") == ["B"]


def test_a_waiting_upload_replaces_no_row_that_its_plan_did_not_show(study):
    put(study, "P1", "2026-02-01T10:00", 1, zone="UTC")
    imported(study, "date", "2026-03-01,86400,9")
    header = "participant,date,monitored_seconds,coughs"
    with (
        tussis.Study(study).held_open() as opened,
        opened.additions.uploads(CountOptions(), False) as uploads,
    ):
        upload = uploads.begin("late.csv", None, Choices("UTC"), "ann")
        upload.path.write_text(f"{header}\nP1,2026-03-01,86400,1\nP1,2026-03-02,86400,2")
        uploads.arrived(upload)
        imported(study, "date", "2026-03-02,86400,99")
        with pytest.raises(OutOfDateError):
            uploads.import_counts(upload, may_replace=True, who="ann", reason=None)
        assert column(study, "daily", "coughs")[-2:] == [9, 99]
        uploads.import_counts(upload, may_replace=True, who="ann", reason=None)
    assert column(study, "daily", "coughs")[-2:] == [1, 2]


def test_a_column_of_end_dates_is_not_passed_over_in_silence(study):
    rows = "participant,date,monitored_seconds,coughs,ended\nP1,2026-03-01,86400,9,2026-03-03"
    (path := study.with_name("c.csv")).write_text(rows)
    with pytest.warns(UserWarning, match="not used: end"):
        tussis.Study(study).import_counts(path, timezone="UTC")


def test_a_recount_says_that_a_count_is_still_disputed(study, demo):
    path = added(study, demo)
    with desk_for(study, path) as desk:
        support.listen(desk, FIRST, TRUTH)
        support.listen(desk, SECOND, synthetic.ONSETS)
    (line,) = tussis.Study(study).recount(path, threshold=0.3)
    assert "the listener's count stands; it is disputed" in line


def test_the_totals_of_an_addition_account_for_every_file(study, demo, tmp_path):
    path = added(study, demo)
    support.write(tmp_path / "new.wav", synthetic.recording([1], 5, seed=3))
    rows = [f"{name},P1,2026-04-0{day} 10:00" for day, name in ((1, path.name), (2, "new.wav"))]
    (manifest := tmp_path / "m.csv").write_text("\n".join(["file,participant,start", *rows]))
    said = support.tussis("study", "add", study, manifest).out
    assert "P1, 1 cough in" in said and "1 added, 1 already there, 0 failed." in said


def test_a_verified_count_names_its_listeners_and_an_import_says_that_it_outranks_it(study, demo):
    path = added(study, demo)
    assert column(study, "recordings", "listeners") == [None]
    with desk_for(study, path) as desk:
        support.listen(desk, FIRST, TRUTH)
        support.listen(desk, SECOND, synthetic.ONSETS)
    assert column(study, "recordings", "listeners") == ["first"]
    (day,) = column(study, "daily", "date")
    assert f"began on: {day_name(date.fromisoformat(day))}" in column(study, "daily", "warning")[0]
    with pytest.warns(UserWarning) as heard:
        imported(study, "date", f"{day},80000,300")
    assert any(f"{path.name}, which is verified by ear" in str(own.message) for own in heard)
    summary = tussis.Study(study).results.summary(1)
    listed = listed_events(summary, DayOrHour(date.fromisoformat(day), hour=3), 0, 10)
    assert listed.meets_daily_total
    assert column(study, "recordings", "disputed_stretches", "warning") == [(0, None)]
    rows = {row.title: row.total for row in participant_facts(summary)["counts"]}
    assert rows["Coughs"] == rows["in daily totals, at unknown hours"] == 300


def test_time_before_the_first_recording_is_not_called_unrecorded(study, tmp_path):
    path = support.write(tmp_path / "a.wav", synthetic.recording([1], 36))
    tussis.Study(study).add(path, participant="P1", start="2026-03-01T22:59:24", timezone="UTC")
    imported(study, "hour", "2026-03-02T01:00,3600,5")
    times = dict(participant_facts(tussis.Study(study).results.summary(1))["times"])
    assert times["Not recorded"] == 2


def test_a_verdict_that_is_emptied_in_an_export_is_said_to_stay(study, demo, tmp_path):
    added(study, demo)
    event = column(study, "events", "event")[0]
    tussis.Study(study).reviews.give(event, ANN, "rejected", sampled=False, deciding=False)
    (table := tmp_path / "v.csv").write_text(f"event,verdict,exported_verdict\n{event},,rejected")
    with pytest.warns(UserWarning, match="emptied stay as they were: 1"):
        tussis.Study(study).reviews.import_verdicts(table, ANN.name)
    table.write_text(f"event,verdict,exported_verdict\n{event},withdrawn,rejected")
    tussis.Study(study).reviews.import_verdicts(table, ANN.name)
    assert column(study, "daily", "coughs", "warning") == [(11, None)]


def test_a_reviewed_recording_names_its_reviewers(study, demo):
    added(study, demo)
    event = column(study, "events", "event")[0]
    tussis.Study(study).reviews.give(event, ANN, "rejected", sampled=False, deciding=False)
    assert column(study, "recordings", "listeners", "reviewers") == [(None, ANN.name)]


def test_the_hours_of_a_daily_total_are_not_drawn_as_unmonitored(study):
    imported(study, "hour", "2026-03-01T22:00,3600,5")
    imported(study, "date", "2026-03-02,72000,200")
    (row,) = heat_map(tussis.Study(study).results.summary(1)).rows
    assert [cell.kind for cell in row.cells[11:]] == ["none", *12 * ["totalled"]]


def test_adding_again_on_another_channel_says_how_to_count_it(study):
    path = added(study, two_voices(), channel=2)
    with pytest.warns(UserWarning, match="recount --channel"):
        tussis.Study(study).add(path, participant="P1", channel=1)
    assert column(study, "recordings", "coughs", "channel") == [(2, 2)]


def test_a_dispute_that_only_a_later_listener_began_is_told_apart(study):
    path = added(study, synthetic.recording([9.0, 15.0], 20))
    with desk_for(study, path) as desk:
        for name, truth in (("ann", [9, 15]), ("bo", [9, 15]), ("cy", [9])):
            support.listen(desk, Listener(name, "count"), truth)
        agreed = desk.outcome(Listener("cy", "count")).agreement
    assert (agreed.coughs, agreed.unsettled, agreed.disputed_later) == ((2, 2), 1, 1)


@pytest.mark.parametrize("meanwhile", ["unlock", "retime"])
def test_a_waiting_table_displaces_no_count_that_its_plan_did_not_name(study, demo, meanwhile):
    path = added(study, demo, day=1 if meanwhile == "unlock" else 2)
    with desk_for(study, path) as desk:
        support.listen(desk, FIRST, TRUTH)
    if meanwhile == "unlock":
        tussis.Study(study).lock(path.name)
    rows = "P1,2026-03-01T21:00Z,3600,2\nP1,2026-03-05T21:00Z,3600,3"
    with Server(study) as server:
        client = server.client(link=True)
        table = f"participant,hour,monitored_seconds,coughs\n{rows}"
        client.put("/uploads?name=t.csv", content=table)
        (shown,) = client.get("/uploads").json()
        if meanwhile == "unlock":
            tussis.Study(study).unlock(path.name, reason="A slip")
        else:
            tussis.Study(study).retime(path.name, "2026-03-01T21:00")
        (renewed,) = client.get("/uploads").json()
        assert "verified by ear" in str(renewed["notes"]) != str(shown["notes"])
        for plan, source in ((shown, "listener"), (renewed, "import")):
            client.post(f"/uploads/{plan['id']}/import", data={"seen": plan["renewals"]})
            assert column(study, "recordings", "source") == [source]
    assert column(study, "recordings", "listeners") == [None]


def test_an_hour_that_runs_across_two_of_the_clocks_is_warned_of(study):
    tussis.Study(study).participant("P1", timezone="Asia/Kolkata")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        imported(study, "hour", "2026-03-01T09:00+05:30,3600,4")
        imported(study, "hour", "2026-03-01T11:15+05:30,2700,4")
    with pytest.warns(UserWarning, match="do not start on the hour in Asia/Kolkata"):
        imported(study, "hour", "2026-03-01T10:00Z,3600,30")
    assert column(study, "hourly", "hour", "coughs")[-1] == ("2026-03-01T15:00:00+05:30", 30)


def test_a_table_that_went_in_by_halves_is_refused_whole_by_a_lock(study):
    key = put(study, "P1", "2026-03-01T10:10", 0.1, [5], zone="UTC")
    own, rows = tussis.Study(study), "2026-03-01T09:00Z,3600,4\nP1,2026-03-01T10:00Z,3600,5"
    own.lock(key)
    with pytest.raises(tussis.TussisError, match="locked"):
        imported(study, "hour", rows)
    own.unlock(key, reason="For the import")
    imported(study, "hour", rows)
    own.lock(key)
    with pytest.raises(tussis.TussisError, match="locked") as refusal:
        own.remove(study.with_name("counts.csv"))
    assert "a part" not in str(refusal.value)


def test_taking_out_a_table_that_grew_says_that_its_earlier_rows_stay(study):
    tussis.Study(study).participant("P1", timezone="UTC")
    imported(study, "date", "2026-03-01,86400,4")
    imported(study, "date", "2026-03-01,86400,4\nP1,2026-03-02,86400,5")
    said = tussis.Study(study).remove(study.with_name("counts.csv"))
    assert any("Other imports of this name stay" in line for line in said)
    assert column(study, "daily", "coughs") == [4]


def test_unusable_time_is_left_out_only_once_the_recording_is_verified(study, demo):
    with desk_for(study, added(study, demo)) as desk:
        (whole,) = column(study, "recordings", "monitored_seconds")
        desk.set_unusable(FIRST, 0, 0, 10_000, is_unusable=True)
        assert column(study, "recordings", "monitored_seconds") == [whole]
        desk.set_unusable(FIRST, 0, 0, 50_000, is_unusable=True)
        for _, start, _, is_done in desk.queue(FIRST, sittings=1):
            if not is_done:
                desk.save(FIRST, 0, Entry(FIRST.name, start, [], is_heard=True))
    assert column(study, "recordings", "monitored_seconds")[0] <= whole - 50


def test_a_verdict_in_flagged_time_names_no_reviewer(study):
    key = put(study, "P1", "2026-03-01T10:00", 1, [5, 900], flags=[("noisy", 0, 60)])
    for number, reviewers in ((0, None), (1, "ann")):
        tussis.Study(study).reviews.give(
            f"{key}-{number}", ANN, "rejected", sampled=False, deciding=False
        )
        assert column(study, "recordings", "reviewers") == [reviewers]


def test_a_recording_of_which_nothing_could_be_heard_is_no_verified_zero(study):
    path = added(study, synthetic.recording([9.0, 15.0], 240))
    with desk_for(study, path) as desk:
        plan = desk.recordings[0].plan
        for stretch in (*plan.played_stretches, *plan.least_sample):
            desk.save(FIRST, 0, Entry(FIRST.name, stretch.start, [], is_unusable=True))
        assert column(study, "recordings", "source", "coughs") == [("detector", 2)]
        assert not all(item.is_done for item in desk.queue(FIRST, sittings=1))
        desk.set_unusable(FIRST, 0, 0, plan.duration, is_unusable=True)
    assert column(study, "recordings", "source", "coughs") == [("listener", None)]
