"""What screened sound keeps, and whether an outside judge can still tell coughs from other sounds.

All of it is fold 0. The judge is YAMNet, which played no part in making the screen or its codec.

Today's model makes too few mistakes on fold 0 to measure with. So release 0.1's are taken too, and
a clip that fools neither is tried in simulated rooms, at other speeds. As many coughs get the same.
"""

import argparse
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr
from sklearn.metrics import roc_auc_score

from benchmarks import common
from benchmarks.common import RATE, heading, row
from benchmarks.kinds import FIRST_NET, kind_of
from benchmarks.yamnet import Yamnet
from tussis.basics.dsp import Samples
from tussis.basics.dsp.acoustics import at_level, reverberate
from tussis.detection.detectors.registry import load_detector
from tussis.errors import TussisError
from tussis.events import Event, Label
from tussis.keeping.delivery.collector import NEAR_MISS
from tussis.keeping.sketches.api import make_codec
from tussis.keeping.sketches.playback import faded, sound_of
from tussis.keeping.sketches.sketcher import Sketch, Sketcher, faithful_extent
from tussis.measures.counts import coughs_of
from tussis.research.audit.screening import summed, throughout
from tussis.research.datasets.clip import ROOM, TEST_FOLD, Clip
from tussis.research.datasets.loading import load_dataset

COUGHS = 300
_MOST = 1000  # files of each kind of word, and coughs that are screened
_ROOMS = 5  # that a clip is tried in
_WORDS = {"tuxpaint": "Words and names", "klettres": "Letters and syllables"}


class Heard(NamedTuple):
    kind: str
    sound: Samples
    event: Event
    is_simulated: bool


