"""Learning one wearer's motion template from a recording of their coughs."""

from pathlib import Path

from tussis.detection.batch import CountOptions
from tussis.detection.motion.signal import Motion
from tussis.detection.motion.template import Template, enrol
from tussis.errors import TussisError
from tussis.events import Label
from tussis.measures.counts import coughs_of
from tussis.research.datasets.labelled import load_labelled

_RELIABLE = 0.7  # sensitivity times specificity


def enrol_wearer(
    recording: Path, motion: Motion, labels: Path | None = None, tier: str | None = None
) -> tuple[Template, list[str]]:
    """The template, and warnings. Without labels, the default detector finds the coughs."""
    if labels:
        labelled = load_labelled(recording, labels, tier)
        marks, warnings = labelled.clips[0].annotations or (), labelled.warnings
        onsets = [mark.start for mark in marks if mark.label == Label.COUGH]
    else:
        result = CountOptions().count(str(recording))
        if isinstance(result, TussisError):
            raise result
        onsets, warnings = [cough.start for cough in coughs_of(result.events)], result.warnings
    template = enrol(motion, onsets, str(recording))
    if template.sensitivity * template.specificity < _RELIABLE:
        warnings.append(
            "the coughs hardly stand out in this motion; sit still, and check the offset"
        )
    return template, [*motion.warnings, *warnings]
