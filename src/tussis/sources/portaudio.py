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


def microphones() -> list[Device]:
    sounddevice = load()
    default = sounddevice.default.device[0]
    found = [
        Device(i, d["name"], d["max_input_channels"], round(d["default_samplerate"]), i == default)
        for i, d in enumerate(sounddevice.query_devices())
        if d["max_input_channels"]
    ]
    if not found:
        raise TussisError(
            "no microphone was found. Plug one in and allow this program to use it. On Linux with "
            "PulseAudio or PipeWire: sudo apt install libasound2-plugins"
        )
    return found


def choose(wanted: str | None) -> Device:
    """By number, by name, or by a part of the name that only one has."""
    found = microphones()
    if wanted is None:
        return next((device for device in found if device.is_default), found[0])
    exact = [device for device in found if wanted in (str(device.number), device.name)]
    partly = [d for d in found if wanted.casefold() in d.name.casefold() and not wanted.isdigit()]
    if not exact and len(partly) != 1:
        cause = "more than one microphone matches" if partly else "no microphone matches"
        raise TussisError(f"{cause} {wanted!r}; see 'tussis listen --list-devices'")
    return (exact or partly)[0]
