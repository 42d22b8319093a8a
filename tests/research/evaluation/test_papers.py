from pathlib import Path

import pytest

from tests.support import cough
from tussis.events import Annotation, Coverage, Label
from tussis.research.datasets.clip import Clip
from tussis.research.evaluation.comparison import score_method
from tussis.research.evaluation.papers import own_measure
from tussis.research.evaluation.trials import Trial

MARKS = tuple(Annotation(t, t + 0.4, Label.COUGH) for t in (1, 2, 9, 21))
MINUTE, HALF = Coverage(((0, 60),), 60), {Label.COUGH: 0.5}
TRIALS = [
    # One right, one late, one too faint, one never heard; and a false alarm far from them all.
    Trial(
        Clip(Path(), "cough", "a", 0, MARKS),
        [cough(1), cough(2.3), cough(9, score=0.2), cough(50)],
        MINUTE,
        HALF,
    ),
    Trial(Clip(Path(), "laughter", "b", 0), [cough(5), cough(8, score=0.3)], MINUTE, HALF),
]


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("larson", (2 / 4, 2 / 120)),
        ("symdetector", (1 / 3, 1 / 3)),
        ("tracey", (2 / 3, 60)),
        ("coughbuddy", (2 / 4, 59.7 / 60)),
        ("drugman", (1 / 4, 1 / 4)),
    ],
)
def test_each_papers_own_measure(method, expected):
    assert tuple(own_measure(method, TRIALS).values()) == pytest.approx(expected)


def test_the_curve():
    entry = score_method("a", "net", TRIALS)
    assert entry.point.xy == (60, 0.25)
    assert (entry.curve[0].xy, entry.curve[-1].xy) == ((120, 0.5), (0, 0))
