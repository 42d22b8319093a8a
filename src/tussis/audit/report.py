"""A whole audit, and its verdict."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

from tussis._version import __version__
from tussis.audit.fidelity import Coughs, Fidelity, drugman_judge
from tussis.audit.leakage import Finding, Leakage
from tussis.audit.speech import load_speech
from tussis.datasets.corpus import is_corpus
from tussis.datasets.loading import load_dataset
from tussis.sketches.codec import Codec
from tussis.sketching import make_codec
from tussis.training.job import Stage, silent

_LEAST_BASELINE = 0.3  # of words above chance, in the original


@dataclass(frozen=True)
class Audit:
    codec: Codec
    words: int
    speakers: int
    #: What was recognised in the "controls", from the "sketch", and "with_phase".
    sections: dict[str, list[Finding]]
    fidelity: Fidelity | None
    warnings: list[str]

    @property
    def verdict(self) -> Literal["leaks", "passes", "inconclusive"]:
        if any(found.leaks for found in self.sections["sketch"]):
            return "leaks"
        # A recogniser that cannot follow the speech itself would pass any codec.
        follows = all(f.words - f.chance >= _LEAST_BASELINE for f in self.sections["controls"])
        return "passes" if follows else "inconclusive"

    def to_dict(self) -> dict[str, Any]:
        return {
            "version": __version__,
            "settings": {"basis": self.codec.basis.id, "components": self.codec.components},
            "words": self.words,
            "speakers": self.speakers,
            "verdict": self.verdict,
            **{name: [asdict(found) for found in own] for name, own in self.sections.items()},
            "fidelity": self.fidelity and asdict(self.fidelity),
        }


def run_audit(
    speech: Path, coughs: Path | None, components: int | None, words: int, stage: Stage = silent
) -> Audit:
    codec, published = make_codec(components), make_codec(None, with_phase=True)
    labelled = coughs or (speech if is_corpus(speech) else None)
    clips = load_dataset(labelled).for_scoring(None)[1] if labelled else []
    test, warnings = Leakage(*load_speech(speech), words, stage), []
    sections = {
        "controls": [test.original, test.control()],
        "sketch": list(test.attack(codec)),
        "with_phase": list(test.attack(published, ("playback", "phase recovery"))),
    }
    fidelity = Coughs(clips, stage).fidelity(codec, drugman_judge()) if clips else None
    if missing := sum(utterance.words is None for utterance in test.used):
        warnings.append(f"{missing} recordings have no transcript; the recogniser's own stands in")
    if test.words < words:
        warnings.append(f"only {test.words} words could be tested, of the {words} asked for")
    speakers = len({utterance.speaker for utterance in test.used})
    return Audit(codec, test.words, speakers, sections, fidelity, warnings)
