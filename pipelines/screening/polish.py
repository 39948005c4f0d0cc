"""Taking a flight off the grid, to the best whole day of departure and of flight.

The costates give the cost's gradient, and BFGS its curvature. Each step goes to the whole days that
this quadratic prefers, within the scenario's limits and a trust region. A closest miss descends in
the same way, until it is a flight.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from astro.mission.scenario import Scenario
from astro.mission.solution import Solution, Status
from astro.mission.transfer import Transfer
from core.arrays import Floats
from pipelines.cells.cell import Cell
from pipelines.cells.methods import Method
from pipelines.cells.slopes import LATER, LONGER, slope
from pipelines.grids.grid import SAME_DAYS
from pipelines.grids.predicted import hints
from surrogate.network import Network

# A descent ends when its next step promises less than this share, or after so many solves.
WORTH_A_STEP, _MOST_STEPS = 2e-3, 8
_FREE_KG = 1e-6  # no flight is sought that undercuts this
# The longest step in departure and in flight time. Continuation seldom carries farther.
REACH_DAYS = np.array([16, 60])
# Until the curvature is known, the cost is taken to rise by half within so many days of departure,
# of a rendezvous and of a flyby. Fewer days take shorter first steps, and give up sooner.
_DEPARTURE_DAYS, RENDEZVOUS_DAYS, _FLYBY_DAYS = 100.0, 250.0, 15.0
# A descent is given up if so many times its next step's promise would not reach its goal.
_OPTIMISM = 4.0


class Point(NamedTuple):
    """A family's answer on some dates: a flight, or a closest miss."""

    depart_jd: float
    transfer: Transfer
    answer: Solution

    @property
    def dates(self) -> Floats:
        """The departure and the flight time."""
        return np.array([self.depart_jd, self.transfer.tof_days])

    @property
    def height(self) -> float:
        """What is to be lowered: a flight's cost in kg, or a miss in m/s."""
        answer = self.answer
        return answer.cost_kg if answer.flies else answer.closest_miss_m_s or math.inf

    def gradient(self) -> Floats:
        """The height's rise with each of the dates."""
        answer, start = self.answer, self.answer.warm_start
        shares = [slope(self.transfer, self.depart_jd, start, way) for way in (LATER, LONGER)]
        rise_kg = self.transfer.craft.mass_kg * np.array(shares)
        if answer.flies:
            return rise_kg
        # The costates put a price on the miss, which makes about half of the dual bound.
        return rise_kg * 2 * self.height / (answer.dual_bound_kg or math.inf)


@dataclass(frozen=True)
class Polisher:
    """Its steps follow from their start alone, so they are the same in any process."""

    scenario: Scenario
    method: Method
    network: Network | None = None
    worth_a_step: float = WORTH_A_STEP
    longest_days: float = math.inf  # a limit on the flight time, besides the scenario's

    def polished(self, start: Point, goal_kg: float) -> Point:
        """The floor of a valley, unless it shows that it will not get under some cost."""
        point = start if start.answer.flies else self._descended(start, 0.0)
        return self._descended(point, goal_kg) if point.answer.flies else start

    def _descended(self, point: Point, goal: float) -> Point:
        leg, flies = point.transfer.leg, point.answer.flies
        arrival_days = _FLYBY_DAYS if leg.flyby else RENDEZVOUS_DAYS
        bend: Floats = point.height * (np.diag([_DEPARTURE_DAYS**-2, 0]) + arrival_days**-2)
        gradient, reach = point.gradient(), REACH_DAYS
        for _ in range(_MOST_STEPS):
            moves = self._moves(point, reach)
            gains = -moves @ gradient - (moves @ bend * moves).sum(axis=1) / 2
            move, gain = moves[gains.argmax()], gains.max()
            worthwhile = min(gain, point.height) > max(self.worth_a_step * point.height, _FREE_KG)
            if not worthwhile or point.height - _OPTIMISM * gain > goal:
                break
            tried = self.solved(point, move)
            if tried.answer.flies and not flies:
                return tried
            comparable = tried.answer.flies == flies and math.isfinite(tried.height)
            if comparable:
                change = tried.gradient() - gradient
                bend = _updated(bend, move, change)
            if comparable and tried.height < point.height:
                point, gradient = tried, gradient + change
                reach = np.minimum(2 * reach + 1, REACH_DAYS)
            else:
                reach = (REACH_DAYS * np.max(np.abs(move) / REACH_DAYS) / 2).astype(int)
        return point

    def _moves(self, point: Point, reach: np.ndarray) -> np.ndarray:
        """The whole days by which the dates may move, staying put included."""
        launch, flight = self.scenario.launch, self.scenario.flight
        low = np.array([launch.first, flight.min_days]) - point.dates - SAME_DAYS
        high = (
            np.array([launch.last, min(flight.max_days, self.longest_days)])
            - point.dates
            + SAME_DAYS
        )
        ends = zip(np.clip(np.ceil(low), -reach, 0), np.clip(np.floor(high), 0, reach), strict=True)
        axes = np.meshgrid(*(np.arange(first, last + 1) for first, last in ends))
        moves = np.column_stack([axis.ravel() for axis in axes])
        if point.transfer.leg.back:
            # The gradient is the way out's. These moves leave the way home all its dates.
            return np.asarray(moves[(moves[:, 0] >= 0) & (moves.sum(axis=1) <= 0)])
        return moves

    def solved(self, near: Point, move: Floats, afresh: bool = True) -> Point:
        """A family on other dates, by continuation, and if that fails perhaps afresh."""
        depart_jd, tof_days = (near.dates + move).tolist()
        cell = Cell(transfer := Transfer.on(near.transfer.leg, depart_jd, tof_days))
        count = transfer.revolutions_for(near.transfer.sweep(near.answer.warm_start.revolutions))
        if near.answer.flies:
            cell.answer(count, lambda _: self.method.carry(cell, near.transfer, near.answer))
        # Continuation loses a flight that rides a limit, where a fresh start often finds it.
        if not cell.families or (afresh and cell.answers()[0].status is Status.UNSOLVED):
            cell.hints = hints(self.network, transfer) if self.network else {}
            cell.answer(count, lambda _: self.method.cold(cell, count))
        return Point(depart_jd, transfer, cell.answers()[0])


def _updated(bend: Floats, move: Floats, change: Floats) -> Floats:
    """The BFGS update. Where the cost curves down, the next step is simply made longer."""
    if (curvature := move @ change) <= 0:
        return bend / 2
    pushed = bend @ move
    return np.asarray(
        bend + np.outer(change, change) / curvature - np.outer(pushed, pushed) / (move @ pushed)
    )
