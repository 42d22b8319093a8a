"""`tussis listen`."""

import sys
import threading
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

import typer

from tussis.basics.parallel.stopping import on_stop
from tussis.cli import options
from tussis.cli.commands.study import options as study_options
from tussis.cli.output.console import print_table, tell
from tussis.errors import UsageError


def listen(
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Append events and coverage here."),
    ] = None,
    sketches: Annotated[
        bool, typer.Option("--sketches", help="Also keep a sound of each event, without speech.")
    ] = False,
    screened: study_options.Screened = None,
    components: options.Components = None,
    study: Annotated[
        str | None, typer.Option("--study", metavar="STUDY", help="Add the results to a study.")
    ] = None,
    participant: study_options.Participant = None,
    timezone: study_options.Timezone = None,
    server: Annotated[
        str | None, typer.Option(metavar="URL", help="Send the results to a server.")
    ] = None,
    token_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The device's token.  [default: $TUSSIS_TOKEN]"),
    ] = None,
    queue: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where results wait for the study or server."),
    ] = None,
    device: Annotated[
        str | None, typer.Option(metavar="NAME", help="A microphone's number, or part of its name.")
    ] = None,
    list_devices: Annotated[
        bool, typer.Option("--list-devices", help="Show the microphones, and stop.")
    ] = False,
    duration: Annotated[
        float | None, typer.Option(min=0, max=1e7, metavar="SECONDS", help="Stop after this long.")
    ] = None,
    method: options.Method = None,
    model: options.ModelFile = None,
    threshold: options.Threshold = None,
    channel: options.Channel = None,
    experimental: options.Experimental = False,
) -> None:
    """Count coughs from a microphone, until stopped. No recording is made.

    \b
    Examples:
      tussis listen
      tussis listen --output nights/ --sketches --device USB
      tussis listen --study mine.db --participant me
      tussis listen --server https://cough.clinic.example --token-file token.txt
    """
    from tussis.cli.output.view import View
    from tussis.detection.detectors import NEWEST
    from tussis.detection.detectors.registry import load_detector
    from tussis.detection.pipeline import lacks_motion
    from tussis.hearing.microphone.source import Microphone
    from tussis.keeping.delivery import session
    from tussis.keeping.delivery.payload import Keep
    from tussis.keeping.delivery.sink import Deliver
    from tussis.keeping.sketches.api import make_codec

    if list_devices:
        _print_devices()
        return
    if screened and not (output or study or server):
        raise UsageError(
            "--screened needs somewhere to keep the sound: --output, --study or --server"
        )
    sketches = sketches or bool(screened and output)
    if (sketches and not output) or (components is not None and not sketches):
        raise UsageError("--sketches needs --output, and --components needs --sketches")
    if bool(study) != bool(participant) or (study and server):
        raise UsageError("use --study with --participant, or else --server")
    codec = make_codec(components, screened=bool(screened)) if sketches else None
    detector = load_detector(method, model, threshold, experimental, live=True)
    for note in lacks_motion(detector.model.method):
        tell("note", note)
    view = View()
    with ExitStack() as stack:
        microphone = Microphone(device, detector.sample_rate, channel, view.notify)
        stack.enter_context(closing(microphone))
        on_stop(microphone.stop)
        if duration is not None:
            timer = threading.Timer(duration, microphone.stop)
            timer.start()
            stack.callback(timer.cancel)
        deliver: Deliver | None = None
        release = NEWEST
        if server:
            from tussis.keeping.delivery.uplink import open_uplink

            uplink = open_uplink(server, token_file, queue, view.notify)
            deliver, release = stack.enter_context(closing(uplink)).deliver, uplink.release()
        elif study and participant:
            is_new = study_options.is_new(study)
            own = stack.enter_context(study_options.open_study(study).held_open(create=True))
            person, keeps = (
                own.people.ensure(participant, timezone),
                own.settings.choose_sound(screened),
            )
            deliver = stack.enter_context(own.additions.listening(person, queue, view.notify))
            release = own.settings.release()
            tell("note", f"adding to {person.code}, whose days are in {person.timezone}")
            if is_new and screened is None:
                tell("note", study_options.OFFER)
            screened = keeps
        if release != NEWEST and model is None:
            detector = load_detector(method, None, threshold, experimental, True, release)
            tell("note", f"counting with the study's detector, which is that of release {release}")
        with view.showing(microphone.name):
            session.listen(
                microphone,
                detector,
                view,
                channel,
                output,
                codec,
                deliver,
                Keep(screened=bool(screened)),
            )
    print(f"{view.summary}. This is a measurement, not a diagnosis.", file=sys.stderr)


def _print_devices() -> None:
    from tussis.hearing.microphone.portaudio import microphones

    rows = [
        [device.name, str(device.number), str(device.channels), "yes" * device.is_default]
        for device in microphones()
    ]
    print_table(["Microphone", "Number", "Channels", "Default"], rows)
