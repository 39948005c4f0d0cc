"""Synthetic legs of under one revolution, near the Earth and in the main belt."""

import math
from collections.abc import Iterator

import numpy as np

from astro.mission.craft import Craft
from astro.mission.engine import ConstantEngine
from astro.mission.leg import Leg
from astro.mission.transfer import TURN, Transfer
from astro.orbits.constants import ACCELERATION_UNIT_M_S2
from astro.orbits.elements import classical_from_state, state_from_classical
from core.arrays import Floats
from indirect.rendezvous import fuel
from indirect.rendezvous.full_burn import DV, full_burns
from pipelines.learning.labels import labelled
from surrogate import samples
from surrogate.legs.model import rough_time

# The range of Zhang et al. (2026). Half of the legs are in the part that missions mostly use.
ACCELERATION_M_S2, USUAL_M_S2, ISP_S = (2.5e-6, 1.2e-2), (3e-5, 1e-3), (700.0, 9000.0)
# The semi-major axes, and the greatest eccentricity.
REGIONS = {"near-Earth": (0.65, 2.0, 0.6), "main belt": (2.1, 3.3, 0.3)}
# Delta-v as a share of the circular speed, and propellant as a share of the mass.
MOST_DV, MOST_FULL_BURN, MOST_BURNT = 0.4, 0.8, 0.5
# These, and the numbers in the functions below, define a random draw. Changing one changes the
# datasets, and so calls for a new GENERATOR_REVISION.
LEGS_A_SHARD, _KICKS = 1000, 3


def draw(random: np.random.Generator, region: str, count: int) -> Iterator[Transfer]:
    """Legs that end where a coast with a few random kicks leads. Some are unreachable."""
    low, high, most_e = REGIONS[region]
    a = np.exp(random.uniform(math.log(low), math.log(high), count))
    e = most_e * random.random(count) ** 1.5
    start = state_from_classical(
        np.column_stack([a, e, 0.3 * random.random(count), random.uniform(0, TURN, (count, 3))])
    )
    limits = np.log(np.where(random.random((count, 1)) < 0.5, USUAL_M_S2, ACCELERATION_M_S2))
    thrust = np.exp(random.uniform(*limits.T))
    isp = np.exp(random.uniform(math.log(ISP_S[0]), math.log(ISP_S[1]), count))
    tof = (
        TURN
        * a**1.5
        * np.where(
            random.random(count) < 0.7,
            random.uniform(0.05, 1, count),
            np.exp(random.uniform(-4.6, -1, count)),
        )
    )
    budget = np.minimum(
        thrust / ACCELERATION_UNIT_M_S2 * tof, np.minimum(MOST_DV / np.sqrt(a), 2.3e-4 * isp)
    ) * random.uniform(0.02, 1.2, count)
    end, waits = start, tof * random.dirichlet(np.ones(_KICKS + 1), count).T
    with np.errstate(invalid="ignore"):  # a kick may lead to an escape
        for wait, share in zip(
            waits, [np.zeros(count), *random.dirichlet(np.ones(_KICKS), count).T], strict=True
        ):
            kick = random.normal(size=(count, 3))
            kick *= (budget * share / np.linalg.norm(kick, axis=1))[:, None]
            end = state_from_classical(
                classical_from_state(end + np.hstack([0 * kick, kick])), wait
            )
        bound = classical_from_state(end)[:, 1] < 0.8
    for index in np.flatnonzero(bound):
        craft = Craft(
            1000.0, ConstantEngine(thrust_n=1000 * thrust.item(index), isp_s=isp.item(index))
        )
        transfer = Transfer(Leg(craft), start[index], end[index], tof.item(index))
        # A sweep that has wrapped round is more than one revolution.
        if transfer.sweep(0) > 0.15 * tof[index] / a[index] ** 1.5:
            yield transfer


def _drawn(random: np.random.Generator) -> Iterator[Transfer]:
    for region in REGIONS:
        yield from draw(random, region, LEGS_A_SHARD // len(REGIONS))


def _grouped(parts: list[Floats], random: np.random.Generator) -> Floats:
    for rows in parts:
        rows[:, samples.GROUP] = random.integers(samples.GROUPS)
    return np.concatenate(parts)


def fuel_shard(seed: int) -> Floats:
    """Legs solved for the least propellant."""
    random = np.random.default_rng([seed, 3])
    return _grouped(
        [labelled(transfer, [fuel.solve_cold(transfer, 0)]) for transfer in _drawn(random)], random
    )


def time_shard(seed: int) -> Floats:
    """Flights of least time, made backwards from costates that aim at the legs drawn."""
    random, parts = np.random.default_rng([seed, 4]), []
    for drawn in _drawn(random):
        tof = rough_time(samples.unlabelled(drawn.boundary(0)[None], drawn.leg)).item()
        end = state_from_classical(classical_from_state(drawn.end), tof - drawn.tof)
        transfer = Transfer(drawn.leg, drawn.start, end, tof)
        found = full_burns(transfer, random, 6)
        rows = samples.unlabelled(found[:, :DV], transfer.leg)
        rows[:, samples.DV : samples.UNKNOWNS] = found[:, DV:]
        rows[:, [samples.REACHABLE, samples.SOLVED]] = 1
        modest = (found[:, DV] * np.sqrt(found[:, 0]) < MOST_FULL_BURN) & (
            rows[:, samples.BURNT] < MOST_BURNT
        )
        parts.append(rows[modest & (np.hypot(*found[:, 4:6].T) < 0.8)])
    return _grouped(parts, random)
