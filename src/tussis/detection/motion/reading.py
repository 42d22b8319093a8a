"""Motion CSVs as devices export them, put on an even clock."""

import csv
import math
import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from pathlib import Path

import numpy as np

from tussis.basics.dsp import Array
from tussis.basics.formats.text import is_comment, key, open_text, parse_number
from tussis.detection.motion.clock import (
    MAX_RATE,
    MIN_RATE,
    choose_clocks,
    in_seconds,
    is_clock,
    read_time,
)
from tussis.detection.motion.signal import Motion, regularise
from tussis.errors import TussisError, UsageError

MAX_BYTES = 4 << 30
MAX_DAYS = 7

_SENSORS = {
    "gyroscope": r"gyr|rotation_?rate|angular|deg_s|rad_s|dps|(^|_)[gw][xyz]($|_)",
    "accelerometer": r"acc|_g$|m_s_?2|gforce|(^|_)(a|gf)[xyz]($|_)",
}
_NOT_SENSORS = r"mag|gravity|quat|orient|attitude|bias|drift|absolute"
_AXIS = r"(?:^|_|gyro?|acc|accel|acceleration|rate|gf|^[agw])(x|y|z|p|r|yaw|pitch|roll)(?:_|$)"
#: To degrees a second, and to g.
_UNITS = {r"rad_s": 180 / np.pi, r"m_s_?2": 1 / 9.80665, r"_mg$": 1e-3}
_FIRST_ROWS = 5000  # that decide which clock is the finest


@dataclass(frozen=True)
class _Layout:
    delimiter: str
    names: list[str]
    axes: dict[str, list[int]]

    @property
    def columns(self) -> list[int]:
        return [column for own in self.axes.values() for column in own]


def read_motion(paths: Sequence[Path], offset: float = 0, rate: float | None = None) -> Motion:
    """`offset` is the time in the audio at which the motion data begins.

    That is the first row of any file, whatever its clock then shows. Files keep their offsets
    from each other. `rate` is for files that have no time column.
    """
    if not np.isfinite(offset) or not (rate is None or MIN_RATE <= rate <= MAX_RATE):
        raise UsageError(
            f"motion needs a finite offset, and a rate from {MIN_RATE} to {MAX_RATE} Hz"
        )
    tracks: dict[str, list[tuple[Array, Array]]] = {}
    warnings: list[str] = []
    origin = math.inf
    for path in paths:
        first, found = _read(path, rate, warnings)
        origin = min(origin, first)
        for sensor, track in found.items():
            tracks.setdefault(sensor, []).append(track)
    last = max(float(times[-1]) for own in tracks.values() for times, _ in own)
    if last - origin > MAX_DAYS * 86_400:
        raise TussisError(
            f"{', '.join(map(str, paths))}: the times span more than {MAX_DAYS} days; "
            "do all rows and files use one clock?"
        )
    sensors = {}
    for sensor, own in tracks.items():
        own.sort(key=lambda track: track[0][0])
        if any(a[0][-1] > b[0][0] for a, b in pairwise(own)):
            raise TussisError(f"{paths[-1]}: two files hold the {sensor} for the same time")
        times, values = (np.concatenate(part) for part in zip(*own, strict=True))
        sensors[sensor] = regularise(times - origin, values)
    return Motion(sensors, offset, tuple(warnings))


