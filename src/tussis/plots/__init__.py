"""Figures. They are made without pyplot, so they need no screen and leave no global state."""

import io
import warnings
from pathlib import Path

from matplotlib.figure import Figure

from tussis.formats.output import check_plot_path, write_file

# Okabe and Ito's colours, which the colour-blind can tell apart.
BLUE, ORANGE, GREEN, PURPLE, RED, SKY = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9",
)  # fmt: skip


def save(figure: Figure, path: Path) -> None:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # in a file's name
        figure.savefig(content, format=check_plot_path(path), dpi=130)
    write_file(path, content.getvalue())
