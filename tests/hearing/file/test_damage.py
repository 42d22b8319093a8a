import struct

import numpy as np
import pytest

import tussis
from tests.support import RATE, convert, onsets, write
from tussis.hearing.synthetic import ONSETS

FORMS = {
    "cbr.mp3": "-ar 44100",
    "vbr.mp3": "-q:a 4",
    "a.aac": "",
    "a.m4a": "-movflags faststart",
    "a.ogg": "-ar 44100",
    "a.opus": "-compression_level 0",
    "a.webm": "-compression_level 0 -cluster_time_limit 1000",
    "a.flac": "",
    "a.wma": "-ar 44100",
}


@pytest.fixture(scope="module", params=FORMS)
def encoded(request, demo_wav, tmp_path_factory):
    return convert(demo_wav, tmp_path_factory.mktemp("a") / request.param, FORMS[request.param])


def detect(content, tmp_path, warning):
    (tmp_path / "hurt").write_bytes(content)
    with pytest.warns(UserWarning, match=f"hurt: .*{warning}"):
        return tussis.detect(tmp_path / "hurt")


def spoil(path, first, last, junk):
    content = bytearray(path.read_bytes())
    a, b = int(first * len(content)), int(last * len(content))
    content[a:b] = bytes(b - a) if junk == "zeros" else np.random.default_rng(0).bytes(b - a)
    return content


@pytest.mark.parametrize("junk", ["zeros", "noise"])
def test_damage_is_a_gap_and_later_times_stay_right(encoded, junk, tmp_path):
    result = detect(spoil(encoded, 0.36, 0.46, junk), tmp_path, "damaged")
    assert onsets(result) == pytest.approx(ONSETS, abs=0.25)
    assert 4 < 60 - result.coverage.seconds < 9
    assert result.coverage.within(24, 26) == 0
    assert result.coverage.duration == pytest.approx(60, abs=0.3)


def test_a_cut_off_file_is_counted_as_far_as_it_goes(encoded, tmp_path):
    content = encoded.read_bytes()
    result = detect(content[: len(content) * 5 // 8 + 7], tmp_path, "cut off")
    assert onsets(result) == pytest.approx(ONSETS[:6], abs=0.25)
    assert 34 < result.coverage.duration < 40


@pytest.mark.parametrize("junk", ["zeros", "noise"])
def test_damaged_amr(junk, demo_wav, tmp_path):
    # A loud hiss keeps the encoder from pausing, as most recorders never do.
    hiss = write(tmp_path / "a.wav", np.sin(np.arange(60 * RATE) ** 1.3 / 300) / 2)
    result = detect(spoil(convert(hiss, tmp_path / "a.amr"), 0.4, 0.5, junk), tmp_path, "damaged")
    assert result.coverage.duration == pytest.approx(60, abs=0.3)
    assert result.coverage.seconds == pytest.approx(54, abs=0.3)


@pytest.mark.parametrize("said", [0, 0xFFFFFFFF, 2 * RATE * 10, 2 * RATE * 600])
def test_a_wav_header_is_not_believed(said, demo_wav, tmp_path):
    content = bytearray(demo_wav.read_bytes())
    struct.pack_into("<I", content, 4, said and min(said + 36, 0xFFFFFFFF))
    struct.pack_into("<I", content, content.index(b"data") + 4, said)
    result = detect(content + b"\x01", tmp_path, "header")
    assert result.events == tussis.detect(demo_wav).events
    assert result.coverage.seconds == 60


def test_an_rf64_header_of_zero(demo_wav, tmp_path):
    content = bytearray(convert(demo_wav, tmp_path / "a.wav", "-rf64 always").read_bytes())
    struct.pack_into("<QQQ", content, 20, 0, 0, 0)
    assert detect(content, tmp_path, "no length").coverage.seconds == 60


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("tail", [b"LIST\x00\x00\x01\x00", b"ID3\x04\x00\x00\x00\x04"])
def test_tags_after_a_wav_are_not_sound(tail, demo_wav, tmp_path):
    (tmp_path / "a.wav").write_bytes(demo_wav.read_bytes() + tail + b"\xe9" * 65536)
    assert tussis.detect(tmp_path / "a.wav").coverage.seconds == 60


def test_a_flac_that_was_never_closed(demo_wav, tmp_path):
    content = convert(demo_wav, tmp_path / "a.flac", "-f flac pipe:").read_bytes()
    assert len(onsets(detect(content, tmp_path, "no length"))) == len(ONSETS)


@pytest.mark.parametrize(
    ("options", "rate"),
    [("", 16000), ("-ar 44100 -ac 2 -b:a 96k", 44100), ("-ar 48000 -b:a 64k", 48000)],
)
def test_an_m4a_without_its_index_is_recovered(options, rate, demo_wav, tmp_path):
    content = convert(demo_wav, tmp_path / "a.m4a", f"-t 40 {options}").read_bytes()
    result = detect(content[: len(content) * 9 // 10], tmp_path, f"assume {rate} Hz")
    assert onsets(result) == pytest.approx(ONSETS[:6], abs=0.25)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["a.mp3", "a.ogg"])
def test_files_joined_end_to_end(name, demo_wav, tmp_path):
    content = convert(demo_wav, tmp_path / name, "-ar 44100").read_bytes()
    (tmp_path / "both").write_bytes(2 * content)
    expected = [*ONSETS, *(60 + onset for onset in ONSETS)]
    assert onsets(tussis.detect(tmp_path / "both")) == pytest.approx(expected, abs=0.25)


@pytest.mark.filterwarnings("error")
def test_an_ogg_that_does_not_mark_its_end_is_ordinary(demo_wav, tmp_path):
    content = convert(demo_wav, tmp_path / "a.ogg").read_bytes()
    (tmp_path / "b.ogg").write_bytes(content[: content.rindex(b"OggS")])
    assert len(onsets(tussis.detect(tmp_path / "b.ogg"))) == len(ONSETS)


def test_samples_that_are_not_numbers_are_a_gap(demo, tmp_path):
    samples = demo.copy()
    samples[20 * RATE : 25 * RATE] = np.nan
    samples[50 * RATE] = np.inf
    content = write(tmp_path / "a.wav", samples, subtype="FLOAT").read_bytes()
    result = detect(content, tmp_path, "5.00 s at 0:00:20")
    assert result.coverage.gaps == ((20, 25),)
    assert onsets(result) == pytest.approx(ONSETS, abs=0.1)


def test_a_muted_recording_is_flagged(tmp_path):
    content = write(tmp_path / "a.wav", np.zeros(RATE)).read_bytes()
    assert detect(content, tmp_path, "muted").events == []
