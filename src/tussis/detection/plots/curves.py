"""Sensitivity against false alarms."""

from collections.abc import Sequence
from itertools import cycle

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from tussis.basics.formats.output import printable
from tussis.detection.plots import BLUE, GREEN, ORANGE, PURPLE, RED, SKY

#: False alarms an hour, and sensitivity.
Point = tuple[float, float]


def draw(title: str, curves: Sequence[tuple[str, Sequence[Point], Point]]) -> Figure:
    """A line a method, with a marker at the threshold that it ships with."""
    figure = Figure(figsize=(8, 5.2), layout="constrained")
    axes = figure.add_subplot()
    styles = cycle(zip((BLUE, ORANGE, GREEN, PURPLE, RED, SKY), "osD^vP", strict=True))
    for (name, points, chosen), (colour, marker) in zip(curves, styles, strict=False):
        axes.plot(*zip(*points, strict=True), color=colour, lw=1.6)
        label = printable(name).replace("$", r"\$")
        axes.plot(*chosen, marker, color=colour, ms=8, mec="white", label=label, clip_on=False)
    axes.set_xscale("symlog", linthresh=1, linscale=0.4)
    axes.set(xlim=(0, max(100, 5 * max(chosen[0] for _, _, chosen in curves))), ylim=(0, 1))
    axes.set(xlabel="False alarms an hour", ylabel="Sensitivity")
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_title(printable(title), loc="left", size=11, parse_math=False)
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", title="At its own\nthreshold", frameon=False)
    return figure