class Bench:
    def __init__(self, clips: Sequence[Clip]) -> None:
        self.rng, self.codec = np.random.default_rng(0), make_codec(None, screened=True)
        self.rooms = [common.read(clip.path)[: RATE // 2] for clip in clips if clip.sound == ROOM]
        # A clip of "other" sound may hold a cough.
        shuffled = (clips[at] for at in self.rng.permutation(len(clips)))
        self.clips = [clip for clip in shuffled if clip.sound not in (ROOM, "other")]
        self.shipped = load_detector()
        self.both = [load_detector(path=path, threshold=0) for path in (None, FIRST_NET)]

    def elsewhere(self, sound: Samples) -> Samples:
        played = soxr.resample(sound, RATE * self.rng.uniform(0.8, 1.25), RATE)
        return reverberate(played, self.rooms[self.rng.integers(len(self.rooms))])

    def kept(self, heard: Heard) -> tuple[Samples, Sketch]:
        """The original over the stretch that would be kept, and what is kept."""
        sketcher, (lead, after) = Sketcher(self.codec, RATE, lag=0), faithful_extent(heard.event)
        sketcher.hear(0, heard.sound)
        original = sketcher.sound(heard.event.start - lead, lead + after)
        return faded(original), sketcher.sketch(heard.event)

    def near_coughs(self, sound: Samples) -> list[Event]:
        """What either model counts or nearly counts, once each."""
        found: list[Event] = []
        for detector in self.both:
            least = NEAR_MISS * detector.model.thresholds[Label.COUGH]
            own = (e for e in coughs_of(detector.detect([sound])) if e.score >= least)
            found += [e for e in own if all(abs(e.start - other.start) > 0.25 for other in found)]
        return found

    def others(self) -> Iterator[Heard]:
        for clip in (c for c in self.clips if not (c.has_coughs or c.source in _WORDS)):
            original = common.read(clip.path)
            for turn in range(1 if clip.family == "speech" or clip.natural else 1 + _ROOMS):
                sound = self.elsewhere(original[: 5 * RATE]) if turn else original
                if found := self.near_coughs(sound):
                    yield from (Heard(clip.sound, sound, event, turn > 0) for event in found)
                    break

    def coughs(self, simulated: float) -> Iterator[Heard]:
        """One from each clip of coughs on request. That share of them is heard elsewhere."""
        for clip in (clip for clip in self.clips if clip.has_coughs and not clip.natural):
            sound, is_simulated = common.read(clip.path), self.rng.random() < simulated
            sound = self.elsewhere(sound) if is_simulated else sound
            if found := coughs_of(self.shipped.detect([sound])):
                yield Heard("cough", sound, found[self.rng.integers(len(found))], is_simulated)


def coughs_kept(bench: Bench) -> None:
    sizes: dict[str, list[int]] = defaultdict(list)
    for clip in (clip for clip in bench.clips if clip.has_coughs):
        if len(sizes[kind := kind_of(clip) if clip.natural else "on request"]) < _MOST:
            for event in coughs_of(bench.shipped.detect([sound := common.read(clip.path)])):
                sketch = bench.kept(Heard(kind, sound, event, False))[1]
                sizes[kind].append(len(sketch.screened or b""))
    heading("Coughs", "Counted", "Kept faithfully", "Most bytes")
    for kind, own in sizes.items():
        row(kind, len(own), f"{np.count_nonzero(own) / len(own):.1%}", max(own))


def beside_a_snorer(bench: Bench, night: Samples) -> None:
    heading("Coughs on request, at -25 dB", "Counted", "Kept faithfully")
    clips = [clip for clip in bench.clips if clip.has_coughs and not clip.natural][:COUGHS]
    for name, share in (("Alone", 0), ("Beside a snorer (simulated)", 1)):
        kept = []
        for clip in clips:
            sound = at_level(common.read(clip.path)[: 10 * RATE], -25)
            sound = sound + share * night[bench.rng.integers(len(night) // 2) :][: len(sound)]
            for event in coughs_of(bench.shipped.detect([sound])):
                kept.append(bench.kept(Heard(name, sound, event, True))[1].screened is not None)
        row(name, len(kept), f"{np.mean(kept):.1%}")


def words_let_through(bench: Bench) -> None:
    heading("Said alone", "Files", "Speech let through")
    for source, name in _WORDS.items():
        kept = []
        for clip in [c for c in bench.clips if (c.source, c.sound) == (source, "speech")][:_MOST]:
            try:
                sound = common.read(clip.path)
            except TussisError as error:  # a few of Debian's files are at too low a rate
                print(f"Left out: {error}", file=sys.stderr)
                continue
            kept.append(throughout(bench.codec, sound)._replace(sound=sound[:0]))
        row(name, len(kept), f"{summed(source, kept).passed:.2%}")


def judged(bench: Bench) -> None:
    others, yamnet, scores, passed = list(bench.others()), Yamnet(), [], []
    share = float(np.mean([heard.is_simulated for heard in others]))
    everything = [*islice(bench.coughs(share), COUGHS), *others]
    for heard in everything:
        original, sketch = bench.kept(heard)
        plain = faded(bench.codec.decode(sketch.data, sketch.length))
        forms = original, plain, sound_of(sketch, bench.codec)
        scores.append([yamnet.cough_score(np.pad(form, RATE // 4)) for form in forms])
        passed.append(sketch.screened is not None)
    table, real = np.array(scores), np.arange(len(scores)) < len(scores) - len(others)
    heading("Sound", "Coughs", "Others", "YAMNet's AUC", "Against the original", "Others as coughs")
    for name, form, among in (
        ("The original", 0, slice(None)),
        ("Sketches", 1, slice(None)),
        ("Screened, or else the sketch", 2, slice(None)),
        ("The same, with no simulated room", 2, np.array([not h.is_simulated for h in everything])),
        ("Only those that pass the screen", 2, np.array(passed)),
    ):
        truth, original, own = real[among], table[among, 0], table[among, form]
        draws = np.random.default_rng(0).integers(len(truth), size=(500, len(truth)))
        gap, *gaps = (
            roc_auc_score(truth[d], own[d]) - roc_auc_score(truth[d], original[d])
            for d in (slice(None), *draws)
        )
        low, high = np.percentile(gaps, [2.5, 97.5])
        row(
            *(name, truth.sum(), (~truth).sum(), f"{roc_auc_score(truth, own):.3f}"),
            f"{gap:+.3f} ({low:+.2f} to {high:+.2f})" if form else "",
            f"{np.mean(own[~truth] >= 0.3):.0%}",
        )
    print(f"\nThe others: {dict(Counter(heard.kind for heard in others).most_common())}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="+", type=lambda path: load_dataset(Path(path)))
    data = parser.parse_args().data
    bench = Bench([clip for own in data for clip in own.in_folds([TEST_FOLD])])
    coughs_kept(bench)
    beside_a_snorer(bench, common.snoring(data[0], 300))
    words_let_through(bench)
    judged(bench)


if __name__ == "__main__":
    main()
