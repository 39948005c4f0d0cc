"""The least flight time for each departure date of a solved grid."""

import functools
from collections.abc import Mapping

import numpy as np

from astro.mission.solution import Solution
from astro.mission.transfer import Transfer
from core.arrays import Floats
from pipelines.cells.methods import METHODS
from pipelines.cells.names import INDIRECT
from pipelines.cells.single import shortened
from pipelines.grids.grid import Grid
from pipelines.runtime.kernels import ensure_compiled
from pipelines.runtime.progress import Progress

# The search stops at this width, which is finer than a plot shows. Each halving costs a solve.
_RESOLUTION_DAYS = 1.0
# Keeps a flight's own cell from counting as a shorter one through rounding.
_ROUNDING_DAYS = 1e-6


def has_edge(grid: Grid) -> bool:
    """Whether a date's first flight marks the edge of reachability.

    A flyby's windows may lie between cells, and a first leg's edge is not its mission's.
    """
    return not (grid.leg.flyby or grid.leg.joined)


def brackets(grid: Grid, firsts: Mapping[int, Solution]) -> dict[int, float]:
    """By row, the flight time of the cell below the first flight, where there is such a cell."""
    if not has_edge(grid):
        return {}
    below = {
        row: grid.tofs_days[grid.tofs_days < (flight.tof_days or 0.0) - _ROUNDING_DAYS]
        for row, flight in firsts.items()
    }
    return {row: float(days[-1]) for row, days in below.items() if len(days)}


def shortest_days(grid: Grid, firsts: Mapping[int, Solution], progress: Progress) -> Floats:
    """Take each date's first flight down to the edge of reachability, by shooting.

    Every value is the time of a verified flight. A date is NaN if it has no flight, or if its
    shortest cell has one, so that the edge lies outside the grid.
    """
    days = np.full(len(grid.departures_jd), np.nan)
    if too_short := brackets(grid, firsts):
        ensure_compiled(progress)
        progress.stage("least flight times", len(too_short))
    for row, short_days in too_short.items():
        transfer = functools.partial(Transfer.on, grid.leg, float(grid.departures_jd[row]))
        days[row] = shortened(
            METHODS[INDIRECT], transfer, short_days, firsts[row], _RESOLUTION_DAYS
        ).tof_days
        progress.advance(1)
    return days
