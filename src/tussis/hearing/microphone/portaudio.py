"""Loading PortAudio, and finding devices."""

from dataclasses import dataclass
from typing import Any

from tussis.errors import TussisError


def load() -> Any:
    try:
        import sounddevice
    except OSError as error:
        raise TussisError(
            "PortAudio is not installed. On Debian, Ubuntu and Raspberry Pi OS: "
            "sudo apt install libportaudio2. On Fedora: sudo dnf install portaudio"
        ) from error
    return sounddevice


@dataclass(frozen=True, slots=True)
class Device:
    number: int
    name: str
    channels: int
    rate: int
    is_default: bool
    #: The host API that offers it. Windows has four, and each lists every microphone.
    system: int = 0


def microphones() -> list[Device]:
    sounddevice = load()
    default = sounddevice.default.device[0]
    found = [
        Device(
            i,
            d["name"],
            d["max_input_channels"],
            round(d["default_samplerate"]),
            i == default,
            d["hostapi"],
        )
        for i, d in enumerate(sounddevice.query_devices())
        if d["max_input_channels"]
    ]
    if not found:
        raise TussisError(
            "no microphone was found. Plug one in and allow this program to use it. On Linux with "
            "PulseAudio or PipeWire: sudo apt install libasound2-plugins"
        )
    return found


def choose(wanted: str | None, system: int = -1) -> Device:
    """By number, by name, or by a part of the name that only one microphone has.

    Of the host APIs that offer it, `system` is preferred, and then the default microphone's.
    """
    found = microphones()
    default = next((device for device in found if device.is_default), found[0])
    if wanted is None:
        return default
    exact = [device for device in found if wanted in (str(device.number), device.name)]
    partly = [d for d in found if wanted.casefold() in d.name.casefold() and not wanted.isdigit()]
    if not (matches := exact or partly):
        raise TussisError(f"no microphone matches {wanted!r}; see 'tussis listen --list-devices'")
    best = min(matches, key=lambda d: (d.system != system, d.system != default.system))
    if not exact and sum(device.system == best.system for device in matches) > 1:
        raise TussisError(
            f"more than one microphone matches {wanted!r}; see 'tussis listen --list-devices'"
        )
    return best
