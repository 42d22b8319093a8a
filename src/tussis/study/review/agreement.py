"""How far two reviewers agree."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from tussis.study.storage.verdicts import Verdicts


@dataclass(frozen=True, slots=True)
class Agreement:
    events: int
    share: float
    #: Cohen's, which allows for agreeing by chance. None where both always said one thing.
    kappa: float | None


def agreement(standing: Iterable[Verdicts]) -> Agreement | None:
    """Between the first and the second reviewer of each event that has had two."""
    pairs = list(filter(None, (verdicts.first_two for verdicts in standing)))
    if not pairs:
        return None
    share = sum(first.agrees_with(second) for first, second in pairs) / len(pairs)
    firsts = Counter(first.verdict for first, _ in pairs)
    seconds = Counter(second.verdict for _, second in pairs)
    chance = sum(count * seconds[name] for name, count in firsts.items()) / len(pairs) ** 2
    return Agreement(len(pairs), share, (share - chance) / (1 - chance) if chance < 1 else None)
