"""Continuation of assists across cells: over a patch of a grid, and down the flight times."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from astro.mission.leg import Leg
from astro.mission.solution import Solution
from indirect.rendezvous.assist import Route
from indirect.rendezvous.homotopy import ceiling_of
from pipelines.cells.continuation import SIDES, Index
from pipelines.cells.methods import Method
from pipelines.missions.assists import IN_A_GRID, Assists, distinct

# A cell is searched cold unless one within so many days of departure and of flight has been. A
# flyby's families change sooner with the flight time.
_SEED_DAYS, _SEED_FLIGHT_DAYS, _SEED_FLYBY_DAYS = 25.0, 300.0, 100.0
# A cell passes on so many routes, within this multiple of its best and of its ceiling.
_ROUTES, _RIVAL, _OVER_CEILING = 3, 1.5, 1.5
_TRIES = 2  # of a family in a cell, each from another side
_FARTHEST_DAYS = 60.0  # a route is carried no farther at once, in departure
_HOP_DAYS = 40.0  # the step down the flight times

Timed = tuple[Assists, Route]


def spread(
    cells: Mapping[Index, Assists], bars_kg: Mapping[Index, float]
) -> dict[Index, list[Route]]:
    """Each cell's best routes. The cheapest spread first, so that they stop the dear ones early.

    A route goes no farther than where it costs well over a cell's bar.
    """
    found: dict[Index, list[Route]] = {index: [] for index in cells}
    tries: dict[tuple[Index, int], int] = {}
    queue: list[tuple[float, int, int, Index, Route]] = []
    numbers = itertools.count()

    def offer(index: Index, family: int, route: Route) -> None:
        tries[index, family] = _TRIES
        found[index] = kept = distinct([*found[index], route])[:_ROUTES]
        if any(each is route for each in kept):
            heapq.heappush(queue, (route.cost, next(numbers), family, index, route))

    for index in _seeds(cells):
        for route in cells[index].searched(IN_A_GRID):
            offer(index, next(numbers), route)
    while queue:
        *_, family, (row, column), route = heapq.heappop(queue)
        cell, kept = cells[row, column], found[row, column]
        ceiling = _OVER_CEILING * ceiling_of(cell.transfer, bars_kg[row, column])
        if route.cost > min(_RIVAL * kept[0].cost, ceiling) or all(
            each is not route for each in kept
        ):
            continue
        for other in ((row + across, column + up) for across, up in SIDES):
            near = other in cells and abs(cells[other].depart_jd - cell.depart_jd) <= _FARTHEST_DAYS
            if near and (count := tries.get((other, family), 0)) < _TRIES:
                tries[other, family] = count + 1
                carried = cells[other].carried(route)
                if carried and any(map(carried.resembles, found[other])):
                    tries[other, family] = _TRIES
                elif carried:
                    offer(other, family, carried)
    return found


def _seeds(cells: Mapping[Index, Assists]) -> list[Index]:
    """The longest flights come first, since they have the most families."""
    seeds: list[Index] = []
    for index in sorted(cells, key=lambda at: (-at[1], at[0])):
        cell = cells[index]
        flight_days = _SEED_FLYBY_DAYS if cell.transfer.leg.flyby else _SEED_FLIGHT_DAYS
        if not any(
            abs(cell.depart_jd - seed.depart_jd) <= _SEED_DAYS
            and seed.transfer.tof_days - cell.transfer.tof_days <= flight_days
            for seed in map(cells.__getitem__, seeds)
        ):
            seeds.append(index)
    return seeds


def shortening(start: Timed, tofs_days: Sequence[float]) -> Iterator[Timed]:
    """A route in its own cell, and then at some falling flight times for as long as it lasts."""
    yield start
    cell, route = start
    for days in tofs_days:
        while cell.transfer.tof_days > days + 1e-6:
            hop_days = max(days, cell.transfer.tof_days - _HOP_DAYS)
            cell = Assists.on(cell.transfer.leg, cell.depart_jd, hop_days)
            carried = cell.carried(route)
            if not carried or carried.cost > ceiling_of(cell.transfer, math.inf):
                return
            route = carried
        yield cell, route


def shortest_of(
    method: Method, falling: Sequence[Timed], serves: Callable[[Solution], bool]
) -> tuple[int, Solution] | None:
    """The last of some ever shorter routes whose flight serves, by bisection."""
    low, high, found = 0, len(falling), None
    while low < high:
        cell, route = falling[middle := (low + high) // 2]
        flight = cell.flight(method, [route], IN_A_GRID)
        if flight and serves(flight):
            low, found = middle + 1, (middle, flight)
        else:
            high = middle
    return found


def shortest(method: Method, leg: Leg, depart_jd: float, longest_days: float) -> Solution | None:
    """The shortest way out with an assist that is found, to a day."""
    flights = []
    for days in np.arange(longest_days, 0, -_SEED_FLIGHT_DAYS).tolist():
        cell = Assists.on(leg, depart_jd, days)
        for route in cell.searched(IN_A_GRID)[:_ROUTES]:
            start, flight = (cell, route), None
            for step, span in ((_HOP_DAYS, days), (1.0, _HOP_DAYS)):
                top = start[0].transfer.tof_days
                falling = list(
                    shortening(start, np.arange(top - step, max(top - span, 0), -step).tolist())
                )
                if not (found := shortest_of(method, falling, lambda _: True)):
                    break
                start, flight = falling[found[0]], found[1]
            flights += [flight] if flight else []
    return min(flights, key=lambda each: each.tof_days or 0.0, default=None)
