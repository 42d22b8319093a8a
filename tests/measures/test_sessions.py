from datetime import date

import numpy as np
import pytest

from tussis.measures.sessions import cut_into_sessions
from tussis.measures.usual import Night, latest

NIGHT_0, NIGHT_1 = range(22, 31), range(46, 55)


def sessions_of(*runs):
    """For each run of hours, the day of its session, with a star if it is set aside."""
    hour = np.concatenate([list(run) for run in runs])
    cut = cut_into_sessions(hour // 24, hour % 24)
    starts = np.cumsum([0, *map(len, runs[:-1])])
    return [f"{cut.day[at]}{'*' * int(cut.is_aside[at])}" for at in starts]


@pytest.mark.parametrize(
    ("runs", "sessions"),
    [
        pytest.param((range(22, 25), range(29, 32), NIGHT_1), ["0", "0", "1"], id="a second part"),
        pytest.param((NIGHT_0, [38], NIGHT_1), ["0", "1*", "1"], id="a nap"),
        pytest.param(
            (NIGHT_0, [35], range(49, 55)), ["0", "1*", "1"], id="a try, and a late night"
        ),
        pytest.param(([6, 7], NIGHT_0), ["0*", "0"], id="a morning with no night before it"),
        pytest.param((range(22, 26), range(32, 44)), ["0", "1"], id="a day after a short night"),
        pytest.param((range(8, 12), range(16, 19)), ["0", "0"], id="a day with a break"),
        pytest.param((range(8, 16), NIGHT_0), ["0", "0"], id="a day and its night"),
    ],
)
def test_a_night_is_the_one_that_a_person_would_say(runs, sessions):
    assert sessions_of(*runs) == sessions


def test_a_nap_does_not_displace_last_night():
    night, nap = Night(date(2026, 3, 1), 8, 40, True), Night(date(2026, 3, 2), 1, 3, False)
    day, next_week = Night(date(2026, 3, 2), 12, 9, False), Night(date(2026, 3, 9), 1, 3, False)
    assert [latest([night, last]) for last in (nap, day, next_week)] == [night, day, next_week]
    assert latest([nap]) == nap
