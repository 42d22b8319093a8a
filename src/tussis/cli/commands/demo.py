"""`tussis demo`."""

from pathlib import Path
from typing import Annotated

import typer

from tussis.basics.formats.output import check_plot_path
from tussis.measures.counts import BOUT_GAP, BOUT_MIN


def demo(
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw coughs over time (PNG, SVG or PDF).")
    ] = None,
) -> None:
    """Count a short synthetic recording, to see that Tussis works."""
    from tussis.cli.output.counts import CountWriter
    from tussis.detection.batch import CountOptions
    from tussis.detection.pipeline import run
    from tussis.hearing import synthetic
    from tussis.hearing.arrays import ArraySource

    if plot:
        check_plot_path(plot)
    print(
        f"This recording is synthetic: {len(synthetic.ONSETS)} generated coughs in "
        f"{synthetic.SECONDS} s.\nThey were shaped for net to find, and the other methods\n"
        "find none, so this shows that Tussis runs and says nothing of accuracy.\n"
    )
    source = ArraySource(synthetic.recording(), synthetic.RATE)
    source.name = "synthetic demo"
    result = run(source, CountOptions().detector())
    writer = CountWriter("table", CountOptions(), [], None, BOUT_GAP, BOUT_MIN)
    writer.add(source.name, result)
    writer.finish()
    if plot:
        result.plot(plot)
