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
    if parting := gain.whose:
        rows[f"Left out, of {parting.theirs} of their own"] = 0, parting.theirs_left_out
        rows[f"Counted, of {parting.others} of someone else's"] = (
            parting.others,
            parting.others_counted,
        )
    print_table(
        ["When held back", "Before", "After"],
        [[name, *map(str, pair)] for name, pair in rows.items()],
    )
