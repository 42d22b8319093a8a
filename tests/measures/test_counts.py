from tests.support import cough
from tussis import Coverage, Event, Label
from tussis.measures.counts import cough_seconds, count_bouts, summarise

EVENTS = [cough(1.0), cough(1.5), cough(3.8), cough(6.2), Event(7, 8, Label.SNEEZE, 1), cough(9)]


def test_bouts_end_at_a_pause_of_over_two_seconds():
    assert [count_bouts(EVENTS, least=least) for least in (1, 2, 3, 4)] == [3, 1, 1, 0]
    assert count_bouts(EVENTS, gap=3, least=5) == 1
    assert count_bouts([]) == 0


def test_cough_seconds():
    assert cough_seconds(EVENTS) == 4


def test_the_rate_is_over_monitored_time():
    summary = summarise(EVENTS, Coverage(((0, 900), (2700, 3600)), 3600), [Label.SNEEZE], 2, 1)
    assert (summary["coughs_per_hour"], summary["sneezes"], summary["sniffles"]) == (10, 1, None)
