"""Fit the sketches' components: `python -m tussis.research.training.basis CORPUS FOLDER`."""

import sys
from pathlib import Path

import numpy as np

from tussis.basics.dsp.spectral.components import fit_basis
from tussis.basics.dsp.spectral.synthesis import stft
from tussis.basics.formats.output import write_file
from tussis.detection.detectors.registry import load_detector
from tussis.keeping.sketches import codec
from tussis.keeping.sketches.basis import MAX_COMPONENTS, Basis, pack_basis
from tussis.keeping.sketches.sketcher import extent
from tussis.measures.counts import coughs_of
from tussis.research.datasets.clip import TRAINING_FOLDS
from tussis.research.datasets.loading import load_dataset
from tussis.research.training.job import Training


def fit(job: Training) -> bytes:
    """From coughs as `net` times them, since that is how they will be cut. No speech takes part."""
    detector, rate, whole, opening = load_detector(), codec.RATE, [], []
    for _, samples in job.audio([clip for clip in job.clips if clip.has_coughs], rate):
        for cough in coughs_of(detector.detect([samples])):
            start, seconds = extent(cough)
            sound = samples[round(start * rate) :][: round(seconds * rate)]
            if len(sound) >= codec.LARSON_FRAMES * codec.HOP:
                whole.append(codec.whole_patch(sound))
                opening.append(np.abs(stft(sound, codec.WINDOW))[: codec.LARSON_FRAMES])
    return pack_basis(*(fit_basis(np.array(own), MAX_COMPONENTS) for own in (whole, opening)))


if __name__ == "__main__":
    corpus, folder = map(Path, sys.argv[1:])
    content = fit(Training([load_dataset(corpus)], TRAINING_FOLDS))
    path = folder / f"basis-{Basis.parse(content).id}.npz"
    write_file(path, content)
    print(path)
