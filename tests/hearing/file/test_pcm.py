import struct

import numpy as np
import pytest
import soundfile

from tests.support import write
from tussis.hearing.file.audio import AudioFile


@pytest.mark.parametrize("channels", [1, 2, 3])
def test_plain_wav_is_read_exactly_across_blocks_and_without_its_trailer(channels, tmp_path):
    samples = np.random.default_rng(0).integers(-(2**15), 2**15, (600_001, channels), np.int16)
    path = write(tmp_path / "a.wav", samples, 22_050)
    expected = soundfile.read(path, dtype="float32", always_2d=True)[0]
    content = path.read_bytes() + b"LIST" + struct.pack("<I", 6000) + b"INFO" + b"x" * 5996
    path.write_bytes(content[:4] + struct.pack("<I", len(content) - 8) + content[8:])

    source = AudioFile(str(path))
    blocks = list(source.blocks())
    assert len(blocks) > 1 and source.warnings == []
    assert np.array_equal(np.concatenate([block.samples for block in blocks]), expected)
    assert [b.start for b in blocks[1:]] == pytest.approx([b.end for b in blocks[:-1]])
