"""Windows, macOS and clocks that misbehave, all imitated."""

import csv
import sys
from datetime import datetime
from types import SimpleNamespace

import numpy as np
import pytest

from tests.support import RATE, column, imitating, tussis
from tussis import TussisError
from tussis.hearing import Block
from tussis.hearing.microphone import portaudio
from tussis.hearing.microphone.clock import Captured, on_timeline

USB = "Microphone (USB PnP Sound Device)"
WINDOWS = [
    ("Microphone Array (Realtek)", 0),
    (USB[:31], 0),
    ("Microphone Array (Realtek)", 1),
    (USB, 1),
    (USB, 2),
]


def test_windows_lists_each_microphone_for_each_host_api(monkeypatch):
    devices = [
        {"name": name, "hostapi": api, "max_input_channels": 1, "default_samplerate": 48000}
        for name, api in WINDOWS
    ]
    fake = SimpleNamespace(query_devices=lambda: devices, default=SimpleNamespace(device=[0, 0]))
    monkeypatch.setitem(sys.modules, "sounddevice", fake)
    assert portaudio.choose("usb").number == 1
    chosen = portaudio.choose("4")
    devices.pop(0)  # the numbers change whenever something is unplugged
    assert portaudio.choose(chosen.name, chosen.system).number == 3
    devices.insert(0, devices[0] | {"name": "Headset (USB)"})
    with pytest.raises(TussisError, match="more than one"):
        portaudio.choose("usb")


def test_silence_on_macos_names_the_permission(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    said, silence = [], np.zeros((RATE, 1), np.float32)
    list(on_timeline((Captured(at, silence, RATE) for at in range(1, 6)), 0, said.append))
    assert "Privacy & Security > Microphone" in said[0]


@pytest.mark.parametrize("ppm", [-300, 0, 100])
def test_times_follow_the_wall_clock_with_no_gap(ppm):
    rng, count = np.random.default_rng(0), 16_000
    sound, said = rng.random((RATE // 8, 1), np.float32), []
    ends = np.arange(1, count + 1) / 8 * (1 + ppm / 1e6)
    delays = np.append(0, rng.exponential(0.03, count - 1))
    arrivals = (Captured(end, sound, RATE) for end in np.maximum.accumulate(ends + delays))
    _, *blocks = on_timeline(arrivals, 0, said.append)
    assert not said and all(isinstance(block, Block) for block in blocks)
    assert np.abs([block.end for block in blocks] - ends).max() < 0.07
    assert ppm or all(block.samples is sound for block in blocks)


SET_BACK = """
import time
import tussis.hearing.microphone.source as microphone
from tussis.hearing.synthetic import recording

class Capture:
    name, system, at = "fake", 0, 0
    sound = recording([1, 6], 10)[:, None]

    def __init__(self, *_): pass
    def close(self): pass

    def next(self, timeout):
        self.at += 2000
        if self.at == len(self.sound):
            __import__("signal").raise_signal(2)
        end = 1_780_000_000 + self.at / 16000 - 3600 * (self.at > 80_000)
        return microphone.Captured(end, self.sound[self.at - 2000 : self.at], 16000)

microphone.Capture = Capture
"""


def test_a_clock_that_is_set_back_is_followed(tmp_path):
    study = ("--study", tmp_path / "s.db", "--participant", "P1")
    done = tussis("listen", *study, "-o", tmp_path / "out", env=imitating(tmp_path, SET_BACK))
    assert "set back by 1:00:00" in done.err and "2 coughs in 0:00:10" in done.err
    printed = [row["time"] for row in csv.DictReader(done.out.splitlines())]
    for times in (printed, column(tmp_path / "s.db", "events", "time")[::-1]):
        seconds = [datetime.fromisoformat(time).timestamp() - 1_780_000_000 for time in times]
        assert seconds == pytest.approx([1, 6 - 3600], abs=0.1)
    assert len(list((tmp_path / "out").glob("*.events.csv"))) == 2
