"""From trials to figures."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import get_args

from tussis.events import Label
from tussis.measures.scoring import Score, Tally, score
from tussis.research.datasets.clip import Family
from tussis.research.evaluation.trials import Trial


@dataclass(frozen=True)
class Report:
    """A section is empty where the data has nothing for it."""

    #: Against timed labels, by symptom.
    timed: dict[str, Score]
    #: The same coughs in simulated rooms and noise.
    in_noise: dict[str, Score]
    #: Coughs reported in audio that has none: "all", and by family of sound.
    without_coughs: dict[str, Score]
    #: For clips that hold a symptom at unknown times: is it reported at least once?
    clips_found: dict[str, Score]
    #: Other symptoms reported in clips of any other sound.
    other_false_alarms: dict[str, Score]


def make_report(trials: Sequence[Trial], labels: Collection[Label]) -> Report:
    plain = [trial for trial in trials if not trial.in_noise]
    timed = [trial for trial in plain if trial.clip.annotations is not None]
    untimed = [trial for trial in plain if trial.clip.annotations is None]
    negatives = [trial for trial in plain if not trial.clip.has_coughs]
    # A symptom that nobody labelled cannot be scored: its detections may all be right.
    marked = {Label.COUGH, *(m.label for trial in timed for m in trial.clip.annotations or ())}
    families = {trial.clip.family for trial in negatives}
    return Report(
        timed=_scores({s: [t.tally(s) for t in timed] for s in labels if s in marked}),
        in_noise=_scores({"cough": [t.tally(Label.COUGH) for t in trials if t.in_noise]}),
        without_coughs=_scores(
            {
                name: [t.tally(Label.COUGH) for t in negatives if name in ("all", t.clip.family)]
                for name in ("all", *(get_args(Family) if families != {"other"} else ()))
            }
        ),
        clips_found=_scores(
            {s: [_found(t, s) for t in untimed if t.clip.sound == s] for s in labels}
        ),
        other_false_alarms=_scores(
            {s: [t.tally(s) for t in untimed if t.clip.sound != s] for s in labels if s != "cough"}
        ),
    )


def _found(trial: Trial, label: Label) -> Tally:
    found = int(bool(trial.onsets(label)))
    return Tally(trial.clip.group, trial.coverage.seconds, true=1, detected=found, hits=found)


def _scores(groups: dict[str, list[Tally]]) -> dict[str, Score]:
    return {str(name): score(tallies) for name, tallies in groups.items() if tallies}
