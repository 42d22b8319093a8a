"""No sound is skipped in silence."""

import io
import json

import numpy as np
import pytest

import tussis
from tests import support
from tests.support import RATE, audiomoth, convert, onsets, wav_bytes, write
from tussis.detection.batch import CountOptions
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.segments import read_mono
from tussis.hearing.synthetic import recording
from tussis.keeping.delivery.collector import analyse

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SOUND = recording([1, 3], 5)


def joined(tmp_path, *forms):
    source = write(tmp_path / "source.wav", SOUND)
    parts = (
        convert(source, tmp_path / f"{n}.{form.split()[0]}", form.partition(" ")[2]).read_bytes()
        for n, form in enumerate(forms)
    )
    (tmp_path / "joined").write_bytes(b"".join(parts))
    return tmp_path / "joined"


@pytest.mark.parametrize(
    "forms",
    [
        ("wav", "wav", "wav"),
        ("wav -c:a pcm_s24le", "wav -ar 44100 -ac 2"),
        ("wav", "flac"),
        ("ogg -ar 16000", "ogg -ar 44100 -ac 2", "opus"),
        ("mp3 -ar 44100 -b:a 64k", "mp3 -ar 44100 -b:a 192k"),
        *((kind, kind) for kind in ("flac", "m4a", "webm", "aiff", "caf", "amr")),
    ],
    ids=" + ".join,
)
def test_joined_and_chained_files_are_read_whole(forms, tmp_path):
    result = tussis.detect(joined(tmp_path, *forms))
    expected = [5 * part + onset for part in range(len(forms)) for onset in (1, 3)]
    assert onsets(result) == pytest.approx(expected, abs=0.15)
    assert result.coverage.seconds == pytest.approx(5 * len(forms), abs=0.15)


@pytest.mark.parametrize("forms", [("wav", "wav -ar 22050"), ("ogg", "ogg -ar 44100")])
def test_joined_files_in_a_pipe(forms, tmp_path):
    content = joined(tmp_path, *forms).read_bytes()
    done = support.tussis("count", "-", "--format", "json", input=content)
    (file,) = json.loads(done.out)["files"]
    assert [e["start"] for e in file["events"]] == pytest.approx([1, 3, 6, 8], abs=0.1)
    assert done.err == ""


def test_what_is_left_unread_is_named(tmp_path):
    whole = wav_bytes(SOUND)
    (tmp_path / "a.wav").write_bytes(whole[: -2 * RATE] + whole + whole[:30])
    with pytest.warns(UserWarning) as caught:
        assert onsets(tussis.detect(tmp_path / "a.wav")) == pytest.approx([1, 3, 5, 7], abs=0.1)
    first, last = (str(warning.message) for warning in caught)
    assert "cut off" in first and "part 3, from 0:00:09" in last and "left out" in last
    two = convert(write(tmp_path / "b.wav", SOUND), tmp_path / "b.mka", "-map 0 -map 0 -c:a flac")
    with pytest.warns(UserWarning, match="2 sound tracks"):
        tussis.detect(two)


@pytest.mark.parametrize("subtype", ["FLOAT", "PCM_16"])
def test_room_that_was_reserved_and_never_filled_is_not_sound(subtype, tmp_path, monkeypatch):
    content = write(tmp_path / "a.wav", SOUND, subtype=subtype).read_bytes() + bytes(20 << 20)

    class Counting(io.BytesIO):
        reads = 0

        def read(self, size=-1):
            Counting.reads += 1
            return super().read(size)

    monkeypatch.setattr(AudioFile, "_open", lambda _: Counting(content))
    assert len(read_mono(AudioFile("a.wav"), RATE)) == len(SOUND)
    assert Counting.reads < 100


def mark(blocks):
    bits = [1 if blocks >> bit & 1 else -1 for bit in range(32)]
    return np.array(bits + [0] * 224, np.float32) / 32768


@pytest.mark.parametrize("first", [5 * RATE, (1 << 19) - 100], ids=["within", "across blocks"])
def test_a_triggered_recording_keeps_its_clock(first, tmp_path):
    sound = np.concatenate(
        [recording([1, 3], 40)[:first], mark(600 * RATE // 256), SOUND, mark(625)]
    )
    path = tmp_path / "20260301_213000T.WAV"
    path.write_bytes(wav_bytes(sound, audiomoth("21:30:00 01/03/2026 (UTC-5)")))
    with pytest.warns(UserWarning, match="trigger, and left out 0:10:10"):
        result = tussis.detect(path)
    later = first / RATE + 600
    assert onsets(result) == pytest.approx([1, 3, later + 1, later + 3], abs=0.1)
    assert result.coverage.seconds == pytest.approx(later + 15)
    assert [stretch.kind for stretch in analyse(str(path), CountOptions()).coverage] == ["heard"]


def test_a_tag_that_is_not_utf_8(tmp_path):
    path = convert(write(tmp_path / "a.wav", SOUND), tmp_path / "a.m4a", "-metadata title=aXo")
    path.write_bytes(path.read_bytes().replace(b"aXo", b"a\xf1o"))
    assert len(onsets(tussis.detect(path))) == 2
