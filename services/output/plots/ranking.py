"""A campaign's charts: all its reachable targets, and the trade between time and mass."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipelines.screening.ranking import Ranked
from services.output.plots.style import BLUE, GREEN, GREY, PINK, VERMILION, YELLOW, titled_figure

# Small enough for their text to be read on a phone. A wider page sets them side by side.
_INCHES = 4.6, 4.4
# Each class of size: its least diameter in metres, its label, its marker's area and its colour.
_SIZES = (
    (0, "under 30 m", 10, YELLOW),
    (30, "30 to 140 m", 24, GREEN),
    (140, "140 m to 1 km", 48, BLUE),
    (1000, "over 1 km", 90, VERMILION),
)
_UNKNOWN = "size unknown", 24, GREY
_FRONTS: list[dict[str, Any]] = [
    {"color": colour, "marker": marker}
    for marker in "os"
    for colour in (BLUE, VERMILION, GREEN, PINK, YELLOW)
]
_NAME_LETTERS = 22  # of a name in a legend
_CROWD = 1500  # among more targets than this, markers are drawn smaller


def _chart(title: str, out: bool, ylabel: str) -> tuple[Figure, Axes]:
    figure = titled_figure(title, *_INCHES)
    axes = figure.subplots()
    axes.set(xlabel=f"flight time{' out' * out} (days)", ylabel=ylabel)
    axes.ticklabel_format(useOffset=False)
    axes.grid(color="#e5e5e5")
    axes.set_axisbelow(True)
    return figure, axes


def _legend(figure: Figure, columns: int) -> None:
    legend = figure.legend(loc="outside lower center", ncols=columns, frameon=False, fontsize=9)
    for text in legend.get_texts():
        text.set_parse_math(False)


def _by_size(axes: Axes, rows: Sequence[Ranked], time: str, mass: str) -> None:
    days, kg, metres = (
        np.array([getattr(row, x) for row in rows], float) for x in (time, mass, "diameter_m")
    )
    classes = np.searchsorted([size[0] for size in _SIZES], metres, "right") - 1
    classes[np.isnan(metres)] = len(_SIZES)
    scale = 0.4 if len(rows) > _CROWD else 1.0
    for at, (label, area, colour) in enumerate([*(size[1:] for size in _SIZES), _UNKNOWN]):
        if (inside := classes == at).any():
            style: dict[str, Any] = {"alpha": 0.75, "lw": 0.3, "ec": "black"}
            label = f"{label} ({inside.sum():,})"
            axes.scatter(days[inside], kg[inside], scale * area, colour, label=label, **style)


def plot_reachable(rows: Sequence[Ranked], out: bool) -> Figure:
    """The delivered mass of each target's best flight against its time, marked by size."""
    figure, axes = _chart("Each target's best flight", out, "delivered mass (kg)")
    _by_size(axes, rows, "tof_days", "final_mass_kg")
    _legend(figure, 2)
    return figure


def plot_fastest(rows: Sequence[Ranked], out: bool) -> Figure:
    """The propellant of each target's fastest flight against its time, marked by size."""
    figure, axes = _chart("Each target's fastest flight", out, "propellant (kg)")
    _by_size(axes, rows, "fastest_tof_days", "fastest_propellant_kg")
    _legend(figure, 2)
    return figure


def plot_fronts(fronts: Mapping[str, Sequence[Mapping[str, Any]]], out: bool) -> Figure:
    """The most mass that each of the first leaders gets in a given time."""
    figure, axes = _chart("The leaders: time against mass", out, "delivered mass (kg)")
    for rank, ((name, front), style) in enumerate(zip(fronts.items(), _FRONTS, strict=False), 1):
        days, kg = ([flight[x] for flight in front] for x in ("tof_days", "final_mass_kg"))
        shown = name if len(name) <= _NAME_LETTERS else name[: _NAME_LETTERS - 3] + "..."
        axes.plot(days, kg, ms=3, lw=1.2, label=f"{rank}. {shown}", **style)
    _legend(figure, 2)
    return figure
