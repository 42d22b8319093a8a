import pytest

from tests.measures.steady import level, totals
from tussis.measures.following import follow
from tussis.measures.leaps import standing_leap
from tussis.measures.protocol import Protocol

QUIET = level(range(-3, 20), (24, 3))


def leap_in(days):
    return standing_leap(follow(totals(days), on_treatment=True, protocol=Protocol()))


@pytest.mark.parametrize(
    ("since", "is_confirmed"),
    [
        ({}, False),
        ({21: (1, 51)}, False),
        ({21: (1, 0)}, False),
        ({21: (0.1, 0), 22: (2, 3), 23: (3, 3)}, False),
        ({21: (24, 40)}, True),
        ({21: (24, 40), 22: (1, 0)}, True),
    ],
)
def test_a_leap_stands_until_something_shows_that_it_is_over(since, is_confirmed):
    assert leap_in(QUIET | {20: (24, 45)} | since) == (20, 45, is_confirmed)


@pytest.mark.parametrize(
    "since", [{21: (24, 3)}, {21: (7, 5), 22: (7, 5)}, {21: (24, 45), 22: (24, 3)}, {27: (1, 3)}]
)
def test_a_leap_is_over_when_the_cough_is_back_or_a_week_has_passed(since):
    assert leap_in(QUIET | {20: (24, 45)} | since) is None


def test_a_small_rise_and_a_few_minutes_are_no_leap():
    assert leap_in(QUIET | {20: (24, 11)}) is None
    assert leap_in(level(range(-3, 20), (24, 0.5)) | {20: (24, 3)}) is None
    assert leap_in(QUIET | {20: (0.2, 300), 21: (24, 3)}) is None
