"""Solving a patch of cells from one another, until none is dearer or emptier than it should be."""

import math
from collections import deque
from collections.abc import Mapping

from astro.mission.solution import Solution, Status
from astro.mission.warm_start import WarmStart
from indirect.rendezvous.homotopy import cost_of, rules_out
from pipelines.cells.cell import RIVAL, Cell, verdict
from pipelines.cells.methods import Lead, Method
from pipelines.cells.slopes import rise

Index = tuple[int, int]
SIDES = ((0, 1), (-1, 0), (0, -1), (1, 0))
# Between cells farther apart than this, in canonical time or in the departure's direction, a cold
# start is quicker than continuation.
_FAR = 0.45
# A cell stands out when so many neighbours promise to save this share of its cost.
_STANDS_OUT, _SAVING = 3, 5e-3
# The least promise that is followed up, and the cells over which a vain one is remembered.
_WORTH_A_TRY, _REMEMBERED = 1e-3, 8
_RETRY_FACTOR = 1.5  # a promise must beat a vain one by this, to be worth another solve
# Without sensitivities, a neighbour must cost under this share, since cells differ anyway.
_PLAINLY_CHEAPER = 0.99
# The share of the two ends' disagreement that is put down to the trapezoid rule's own error. More
# saves vain solves, and misses small savings.
_TRAPEZOID_ERROR = 0.1


def promise(cell: Cell, source: Cell, flight: Solution) -> float:
    """The share of this cell's cost that a neighbour's flight suggests could be saved.

    Costates are the cost's sensitivities. Two flights on one smooth branch therefore differ in cost
    by what the trapezoid rule says, and a cell that is dearer than that sits in another optimum.
    It is infinite where the flight's family has none here yet, and may be the cheapest.
    """
    assert flight.revolutions is not None
    count = cell.transfer.revolutions_for(source.transfer.sweep(flight.revolutions))
    known = cell.families.get(count)
    if count < 0 or (
        known is not None
        and not cell.transfer.leg.constrained
        and known.warm_start.sensitivities is not None
    ):
        return 0.0  # without constraints, a family has one optimum
    turn = math.dist(cell.transfer.start[:3].tolist(), source.transfer.start[:3].tolist())
    if max(turn, abs(cell.transfer.tof - source.transfer.tof)) > _FAR:
        return math.inf if known is not None and known.status is Status.UNSOLVED else 0.0
    if flight.warm_start.sensitivities is None:
        return _PLAINLY_CHEAPER - flight.cost_kg / max(cell.cost_kg, 1e-12)
    move = cell.transfer.conditions(count) - source.transfer.conditions(flight.revolutions)
    theirs = cost_of(source.transfer, flight.cost_kg)
    their_rise = rise(flight.warm_start.sensitivities, move)
    if known is None or not known.flies or known.warm_start.sensitivities is None:
        ceiling = cost_of(cell.transfer, cell.cost_kg) * (RIVAL if known is None else 1.0)
        return math.inf if theirs + their_rise < ceiling else 0.0
    ours = cost_of(cell.transfer, known.cost_kg)
    our_rise = rise(known.warm_start.sensitivities, move)
    doubt = _TRAPEZOID_ERROR * abs(our_rise - their_rise)
    saving = ours - theirs - (their_rise + our_rise) / 2 - doubt
    return saving / max(ours, 1e-12)


def implied(cell: Cell, longer: Cell | None, revolutions: int) -> Solution | None:
    """Rule a count out without solving, if that is done for a longer flight from the same date.

    A flight that arrives early can coast on with the target, so less time never costs less. A
    narrow miss is not passed on, since it may be a local optimum.
    """
    if longer is None:
        return None
    known = longer.families.get(
        longer.transfer.revolutions_for(cell.transfer.sweep(revolutions) + _turn(cell, longer))
    )
    if (
        known is None
        or known.dual_bound_kg is None
        or longer.in_doubt(known)
        or not rules_out(cell.transfer, known.dual_bound_kg, cell.cost_kg)
    ):
        return None
    if not cell.transfer.coasts_into(longer.transfer):
        return None
    reason = (
        known.reason
        if known.reason.startswith("even in")
        else f"even in {known.tof_days:g} days, {known.reason}"
    )
    return Solution(
        Status.UNREACHABLE,
        known.method,
        cell.transfer.tof_days,
        revolutions=revolutions,
        reason=reason,
        warm_start=WarmStart(revolutions, sensitivities=known.warm_start.sensitivities),
        dual_bound_kg=known.dual_bound_kg,
    )


