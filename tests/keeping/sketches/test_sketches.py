import io
from pathlib import Path

import numpy as np
import pytest
import soundfile

import tussis
from tests import support
from tests.support import RATE, cough, onsets
from tussis.basics.dsp.spectral.synthesis import istft, stft
from tussis.detection.detectors import METHODS
from tussis.hearing.synthetic import ONSETS
from tussis.keeping.sketches.api import make_codec
from tussis.keeping.sketches.files import SketchWriter, read_sketches
from tussis.keeping.sketches.playback import write_wav
from tussis.keeping.sketches.sketcher import Sketcher
from tussis.measures.scoring import match


@pytest.fixture(scope="module")
def sketched(demo_wav, tmp_path_factory):
    path = tmp_path_factory.mktemp("sketch") / "demo.sketch"
    return path, tussis.sketch(demo_wav, path)


def test_the_transform_inverts(demo):
    np.testing.assert_allclose(istft(stft(demo[:5000], 256))[:5000], demo[:5000], atol=1e-6)


def test_a_file_holds_the_events_and_the_coverage(sketched, demo_wav):
    path, result = sketched
    found = read_sketches(path)
    assert [sketch.event for sketch in found.sketches] == tussis.detect(demo_wav).events
    assert (found.coverage, found.warnings) == (result.coverage, [])
    assert path.stat().st_size < 300 + 100 * len(ONSETS)


def test_playback_keeps_the_timeline_and_the_level(sketched, demo):
    played, rate = tussis.play(sketched[0])
    assert (len(played), rate) == (len(demo), RATE)
    assert not played[7 * RATE : 16 * RATE].any()
    assert onsets(tussis.detect(played, rate)) == pytest.approx(ONSETS, abs=0.1)
    assert 0.5 < played.std() / demo.std() < 1.5


def test_real_coughs_are_detected_again(real, tmp_path):
    before = onsets(tussis.sketch(real[0], tmp_path / "a", RATE))
    after = onsets(tussis.detect(*tussis.play(tmp_path / "a")))
    assert len(match(after, before)) >= 0.9 * len(before)


def test_a_sketch_holds_no_phase_and_little_else(demo):
    codec, sound = make_codec(50), demo[4 * RATE : 5 * RATE]
    assert codec.encode(sound) == codec.encode(-sound)
    assert len(codec.encode(sound)) == 8 + 2 * 50
    assert len(codec.encode(sound[: RATE // 4])) == 8 + 2 * 25


@pytest.mark.filterwarnings("ignore:coughbuddy")
@pytest.mark.parametrize("method", METHODS)
def test_the_sound_is_still_in_memory_when_any_method_reports_it(method, real, tmp_path):
    tussis.sketch(real[0], tmp_path / "a", RATE, method=method)
    played, _ = tussis.play(tmp_path / "a")
    starts = [round(sketch.start * RATE) for sketch in read_sketches(tmp_path / "a").sketches]
    assert starts and all(played[at : at + RATE // 4].any() for at in starts)


def test_a_cut_off_file_gives_all_its_whole_events(sketched, tmp_path):
    content, whole = sketched[0].read_bytes(), read_sketches(sketched[0]).sketches
    counts = []
    for size in range(content.index(b"\xc0\x16E"), len(content)):
        (tmp_path / "a").write_bytes(content[:size])
        found = read_sketches(tmp_path / "a")
        assert "cut off" in found.warnings[0] and found.sketches == whole[: len(found.sketches)]
        counts.append(len(found.sketches))
    assert counts == sorted(counts) and set(counts) == set(range(len(whole) + 1))


def test_damage_loses_one_event(sketched, tmp_path):
    content = bytearray(sketched[0].read_bytes())
    content[len(content) // 2] ^= 1
    (tmp_path / "a").write_bytes(content)
    found = read_sketches(tmp_path / "a")
    assert len(found.sketches) == len(ONSETS) - 1 and "damaged" in found.warnings[0]


def test_newer_foreign_and_baseless_files_are_refused(sketched, tmp_path):
    from dataclasses import replace

    codec, other = make_codec(None), io.BytesIO()
    SketchWriter(other, replace(codec, basis=replace(codec.basis, id="f" * 12)), "net", "")
    for content, cause in [
        (sketched[0].read_bytes().replace(b"SKT\x01", b"SKT\x02"), "format 2.*upgrade"),
        (b"RIFF" + bytes(99), "not a sketch file"),
        (other.getvalue(), "needs the basis 'ffffffffffff'"),
    ]:
        (tmp_path / "a.sketch").write_bytes(content)
        with pytest.raises(tussis.TussisError, match=f"a.sketch: .*{cause}"):
            tussis.play(tmp_path / "a.sketch")


def test_format_1_still_plays():
    """The file holds one synthetic cough. It must never be rewritten."""
    played, rate = tussis.play(Path(__file__).with_name("format-1.sketch"))
    assert len(played) == 3 * rate
    assert onsets(tussis.detect(played, rate)) == pytest.approx([1], abs=0.1)


def test_two_days_are_written_as_rf64(demo, tmp_path):
    sketcher = Sketcher(codec := make_codec(None), RATE, 0)
    sketcher.hear(170_000, demo)
    with (tmp_path / "a.wav").open("wb") as file:
        write_wav(file, [sketcher.sketch(cough(170_004))], codec, 172_800)
    assert soundfile.info(tmp_path / "a.wav").duration == 172_800
    assert soundfile.read(tmp_path / "a.wav", RATE, 170_004 * RATE)[0].any()


def test_the_commands(demo_wav, tmp_path):
    def run(*arguments, status=0):
        return support.tussis(*arguments, cwd=tmp_path, status=status)

    assert run("sketch", demo_wav, "-o", "a.sketch").err == ""
    assert run("play", "a.sketch", "-o", "a.wav").returncode == 0
    assert onsets(tussis.detect(tmp_path / "a.wav")) == pytest.approx(ONSETS, abs=0.1)
    assert "speech CAN be recovered" in run("sketch", demo_wav, "-o", "b", "--with-phase").err
    assert run("play", "b", "-o", "b.wav").returncode == 0
    run("sketch", demo_wav, "-o", "c", "--components", 51, status=2)
    assert "will not be written over" in run("sketch", "a.wav", "-o", "a.wav", status=2).err
    run("sketch", "missing.wav", "-o", "a.sketch", status=1)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.sketch", "a.wav", "b", "b.wav"]
    assert len(read_sketches(tmp_path / "a.sketch").sketches) == len(ONSETS)
