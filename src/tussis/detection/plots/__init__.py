"""Figures. They are made without pyplot, so they need no screen and leave no global state."""

import io
import warnings
from pathlib import Path

from matplotlib.figure import Figure

from tussis.basics.formats.output import check_plot_path, write_file

# Okabe and Ito's colours, which the colour-blind can tell apart.
BLUE, ORANGE, GREEN, PURPLE, RED, SKY = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9",
)  # fmt: skip


class Picture(Figure):
    """A figure that Jupyter shows, although pyplot knows nothing of it."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png")


def rendered(figure: Figure, format: str) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # in a file's name
        figure.savefig(content, format=format, dpi=130)
    return content.getvalue()


def save(figure: Figure, path: Path) -> None:
    write_file(path, rendered(figure, check_plot_path(path)))
