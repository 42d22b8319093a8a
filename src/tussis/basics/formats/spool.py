"""Rows of numbers, sorted by participant on the disk, so that memory does not grow with a file."""

import tempfile
import weakref
from array import array
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from tussis.basics.dsp import Array
from tussis.errors import TussisError, describe

_HELD = 100_000  # rows


class Spool:
    """Its file has no name, and goes when it does."""

    def __init__(self, fields: Sequence[str]) -> None:
        self._type = np.dtype([(name, np.float64) for name in fields])
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._held: dict[str, array[float]] = defaultdict(lambda: array("d"))
        self._held_rows = 0
        self._places: dict[str, list[tuple[int, int]]] = defaultdict(list)

    def add(self, code: str, row: Sequence[float]) -> None:
        self._held[code].extend(row)
        self._held_rows += 1
        if self._held_rows >= _HELD:
            self._write_out()

    def rows_of(self, code: str) -> Array:
        """In the order in which they came, as a structured array."""
        content = bytearray()
        for start, size in self._places.get(code, ()):
            self._file.seek(start)
            content += self._file.read(size)
        content += self._held[code].tobytes() if code in self._held else b""
        return np.frombuffer(content, self._type)

    def _write_out(self) -> None:
        try:
            for code, values in self._held.items():
                start = self._file.seek(0, 2)
                self._places[code].append((start, self._file.write(values.tobytes())))
        except OSError as error:
            raise TussisError(f"{tempfile.gettempdir()}: {describe(error)}") from error
        self._held.clear()
        self._held_rows = 0
