"""Which cells of a return are solved.

A cell's way home takes far longer to find than its way out, so the ways out are searched first, on
their own. The way home is never cheaper for arriving later, since a flight may begin with a coast,
nor for an earlier launch, which brings the mission's end forward. So each whole mission that is
solved puts a floor under the ways home of many cells, and only those that may still win are tried.
"""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from core.arrays import Floats
from pipelines.grids.grid import SAME_DAYS, Grid
from pipelines.screening.ranking import Evidence, Round

# The most whole missions that are tried, and the share that one must be able to save. Each takes
# about as long as a hundred ways out.
_MISSIONS, _WORTH_TRYING = 24, 0.01
_PRUNING_TURN = 3  # every so many cells are chosen to rule others out, and seldom win themselves
# Of the ways out within this share of the best guess, the earliest to arrive leaves most time.
_TIED = 0.004
# The ways out are filled in around so many of the best missions, if within this multiple of the
# best, and so many cells to each side. More miss fewer best cells.
_RIVALS, _RIVAL, _DATES, _TIMES = 3, 1.08, 1, 4


class ReturnSearch:
    """One target's search. It reads the answers to each round from the evidence."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, whole = evidence, evidence.whole
        one_way = dataclasses.replace(whole, leg=dataclasses.replace(whole.leg, back=None))
        self.outward = Evidence(one_way, None, None)
        self._departures = np.repeat(whole.departures_jd, len(whole.tofs_days))
        self._arrivals = (whole.departures_jd[:, None] + whole.tofs_days).ravel()
        self._tried: list[int] = []
        self._filled: set[int] = set()

    def rounds(self) -> Iterator[Round]:
        """By turns, the cell that promises most and the one that can rule out the most others."""
        for turn in range(_MISSIONS):
            yield [(self.outward, grid) for grid in self._surroundings()]
            out, whole = self._losses(self.outward), self._losses(self.evidence)
            floor, guess = self._ways_home(out, whole)
            may_win = out + floor < (1 - _WORTH_TRYING) * whole.min()
            may_win[self._tried] = False
            if not len(cells := np.flatnonzero(may_win)):
                return
            hopes = out[cells] + guess[cells]
            if (turn + 1) % _PRUNING_TURN == 0:
                doomed = cells[hopes >= whole.min()] if (hopes >= whole.min()).any() else cells
                cell = max(cells.tolist(), key=lambda at: self._no_easier(at, doomed).sum())
            else:
                tied = cells[hopes <= (1 + _TIED) * hopes.min()]
                cell = int(tied[self._arrivals[tied].argmin()])
            self._tried.append(cell)
            yield [(self.evidence, self._part(self.evidence, cell, 0, 0))]

    def _losses(self, evidence: Evidence) -> Floats:
        """For each cell, the log of the mass ratio, which adds over legs; infinite if unknown."""
        merits, mass_kg = evidence.costs_kg.ravel(), evidence.whole.leg.craft.mass_kg
        losses, known = np.full(len(merits), math.inf), np.isfinite(merits)
        losses[known] = -np.log1p(-(merits[known] % mass_kg) / mass_kg)
        return losses

    def _no_easier(self, cell: int, among: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Which cells arrive no earlier than one, and must be home no later."""
        later = self._arrivals[among] > self._arrivals[cell] - SAME_DAYS
        return np.asarray(later & (self._departures[among] <= self._departures[cell]))

    def _ways_home(self, out: Floats, whole: Floats) -> tuple[Floats, Floats]:
        """For each cell, the least that its way home loses, and what the nearest known one does."""
        floor, guess = np.zeros((2, len(out)))
        nearest, unreachable = np.full(len(out), math.inf), self.evidence.unreachable.ravel()
        for cell in self._tried:
            if not (unreachable[cell] or math.isfinite(whole[cell])):
                continue
            home, harder = whole[cell] - out[cell], self._no_easier(cell)
            floor[harder] = np.maximum(floor[harder], home)
            days = np.hypot(
                self._arrivals - self._arrivals[cell], self._departures - self._departures[cell]
            )
            if math.isfinite(home):
                guess[days < nearest], nearest = home, np.minimum(days, nearest)
        return floor, np.maximum(floor, guess)

    def _surroundings(self) -> list[Grid]:
        """The ways out around the best missions, where the coarse grid may have left gaps."""
        whole = self._losses(self.evidence)
        best = np.argsort(whole, kind="stable")[:_RIVALS]
        fresh = sorted(set(best[whole[best] < _RIVAL * whole.min()].tolist()) - self._filled)
        self._filled.update(fresh)
        return [self._part(self.outward, cell, _DATES, _TIMES) for cell in fresh]

    @staticmethod
    def _part(evidence: Evidence, cell: int, dates: int, times: int) -> Grid:
        row, column = divmod(cell, len(evidence.whole.tofs_days))
        rows = slice(max(row - dates, 0), row + dates + 1)
        return evidence.whole.part(rows, slice(max(column - times, 0), column + times + 1))
