import os

# As the command does; test workers would otherwise fight over the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import secrets
import shutil
import sys
import tempfile
from ctypes.util import find_library
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from tests import postgres
from tests.pulse import Pulse
from tests.server import find_chromium, launch
from tests.support import RATE, SHARED, need, write
from tussis.hearing import synthetic
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.segments import read_mono
from tussis.research.datasets.corpus import load_corpus

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def _own_state_folder(tmp_path_factory):
    """Queues, uploads and one's own study would otherwise go to the user's."""
    os.environ["XDG_STATE_HOME"] = os.environ["XDG_DATA_HOME"] = str(tmp_path_factory.mktemp("own"))


@pytest.fixture(scope="session")
def demo():
    """A minute of synthetic sound, with coughs at `synthetic.ONSETS`."""
    return synthetic.recording()


@pytest.fixture(scope="session")
def demo_wav(demo, tmp_path_factory):
    return write(tmp_path_factory.mktemp("demo") / "demo.wav", demo)


@pytest.fixture(scope="session")
def corpus():
    need((SHARED / "corpus").is_dir(), "the corpus in ../shared")
    return load_corpus(SHARED / "corpus")


@pytest.fixture(scope="session")
def real(corpus):
    """The timed clips of fold 0, end to end, and the coughs' onsets."""
    parts, starts = [], []
    for clip in (clip for clip in corpus.in_folds([0]) if clip.annotations):
        starts += [sum(map(len, parts)) / RATE + mark.start for mark in clip.annotations or ()]
        parts.append(0.7 * read_mono(AudioFile(str(clip.path)), RATE))
    return np.concatenate(parts), starts


@pytest.fixture(scope="session")
def real_wav(real, tmp_path_factory):
    return write(tmp_path_factory.mktemp("real") / "real.wav", real[0])


@pytest.fixture
def pulse():
    need(shutil.which("pulseaudio") and find_library("portaudio"), "PulseAudio and PortAudio")
    with tempfile.TemporaryDirectory() as home:  # short, as a socket's path must be
        server = Pulse(Path(home))
        yield server
        for process in server.processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def playwright():
    from playwright.sync_api import sync_playwright

    need(find_chromium(), "Chromium")
    with sync_playwright() as running:
        yield running


@pytest.fixture(scope="module")
def chromium(playwright):
    with launch(playwright) as running:
        yield running


@pytest.fixture(scope="session")
def postgres_server():
    with postgres.running() as address:
        yield address


@pytest.fixture(params=["sqlite", "postgresql"])
def new_study(request, tmp_path):
    """Makes the name of an empty study. Each test that uses it runs on both databases."""

    def make():
        if request.param == "sqlite":
            return str(tmp_path / f"s{secrets.token_hex(6)}.db")
        return postgres.new_database(request.getfixturevalue("postgres_server"))

    return make


@pytest.fixture
def study(new_study):
    return new_study()


@pytest.fixture(autouse=True)
def _exact_tiny_numbers():
    """Training flushes them to zero for the whole thread, and Hypothesis then draws no float."""
    yield
    if torch := sys.modules.get("torch"):
        torch.set_flush_denormal(False)
