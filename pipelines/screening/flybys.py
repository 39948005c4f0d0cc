"""Which cells of a flyby are solved.

Its windows are narrow and run along dates of arrival, which are the grid's diagonals. So cells are
solved one by one: those whose estimates may win, and then the neighbours of the best flights.
"""

import math
from collections.abc import Iterator

import numpy as np

from astro.orbits.elements import classical_from_state
from pipelines.cells.continuation import Index
from pipelines.grids.grid import SAME_DAYS
from pipelines.screening.bound import tank_dv_m_s
from pipelines.screening.encounters import estimated_dv_m_s
from pipelines.screening.ranking import Evidence, Round

# A cell may win while its estimate is under this multiple of the best delta-v, plus the allowance.
# Wider margins miss fewer best cells, for more solves.
_FACTOR, _ALLOWANCE_M_S = 1.35, 120.0
# The most arrival dates, and further cells, that the estimates choose. Each is a solve of its own.
_DATES, _OTHERS, _AT_LEAST = 32, 64, 8
_ROUND = 4  # cells that are solved at once: more share out better, and waste more solves
# The flights whose neighbours are solved, if they cost within this multiple of the best, and the
# most steps. More of each miss fewer best cells.
_CLIMBERS, _RIVAL, _STEPS = 4, 1.15, 25
_FREE_M_S = 0.01  # no flight is sought that undercuts this
# The estimate is linear, and takes the launch as free. It suits launches and burns below this
# speed, limits on the encounter above it, and origins below this eccentricity.
_MODEST_M_S, _ROUND_ORBIT = 3000.0, 0.25
_HOPELESS_TANKS = 2.0  # an estimate above so many tanks is no flight within one, even if it errs


class FlybySearch:
    """One target's search. It reads the answers to each round from the evidence."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, whole = evidence, evidence.whole
        self._estimates = estimated_dv_m_s(whole)
        self._arrivals = whole.departures_jd[:, None] - whole.departures_jd[0] + whole.tofs_days
        self._tank_m_s = tank_dv_m_s(whole.leg)
        self._asked: set[Index] = set()

    @property
    def suffices(self) -> bool:
        """Whether the estimate suits the flights, so that no coarse grid is needed beside it."""
        whole, lowest = self.evidence.whole, self._estimates.min()
        leg, start = whole.leg, whole.leg.departure.states(whole.departures_jd[:1])
        return bool(
            not leg.trades_mass
            and leg.departure.max_vinf_km_s <= _MODEST_M_S / 1e3 <= leg.arrival.max_vinf_km_s
            and classical_from_state(start)[0, 1] < _ROUND_ORBIT
            and not _MODEST_M_S < lowest < _HOPELESS_TANKS * self._tank_m_s
        )

    def estimated(self) -> Iterator[Round]:
        """Rounds of the cells that may win: each arrival date's lowest estimate, then the others.

        The cost along one date of arrival has several valleys, which the estimate may misorder.
        """
        order, tofs = (
            np.argsort(self._estimates, axis=None, kind="stable"),
            self.evidence.whole.tofs_days,
        )
        step = np.diff(tofs[:2]).max(initial=SAME_DAYS)
        _, firsts = np.unique(np.round(self._arrivals.flat[order] / step), return_index=True)
        for queue in (order[np.sort(firsts)[:_DATES]], np.delete(order, firsts)[:_OTHERS]):
            for first in range(0, len(queue), _ROUND):
                cells = [divmod(at, len(tofs)) for at in queue[first : first + _ROUND].tolist()]
                # The estimate alone never says that there is no flight.
                if self.evidence.best or len(self._asked) >= _AT_LEAST:
                    cells = list(filter(self._may_win, cells))
                yield self._round(cells)

    def climbed(self) -> Iterator[Round]:
        """Rounds of the neighbours of the best few flights, until those have none left."""
        for _ in range(_STEPS):
            costs = self.evidence.costs_kg
            order = np.argsort(costs, axis=None, kind="stable")[:_CLIMBERS]
            rivals = order[costs.flat[order] < _RIVAL * costs.min()].tolist()
            around = (self._around(*divmod(at, costs.shape[1])) for at in rivals)
            cells = [cell for some in around for cell in some if np.isinf(costs[cell])]
            if self._best_m_s < _FREE_M_S or not (grids := self._round(cells)):
                return
            yield grids

    @property
    def _best_m_s(self) -> float:
        best = self.evidence.best
        if best is None:
            return self._tank_m_s
        return math.inf if best.forgone_kg else best.dv_m_s or 0.0

    def _may_win(self, cell: Index) -> bool:
        best = self._best_m_s
        return best >= _FREE_M_S and bool(self._estimates[cell] < _FACTOR * best + _ALLOWANCE_M_S)

    def _around(self, row: int, column: int) -> Iterator[Index]:
        """On this date and those beside it, the cells that arrive with this one or next to it."""
        dates, times = self._arrivals.shape
        for other in range(max(row - 1, 0), min(row + 2, dates)):
            same = int(np.abs(self._arrivals[other] - self._arrivals[row, column]).argmin())
            for at in range(max(same - 1, 0), min(same + 2, times)):
                # Off the diagonal a flight often ends, and a cell without one is slow to solve.
                if at == same or self._may_win((other, at)):
                    yield other, at

    def _round(self, cells: list[Index]) -> Round:
        fresh = [cell for cell in dict.fromkeys(cells) if cell not in self._asked]
        self._asked.update(fresh)
        return [(self.evidence, self.evidence.whole.part([row], [column])) for row, column in fresh]
