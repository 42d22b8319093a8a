"""The process that holds the microphone, and pipes its sound to `Microphone`.

When a device vanishes, PortAudio may hang or abort, and it never notices a new one. In a process
of its own it can simply be killed and started again.

It writes one line of JSON (the device, or an error), then for each block `BLOCK` and the samples.
"""

import json
import signal
import struct
import sys
import time
from typing import Any

from tussis.errors import TussisError
from tussis.hearing.microphone import portaudio

#: The time at its end, whether sound was lost before it, and its size in bytes.
BLOCK = struct.Struct("<d?I")
BLOCK_SECONDS = 0.125


def _open(wanted: str | None, rate: int, channel: int, system: int) -> tuple[Any, dict[str, Any]]:
    sounddevice, device = portaudio.load(), portaudio.choose(wanted, system)
    if channel > device.channels:
        raise TussisError(f"{device.name}: has no channel {channel}; it has {device.channels}")
    channels, failure = channel or min(2, device.channels), None
    for trying in (rate, device.rate):
        try:
            stream = sounddevice.RawInputStream(trying, 0, device.number, channels, "float32", 0.25)
            stream.start()
        except sounddevice.PortAudioError as error:
            failure = error
        else:
            return stream, {
                "name": device.name,
                "system": device.system,
                "rate": trying,
                "channels": channels,
            }
    raise TussisError(
        f"{device.name}: cannot be opened; is another program using it, or is this one not "
        f"allowed to? ({failure})"
    )


def main(rate: str, channel: str, system: str, wanted: str | None = None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Windows, Ctrl-C reaches children too
    out = sys.stdout.buffer
    try:
        stream, form = _open(wanted, int(rate), int(channel), int(system))
    except TussisError as error:
        out.write(json.dumps({"error": str(error)}).encode() + b"\n")
        return
    out.write(json.dumps(form).encode() + b"\n")
    while True:
        out.flush()
        data, overflowed = stream.read(round(form["rate"] * BLOCK_SECONDS))
        out.write(BLOCK.pack(time.time(), overflowed, len(data)) + bytes(data))


if __name__ == "__main__":
    main(*sys.argv[1:])
