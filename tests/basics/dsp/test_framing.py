import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tussis.basics.dsp.framing import chunks

small = st.integers(0, 7)


@given(st.lists(small, max_size=8), st.integers(1, 6), small, small)
def test_chunks_are_slices_of_the_padded_stream(sizes, size, before, after):
    stream = np.arange(1, sum(sizes) + 1)
    padded = np.pad(stream, (before, after))
    found = list(chunks(np.split(stream, np.cumsum(sizes, dtype=int)), size, before, after))
    assert [chunk.start for chunk in found] == list(range(0, len(stream), size))
    assert sum(chunk.length for chunk in found) == len(stream)
    for chunk in found:
        assert chunk.data.tolist() == padded[chunk.start :][: before + size + after].tolist()
        assert chunk.available == np.count_nonzero(chunk.data[before:])
