"""Solving a patch of cells from one another, until none is dearer or emptier than it should be."""

import math
from collections import deque
from collections.abc import Mapping

from astro.solution import Solution, Status
from indirect.fuel import cost_of
from pipelines.cell import Cell
from pipelines.methods import Lead, Method

Index = tuple[int, int]
SIDES = ((0, 1), (-1, 0), (0, -1), (1, 0))
# Between cells farther apart than this, in canonical time or in the departure's direction, a cold
# start is quicker than continuation.
_FAR = 0.45
# A cell stands out when so many neighbours promise to save this share of its cost.
_STANDS_OUT, _SAVING = 3, 5e-3


def worth_carrying(cell: Cell, source: Cell, flight: Solution, saving: float = 1e-3) -> bool:
    """Whether a neighbour's flight suggests that this cell could be cheaper than it is.

    Costates are the cost's slopes. Two flights on one smooth branch therefore differ in cost by
    what the trapezoid rule says, and a cell that is dearer than that sits in another optimum.
    """
    assert flight.revolutions is not None
    count = cell.transfer.revolutions_for(source.transfer.sweep(flight.revolutions))
    known = cell.families.get(count)
    if count < 0:
        return False
    turn = math.dist(cell.transfer.start[:3].tolist(), source.transfer.start[:3].tolist())
    if max(turn, abs(cell.transfer.tof - source.transfer.tof)) > _FAR:
        return known is not None and known.status is Status.UNSOLVED
    if known is not None and not cell.transfer.craft.constrained and known.slopes is not None:
        return False  # without constraints, a family has one optimum
    if flight.slopes is None:
        return flight.cost_kg < 0.99 * cell.cost_kg
    move = cell.transfer.boundary(count) - source.transfer.boundary(flight.revolutions)
    theirs, rise = cost_of(source.transfer, flight.cost_kg), float(flight.slopes @ move)
    if known is None or not known.flies or known.slopes is None:
        return theirs + rise < cost_of(cell.transfer, cell.cost_kg) * (
            1.25 if known is None else 1.0
        )
    ours, other_rise = cost_of(cell.transfer, known.cost_kg), float(known.slopes @ move)
    leeway = saving * ours + 0.1 * abs(other_rise - rise)
    return ours > theirs + (rise + other_rise) / 2 + leeway


class Patch:
    """Cells to solve, and a halo of cells that belong to others and are only read."""

    def __init__(
        self, method: Method, cells: Mapping[Index, Cell], halo: Mapping[Index, Cell], revision: int
    ) -> None:
        self._method, self._cells, self._revision = method, cells, revision
        # For each cell, the sides on which there is a flight that it has not yet looked at.
        self._news: dict[Index, dict[Index, Cell]] = {index: {} for index in cells}
        self._queue: deque[Index] = deque()
        self._waiting: set[Index] = set()
        for index, cell in halo.items():
            self._announce(index, cell)

    def solve(self, rescue: bool = True) -> None:
        """Sweep the cells from the longest flights down, then rescue those left in doubt."""
        order = sorted(self._cells, key=lambda index: (-index[1], index[0]))
        self._waiting = set(order)
        self._queue = deque(order)
        for index in order:
            if self._cells[index].families:
                self._improved(index)
        self.repair()
        for index in order if rescue else ():
            if self._method.rescue(self._cells[index], thorough=False):
                self._improved(index)
                self.repair()
        if rescue:
            self._consult(order)

    def _consult(self, order: list[Index]) -> None:
        """Get a second opinion on the cells without a verdict and on those that stand out.

        Where a limit is active, a whole patch can sit in one local optimum, so its middle cell of
        that kind gets one too. Whatever is found spreads by continuation.
        """
        for index in order:
            cell, leads = self._cells[index], self._leads(index)
            if len(leads) >= _STANDS_OUT or cell.verdict().status is Status.UNSOLVED:
                self._ask(index, leads[:1])
            if cell.verdict().status is Status.UNSOLVED and leads:
                self._ask(index, [])
        active = [
            i
            for i in order
            if self._cells[i].verdict().touches_limits(self._cells[i].transfer.craft)
        ]
        if active:
            self._ask(active[len(active) // 2], [])

    def _leads(self, index: Index) -> list[Lead]:
        """The neighbours' best flights that still promise a saving here, cheapest first."""
        around = (self._cells.get((index[0] + row, index[1] + column)) for row, column in SIDES)
        bests = ((other, other.verdict()) for other in around if other is not None)
        leads = [
            (other.transfer, best)
            for other, best in bests
            if best.flies and worth_carrying(self._cells[index], other, best, _SAVING)
        ]
        return sorted(leads, key=lambda lead: lead[1].cost_kg)

    def _ask(self, index: Index, leads: list[Lead]) -> None:
        if self._method.second_opinion(self._cells[index], leads):
            self._improved(index)
            self.repair()

    def repair(self) -> None:
        """Offer every new flight to its neighbours, until nothing more improves."""
        while self._queue:
            index = self._queue.popleft()
            self._waiting.discard(index)
            self._visit(index)

    def _visit(self, index: Index) -> None:
        cell, news = self._cells[index], self._news[index]
        fresh, improved, self._news[index] = not cell.families, False, {}
        leads = [(source, flight) for source in news.values() for flight in source.rivals()]
        for source, flight in sorted(leads, key=lambda lead: lead[1].cost_kg):
            if worth_carrying(cell, source, flight):
                answer = self._method.carry(cell, source.transfer, flight)
                improved |= answer.flies and cell.offer(answer)
        if fresh or improved:
            cell.survey(lambda count: self._method.cold(cell, count))
            if math.isfinite(cell.cost_kg):
                self._improved(index)

    def _improved(self, index: Index) -> None:
        self._cells[index].revision = self._revision
        self._announce(index, self._cells[index])

    def _announce(self, index: Index, cell: Cell) -> None:
        for row, column in SIDES:
            other = index[0] + row, index[1] + column
            if other in self._cells:
                self._news[other][index] = cell
                if other not in self._waiting:
                    self._waiting.add(other)
                    self._queue.append(other)
