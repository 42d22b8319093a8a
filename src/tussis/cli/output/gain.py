"""What adapting gains."""

from typing import TYPE_CHECKING

from tussis.cli.output.console import print_table

if TYPE_CHECKING:
    from tussis.detection.adaptation.memory import Gain


def print_gain(gain: "Gain") -> None:
    rows = {
        f"Missed, of {gain.coughs} coughs": gain.missed,
        f"Counted, of {gain.rejected} other sounds": gain.false_alarms,
    }
    print_table(
        ["When held back", "Before", "After"],
        [[name, *map(str, pair)] for name, pair in rows.items()],
    )
