"""Two porkchops side by side, and the map of their difference."""

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pipelines.grids.comparison import SAME_PERCENT, Comparison
from services.output.plots.porkchop import draw, paint, scale_label
from services.output.plots.style import GREEN, YELLOW, titled_figure

# The colour scale ends here, so that a few outliers do not wash out the rest.
_SCALE_PERCENTILE = 98


def plot_comparison(comparison: Comparison) -> Figure:
    """Both porkchops, and how the second differs in delta-v or, on a launcher, delivered mass.

    Args:
        comparison: The comparison. Its porkchops are drawn as by `plot_porkchop`.

    Returns:
        A matplotlib figure.

    Example:
        >>> import chophouse
        >>> small = chophouse.load_scenario().changed(
        ...     launch={"step_days": 200}, flight={"step_days": 250}
        ... )
        >>> both = chophouse.compare(
        ...     "P-2012LA", methods=["exact", "surrogate"], scenarios=[small], workers=1
        ... )
        >>> chophouse.plot_comparison(both).axes[2].get_title()
        'difference'
    """
    sides, (first, second) = (comparison.a, comparison.b), comparison.labels
    figure = titled_figure(f"{comparison.a.target.name}: A, {first}, against B, {second}", 17, 6.2)
    panels = figure.subplots(1, 3, sharey=True)
    by_mass = comparison.trades_mass
    below = {
        "loc": "upper center",
        "bbox_to_anchor": (0.5, -0.12),
        "ncols": 2,
        "frameon": False,
        "fontsize": 8,
    }
    for axes, porkchop, letter in zip(panels[:2], sides, "AB", strict=True):
        scale, handles = draw(axes, porkchop, by_mass)
        figure.colorbar(scale, ax=axes, label=scale_label(porkchop, by_mass))
        axes.set_title(letter)
        axes.legend(handles=handles, **below)

    axes, handles = panels[2], []
    # Either way, red is where B is the worse.
    difference, measure, colours = (
        (comparison.final_mass_difference_percent, "delivered mass", "coolwarm_r")
        if by_mass
        else (comparison.dv_difference_percent, "delta-v", "coolwarm")
    )
    reach = np.percentile(
        np.abs(np.append(difference[np.isfinite(difference)], 0.0)), _SCALE_PERCENTILE
    )
    reach = max(float(reach), SAME_PERCENT)
    scale = paint(axes, comparison.a, difference, cmap=colours, vmin=-reach, vmax=reach)
    figure.colorbar(scale, ax=axes, label=f"{measure} of B over A (%)", extend="both")
    for porkchop, letter, colour in zip(sides, "AB", (YELLOW, GREEN), strict=True):
        only = comparison.only(porkchop)
        paint(axes, porkchop, np.where(only, 1.0, np.nan), cmap=ListedColormap([colour]))
        handles.append(Patch(facecolor=colour, label=f"a flight in {letter} only ({only.sum():,})"))
    axes.set_title("difference")
    axes.legend(handles=handles, **below)
    for axes in panels:
        axes.tick_params(axis="x", labelsize=7)
        axes.label_outer()
    return figure
