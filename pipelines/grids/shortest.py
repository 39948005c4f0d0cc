"""The least flight time for each departure date of a solved grid."""

from collections.abc import Mapping

import numpy as np

from astro.mission.solution import Solution
from astro.mission.transfer import Transfer
from core.arrays import Floats
from pipelines.cells.methods import METHODS
from pipelines.cells.single import shortened
from pipelines.grids.grid import Grid
from pipelines.runtime.kernels import ensure_compiled
from pipelines.runtime.progress import Progress

_RESOLUTION_DAYS = 1.0


def shortest_days(grid: Grid, firsts: Mapping[int, Solution]) -> Floats:
    """Take each date's first flight down to the edge of reachability, by shooting.

    Every value is the time of a verified flight. A date is NaN if it has no flight, or if its
    shortest cell has one, so that the edge lies outside the grid.
    """
    days = np.full(len(grid.departures_jd), np.nan)
    ensure_compiled(Progress())
    for row, flight in firsts.items():
        below = grid.tofs_days[grid.tofs_days < (flight.tof_days or 0.0) - 1e-6]
        if len(below):
            depart_jd = float(grid.departures_jd[row])
            days[row] = shortened(
                METHODS["indirect"],
                lambda tof, jd=depart_jd: Transfer.on(grid.leg, jd, tof),  # type: ignore[misc]
                float(below[-1]),
                flight,
                _RESOLUTION_DAYS,
            ).tof_days
    return days
