from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from tussis.basics.formats.times import localise, order_of, parse_moment

EVENING = datetime(2026, 3, 14, 21, 30)


@pytest.mark.parametrize(
    "text",
    [
        *("2026-03-14T21:30", "2026/3/14 21:30:00", "20260314T213000", "14.03.2026 21:30 Uhr"),
        *("14/03/26 21h30", "3/14/2026 9:30\u202fPM", "Sat, March 14th, 2026 at 9:30pm"),
        *("14 mars 2026 à 21:30", "14. März 2026, 21.30", "14-Mar-26 21:30", "46095,8958333"),
    ],
)
def test_one_moment_written_many_ways(text):
    assert parse_moment(text) == EVENING


def test_offsets():
    assert parse_moment("2026-03-14 18:00-03:30") == parse_moment("2026-03-14T21:30:00.000Z")


def test_day_and_month_are_never_guessed():
    with pytest.raises(ValueError, match=r"write it as 2026-03-31$"):
        parse_moment("01/03/2026 10:00")
    assert order_of(["01/03/2026", "14/03/2026"]) == "dmy"
    assert order_of(["03/14/2026", "14/03/2026"]) is None
    assert parse_moment("01/03/2026 10:00", "mdy") == datetime(2026, 1, 3, 10)


@pytest.mark.parametrize(
    "text", ["", "soon", "2026-02-30", "2026-03-14 25:00", "2026-03-14 13:00 pm"]
)
def test_what_is_no_time(text):
    with pytest.raises(ValueError, match="is not a time"):
        parse_moment(text)


@pytest.mark.parametrize(
    ("text", "hour"),
    [("9:30 de la noche", 21), ("9h30 du soir", 21), ("9:30 Uhr abends", 21), ("12:30 a. m.", 0)],
)
def test_halves_of_the_day(text, hour):
    assert parse_moment(f"2026-03-14 {text}") == EVENING.replace(hour=hour)


@pytest.mark.parametrize(
    "text", ["2026-03-14 오후 9:30", "2026-03-14 9:30 μμ", "9:30 PM 14 March 2026"]
)
def test_no_part_of_a_time_is_dropped(text):
    with pytest.raises(ValueError, match="is not a time"):
        parse_moment(text)


def test_times_that_the_clocks_skip_or_repeat():
    london = ZoneInfo("Europe/London")
    with pytest.raises(ValueError, match="never happened"):
        localise(datetime(2026, 3, 29, 1, 30), london)
    with pytest.raises(ValueError, match=r"twice.*01:30:00\+01:00 or .*01:30:00\+00:00"):
        localise(datetime(2026, 10, 25, 1, 30), london)
