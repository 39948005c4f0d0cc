"""Pictures, as matplotlib figures that need no display."""

from services.plots.comparison import plot_comparison
from services.plots.history import plot_history
from services.plots.porkchop import plot_porkchop
from services.plots.style import save
from services.plots.trajectory import plot_trajectory

__all__ = ["plot_comparison", "plot_history", "plot_porkchop", "plot_trajectory", "save"]
