"""What every method's trainer is given."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from tussis._version import __version__
from tussis.basics.dsp import Samples
from tussis.detection.detectors.model import Model
from tussis.errors import TussisError, UsageError
from tussis.events import Label
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.segments import read_mono, read_spans
from tussis.research.datasets.clip import Clip, Dataset
from tussis.research.training.bursts import loud_bursts

#: Opens a stage of so many items, and yields a function to call after each.
Stage = Callable[[str, int], AbstractContextManager[Callable[[], None]]]

#: With fewer people than this, a symptom cannot be measured, and is marked experimental.
MIN_PEOPLE = 15
MAX_HOURS = 48  # training keeps its audio in memory: 230 MB an hour at 16 kHz


def silent(title: str, total: int) -> AbstractContextManager[Callable[[], None]]:
    return nullcontext(lambda: None)


@dataclass(frozen=True)
class Training:
    datasets: Sequence[Dataset]
    folds: Sequence[int]
    seed: int = 0
    #: A multiple of the method's usual amount of work.
    effort: float = 1.0
    stage: Stage = field(default=silent)
    #: Changes to the method's settings.
    options: Mapping[str, Any] = field(default_factory=dict)
    #: A model whose stored examples are added to, for the method that can do that.
    base: Model | None = None
    #: People to leave out, whatever their fold.
    without: frozenset[str] = frozenset()
    #: Where `net` keeps its progress, and whether to go on from what is there.
    checkpoint: Path | None = None
    resume: bool = False
    #: A folder in which `net` trains a model for each fold, and from which it is distilled.
    panel: Path | None = None
    #: Decoded audio. Copies of this job share it, so that cross-validation reads a file once.
    cache: dict[tuple[Path, int], Samples] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if not 0 < self.effort <= 100:
            raise UsageError(f"--effort must be above 0 and at most 100, not {self.effort}")

    @property
    def clips(self) -> list[Clip]:
        chosen = (clip for dataset in self.datasets for clip in dataset.in_folds(self.folds))
        return [clip for clip in chosen if clip.group not in self.without]

    @property
    def provenance(self) -> dict[str, Any]:
        """For the model's header. It names no path and no person."""
        return {
            "version": __version__,
            "seed": self.seed,
            "effort": self.effort,
            "data": {
                **(self.base.training["data"] if self.base else {}),
                **{dataset.fingerprint: sorted(self.folds) for dataset in self.datasets},
            },
        }

    def refusal(self, cause: str) -> TussisError:
        return TussisError(f"{', '.join(dataset.name for dataset in self.datasets)}: {cause}")

    def read(self, path: Path, rate: int) -> Samples:
        if (path, rate) not in self.cache:
            self.cache[path, rate] = read_mono(AudioFile(str(path)), rate)
        return self.cache[path, rate]

    def audio(self, clips: Sequence[Clip], rate: int) -> Iterator[tuple[Clip, Samples]]:
        """Where no cough at all has a time, as in VocalSound, energy gives them theirs."""
        if not any(clip.has_coughs for clip in clips):
            raise self.refusal("the training folds hold no coughs")
        by_energy = not any(clip.annotations and clip.has_coughs for clip in clips)
        seconds = 0.0
        with self.stage("Reading", len(clips)) as advance:
            for clip in clips:
                for part, samples in self._heard_parts(clip, rate):
                    seconds += len(samples) / rate
                    if seconds > MAX_HOURS * 3600:
                        raise TussisError(
                            f"{clip.path}: takes the training audio past {MAX_HOURS} h"
                        )
                    part.check_labels_fit(len(samples) / rate)
                    if by_energy and part.has_coughs:
                        part = replace(part, annotations=loud_bursts(samples, rate, Label.COUGH))
                    yield part, samples
                advance()

    def _heard_parts(self, clip: Clip, rate: int) -> Iterator[tuple[Clip, Samples]]:
        """Each span that was heard is a clip of its own, so that no other time is a negative."""
        if clip.heard is None:
            yield clip, self.read(clip.path, rate)
            return
        for start, samples in read_spans(AudioFile(str(clip.path)), rate, clip.heard):
            marks = tuple(
                replace(mark, start=mark.start - start, end=mark.end - start)
                for mark in clip.annotations or ()
                if start <= mark.start < start + len(samples) / rate
            )
            yield replace(clip, annotations=marks, heard=None, contact=None), samples
