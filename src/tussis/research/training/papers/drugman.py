"""Drugman: selection by mutual information, and the two networks."""

from collections.abc import Iterable, Sequence

import numpy as np
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from tussis.basics.dsp import Array
from tussis.detection.detectors.papers.drugman import FEATURES, Settings, features
from tussis.events import SYMPTOMS, Label
from tussis.research.training.job import Training
from tussis.research.training.papers.examples import Example, subsample
from tussis.research.training.papers.fitted import Fitted, export, stacked
from tussis.research.training.papers.selection import select_by_information

#: Kinds of frame. "Alike" is the rest of a cough, a breath, a throat clearing, a laugh.
BACKGROUND, SPEECH, ALIKE, EXPLOSIVE = range(4)
_ENERGY = FEATURES.index("energy")


def kinds_of(example: Example, energy: Array, s: Settings) -> Array:
    """The kind of each frame, or -1 at the edges of an explosive phase, which are unsure."""
    times = np.arange(len(energy)) * s.step
    kinds = np.full(len(energy), BACKGROUND)
    sounding = energy > energy.max() - 25
    if example.clip.sound == "speech":
        kinds[sounding] = SPEECH
    elif example.clip.family == "body" and example.clip.annotations is None:
        kinds[sounding] = ALIKE
    for label in SYMPTOMS:
        kinds[example.during(times, label)] = ALIKE
    for cough in example.of(Label.COUGH):
        # Labels open a little before the sound does, so the phase starts where the energy arrives.
        own = np.flatnonzero((times >= cough.start) & (times < cough.start + 0.15))
        if len(own):
            start = times[own[np.argmax(energy[own] > energy[own].max() - 15)]]
            kinds[(times >= start - 0.05) & (times < start + s.explosive + 0.04)] = -1
            kinds[(times >= start) & (times < start + s.explosive - 1e-6)] = EXPLOSIVE
    return kinds


def _network(rows: Array, target: Array, s: Settings, seed: int) -> bytes:
    network = MLPClassifier(
        s.hidden, "tanh", alpha=0.02, batch_size=min(512, len(rows)), random_state=seed
    )
    network.set_params(learning_rate_init=0.003, max_iter=max(40, 2_000_000 // len(rows) // 10))
    return export(make_pipeline(StandardScaler(), network).fit(rows, target.astype(int)))


def fit(
    plain: Sequence[Example],
    varied: Iterable[Example],
    s: Settings,
    rng: np.random.Generator,
    job: Training,
) -> Fitted:
    parts, labels = [], []
    for example in varied:
        rows = features(example.samples, s)
        kinds = kinds_of(example, rows[:, _ENERGY], s)
        # The frames that matter most are the explosive ones, and those of other sudden rises.
        rising = rows[:, FEATURES.index("d_energy")] > 2
        odds = np.where(kinds == EXPLOSIVE, 1, np.where(rising, 0.7, 0.15))
        chosen = (kinds >= 0) & (rng.random(len(kinds)) < odds)
        parts.append(rows[chosen])
        labels.append(kinds[chosen])
    rows, kinds = np.concatenate(parts), np.concatenate(labels)
    explosive = stacked([np.flatnonzero(kinds == EXPLOSIVE)], "coughs")
    stacked([np.flatnonzero(kinds <= SPEECH)], "background or speech")
    stacked([np.flatnonzero(kinds == ALIKE)], "the later phases of coughs")
    rest = subsample(np.flatnonzero(kinds != EXPLOSIVE), 30_000, rng)
    few = np.concatenate([subsample(explosive, 15_000, rng), rest])
    selected = select_by_information(rows[few], kinds[few], s.selected)
    rows, sounding = rows[:, selected], kinds != BACKGROUND
    graphs = {
        "interest": _network(rows, kinds >= ALIKE, s, job.seed),
        "explosive": _network(rows[sounding], kinds[sounding] == EXPLOSIVE, s, job.seed),
    }
    return Fitted({"selected": selected}, graphs)
