"""Speed and peak memory of `tussis count` on one core, for a short and a long 16 kHz WAV."""

import tempfile
from pathlib import Path

from benchmarks.common import (
    TUSSIS,
    arguments,
    busy_sound,
    heading,
    machine,
    measure,
    row,
    write_repeated,
)
from tussis.detection.detectors import METHODS


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--method", action="append", choices=list(METHODS))
    parser.add_argument("--hours", type=float, nargs="+", default=[1, 24])
    given = parser.parse_args()
    sound = busy_sound(given.corpus)
    print(machine())
    heading("Method", "Hours", "Seconds", "Times real time", "Peak MB")
    with tempfile.TemporaryDirectory() as folder:
        files = {h: write_repeated(Path(folder, f"{h}.wav"), sound, h * 3600) for h in given.hours}
        for method in given.method or METHODS:
            for hours, path in files.items():
                cost = measure(*TUSSIS, "count", path, "--method", method, "--format", "csv")
                speed = f"{hours * 3600 / cost.seconds:,.0f}"
                row(method, f"{hours:g}", f"{cost.seconds:.1f}", speed, f"{cost.megabytes:.0f}")


if __name__ == "__main__":
    main()
