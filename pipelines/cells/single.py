"""One cell or one leg, solved in this process and with more care than a grid can afford."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from astro.mission.leg import Leg
from astro.mission.solution import Solution, Status
from astro.mission.transfer import Transfer, transfers
from astro.mission.warm_start import WarmStart
from astro.orbits.constants import TIME_UNIT_DAYS
from core.arrays import Floats
from indirect.rendezvous.fastest import solve_time_optimal
from pipelines.cells.cell import Cell
from pipelines.cells.continuation import Patch
from pipelines.cells.methods import Method
from pipelines.cells.tank import fit_tank
from pipelines.runtime.interrupts import safe_interrupts

# Where constraints make local optima, the cells around suggest better ones.
_AROUND_DAYS = np.array([-10.0, 0.0, 10.0])
# The step of the scan for the least time. A longer one is quicker, and can miss a narrow window.
# A flyby's windows do not widen with the flight time, so neither does its step.
_SCAN_DAYS, _SCAN_SHARE = 4.0, 0.02
_BISECTED = 3e-4  # the share of the flight time at which bisection ends; each halving is a solve
_AROUND_FROM_DAYS = 20  # a shorter flight leaves too little time for the cells below it
_AGREED = 0.999  # a cost still above this share of the first one found shows no other optimum


@safe_interrupts()
def solve_transfer(
    method: Method,
    transfer: Transfer,
    revolutions: int | None = None,
    starts: Iterable[WarmStart] = (),
) -> Solution:
    """Solve a transfer alone, with one revolution count or with the best."""
    cell = Cell(transfer)
    _start_from(method, cell, starts, revolutions)
    if revolutions is None:
        cell.survey(lambda count: method.cold(cell, count))
    elif revolutions not in cell.families:
        cell.answer(revolutions, lambda count: method.cold(cell, count))
    method.rescue(cell, thorough=True)
    method.second_opinion(cell, ())
    return cell.verdict()


@safe_interrupts()
def solve_cell(
    method: Method,
    leg: Leg,
    depart_jd: float,
    tof_days: float,
    starts: Iterable[WarmStart] = (),
    hints: Mapping[int, Floats] | None = None,
) -> Solution:
    """Solve a porkchop cell of one leg, trying any warm starts as well as a cold start."""
    fit_tank(method, cell := solved_cell(method, leg, depart_jd, tof_days, starts, hints))
    return cell.verdict()


def solved_cell(
    method: Method,
    leg: Leg,
    depart_jd: float,
    tof_days: float,
    starts: Iterable[WarmStart],
    hints: Mapping[int, Floats] | None,
) -> Cell:
    """The cell's families, each solved without regard to the tank."""
    cell = Cell(Transfer.on(leg, depart_jd, tof_days), hints=hints or {})
    cell.survey(lambda count: method.cold(cell, count))
    first_kg = cell.cost_kg
    _start_from(method, cell, starts, None)
    method.rescue(cell, thorough=True)
    in_doubt = method.quick and any(map(cell.in_doubt, cell.families.values()))
    if in_doubt and tof_days > _AROUND_FROM_DAYS:
        found = transfers(leg, depart_jd + _AROUND_DAYS, tof_days + _AROUND_DAYS)
        cells = {index: Cell(transfer) for index, transfer in found.items()} | {(1, 1): cell}
        for other in cells.values():
            other.survey(lambda count, other=other: method.cold(other, count))  # type: ignore[misc]
        Patch(method, cells, {}, 0).solve(rescue=False)
    # A flight that every homotopy and neighbour agrees on needs no second opinion.
    if not _AGREED * first_kg <= cell.cost_kg < math.inf or any(
        answer.status is Status.UNSOLVED for answer in cell.families.values()
    ):
        method.second_opinion(cell, ())
    if cell.verdict().status is Status.UNSOLVED:
        method.last_resort(cell)
    return cell


def _start_from(
    method: Method, cell: Cell, starts: Iterable[WarmStart], revolutions: int | None
) -> None:
    for start in starts:
        # A start that gives only its count has nothing to add to a cold start of that count.
        news = (
            start.has_path or start.costates is not None or start.revolutions not in cell.families
        )
        if (
            news
            and revolutions in (None, start.revolutions)
            and not cell.transfer.obstacle(start.revolutions)
        ):
            answer = method.refine(cell, start)
            if answer.flies:
                cell.offer(answer)


def solve_min_time(
    method: Method,
    transfer_in: Callable[[float], Transfer],
    longest_days: float,
    revolutions: int | None = None,
    guess: tuple[float, WarmStart] | None = None,
) -> Solution:
    """The shortest flight. `transfer_in(days)` gives the transfer for a flight time.

    Reachability comes and goes with the phase, so flight times are scanned from zero up. The first
    flight found starts time-optimal shooting; bisection backs that up. A `guess` is a flight time
    and its start, which the scan does not step over, so a narrow window that holds it is not
    missed.
    """
    below, days, doubts = 0.0, 0.0, 0
    share = 0.0 if transfer_in(longest_days).leg.flyby else _SCAN_SHARE
    while days < longest_days:
        below, days = days, min(longest_days, days + max(_SCAN_DAYS, share * days))
        starts = []
        if guess and below < guess[0] <= days:
            days, starts = guess[0], [guess[1]]
        answer = solve_transfer(method, transfer_in(days), revolutions, starts)
        if answer.flies:
            return shortened(method, transfer_in, below, answer)
        doubts += answer.status is Status.UNSOLVED
    if doubts:
        reason = f"no flight found within {longest_days:g} days; {doubts} times have no verdict"
        return Solution.unsolved(answer.method, None, None, reason)
    reason = f"the closest miss is above zero at every time tried up to {longest_days:g} days"
    return Solution(Status.UNREACHABLE, answer.method, None, reason=reason)


@safe_interrupts()
def shortened(
    method: Method,
    transfer_in: Callable[[float], Transfer],
    below_days: float,
    flight: Solution,
    resolution_days: float = 0.0,
) -> Solution:
    """Take a flight down to the least flight time, which is above `below_days`.

    With a `resolution_days`, the search is a quick one that makes no cold starts.
    """
    assert flight.tof_days is not None
    days, untried, proven = flight.tof_days, True, True
    coast_days = days - transfer_in(days).tof * TIME_UNIT_DAYS  # flown with the target
    while days - below_days > max(_BISECTED * days, resolution_days):
        near = transfer_in(days)
        if untried and flight.warm_start.costates is not None:
            fastest = solve_time_optimal(
                lambda tof: transfer_in(tof * TIME_UNIT_DAYS + coast_days), near, flight.warm_start
            )
            if fastest.flies and (fastest.tof_days or math.inf) <= days:
                return fastest
        middle = (below_days + days) / 2
        answer = method.carry(Cell(transfer_in(middle)), near, flight)
        if not answer.flies and not resolution_days:
            answer = solve_transfer(method, transfer_in(middle), answer.revolutions)
        untried = answer.flies
        if answer.flies:
            days, flight = middle, answer
        else:
            below_days, proven = middle, answer.status is Status.UNREACHABLE
    doubt = "" if proven else "; the time below it has no verdict, so it is only an upper bound"
    return dataclasses.replace(
        flight, reason=f"the least flight time was found by bisection{doubt}"
    )
