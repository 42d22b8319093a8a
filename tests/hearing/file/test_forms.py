"""One real recording, saved every way, gives the same count."""

import numpy as np
import pytest

import tussis
from tests.support import RATE, convert, onsets, write
from tussis.measures.scoring import match

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

VIDEO = "-f lavfi -i color=s=32x32:r=2 -shortest"
LOSSLESS = {
    "s24.wav": "-c:a pcm_s24le -ar 48000",
    "s32.wav": "-c:a pcm_s32le -ar 22050",
    "f32.wav": "-c:a pcm_f32le -ar 44100 -ac 2",
    "f64.wav": "-c:a pcm_f64le",
    "192k.wav": "-ar 192000",
    "rf64.wav": "-rf64 always",
    "bwf.wav": "-write_bext 1",
    "six.wav": "-ac 6",
    "a.w64": "",
    "a.aiff": "",
    "a.caf": "",
    "a.flac": "-ar 96000 -sample_fmt s32",
    "alac.m4a": "-c:a alac -ac 8",
}
LOSSY = {
    "8k.wav": "-ar 8000",
    "u8.wav": "-c:a pcm_u8",
    "mulaw.wav": "-c:a pcm_mulaw -ar 8000",
    "alaw.wav": "-c:a pcm_alaw -ar 8000",
    "ima.wav": "-c:a adpcm_ima_wav",
    "ms.wav": "-c:a adpcm_ms",
    "gsm.wav": "-c:a gsm_ms -ar 8000",
    "cbr.mp3": "-ar 44100 -ac 2",
    "vbr.mp3": "-q:a 6",
    "a.m4a": "-b:a 48k",
    "a.aac": "",
    "a.ogg": "",
    "a.opus": "-b:a 24k -compression_level 2",
    "browser.webm": "-compression_level 2 -live 1 -f webm pipe:",
    "a.amr": "",
    "a.wma": "-ar 44100",
    "video.mp4": f"{VIDEO} -c:v mpeg4",
    "video.mkv": f"{VIDEO} -c:v mpeg4 -c:a ac3 -ar 48000",
}


@pytest.fixture(scope="module")
def clean(real_wav):
    result = tussis.detect(real_wav)
    assert len(onsets(result)) >= 130
    return result


@pytest.mark.parametrize("name", [*LOSSLESS, *LOSSY])
def test_every_form_gives_the_same_count(name, real_wav, clean, tmp_path):
    path = convert(real_wav, tmp_path / name, (LOSSLESS | LOSSY)[name])
    result = tussis.detect(path.rename(tmp_path / "no-hint.dat"))
    expected = onsets(clean)
    allowed = 0 if name in LOSSLESS else len(expected) // 20
    assert abs(len(onsets(result)) - len(expected)) <= allowed
    assert len(match(onsets(result), expected)) >= len(expected) - allowed
    assert result.coverage.seconds == pytest.approx(clean.coverage.seconds, abs=0.6)


@pytest.mark.parametrize(
    "gains", [(0, 1), (1, 0), (1, -1), (-1, 1, 0, 0), (0,) * 11 + (1,), (1, -0.5, -0.5)]
)
def test_dead_and_inverted_channels_hide_nothing(gains, real, clean, tmp_path):
    path = write(tmp_path / "a.wav", real[0][:, None] * np.array(gains))
    assert len(onsets(tussis.detect(path))) == len(onsets(clean))


def test_a_dead_channel_with_an_offset_and_hum_hides_nothing(real, clean):
    hum = 0.3 + 0.003 * np.sin(2 * np.pi * 50 * np.arange(len(real[0])) / RATE)
    result = tussis.detect(np.stack([hum, real[0]]), RATE)
    assert len(onsets(result)) == pytest.approx(len(onsets(clean)), rel=0.05)


@pytest.mark.parametrize(("db", "subtype"), [(-40, "PCM_16"), (-60, "FLOAT"), (90, "FLOAT")])
def test_the_level_does_not_matter(db, subtype, real, clean, tmp_path):
    path = write(tmp_path / "a.wav", real[0] * 10 ** (db / 20), subtype=subtype)
    assert len(onsets(tussis.detect(path))) == pytest.approx(len(onsets(clean)), rel=0.05)
