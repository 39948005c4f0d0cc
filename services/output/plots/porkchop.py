"""The porkchop plot."""

from typing import Any

import matplotlib.dates as mdates
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from astro.mission.solution import Status
from astro.mission.swingby import BODIES
from astro.orbits.dates import calendar, tdb_jd
from core.arrays import Floats
from pipelines.grids.porkchop import Porkchop
from services.output.export import in_brief, mission_name
from services.output.plots.style import BLUE, VERMILION, titled_figure

# Over a longer span of dates, the ticks name only months.
_DAYS_NAMED_WITHIN = 400
# Beyond this share of the scale the colours are dark, so contours are drawn in white.
_DARK_SHARE = 0.55
_HATCHES, _CORNERS = ("\\\\", "//", ".."), ((0, 0), (1, 0), (1, 1), (0, 1))
_FLAT = {
    Status.OVER_PROPELLANT: ("#b5b5b5", "over the tank"),
    Status.UNREACHABLE: ("#ffffff", "unreachable"),
    Status.UNSOLVED: ("#e6007e", "unsolved"),
}
# A search for an assist proves nothing, so such cells are many, and no cause for alarm.
_NO_ASSIST = {Status.UNSOLVED: ("#fbdcec", "unsolved: no flight found")}


def date_numbers(jd: Floats) -> Floats:
    """Julian dates as matplotlib's."""
    return np.asarray(jd - jd[0] + mdates.date2num(calendar(jd[0])))


def _edges(centres: Floats) -> Floats:
    half = np.diff(centres) / 2 if len(centres) > 1 else np.array([0.5])
    return np.concatenate(
        [centres[:1] - half[0], centres[:-1] + half[: len(centres) - 1], centres[-1:] + half[-1]]
    )


def paint(axes: Axes, porkchop: Porkchop, values: Floats, **style: Any) -> Any:
    """Colour each cell by a value, leaving NaNs alone, and label the axes."""
    dates = date_numbers(porkchop.departures_jd)
    mesh = axes.pcolormesh(
        _edges(dates), _edges(porkchop.tofs_days), values.T, rasterized=True, **style
    )
    axes.xaxis.set_major_locator(mdates.AutoDateLocator(minticks=3, maxticks=8))
    axes.xaxis.set_major_formatter(
        mdates.DateFormatter("%Y-%m-%d" if np.ptp(dates) < _DAYS_NAMED_WITHIN else "%Y-%m")
    )
    out = " out" * (porkchop.grid.leg.back is not None)
    axes.set(xlabel="departure date", ylabel=f"flight time{out} (days)")
    return mesh


def _contour(axes: Axes, porkchop: Porkchop, values: Floats, levels: Any, **style: Any) -> Any:
    """Lines at some levels, if the grid is large enough to have any."""
    if len(levels) and min(values.shape) > 1:
        dates = date_numbers(porkchop.departures_jd)
        return axes.contour(dates, porkchop.tofs_days, values.T, levels, **style)
    return None


def _labelled_contours(
    axes: Axes, porkchop: Porkchop, values: Floats, levels: Floats, dark: Any
) -> None:
    known = values[np.isfinite(values)]
    inside = (levels > known.min(initial=np.inf)) & (levels < known.max(initial=-np.inf))
    colours = np.where(dark, "white", "black")[inside].tolist()
    if lines := _contour(axes, porkchop, values, levels[inside], colors=colours, linewidths=0.6):
        axes.clabel(lines, fmt="%g", fontsize=7)


def _paint_propellant(axes: Axes, porkchop: Porkchop) -> Any:
    propellant, tank_kg = porkchop.propellant_kg, porkchop.grid.leg.craft.propellant_kg
    within = np.where(porkchop.where(Status.OK), propellant, np.nan)
    levels = np.arange(1, 11) * np.array(MaxNLocator(5).tick_values(0, tank_kg))[1]
    dark = (_DARK_SHARE * tank_kg < levels) & (levels < tank_kg)
    _labelled_contours(axes, porkchop, propellant, levels, dark)
    return paint(axes, porkchop, within, cmap="viridis_r", vmin=0, vmax=tank_kg)


def _paint_delivered(axes: Axes, porkchop: Porkchop) -> Any:
    ok, craft = porkchop.where(Status.OK), porkchop.grid.leg.craft
    within = np.where(ok, porkchop.final_mass_kg, np.nan)
    low, high = craft.dry_mass_kg, craft.mass_kg
    if ok.any() and np.nanmin(within) < np.nanmax(within):
        low, high = np.nanmin(within), np.nanmax(within)
    levels = np.array(MaxNLocator(5).tick_values(low, high))
    _labelled_contours(axes, porkchop, within, levels, high - levels > _DARK_SHARE * (high - low))
    # What is aboard varies with the launch mass, so no level of any figure marks the tank's edge.
    if ok.any() and (over := porkchop.where(Status.OVER_PROPELLANT)).any():
        side = np.where(ok | over, over, np.nan)
        _contour(axes, porkchop, side, [0.5], colors="black", linewidths=1.2)
    return paint(axes, porkchop, within, cmap="viridis", vmin=low, vmax=high)