def _read(
    path: Path, rate: float | None, warnings: list[str]
) -> tuple[float, dict[str, tuple[Array, Array]]]:
    """The first row's time, and each sensor's times and readings."""
    with open_text(path, MAX_BYTES) as file:
        layout, line = _find_header(path, file)
        first = list(islice(file, _FIRST_ROWS))
        rows = list(
            filter(any, csv.reader(first, delimiter=layout.delimiter, skipinitialspace=True))
        )
        clocks = choose_clocks(layout.names, rows)
        if not clocks and rate is None:
            raise TussisError(f"{path}: has no time column; give its rate with --motion-rate")
        stamps, values = _rows(path, chain(first, file), layout, clocks, line)
    if len(values) < 2:
        raise TussisError(f"{path}: holds no motion data")
    if clocks:
        order, times = in_seconds(
            path, {layout.names[c]: stamps[:, i] for i, c in enumerate(clocks)}
        )
        values = values[order]
    else:
        times = np.arange(len(values)) / (rate or 1)
    named = (name for i, name in enumerate(layout.names) if name and i not in layout.columns)
    if unused := [name for name in named if not is_clock(name)]:
        warnings.append(f"{path}: these columns are not used: {', '.join(unused)}")
    tracks = {}
    for index, (sensor, axes) in enumerate(layout.axes.items()):
        own = values[:, 3 * index : 3 * index + 3]
        scale = next((s for unit, s in _UNITS.items() if re.search(unit, layout.names[axes[0]])), 1)
        whole = np.isfinite(own).all(axis=1)
        if whole.sum() > 1:
            tracks[sensor] = times[whole], own[whole] * np.float32(scale)
    if not tracks:
        raise TussisError(f"{path}: holds no motion data")
    return float(times[0]), tracks


def _find_header(path: Path, lines: Iterator[str]) -> tuple[_Layout, int]:
    for number, line in enumerate(islice(lines, 50), 1):
        for delimiter in ",;\t| ":
            cells = next(
                csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True), []
            )
            names = _names(cells)
            if axes := _axes(path, names):
                return _Layout(delimiter, names, axes), number
    raise TussisError(f"{path}: no header row with the x, y and z of a gyroscope or accelerometer")


def _names(cells: list[str]) -> list[str]:
    """With the axis of a name like `gyroRotationX` set apart."""
    return [key(re.sub(r"(?<=[a-z])([XYZ])\b", r" \1", cell)) for cell in cells]


def _axes(path: Path, names: list[str]) -> dict[str, list[int]]:
    found: dict[str | None, dict[str, int]] = {}
    for column, name in enumerate(names):
        if (axis := re.search(_AXIS, name)) and not re.search(_NOT_SENSORS, name):
            found.setdefault(_sensor(name), {}).setdefault(axis[1], column)
    triples = {s: [own[a] for a in sorted(own)] for s, own in found.items() if len(own) == 3}
    unnamed = triples.pop(None, None)
    if unnamed and not triples:
        if not (sensor := _sensor(key(path.stem))):
            raise TussisError(
                f"{path}: which sensor is this? Put 'gyroscope' or 'accelerometer' in the name of "
                "the file or of its columns"
            )
        triples[sensor] = unnamed
    return {str(sensor): columns for sensor, columns in triples.items()}


def _sensor(name: str) -> str | None:
    return next((sensor for sensor, form in _SENSORS.items() if re.search(form, name)), None)


def _rows(
    path: Path, lines: Iterator[str], layout: _Layout, clocks: list[int], header_line: int
) -> tuple[Array, Array]:
    """A day is millions of rows, so they go straight into packed arrays."""
    times, values = array("d"), array("f")
    reader = csv.reader(lines, delimiter=layout.delimiter, skipinitialspace=True)
    width, columns, failure = len(layout.names), layout.columns, None
    for cells in reader:
        if not "".join(cells).strip() or is_comment(cells[0]):
            continue
        if failure:  # only the last row may be incomplete: the logger was cut off
            raise failure
        try:
            if len(cells) <= max(*columns, *clocks) or "".join(cells[width:]).strip():
                raise ValueError(f"{len(cells)} cells under a header of {width}")
            time = [read_time(cells[column]) for column in clocks]
            row = [_reading(cells[column]) for column in columns]
            if not math.isfinite(sum(time)):
                raise ValueError("the time is not a number")
        except ValueError as error:
            is_units = not values and not any(re.match(r"\s*[-+.\d]", cell) for cell in cells)
            if not is_units and _names(cells) != layout.names:
                failure = TussisError(f"{path}: line {header_line + reader.line_num}: {error}")
            continue
        times.extend(time)
        values.extend(row)
    if failure and not values:
        raise failure
    readings = np.frombuffer(values, np.float32).reshape(-1, len(columns))
    return np.frombuffer(times).reshape(len(readings), len(clocks)), readings


def _reading(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan if key(text) in ("", "na", "n_a", "null") else parse_number(text)
