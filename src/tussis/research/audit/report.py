"""A whole audit, and its verdict."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from tussis._version import __version__
from tussis.hearing import synthetic
from tussis.keeping.sketches.api import make_codec
from tussis.keeping.sketches.codec import Codec
from tussis.research.audit.fidelity import Coughs, Fidelity, drugman_judge
from tussis.research.audit.identity import Recognition, recognition
from tussis.research.audit.leakage import Finding, Leakage
from tussis.research.audit.screening import Screened, screen_trials, summed, throughout
from tussis.research.audit.speech import load_speech, other_languages
from tussis.research.datasets.corpus import is_corpus
from tussis.research.datasets.loading import load_dataset
from tussis.research.training.job import Stage, silent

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
    #: What got through the speech screen, and what is left of coughs that were put through it.
    screened: list[Screened]
    screened_fidelity: Fidelity | None
    recognition: Recognition | None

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
            "screened": [asdict(found) for found in self.screened],
            "screened_verdict": "leaks" if any(own.leaks for own in self.screened) else "passes",
            "screened_fidelity": self.screened_fidelity and asdict(self.screened_fidelity),
            "recognition": self.recognition and asdict(self.recognition),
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
    found, screening = Coughs(clips, stage), make_codec(components, screened=True)
    made_up = [synthetic.cough(np.random.default_rng(n)).astype(np.float32) for n in range(8)]
    screened = list(screen_trials(test, screening, found.examples() or made_up, stage))
    for name, talk in other_languages(speech).items():
        with stage(f"Screening {name}", 1):
            kept = [throughout(screening, utterance.read()) for utterance in talk]
        screened.append(summed(f"unbroken talk in {name}", kept))
    plain, faithful = (
        found.fidelity(own, drugman_judge()) if clips else None for own in (codec, screening)
    )
    owners = ((c.group, s) for _, own, c in found.sketched(screening) if c.has_coughs for s in own)
    if missing := sum(utterance.words is None for utterance in test.used):
        warnings.append(f"{missing} recordings have no transcript; the recogniser's own stands in")
    if test.words < words:
        warnings.append(f"only {test.words} words could be tested, of the {words} asked for")
    speakers = len({utterance.speaker for utterance in test.used})
    return Audit(
        codec,
        test.words,
        speakers,
        sections,
        plain,
        warnings,
        screened,
        faithful,
        recognition(owners, screening),
    )
