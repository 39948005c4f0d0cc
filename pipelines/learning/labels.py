"""Turning solvers' answers into rows to learn from, and generating more backwards from a flight."""

from collections.abc import Iterable

import numpy as np

from astro.mission.boundary import ARRIVAL, SWEEP, TOF, arrival_scales
from astro.mission.solution import Solution, Status
from astro.mission.transfer import Transfer
from astro.mission.warm_start import AT_LAUNCH
from astro.orbits.constants import SPEED_UNIT_M_S
from core.arrays import Floats
from indirect.rendezvous import backward
from indirect.rendezvous.chart import unknowns_from_costates
from surrogate import samples

# The numbers in `generated_rows` define a random draw. Changing one changes the datasets, and so
# calls for a new GENERATOR_REVISION.


def labelled(transfer: Transfer, answers: Iterable[Solution]) -> Floats:
    """A row for each answer with a verdict. A count that is merely dearer than another has none."""
    answers, craft, rows = list(answers), transfer.craft, []
    flown = any(answer.flies for answer in answers)
    full_burn_kg = craft.mass_kg * transfer.record["max_flow"] * transfer.tof
    for answer in answers:
        empty = answer.status is Status.UNREACHABLE and (
            not flown or (answer.dual_bound_kg or 0.0) > full_burn_kg
        )
        if answer.revolutions is None or not (answer.flies or empty):
            continue
        row = samples.unlabelled(
            transfer.boundary(answer.revolutions)[None], transfer.leg, transfer.pole
        )[0]
        row[samples.REACHABLE], row[samples.SOLVED] = answer.flies, 1
        if answer.dv_m_s is not None:
            row[samples.DV] = answer.dv_m_s / SPEED_UNIT_M_S
            row[samples.BURNT] = answer.cost_kg / craft.mass_kg
            row[samples.LAUNCHED] = 1 - answer.forgone_kg / craft.mass_kg
        if answer.warm_start.costates is not None:
            row[samples.UNKNOWNS : samples.GROUP] = unknowns_from_costates(
                transfer.record, answer.warm_start.costates[:AT_LAUNCH]
            )
        rows.append(row)
    return np.reshape(rows, (-1, samples.WIDTH))


def generated_rows(
    transfer: Transfer, flight: Solution, random: np.random.Generator, goals: int, spread: float
) -> Floats:
    """Optimal flights to goals about `spread` of delta-v from a flight's, and the edges met."""
    assert flight.revolutions is not None
    craft, scale = transfer.craft, arrival_scales(transfer.tof)
    wanted = np.tile(transfer.boundary(flight.revolutions), (goals, 1))
    wanted[:, ARRIVAL] += spread * scale * random.normal(size=(goals, 6)) * [1, 1, 1, 1, 1, 2]
    wanted[:, SWEEP:] *= np.exp(np.cumsum(random.normal(0, 0.025, (goals, 1)), 0))
    found = backward.generate(transfer, flight.warm_start, wanted, 3, 1.5 * spread)
    # The dearer a flight, the likelier it is also driven uphill, to the edge of reachability.
    effort = flight.cost_kg / (craft.mass_kg * transfer.record["max_flow"] * transfer.tof)
    if flight.warm_start.sensitivities is not None and random.random() < 1.5 * effort:
        uphill = flight.warm_start.sensitivities[ARRIVAL] * scale + 1e-12
        beyond = np.tile(transfer.boundary(flight.revolutions), (5, 1))
        beyond[:, ARRIVAL] += (
            transfer.record["max_thrust"]
            * transfer.tof
            * scale
            * (0.5 * uphill / np.linalg.norm(uphill) + 0.05 * random.normal(size=(5, 6)))
        )
        found = np.concatenate(
            [found, backward.generate(transfer, flight.warm_start, beyond, 3, 3 * spread)]
        )
    rows = samples.unlabelled(found[:, : backward.DV], transfer.leg)
    rows[:, samples.REACHABLE] = 1
    rows[:, samples.DV : samples.GROUP] = found[:, backward.DV : backward.MULTIPLIER]

    # The cost is convex, so a step up its gradient that would need more than a full burn is
    # unreachable. The same step back is reachable.
    sensitivities, record = found[:, backward.SENSITIVITIES :][:, ARRIVAL] * scale, transfer.record
    steepness = np.linalg.norm(sensitivities, axis=1)
    sizes = (
        record["max_thrust"]
        * transfer.tof
        * np.exp(random.uniform(np.log(0.005), np.log(0.08), len(rows)))
    )
    spare = record["max_exhaust"] * (record["max_flow"] * found[:, TOF] - found[:, backward.BURNT])
    edge = (steepness * sizes > spare) & (steepness > 6)
    sides = []
    for way in (1, -1):
        side = samples.unlabelled(found[edge, : backward.DV], transfer.leg)
        side[:, ARRIVAL] += way * scale * sensitivities[edge] * (sizes / steepness)[edge, None]
        side[:, samples.REACHABLE] = way < 0
        sides.append(side)
    rows = np.concatenate([rows, *sides])
    rows[:, samples.SOLVED] = 0
    return rows