def _turn(cell: Cell, longer: Cell) -> float:
    """The angle that the target covers between the two arrivals."""
    return (longer.transfer.sweep(0) - cell.transfer.sweep(0)) % math.tau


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
        self._struggled = False
        # A kink between two dates looks like a saving at every flight time, and one try settles it.
        self._in_vain: dict[tuple[int, float], tuple[int, float]] = {}
        for index, cell in halo.items():
            self._announce(index, cell)

    def solve(self, rescue: bool = True) -> None:
        """Sweep each date from the longest flight down, then rescue those left in doubt."""
        order = sorted(self._cells, key=lambda index: (index[0], -index[1]))
        self._waiting = set(order)
        self._queue = deque(order)
        for index in order:
            if self._cells[index].families:
                self._improved(index)
        self.repair()
        self._struggled = any(
            cell.verdict().status is Status.UNSOLVED for cell in self._cells.values()
        )
        for index in order if rescue else ():
            if self._method.rescue(self._cells[index], thorough=False):
                self._improved(index)
                self.repair()
        if rescue:
            self._consult(order)

    def sample(self) -> None:
        """Find a good flight in a small window: only if there is none, work hard on one cell."""
        self.solve(rescue=False)
        verdicts = {index: cell.verdict() for index, cell in self._cells.items()}
        doubts = [index for index, answer in verdicts.items() if answer.status is Status.UNSOLVED]
        if doubts and not any(answer.flies for answer in verdicts.values()):
            cell = self._cells[doubts[len(doubts) // 2]]
            if not self._method.rescue(cell, thorough=False):
                self._method.second_opinion(cell, [])

    def _consult(self, order: list[Index]) -> None:
        """Get a second opinion on the cells without a verdict and on those that stand out.

        Where a limit is active and shooting has failed, a whole patch can sit in one local optimum,
        so its middle cell of that kind gets one too. Whatever is found spreads by continuation.
        """
        for index in order:
            cell, leads = self._cells[index], self._leads(index)
            if len(leads) >= _STANDS_OUT or cell.verdict().status is Status.UNSOLVED:
                self._ask(index, leads[:1])
            if cell.verdict().status is Status.UNSOLVED and leads:
                self._ask(index, [])
        craft = self._cells[order[0]].transfer.craft
        active = [index for index in order if self._cells[index].verdict().touches_limits(craft)]
        if active and self._struggled:
            self._ask(active[len(active) // 2], [])

    def _leads(self, index: Index) -> list[Lead]:
        """The neighbours' best flights that still promise a saving here, cheapest first."""
        around = (self._cells.get((index[0] + row, index[1] + column)) for row, column in SIDES)
        bests = ((other, verdict(other.families.values())) for other in around if other is not None)
        leads = [
            (other.transfer, best)
            for other, best in bests
            if best.flies and promise(self._cells[index], other, best) > _SAVING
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
        # A flight with the same departure is several times quicker to carry.
        leads.sort(
            key=lambda lead: (not cell.transfer.departs_with(lead[0].transfer), lead[1].cost_kg)
        )
        for source, flight in leads:
            hope, pair = promise(cell, source, flight), (index[0], source.transfer.start[0])
            column, vain = self._in_vain.get(pair, (0, 0.0))
            recent = abs(column - index[1]) < _REMEMBERED
            if hope > max(_WORTH_A_TRY, _RETRY_FACTOR * vain * recent):
                answer = self._method.carry(cell, source.transfer, flight)
                better = answer.flies and cell.offer(answer)
                if not better and hope < math.inf:
                    self._in_vain[pair] = index[1], hope
                improved |= better
        if fresh or improved:
            longer = self._cells.get((index[0], index[1] + 1))
            cell.survey(
                lambda count: implied(cell, longer, count) or self._method.cold(cell, count)
            )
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
