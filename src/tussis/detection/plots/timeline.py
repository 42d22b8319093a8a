"""Coughs over time."""

from collections.abc import Sequence
from datetime import datetime
from itertools import zip_longest

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tussis.basics.formats.output import printable
from tussis.detection.plots import BLUE, GREEN, ORANGE, PURPLE, Picture
from tussis.events import Coverage, Event, Label, clock
from tussis.measures.counts import coughs_of, per_hour

_COLOURS = {
    Label.COUGH: BLUE,
    Label.SNEEZE: ORANGE,
    Label.THROAT_CLEARING: GREEN,
    Label.SNIFFLE: PURPLE,
    Label.SOMEONE_ELSE: "grey",
}
_STEPS = {
    1: "second", 2: "2 seconds", 5: "5 seconds", 10: "10 seconds", 30: "30 seconds",
    60: "minute", 120: "2 minutes", 300: "5 minutes", 600: "10 minutes", 1800: "30 minutes",
    3600: "hour", 7200: "2 hours", 10800: "3 hours", 21600: "6 hours", 86400: "day",
}  # fmt: skip


def draw(
    recordings: Sequence[tuple[str, Sequence[Event], Coverage]],
    starts: Sequence[datetime | None] = (),
) -> Figure:
    """A panel a recording: a bar chart of coughs, above a tick for each event.

    All share one scale of time and one of coughs. A recording with a start gets clock times.
    """
    figure = Picture(figsize=(10, 3.4 * len(recordings)), layout="constrained")
    grid, panels = figure.add_gridspec(len(recordings), 1), []
    longest, highest = max(coverage.duration for _, _, coverage in recordings) or 1, 1
    for row, ((name, events, coverage), start) in enumerate(zip_longest(recordings, starts)):
        panel = grid[row].subgridspec(2, 1, height_ratios=(3, 1))
        bars = figure.add_subplot(panel[0])
        ticks = figure.add_subplot(panel[1], sharex=bars)
        highest = max(highest, _draw_bars(bars, events, coverage, _step(longest, 75)))
        _draw_ticks(ticks, events)
        _label_time(ticks, longest, start)
        # The time after a shorter recording's end is as unknown as a gap.
        end = longest if longest > 1.005 * coverage.duration else coverage.duration
        _shade_gaps(bars, ticks, Coverage(coverage.spans, end))
        bars.set_title(_title(name, events, coverage), loc="left", parse_math=False, size=11)
        panels.append(bars)
    for bars in panels:
        bars.set_ylim(0, 1.1 * highest)
    return figure


def _title(name: str, events: Sequence[Event], coverage: Coverage) -> str:
    count = len(coughs_of(events))
    name = printable(name if len(name) <= 90 else f"…{name[-89:]}")
    rate = per_hour(count, coverage.seconds) or 0
    return (
        f"{name}\n{count:,} cough{'s' * (count != 1)} in {clock(coverage.seconds)} monitored, "
        f"{rate:,.1f} an hour"
    )


def _step(duration: float, most: int) -> int:
    return next((step for step in _STEPS if duration <= step * most), max(_STEPS))


def _draw_bars(axes: Axes, events: Sequence[Event], coverage: Coverage, step: int) -> int:
    """Returns the highest bar."""
    edges = np.append(np.arange(0, coverage.duration, step), coverage.duration)
    counts, _ = np.histogram([cough.start for cough in coughs_of(events)], edges)
    axes.bar(edges[:-1], counts, np.diff(edges), align="edge", color=BLUE, ec="white", lw=0.5)
    axes.set_ylabel(f"Coughs per {_STEPS[step]}")
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.tick_params(labelbottom=False)
    axes.spines[["top", "right"]].set_visible(False)
    return int(counts.max(initial=0))


def _draw_ticks(axes: Axes, events: Sequence[Event]) -> None:
    heard = {event.label for event in events}
    labels = [label for label in _COLOURS if label in heard or label == Label.COUGH]
    for row, label in enumerate(labels):
        starts = [event.start for event in events if event.label == label]
        axes.vlines(starts, row - 0.35, row + 0.35, color=_COLOURS[label], lw=1)
    axes.set_yticks(range(len(labels)), [label.replace("_", " ") for label in labels], size=9)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.tick_params(left=False)
    axes.spines[["top", "right", "left"]].set_visible(False)


def _label_time(axes: Axes, duration: float, start: datetime | None) -> None:
    step = _step(duration, 10)
    if start is None:
        ticks = np.arange(0, duration + 1e-6, step).tolist()
        axes.set_xticks(ticks, list(map(clock, ticks)))
        axes.set_xlabel("Time from the start (h:mm:ss)")
    else:
        into_day = 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6
        ticks = np.arange(-into_day % step, duration + 1e-6, step).tolist()
        moments = (datetime.fromtimestamp(start.timestamp() + at, start.tzinfo) for at in ticks)
        axes.set_xticks(ticks, [own.strftime("%H:%M" if step >= 60 else "%X") for own in moments])
        axes.set_xlabel(f"Time of day, from {start.day} {start:%b %Y, %H:%M}")
    axes.set_xlim(0, duration)


def _shade_gaps(bars: Axes, ticks: Axes, coverage: Coverage) -> None:
    if not coverage.gaps:
        return
    for axes in (bars, ticks):
        axes.broken_barh(
            [(start, end - start) for start, end in coverage.gaps],
            (0, 1),
            transform=axes.get_xaxis_transform(),
            facecolor="0.88",
            edgecolor="0.65",
            hatch="//",
            linewidth=0.5,
            zorder=0,
            label="Not monitored",
        )
    bars.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderpad=0)
