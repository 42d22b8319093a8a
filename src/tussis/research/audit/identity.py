"""Whether a person can be recognised from what is kept of their coughs."""

import warnings
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from tussis.basics.dsp import Array
from tussis.basics.dsp.spectral.spectra import mel_bank
from tussis.basics.dsp.spectral.synthesis import stft
from tussis.keeping.sketches import faithful
from tussis.keeping.sketches.codec import RATE, WINDOW, Codec
from tussis.keeping.sketches.sketcher import Sketch

_LEAST_COUGHS, _LEAST_PEOPLE = 4, 3
_BANK = mel_bank(RATE, WINDOW, 28, 60, 7900)


@dataclass(frozen=True)
class Recognition:
    people: int
    coughs: int
    #: The share of single coughs that are given to the right person, by what was kept of them.
    from_sketches: float
    from_screened: float

    @property
    def chance(self) -> float:
        return 1 / self.people


def _described(magnitude: Array) -> Array:
    """The spectrum of its louder half and of its fainter half, which holds the room's noise."""
    bands = np.log(np.square(magnitude) @ _BANK + 1e-12)
    loud = bands.max(axis=1) >= np.median(bands.max(axis=1))
    return np.concatenate([bands[loud].mean(axis=0), np.percentile(bands, 15, axis=0)])


def recognition(coughs: Iterable[tuple[str, Sketch]], codec: Codec) -> Recognition | None:
    """A classifier learns each person's first half of coughs, and names the owner of the rest.

    Only coughs that passed the screen are used, so that both figures are of the same ones. None if
    there are too few people.
    """
    by_person: dict[str, list[list[Array]]] = defaultdict(list)
    for person, sketch in coughs:
        if sketch.screened:
            kept = codec.spectrum(sketch.data, sketch.length)[0]
            real = np.abs(stft(faithful.decode(sketch.screened).samples, WINDOW))
            by_person[person].append([_described(kept), _described(real)])
    people = [own for own in by_person.values() if len(own) >= _LEAST_COUGHS]
    if len(people) < _LEAST_PEOPLE:
        return None
    rows = np.array([row for own in people for row in own])
    owner = np.repeat(range(len(people)), list(map(len, people)))
    known = np.concatenate([np.arange(len(own)) < len(own) // 2 for own in people])
    shares = []
    for form in rows.transpose(1, 0, 2):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about having few coughs a person
            model = LinearDiscriminantAnalysis(
                solver="lsqr", shrinkage=0.05, priors=np.full(len(people), 1 / len(people))
            ).fit(form[known], owner[known])
        shares.append(float(model.score(form[~known], owner[~known])))
    return Recognition(len(people), int((~known).sum()), *shares)
