"""The options of `tussis count` that bring in a second sensor."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from tussis.batch import CountOptions, Outcome
from tussis.cli.output.console import tell
from tussis.detectors.base import needs_contact
from tussis.errors import TussisError, UsageError
from tussis.measures.counts import coughs_of
from tussis.pipeline import AUDIO_ONLY


def check_contact(counting: CountOptions, files: Sequence[str]) -> None:
    given = counting.contact is not None or counting.contact_channel is not None
    if given and not needs_contact(counting.detector()):
        raise UsageError(
            "this model takes no contact microphone; train one that does with "
            "'tussis train drugman DATA --set contact=true'"
        )
    if needs_contact(counting.detector()) and not given:
        raise UsageError("this model needs a contact microphone: --contact or --contact-channel")
    if counting.contact and len(files) > 1:
        raise UsageError(f"--contact goes with one recording, and there are {len(files)}")
    if given and not counting.contact and counting.channel in (None, counting.contact_channel):
        raise UsageError("with --contact-channel, name the air microphone's with --channel")
    if given and "-" in (counting.contact or "", *([] if counting.contact else files)):
        raise UsageError("a contact microphone cannot be read from standard input")


def motion_check(
    counting: CountOptions,
    files: Sequence[str],
    paths: Sequence[Path] | None,
    template_path: Path | None,
    offset: float,
    rate: float | None,
) -> Callable[[Outcome], Outcome]:
    """Read the motion now, so that a fault in it shows before the audio is counted."""
    if not paths:
        if template_path or offset or rate:
            raise UsageError("--template, --motion-offset and --motion-rate go with --motion")
        if counting.detector().model.method == "coughbuddy":
            tell("note", AUDIO_ONLY)
        return lambda outcome: outcome
    if template_path is None:
        raise UsageError("--motion needs the wearer's --template; make one with 'tussis enrol'")
    if len(files) > 1:
        raise UsageError(f"--motion goes with one recording, and there are {len(files)}")

    from tussis.motion.reading import read_motion
    from tussis.motion.template import Template, check

    template, motion = Template.load(template_path), read_motion(paths, offset, rate)
    if template.sensor not in motion.sensors:
        raise TussisError(
            f"{template_path}: is for the {template.sensor}, which no --motion file has"
        )

    def verify(outcome: Outcome) -> Outcome:
        if isinstance(outcome, TussisError):
            return outcome
        events = list(check(outcome.events, motion, template))
        heard, kept = coughs_of(outcome.events), coughs_of(events)
        tell("note", f"the motion check dropped {len(heard) - len(kept)} of {len(heard)} coughs")
        warnings = [*outcome.warnings, *motion.warnings]
        if unverified := sum(not cough.verified for cough in kept):
            warnings.append(
                f"{outcome.file}: {unverified} coughs have no motion data, or came while the "
                "wearer moved too much to tell, and are kept unverified"
            )
        return replace(outcome, events=events, warnings=warnings)

    return verify
