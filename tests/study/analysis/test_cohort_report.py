"""What a cohort's report says of who was compared, and of how the counts were made."""

from datetime import timedelta

from tests.study.analysis.test_one_course import DAY_0, imported, report_of
from tussis.measures.groups import group_course
from tussis.study.report.cohort import CohortRow


def arms(days, size=3):
    return {f"{arm}{n}": (arm, True, days) for arm in ("Drug", "Placebo") for n in range(size)}


def test_a_groups_line_is_level_from_screening_until_the_first_dose(tmp_path):
    study = imported(tmp_path, arms({-21: 40, 14: 8, 28: 8}))
    members = [CohortRow.of(study.results.summary(id)).member for id in (1, 2, 3)]
    line = {point.day: point.ratio.value for point in group_course(members).points}
    assert line[-21] == line[0] == 1 and line[14] < 0.3


def test_a_baseline_outside_the_window_is_given_as_the_reason(tmp_path):
    report = report_of(imported(tmp_path, arms({-30: 40, 7: 20, 14: 8, 28: 8})), tmp_path)
    assert "It must lie within the protocol&#39;s baseline window" in report
    assert "Recordings from over 28 days before the first dose are outside" in report


def test_nobody_is_said_to_be_both_left_out_and_counted(tmp_path):
    late = {"Late": ("Drug", True, {3: 0, 14: 40, 28: 40})}
    report = report_of(imported(tmp_path, arms({-1: 40, 14: 8, 28: 8}) | late), tmp_path)
    assert "after the first dose (Late)" in report and "and it is counted" not in report


def test_the_method_claims_no_rule_for_another_monitors_counts(tmp_path):
    study = imported(tmp_path, arms({-1: 40, 14: 8}))
    study.protocol(min_level=-20)
    report = report_of(study, tmp_path)
    assert "Imported counts are as another monitor made them" in report
    assert "A bout is" not in report and "-20 dB" not in report


def test_a_relapse_at_the_last_visit_still_needs_attention_when_they_end(tmp_path):
    study = imported(tmp_path, {code: ("", True, {-1: 40, 10: 6, 28: 90}) for code in "AB"})
    study.participant("A", ended=DAY_0 + timedelta(29))
    study.participant("B", ended=DAY_0 + timedelta(30))
    report = report_of(study, tmp_path)
    assert "1 of 2 participants needs attention" in report and "2 have finished" in report
