"""Whether sketches are worth hearing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.metrics import roc_auc_score

from tussis.basics.dsp import Samples
from tussis.basics.dsp.resampling import resample
from tussis.detection.detectors.registry import load_detector
from tussis.events import Event, Label
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.segments import read_mono
from tussis.keeping.sketches.codec import RATE, Codec
from tussis.keeping.sketches.playback import faded, timeline
from tussis.keeping.sketches.sketcher import Sketch, Sketcher
from tussis.measures.counts import coughs_of
from tussis.measures.scoring import match
from tussis.research.datasets.clip import ROOM, Clip
from tussis.research.training.job import Stage

#: `net` raises too few false alarms to study, so all its peaks down to this score are taken.
FALSE_ALARM_FLOOR = 0.001
_AROUND = 0.5  # seconds either side of an event that a judge hears


@dataclass(frozen=True)
class Judge:
    """Scores how much a short sound is a cough, without any help from `net`."""

    name: str
    score: Callable[[Samples], float]
    threshold: float


def drugman_judge() -> Judge:
    detector = load_detector("drugman", threshold=0)

    def score(sound: Samples) -> float:
        events = detector.detect([resample(sound, RATE, detector.sample_rate)])
        return max((event.score for event in events), default=0)

    return Judge("drugman", score, detector.model.thresholds[Label.COUGH])


@dataclass(frozen=True)
class Fidelity:
    coughs: int
    false_alarms: int
    #: The share of the coughs that `net` detects again in their playback.
    detected_again: float | None
    #: The share of them whose faithful sound is kept, and the largest in bytes.
    kept_faithfully: tuple[float, int] | None
    judge: str
    #: Before and after sketching: the share of the coughs that the judge calls one ...
    judged_cough: tuple[float, float] | None
    #: ... and how well its score tells them from false alarms (0.5 is a guess, 1 is perfect).
    area_under_curve: tuple[float, float] | None


class Coughs:
    """What `net` detects in labelled clips, kept so that several schemes can be tried on it."""

    def __init__(self, clips: Sequence[Clip], stage: Stage) -> None:
        self._net, eager = load_detector(), load_detector(threshold=FALSE_ALARM_FLOOR)
        self._found: list[tuple[Samples, list[Event], Clip]] = []
        self._codec: Codec | None = None
        self._sketched: list[tuple[Samples, list[Sketch], Clip]] = []
        with stage("Finding coughs and false alarms", len(clips)) as advance:
            for clip in clips:
                if clip.sound != ROOM:
                    sound = read_mono(AudioFile(str(clip.path)), RATE, most_seconds=4 * 3600)
                    events = coughs_of((self._net if clip.has_coughs else eager).detect([sound]))
                    if events:
                        self._found.append((sound, events, clip))
                advance()

    def sketched(self, codec: Codec) -> list[tuple[Samples, list[Sketch], Clip]]:
        """The last codec's are kept, since screening is slow."""
        if self._codec is not codec:
            found = []
            for sound, events, clip in self._found:
                sketcher = Sketcher(codec, RATE, lag=0)
                sketcher.hear(0, sound)
                found.append((sound, [sketcher.sketch(event) for event in events], clip))
            self._codec, self._sketched = codec, found
        return self._sketched

    def examples(self) -> list[Samples]:
        """Each clip's first cough."""
        firsts = ((sound, events[0]) for sound, events, clip in self._found if clip.has_coughs)
        return [faded(x[round(e.start * RATE) : round((e.end + 0.1) * RATE)]) for x, e in firsts]

    def fidelity(self, codec: Codec, judge: Judge) -> Fidelity:
        again, real, scores, sizes = 0, [], [], []
        for sound, sketches, clip in self.sketched(codec):
            events, are_coughs = [sketch.event for sketch in sketches], clip.has_coughs
            played = timeline(sketches, codec, len(sound) / RATE)
            if are_coughs:
                sizes += [len(sketch.screened) for sketch in sketches if sketch.screened]
                heard = [event.start for event in coughs_of(self._net.detect([played]))]
                again += len(match(heard, [event.start for event in events]))
            for sketch in sketches:
                # The judge hears the same stretch of each, alone in silence.
                own = slice(round(sketch.start * RATE), round(sketch.start * RATE) + sketch.length)
                scores.append(
                    [judge.score(np.pad(x[own], int(_AROUND * RATE))) for x in (sound, played)]
                )
                real.append(are_coughs)
        coughs, false_alarms = sum(real), len(real) - sum(real)
        if not coughs:
            return Fidelity(0, false_alarms, None, None, judge.name, None, None)
        before, after = np.array(scores).T
        called = [float(np.mean(s[real] >= judge.threshold)) for s in (before, after)]
        areas = [float(roc_auc_score(real, s)) for s in (before, after) if false_alarms]
        return Fidelity(
            coughs,
            false_alarms,
            again / coughs,
            (len(sizes) / coughs, max(sizes, default=0)) if codec.screen else None,
            judge.name,
            (called[0], called[1]),
            (areas[0], areas[1]) if areas else None,
        )
