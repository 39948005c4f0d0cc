"""A general problem's states, controls and costates over time."""

import math

from matplotlib.figure import Figure

from core.errors import InputError
from ocp.history import ProblemSolution
from services.output.plots.style import BLUE, GREEN, VERMILION, titled_figure


def plot_history(answer: ProblemSolution) -> Figure:
    """A panel for each column of the answer's table.

    Args:
        answer: An answer that has a history.

    Returns:
        A matplotlib figure.

    Example:
        >>> import chophouse
        >>> figure = chophouse.plot_history(chophouse.ocp("orbit-raising"))
        >>> figure.axes[-1].get_xlabel()
        'time'
    """
    if not (table := answer.table):
        raise InputError(f"the answer ({answer.status}) holds no history")
    times, across = table.pop("time"), math.ceil(math.sqrt(len(table)))
    down = math.ceil(len(table) / across)
    verdict = f"objective {answer.objective:.8g}" if answer.status.flies else answer.status
    title = f"{answer.problem} by {answer.method}: {verdict}"
    figure = titled_figure(title, 3.4 * across, 0.5 + 2.2 * down)
    colours = dict.fromkeys(answer.state_names, BLUE)
    colours |= dict.fromkeys(answer.control_names, VERMILION)
    for index, (name, values) in enumerate(table.items()):
        axes = figure.add_subplot(down, across, index + 1)
        axes.plot(times, values, color=colours.get(name, GREEN))
        axes.set_title(name, fontsize=10)
        if index + across >= len(table):
            axes.set_xlabel("time")
    return figure
