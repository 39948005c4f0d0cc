"""Turning solvers' answers into rows to learn from, and breeding more rows from a flight."""

from collections.abc import Iterable

import numpy as np

from astro.mission.solution import Solution, Status
from astro.mission.transfer import Transfer
from astro.orbits.constants import SPEED_UNIT_M_S
from core.arrays import Floats
from indirect.rendezvous import backward as wander
from indirect.rendezvous.launch import unknowns_from_costates
from surrogate import samples
from surrogate.samples import END, SWEEP, TOF

# The entries of a boundary that the arrival must meet.
_ARRIVAL = [*range(END, SWEEP), TOF]


def labelled(transfer: Transfer, answers: Iterable[Solution]) -> Floats:
    """A row for each answer with a verdict. A count that is merely dearer than another has none."""
    answers, craft, rows = list(answers), transfer.craft, []
    flown = any(answer.flies for answer in answers)
    full_burn_kg = craft.mass_kg * craft.record["max_flow"] * transfer.tof
    for answer in answers:
        empty = answer.status is Status.UNREACHABLE and (
            not flown or (answer.floor_kg or 0.0) > full_burn_kg
        )
        if answer.revolutions is None or not (answer.flies or empty):
            continue
        row = samples.unlabelled(transfer.boundary(answer.revolutions)[None], craft)[0]
        row[samples.REACHABLE], row[samples.SOLVED] = answer.flies, 1
        if answer.dv_m_s is not None:
            row[samples.DV], row[samples.BURNT] = (
                answer.dv_m_s / SPEED_UNIT_M_S,
                answer.cost_kg / craft.mass_kg,
            )
        if answer.costates is not None:
            row[samples.UNKNOWNS : samples.GROUP] = unknowns_from_costates(answer.costates[:10])
        rows.append(row)
    return np.reshape(rows, (-1, samples.WIDTH))


def reach(tof: float) -> Floats:
    """How far a unit of delta-v moves each of the arrival's conditions, roughly."""
    return np.array([2.0, 1.5, 1.5, 0.5, 0.5, 1 + 0.7 * tof])


def offspring(
    transfer: Transfer, flight: Solution, random: np.random.Generator, goals: int, spread: float
) -> Floats:
    """Optimal flights to goals about `spread` of delta-v from a flight's, and the edges met."""
    assert flight.revolutions is not None
    craft, scale = transfer.craft, reach(transfer.tof)
    wanted = np.tile(transfer.boundary(flight.revolutions), (goals, 1))
    wanted[:, _ARRIVAL] += spread * scale * random.normal(size=(goals, 6)) * [1, 1, 1, 1, 1, 2]
    wanted[:, SWEEP:] *= np.exp(np.cumsum(random.normal(0, 0.025, (goals, 1)), 0))
    found = wander.wander(transfer, flight, wanted, 3, 1.5 * spread)
    # The dearer a flight, the likelier it is also driven uphill, to the edge of reachability.
    effort = flight.cost_kg / (craft.mass_kg * craft.record["max_flow"] * transfer.tof)
    if flight.slopes is not None and random.random() < 1.5 * effort:
        uphill, beyond = (
            flight.slopes[_ARRIVAL] * scale + 1e-12,
            np.tile(transfer.boundary(flight.revolutions), (5, 1)),
        )
        beyond[:, _ARRIVAL] += (
            craft.record["max_thrust"]
            * transfer.tof
            * scale
            * (0.5 * uphill / np.linalg.norm(uphill) + 0.05 * random.normal(size=(5, 6)))
        )
        found = np.concatenate([found, wander.wander(transfer, flight, beyond, 3, 3 * spread)])
    rows = samples.unlabelled(found[:, : wander.DV], craft)
    rows[:, samples.REACHABLE], rows[:, samples.DV : samples.GROUP] = (
        1,
        found[:, wander.DV : wander.MULTIPLIER],
    )

    # The cost is convex, so a step up its slope that would need more than a full burn is out of
    # reach. The same step back is within it.
    slopes, record = found[:, wander.SLOPES :][:, _ARRIVAL] * scale, craft.record
    steepness = np.linalg.norm(slopes, axis=1)
    sizes = (
        record["max_thrust"]
        * transfer.tof
        * np.exp(random.uniform(np.log(0.005), np.log(0.08), len(rows)))
    )
    spare = record["max_exhaust"] * (record["max_flow"] * found[:, TOF] - found[:, wander.BURNT])
    edge = (steepness * sizes > spare) & (steepness > 6)
    sides = []
    for way in (1, -1):
        side = samples.unlabelled(found[edge, : wander.DV], craft)
        side[:, _ARRIVAL] += way * scale * slopes[edge] * (sizes / steepness)[edge, None]
        side[:, samples.REACHABLE] = way < 0
        sides.append(side)
    rows = np.concatenate([rows, *sides])
    rows[:, samples.SOLVED] = 0
    return rows