def _hatch_assists(axes: Axes, porkchop: Porkchop) -> list[Patch]:
    """Hatch the cells whose flight has an assist, in one way for each planet."""
    dates, times = _edges(date_numbers(porkchop.departures_jd)), _edges(porkchop.tofs_days)
    handles = []
    for body, hatch in zip(BODIES, _HATCHES, strict=True):
        if porkchop.assist_body is not None and (cells := porkchop.assist_body == body).any():
            corners = [
                [(dates[row + right], times[column + up]) for right, up in _CORNERS]
                for row, column in np.argwhere(cells).tolist()
            ]
            style: dict[str, Any] = {"hatch": hatch, "facecolor": "none", "edgecolor": "#00000080"}
            axes.add_collection(PolyCollection(corners, linewidth=0, rasterized=True, **style))
            handles.append(Patch(**style, label=f"{body} assist ({cells.sum():,})"))
    return handles


def draw(axes: Axes, porkchop: Porkchop, by_mass: bool) -> tuple[Any, list[Any]]:
    """Draw propellant, or delivered mass. Return the colour scale and the legend's entries."""
    dates = date_numbers(porkchop.departures_jd)
    handles: list[Any] = []
    for status, (colour, label) in (
        _FLAT | (_NO_ASSIST if porkchop.grid.leg.assist else {})
    ).items():
        paint(
            axes,
            porkchop,
            np.where(porkchop.where(status), 1.0, np.nan),
            cmap=ListedColormap([colour]),
        )
        handles.append(
            Patch(
                facecolor=colour, edgecolor="black", label=f"{label} ({porkchop.count(status):,})"
            )
        )
    scale = (_paint_delivered if by_mass else _paint_propellant)(axes, porkchop)
    handles += _hatch_assists(axes, porkchop)
    if porkchop.in_domain is not None and not porkchop.in_domain.all():
        paint(
            axes,
            porkchop,
            np.where(porkchop.in_domain, np.nan, 1.0),
            cmap=ListedColormap([VERMILION]),
            alpha=0.35,
        )
        handles.append(Patch(facecolor=VERMILION, alpha=0.35, label="outside the training range"))
    if np.isfinite(least_days := porkchop.find_min_tof_days()).any():
        handles += axes.plot(
            dates,
            least_days,
            ".-",
            color=BLUE,
            lw=1.2,
            ms=2.5,
            label="least flight time",
        )
    if best := porkchop.best:
        kind = "predicted" if best.model else "verified"
        label = f"{kind} best: {in_brief(best, by_mass)}"
        date = date_numbers(np.array([tdb_jd(best.depart or "")]))
        star = Line2D(
            date,
            [best.tof_days or 0.0],
            ls="",
            marker="*",
            ms=15,
            mfc=VERMILION,
            mec="white",
            label=label,
        )
        star.set(clip_on=False, zorder=5)
        handles.append(axes.add_line(star))
    return scale, handles


def scale_label(porkchop: Porkchop, by_mass: bool) -> str:
    """What the colours stand for."""
    source = f"predicted by {porkchop.model}" if porkchop.model else "verified flights"
    return f"{'delivered mass' if by_mass else 'propellant'} (kg), {source}"


def plot_porkchop(porkchop: Porkchop) -> Figure:
    """Propellant, or on a launcher's curve delivered mass, against departure date and flight time.

    Args:
        porkchop: The porkchop. A solved one first shoots for its least flight times, unless
            `find_min_tof_days` has been called.

    Returns:
        A matplotlib figure.

    Example:
        >>> import chophouse
        >>> chop = chophouse.porkchop("P-2012LA", method="surrogate")
        >>> chophouse.plot_porkchop(chop).axes[0].get_ylabel()
        'flight time (days)'
    """
    leg = porkchop.grid.leg
    by_mass = leg.trades_mass
    tank = "propellant aboard" if by_mass else f"{leg.craft.propellant_kg:g} kg tank"
    count = f"{porkchop.count(Status.OK):,} of {porkchop.grid.size:,} cells"
    count += " predicted" * bool(porkchop.model)
    figure = titled_figure(f"{mission_name(leg)}: {count} within the {tank}", 9.5, 6.2)
    axes = figure.subplots()
    scale, handles = draw(axes, porkchop, by_mass)
    figure.colorbar(scale, label=scale_label(porkchop, by_mass))
    figure.legend(
        handles=handles,
        loc="outside lower center",
        ncols=3 if leg.assist else 5,
        frameon=False,
        fontsize=8,
    )
    return figure
