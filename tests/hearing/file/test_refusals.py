import os
import socket

import numpy as np
import pytest

import tussis
from tests.support import tool, write
from tussis.hearing.file.folders import find_recordings


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "the file is empty"),
        (b"Dear diary,\n" * 50, "not a recording"),
        (np.random.default_rng(1).bytes(200_000), "not a recording|no sound"),
        (bytes(100_000), "not a recording"),
        (b"RIFF\0\0\0\0WAVEfmt ", "header is damaged"),
        (b"\0\0\0\x10ftypM4A \0\0\0\0\0\0\0\0mdat" + bytes(9000), "index is missing"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_error_names_the_file_and_the_cause(content, cause, tmp_path):
    (tmp_path / "night.mp3").write_bytes(content)
    with pytest.raises(tussis.TussisError, match=f"night.mp3: .*({cause})"):
        tussis.detect(tmp_path / "night.mp3")


def test_no_samples_no_track_and_too_low_a_rate(tmp_path):
    with pytest.raises(tussis.TussisError, match="no sound"):
        tussis.detect(write(tmp_path / "a.wav", np.zeros(0)))
    with pytest.raises(tussis.TussisError, match="4000 Hz is outside"):
        tussis.detect(write(tmp_path / "a.wav", np.zeros(4000), 4000))
    tool("ffmpeg", "-f", "lavfi", "-i", "color=s=32x32:d=1", "-c:v", "mpeg4", tmp_path / "a.mp4")
    with pytest.raises(tussis.TussisError, match="no sound track"):
        tussis.detect(tmp_path / "a.mp4")


def test_urls_and_playlists_are_not_followed(demo_wav, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "inner.wav").write_bytes(demo_wav.read_bytes())
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.mp3"
        (tmp_path / "a.m3u8").write_text(
            f"#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:9,\n{url}\n#EXT-X-ENDLIST\n"
        )
        (tmp_path / "b.wav").write_text("ffconcat version 1.0\nfile inner.wav\n")
        for name in (url, "a.m3u8", "b.wav", "concat:inner.wav|inner.wav", "file:inner.wav"):
            with pytest.raises(tussis.TussisError):
                tussis.detect(name)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_folder_gives_its_recordings_and_nothing_else(demo_wav, tmp_path):
    wav = demo_wav.read_bytes()[:5000]
    files = {
        "a/NIGHT.WAV": wav,
        "a/b/no-extension": wav,
        "a/misnamed.txt": wav,
        "empty.m4a": b"",
        "._empty.m4a": b"\x00\x05\x16\x07",
        ".Trashes/old.wav": wav,
        "notes.txt": "times".encode("utf-16"),
        "photo.jpg": b"\xff\xd8\xff\xe0",
        "photo.heic": b"\0\0\0\x18ftypheic",
        "list.m3u": b"#EXTM3U",
    }
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    (tmp_path / "a/loop").symlink_to(tmp_path)
    os.mkfifo(tmp_path / "pipe.wav")
    found = list(find_recordings([str(tmp_path), str(tmp_path / "empty.m4a")]))
    assert found == [str(tmp_path / name) for name in list(files)[:4]]
