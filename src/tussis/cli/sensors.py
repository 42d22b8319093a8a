"""The options of `tussis count` that bring in a second sensor."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from tussis.batch import Job, Outcome
from tussis.cli.console import tell
from tussis.detectors.base import needs_contact
from tussis.errors import TussisError, UsageError
from tussis.measures.counts import coughs_of
from tussis.pipeline import AUDIO_ONLY


def check_contact(job: Job, files: Sequence[str]) -> None:
    given = job.contact is not None or job.contact_channel is not None
    if given and not needs_contact(job.detector()):
        raise UsageError(
            "this model takes no contact microphone; train one that does with "
            "'tussis train drugman DATA --set contact=true'"
        )
    if needs_contact(job.detector()) and not given:
        raise UsageError("this model needs a contact microphone: --contact or --contact-channel")
    if job.contact and len(files) > 1:
        raise UsageError(f"--contact goes with one recording, and there are {len(files)}")
    if given and not job.contact and job.channel in (None, job.contact_channel):
        raise UsageError("with --contact-channel, name the air microphone's with --channel")
    if given and "-" in (job.contact or "", *([] if job.contact else files)):
        raise UsageError("a contact microphone cannot be read from standard input")


def motion_check(
    job: Job,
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
        if job.detector().model.method == "coughbuddy":
            tell("note", AUDIO_ONLY)
        return lambda outcome: outcome
    if template_path is None:
        raise UsageError("--motion needs the wearer's --template; make one with 'tussis enrol'")
    if len(files) > 1:
        raise UsageError(f"--motion goes with one recording, and there are {len(files)}")

    from tussis.detectors.motion import Template, check
    from tussis.sources.motion import read_motion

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
