"""Shortening a flight, by whole days, for as long as its cost stays under a limit.

A rendezvous that ends with a coast can arrive at its last burn for nothing. Beyond that, the
costates give the cost's slope, and each solve corrects its curvature.
"""

import dataclasses
import math

import numpy as np

from astro.mission.solution import Status
from astro.mission.transfer import Transfer
from astro.mission.warm_start import WarmStart
from astro.orbits.constants import TIME_UNIT_DAYS
from core.arrays import Floats
from pipelines.cells.cell import Cell
from pipelines.cells.methods import with_trajectory
from pipelines.grids.grid import SAME_DAYS
from pipelines.screening.polish import REACH_DAYS, RENDEZVOUS_DAYS, Point, Polisher

_AIM = 0.85  # the share of the spare mass that a step is meant to use; more overshoots more often
_TRICKLE = 1e-4  # the share of the propellant that a smoothed throttle may burn during a coast
# The longest step beyond a coast. Longer ones cross a plateau sooner, and converge less often.
_LEAP_DAYS = 180
_MASS = 7  # its column in a trajectory


def hastened(
    polisher: Polisher, point: Point, most_kg: float, solves: int, fine_days: int, insist: bool
) -> list[Point]:
    """Ever shorter flights within the tank and a cost, until a step is under `fine_days`.

    To `insist`, a step that fails is given a descent over the departures.
    """
    found: list[Point] = []
    bend, reach, idle = point.height / RENDEZVOUS_DAYS**2, float(REACH_DAYS[1]), None
    for _ in range(solves):
        way, spare_kg = _way(polisher, point), max(_AIM * (most_kg - point.height), 0.0)
        rise = max(float(point.gradient() @ way), 0.0)
        if idle is None:
            # A steep slope shows that the engine runs to the end, without flying it again.
            idle = _idle_days(point) if rise * REACH_DAYS[1] < spare_kg else 0
        days = 2 * spare_kg / max(rise + math.sqrt(rise**2 + 2 * bend * spare_kg), 1e-300)
        # On another date there may be mass to spare where there is none on this one.
        days = min(max(days, fine_days * insist), reach)
        room = point.transfer.tof_days - polisher.scenario.flight.min_days + SAME_DAYS
        if (step := int(min(idle + days, room))) < min(fine_days, max(int(room), 1)):
            break
        tried = _stepped(polisher, point, step * way, insist)
        if tried.answer.flies and step > idle:
            beyond = step - idle
            bend = max(2 * (tried.height - point.height - rise * beyond) / beyond**2, bend / 16)
        if insist and not _within(tried, most_kg) and math.isfinite(tried.height):
            capped = dataclasses.replace(polisher, longest_days=tried.transfer.tof_days)
            tried = capped.polished(tried, most_kg)
        if _within(tried, most_kg):
            found.append(point := tried)
            reach, idle = min(max(2 * reach, 2 * fine_days), _LEAP_DAYS), None
        elif step > idle:
            # Where not even a flight is found, the coast alone is tried next.
            reach = 0 if idle >= fine_days and not tried.answer.flies else (step - idle) // 2
        else:
            idle //= 2
    return found


def _within(point: Point, most_kg: float) -> bool:
    return point.answer.status is Status.OK and point.height <= most_kg


def _way(polisher: Polisher, point: Point) -> Floats:
    """The move that saves a day. A flyby keeps its arrival, while there are later launches."""
    later = point.transfer.leg.flyby and point.depart_jd + 1 <= polisher.scenario.launch.last
    return np.array([float(bool(later)), -1.0])


def _idle_days(point: Point) -> int:
    """For how long a rendezvous flies with its target before it has to."""
    if point.transfer.leg.flyby or point.answer.warm_start.costates is None:
        return 0
    if (trajectory := with_trajectory(point.transfer, point.answer).trajectory) is None:
        return 0
    times, masses = trajectory.canonical[:, 0], trajectory.canonical[:, _MASS]
    spent = masses - masses[-1] <= _TRICKLE * (masses[0] - masses[-1])
    return max(int((point.transfer.tof - times[spent.argmax()]) * TIME_UNIT_DAYS), 0)


def _stepped(polisher: Polisher, near: Point, move: Floats, insist: bool) -> Point:
    move[0] = min(move[0], int(polisher.scenario.launch.last - near.depart_jd + SAME_DAYS))
    start, leg = near.answer.warm_start, near.transfer.leg
    if -move[1] <= REACH_DAYS[1] or start.costates is None:
        return polisher.solved(near, move, afresh=insist)
    # Over so many days the count of revolutions may change, so it is followed in short hops.
    transfer, count, hops = near.transfer, start.revolutions, math.ceil(-move[1] / REACH_DAYS[1])
    for depart_jd, tof_days in np.linspace(near.dates, near.dates + move, hops + 1)[1:].tolist():
        source, flight = transfer, near.answer.starting(revolutions=count)
        transfer = Transfer.on(leg, depart_jd, tof_days)
        count = transfer.revolutions_for(source.sweep(count))
    cell, method = Cell(transfer), polisher.method
    if start.controls is None:
        cell.answer(count, lambda _: method.carry(cell, source, flight))
    else:  # a direct method's mesh does not shrink so far, so only its costates are taken
        cell.answer(count, lambda _: method.refine(cell, WarmStart(count, start.costates)))
    return Point(depart_jd, transfer, cell.answers()[0])
