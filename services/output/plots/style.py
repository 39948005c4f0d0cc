"""What the pictures share. The colours follow Okabe and Ito's colour-blind-safe set."""

import warnings
from pathlib import Path

from matplotlib.figure import Figure

from core.files import replacing
from core.text import PathLike

BLUE, VERMILION, GREEN, YELLOW, PINK, GREY = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#f0c000",
    "#cc79a7",
    "#555555",
)
# Sharp on a screen, and small enough for a report to embed its pictures.
_DPI = 130


def titled_figure(title: str, width: float, height: float) -> Figure:
    """An empty figure. The title holds users' names, so it is never read as mathematics."""
    figure = Figure(figsize=(width, height), layout="constrained")
    figure.suptitle(title, parse_math=False, fontsize=12)
    return figure


def save(figure: Figure, path: PathLike) -> None:
    """Write a figure in the format of the file's suffix."""
    with replacing(Path(path)) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(scratch, dpi=_DPI)
