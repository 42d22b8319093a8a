"""Coughs over time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from tussis.events import Coverage, Event, Label, clock
from tussis.formats.output import printable
from tussis.measures.counts import coughs_of, per_hour
from tussis.plots import BLUE, GREEN, ORANGE, PURPLE, Picture

_COLOURS = {
    Label.COUGH: BLUE,
    Label.SNEEZE: ORANGE,
    Label.THROAT_CLEARING: GREEN,
    Label.SNIFFLE: PURPLE,
}
_STEPS = {
    1: "second", 2: "2 seconds", 5: "5 seconds", 10: "10 seconds", 30: "30 seconds",
    60: "minute", 120: "2 minutes", 300: "5 minutes", 600: "10 minutes", 1800: "30 minutes",
    3600: "hour", 7200: "2 hours", 10800: "3 hours", 21600: "6 hours", 86400: "day",
}  # fmt: skip


def draw(recordings: Sequence[tuple[str, Sequence[Event], Coverage]]) -> Figure:
    """A panel a recording: a bar chart of coughs, above a tick for each event."""
    figure = Picture(figsize=(10, 3.4 * len(recordings)), layout="constrained")
    grid = figure.add_gridspec(len(recordings), 1)
    for row, (name, events, coverage) in enumerate(recordings):
        panel = grid[row].subgridspec(2, 1, height_ratios=(3, 1))
        bars = figure.add_subplot(panel[0])
        ticks = figure.add_subplot(panel[1], sharex=bars)
        _draw_bars(bars, events, coverage)
        _draw_ticks(ticks, events, coverage)
        _shade_gaps(bars, ticks, coverage)
        bars.set_title(_title(name, events, coverage), loc="left", parse_math=False, size=11)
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


def _draw_bars(axes: Axes, events: Sequence[Event], coverage: Coverage) -> None:
    step = _step(coverage.duration, 75)
    edges = np.append(np.arange(0, coverage.duration, step), coverage.duration)
    counts, _ = np.histogram([cough.start for cough in coughs_of(events)], edges)
    axes.bar(edges[:-1], counts, np.diff(edges), align="edge", color=BLUE, ec="white", lw=0.5)
    axes.set_ylabel(f"Coughs per {_STEPS[step]}")
    axes.set_ylim(0, 1.1 * max(1, counts.max(initial=0)))
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.tick_params(labelbottom=False)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_ticks(axes: Axes, events: Sequence[Event], coverage: Coverage) -> None:
    heard = {event.label for event in events}
    labels = [label for label in _COLOURS if label in heard or label == Label.COUGH]
    for row, label in enumerate(labels):
        starts = [event.start for event in events if event.label == label]
        axes.vlines(starts, row - 0.35, row + 0.35, color=_COLOURS[label], lw=1)
    axes.set_yticks(range(len(labels)), [label.replace("_", " ") for label in labels], size=9)
    axes.set(xlim=(0, coverage.duration or 1), ylim=(len(labels) - 0.5, -0.5))
    axes.set_xlabel("Time from the start (h:mm:ss)")
    axes.xaxis.set_major_locator(MultipleLocator(_step(coverage.duration, 10)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: clock(seconds)))
    axes.tick_params(left=False)
    axes.spines[["top", "right", "left"]].set_visible(False)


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
