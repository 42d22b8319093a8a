"""Recognising a data set by its layout."""

from pathlib import Path

from tussis.errors import TussisError, describe
from tussis.research.datasets.clip import Dataset
from tussis.research.datasets.corpus import is_corpus, load_corpus
from tussis.research.datasets.debian import is_debian, load_debian
from tussis.research.datasets.epfl import is_epfl, load_epfl
from tussis.research.datasets.labelled import load_labelled
from tussis.research.datasets.vocalsound import is_vocalsound, load_vocalsound

_LAYOUTS = (
    (is_corpus, load_corpus),
    (is_debian, load_debian),
    (is_epfl, load_epfl),
    (is_vocalsound, load_vocalsound),
)


def load_dataset(data: Path, labels: Path | None = None, tier: str | None = None) -> Dataset:
    try:
        data.stat()
        for fits, load in _LAYOUTS:
            if labels is None and fits(data):
                return load(data)
        return load_labelled(data, labels, tier)
    except OSError as error:
        raise TussisError(f"{error.filename or data}: {describe(error)}") from error
