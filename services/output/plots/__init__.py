"""Pictures, as matplotlib figures that need no display."""

from services.output.plots.comparison import plot_comparison
from services.output.plots.history import plot_history
from services.output.plots.porkchop import plot_porkchop
from services.output.plots.style import save
from services.output.plots.trajectory import plot_trajectory

__all__ = ["plot_comparison", "plot_history", "plot_porkchop", "plot_trajectory", "save"]
