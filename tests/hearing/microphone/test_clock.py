"""Sleep, overflow and a stepped clock, which no sound server can be made to do on cue."""

from itertools import chain

import numpy as np
import pytest

from tests.support import RATE, Blocks
from tussis.detection.detectors import METHODS
from tussis.detection.detectors.registry import load_detector
from tussis.detection.pipeline import EventStream, run
from tussis.hearing.arrays import ArraySource
from tussis.hearing.microphone.clock import Captured, Lost, on_timeline
from tussis.hearing.synthetic import recording
from tussis.keeping.live.monitor import monitor
from tussis.measures.scoring import match

BLOCK = RATE // 8
SOUND = recording([1.0], 4)


def captured(at, sound=SOUND, overflowed=False):
    for first in range(0, len(sound), BLOCK):
        end = 1000 + at + (first + BLOCK) / RATE
        yield Captured(end, sound[first : first + BLOCK, None], RATE, overflowed and not first)


class Script:
    name, warnings = "script", ()

    def __init__(self, *parts):
        self.parts, self.said, self.starts, self.spans = parts, [], [], {}

    def blocks(self):
        return on_timeline(chain(*self.parts), 1000, self.said.append)

    def add(self, event, sketch):
        assert all(not a <= event.start < b for a, b in self.spans.items())
        self.starts.append(event.start)

    def cover(self, span):
        self.spans[span[0]] = span[1]


@pytest.mark.parametrize(
    ("middle", "resumes", "first_end", "said"),
    [
        (lambda: [captured(600)], 600, 4, ["asleep"]),
        (lambda: [captured(4.5, overflowed=True)], 4.5, 4, ["too busy"]),
        (lambda: [[Lost(1005, "gone"), Lost(1006, "gone")], captured(9)], 9, 4, ["gone", "again"]),
        (lambda: [captured(4, np.zeros(20 * RATE, "f4")), captured(24)], 24, 7, ["muted", "again"]),
    ],
    ids=["sleep", "overflow", "unplugged", "muted"],
)
def test_each_loss_is_a_gap_and_a_warning(middle, resumes, first_end, said):
    script = Script(captured(0), *middle())
    monitor(script, load_detector(live=True), [script])
    assert script.spans == {0: first_end, resumes: resumes + 4}
    assert script.starts == pytest.approx([1, resumes + 1], abs=0.06)
    assert len(script.said) == len(said)
    assert all(word in message for word, message in zip(said, script.said, strict=True))


def test_a_clock_that_is_set_back_makes_no_overlap():
    script = Script(captured(0), [Lost(500, "gone")], captured(-400))
    monitor(script, load_detector(live=True), [script])
    assert script.spans == {0: 4, 4: 8}


def test_live_net_gives_the_files_events_within_two_seconds(real):
    sound, heard = real[0][: 30 * RATE], [0.0]
    tap = lambda start, samples: heard.append(start + len(samples) / RATE)  # noqa: E731
    listening = EventStream(Blocks(sound, RATE, [BLOCK]), load_detector(live=True), taps=[tap])
    live = [(event, heard[-1] - event.start) for event in listening]
    whole = run(ArraySource(sound, RATE), load_detector()).events
    assert [(e.start, e.label) for e, _ in live] == [(e.start, e.label) for e in whole]
    assert [e.score for e, _ in live] == pytest.approx([e.score for e in whole], abs=0.002)
    assert max(delay for _, delay in live) < 1.75  # of sound, not of time


@pytest.mark.parametrize("method", list(METHODS)[1:])
def test_every_method_works_live(method, real):
    found = [
        [
            e.start
            for e in run(
                ArraySource(real[0][: 40 * RATE], RATE), load_detector(method, live=live)
            ).events
        ]
        for live in (False, True)
    ]
    assert found[0] and len(match(*found)) >= max(map(len, found)) - 1
