"""Motion CSVs as devices export them, put on an even clock."""

import csv
import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from tussis.dsp import Array
from tussis.dsp.motion import Motion, regularise
from tussis.errors import TussisError, UsageError
from tussis.formats.text import is_comment, key, open_text, parse_number

MAX_BYTES = 4 << 30
MAX_DAYS = 7
MIN_RATE, MAX_RATE = 5, 4000  # Hz

_SENSORS = {
    "gyroscope": r"gyr|rotation_?rate|angular|deg_s|rad_s|dps|(^|_)[gw][xyz]($|_)",
    "accelerometer": r"acc|_g$|m_s_?2|gforce|(^|_)(a|gf)[xyz]($|_)",
}
_NOT_SENSORS = r"mag|gravity|quat|orient|attitude|bias|drift|absolute"
_AXIS = r"(?:^|_|gyro?|acc|accel|acceleration|rate|gf|^[agw])(x|y|z|p|r|yaw|pitch|roll)(?:_|$)"
_TIME = r"epoch|time|elapsed|^(t|ts|ms|ns|s|sec|seconds|millis|nanos)(_|$)|^date"
_TIME_UNITS = {
    r"ms|millis\w*": 1e-3,
    r"us|μs|micros\w*": 1e-6,
    r"ns|nanos\w*": 1e-9,
    r"s|sec\w*": 1,
}
#: To degrees a second, and to g.
_UNITS = {r"rad_s": 180 / np.pi, r"m_s_?2": 1 / 9.80665, r"_mg$": 1e-3}
_WALL_CLOCK = 1e3  # seconds; a clock that starts later than this did not start with the recording


@dataclass(frozen=True)
class _Layout:
    delimiter: str
    names: list[str]
    time: int | None
    axes: dict[str, list[int]]


def read_motion(paths: Sequence[Path], offset: float = 0, rate: float | None = None) -> Motion:
    """`offset` is the time in the audio at which the motion data begins.

    Files that use a wall clock keep their offsets from each other. `rate` is for files that have
    no time column.
    """
    if not np.isfinite(offset) or not (rate is None or MIN_RATE <= rate <= MAX_RATE):
        raise UsageError(
            f"motion needs a finite offset, and a rate from {MIN_RATE} to {MAX_RATE} Hz"
        )
    tracks: dict[str, list[tuple[Array, Array]]] = {}
    for path in paths:
        for sensor, track in _read(path, rate).items():
            tracks.setdefault(sensor, []).append(track)
    starts = [float(times[0]) for own in tracks.values() for times, _ in own]
    origin = min(starts) if min(starts) > _WALL_CLOCK else 0.0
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
    return Motion(sensors, offset)


def _read(path: Path, rate: float | None) -> dict[str, tuple[Array, Array]]:
    with open_text(path, MAX_BYTES) as file:
        layout, line = _find_header(path, file)
        if layout.time is None and rate is None:
            raise TussisError(f"{path}: has no time column; give its rate with --motion-rate")
        columns = [column for axes in layout.axes.values() for column in axes]
        times, values = _rows(path, file, layout, columns, line)
    if len(values) < 2:
        raise TussisError(f"{path}: holds no motion data")
    if layout.time is None:
        times = np.arange(len(values)) / (rate or 1)
    else:
        order = np.argsort(times, kind="stable")
        times, values = _in_seconds(path, times[order], layout.names[layout.time]), values[order]
    tracks = {}
    for index, (sensor, axes) in enumerate(layout.axes.items()):
        own = values[:, 3 * index : 3 * index + 3]
        scale = next((s for unit, s in _UNITS.items() if re.search(unit, layout.names[axes[0]])), 1)
        whole = np.isfinite(own).all(axis=1)
        if whole.sum() > 1:
            tracks[sensor] = times[whole], own[whole] * np.float32(scale)
    if not tracks:
        raise TussisError(f"{path}: holds no motion data")
    return tracks


def _find_header(path: Path, lines: Iterator[str]) -> tuple[_Layout, int]:
    for number, line in enumerate(islice(lines, 50), 1):
        for delimiter in ",;\t| ":
            cells = next(
                csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True), []
            )
            names = _names(cells)
            if axes := _axes(path, names):
                clocks = [i for i, name in enumerate(names) if re.search(_TIME, name)]
                # An epoch is exact, and is shared between files; "elapsed" restarts in each.
                clocks.sort(key=lambda i: ("epoch" not in names[i], "elapsed" in names[i]))
                return _Layout(delimiter, names, clocks[0] if clocks else None, axes), number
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
    path: Path, lines: Iterator[str], layout: _Layout, columns: list[int], header_line: int
) -> tuple[Array, Array]:
    """A day is millions of rows, so they go straight into packed arrays."""
    times, values = array("d"), array("f")
    reader = csv.reader(lines, delimiter=layout.delimiter, skipinitialspace=True)
    width, failure = len(layout.names), None
    for cells in reader:
        if not "".join(cells).strip() or is_comment(cells[0]):
            continue
        if failure:  # only the last row may be incomplete: the logger was cut off
            raise failure
        try:
            if len(cells) <= max(*columns, layout.time or 0) or "".join(cells[width:]).strip():
                raise ValueError(f"{len(cells)} cells under a header of {width}")
            time = 0.0 if layout.time is None else _cell(cells[layout.time], _clock_time)
            row = [_cell(cells[column], _reading) for column in columns]
            if not np.isfinite(time):
                raise ValueError("the time is not a number")
        except ValueError as error:
            is_units = not times and not any(re.match(r"\s*[-+.\d]", cell) for cell in cells)
            if not is_units and _names(cells) != layout.names:
                failure = TussisError(f"{path}: line {header_line + reader.line_num}: {error}")
            continue
        times.append(time)
        values.extend(row)
    if failure and not times:
        raise failure
    return np.frombuffer(times), np.frombuffer(values, np.float32).reshape(-1, len(columns))


def _cell(text: str, slowly: Callable[[str], float]) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return slowly(text.strip())


def _reading(text: str) -> float:
    return np.nan if key(text) in ("", "na", "n_a", "null") else parse_number(text)


def _clock_time(text: str) -> float:
    if not re.match(r"\d{4}[-/]", text):
        return parse_number(text)
    moment = datetime.fromisoformat(text.replace("/", "-"))
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _in_seconds(path: Path, times: Array, name: str) -> Array:
    """The header's unit, or else the only one that gives a believable rate."""
    steps = np.diff(times)
    if not steps.any():
        raise TussisError(f"{path}: every row has the same time; was the column rounded?")
    typical = float(np.median(steps[steps > 0]))
    # Loggers that deliver in batches stamp a whole batch with one time.
    step = typical * np.count_nonzero(steps) / len(steps)
    stated = [u for form, u in _TIME_UNITS.items() if re.search(rf"(^|_)({form})($|_)", name)]
    for unit in [*stated, *_TIME_UNITS.values()][: 1 if stated else None]:
        if MIN_RATE <= 1 / (step * unit) <= MAX_RATE:
            stamps, first, counts = np.unique(times, return_index=True, return_counts=True)
            within = np.arange(len(times)) - np.repeat(first, counts)
            room = np.minimum(np.diff(stamps, append=np.inf), 2 * typical)
            room[-1] = typical
            return (times + within * np.repeat(room / counts, counts)) * unit
    raise TussisError(f"{path}: the column {name!r} gives no rate from {MIN_RATE} to {MAX_RATE} Hz")
