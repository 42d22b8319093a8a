import numpy as np
import pytest

from benchmarks.trends import sessions_of
from tussis.measures.groups import Measured, day_by_day, geometric_mean, group_curve
from tussis.measures.sessions import Sessions
from tussis.study.patients import Patient, Schedule


def test_long_recordings_give_the_plain_geometric_mean():
    mean = geometric_mean([Measured(rate, 1e-6) for rate in (1, 10, 100)])
    assert (mean.value, mean.high) == pytest.approx((10, 10 ** (1 + 4.303 / 3**0.5)), rel=0.01)
    assert geometric_mean([Measured(0, 1)] * 3).value == 0
    assert list(
        group_curve([{0: Measured(1, 1), 1: Measured(1, 1)}] + [{0: Measured(2, 1)}] * 2)
    ) == [0]


@pytest.mark.parametrize("hours", [1, 4, 24])
def test_a_group_that_coughs_two_an_hour_however_briefly_it_is_heard(hours):
    # The daily rhythm is at its mean at 08:00.
    schedule = Schedule(8 - hours // 2, hours, first_day=0, absence=0)
    patient = Patient(2, "stays", schedule, sensitivity=1, false_alarms=0)
    rng = np.random.default_rng(0)
    curve = group_curve(day_by_day(sessions_of(patient, 9, rng), 0) for _ in range(100))
    assert np.mean([curve[day].value for day in range(9)]) == pytest.approx(2, abs=0.25)


def test_recordings_of_a_minute_do_not_move_a_groups_curve():
    def person(hours, rate):
        columns = {"hours": np.full(3, hours), "counts": np.full(3, hours * rate)}
        return day_by_day(Sessions.of(np.arange(3), np.full(3, 9), columns), 0)

    usual = [person(1, rate) for rate in (4, 5, 6)]
    assert group_curve([*usual, person(1 / 60, 180)]) == group_curve(usual)
