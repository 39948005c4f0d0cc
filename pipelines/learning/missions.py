"""Synthetic missions from the Earth, drawn at random and solved. No real asteroid is among them."""

import math
from dataclasses import dataclass

import numpy as np

from astro.mission.boundary import arrival_scales
from astro.mission.craft import Craft
from astro.mission.engine import ConstantEngine, Engine, PowerLimitedEngine
from astro.mission.leg import Departure, Leg
from astro.mission.scenario import load_scenario
from astro.mission.solution import Status
from astro.mission.transfer import TURN, Transfer
from astro.orbits.constants import SPEED_UNIT_M_S, TIME_UNIT_DAYS
from astro.orbits.dates import tdb_jd
from astro.orbits.elements import classical_from_state, state_from_classical
from astro.orbits.equinoctial import equinoctial_from_state, state_from_equinoctial
from astro.orbits.planets import earth_state
from core.arrays import Floats
from indirect.rendezvous import fuel
from pipelines.learning.labels import generated_rows, labelled
from surrogate import samples

# The stated range. The acceleration and the specific impulse are those at 1 AU.
ACCELERATION_M_S2, ISP_S, VINF_KM_S = (4e-5, 1.4e-4), (2000.0, 4500.0), (1.0, 5.0)
SUN_LIMIT_AU, POWER_FACTOR, TOF_DAYS = (0.65, 0.85), (0.95, 1.25), (150.0, 1300.0)
A_AU, MAX_E, MAX_I_DEG = (0.55, 2.6), 0.7, 25.0
# This, and the numbers in the functions below, define a random draw. Changing one changes the
# datasets, and so calls for a new GENERATOR_REVISION.
_FIRST_JD = tdb_jd("2028-01-01")


@dataclass(frozen=True)
class Recipe:
    """How a shard is drawn: for one spacecraft and its flight times, or for the stated range."""

    leg: Leg | None = None
    tof_days: tuple[float, float] = TOF_DAYS
    problems: int = 300
    goals: int = 6


def random_leg(random: np.random.Generator, usual_leg: Leg) -> Leg:
    """The CubeSat half of the time. The others are densest near it."""
    if random.random() < 0.5:
        return usual_leg
    cubesat = usual_leg.craft
    engine, width = cubesat.engine, min(1.0, random.uniform(0.1, 1.6))
    assert isinstance(engine, PowerLimitedEngine)

    def near(usual: float, limits: tuple[float, float]) -> float:
        return float(usual * (math.exp(random.uniform(*np.log(limits))) / usual) ** width)

    thrust_n, isp_s = (float(value[0]) for value in engine.performance(np.ones(1)))
    wanted_n = cubesat.mass_kg * near(thrust_n / cubesat.mass_kg, ACCELERATION_M_S2)
    wanted_s = near(isp_s, ISP_S)
    drawn: Engine = ConstantEngine(thrust_n=wanted_n, isp_s=wanted_s)
    if random.random() < 0.55:
        power = np.multiply(engine.power_w_from_sun_distance_au, near(1.0, POWER_FACTOR))
        drawn = engine.model_copy(update={"power_w_from_sun_distance_au": tuple(power.tolist())})
        thrust_n, isp_s = (float(value[0]) for value in drawn.performance(np.ones(1)))
        curves = {
            "thrust_n_from_power_w": wanted_n / thrust_n,
            "isp_s_from_power_w": wanted_s / isp_s,
        }
        drawn = drawn.model_copy(
            update={
                key: tuple(factor * term for term in getattr(engine, key))
                for key, factor in curves.items()
            }
        )
    limited = random.random() < (0.4 if isinstance(drawn, ConstantEngine) else 0.75)
    departure = Departure(max_vinf_km_s=near(usual_leg.departure.max_vinf_km_s, VINF_KM_S))
    craft = Craft(cubesat.mass_kg, drawn, math.inf, limited * near(0.8, SUN_LIMIT_AU))
    return Leg(craft, departure)


def _arrival(random: np.random.Generator, leg: Leg, start: Floats, tof: float) -> Floats:
    """Mostly on an orbit that a launch and a modest burn reach, and else anywhere in range."""
    kind = random.random()
    if kind < 0.2:
        shape = (
            math.exp(random.uniform(*np.log(A_AU))),
            MAX_E * random.random(),
            math.radians(MAX_I_DEG) * random.random() ** 1.5,
        )
        return state_from_classical(np.array([*shape, *random.uniform(0, TURN, 3)]))
    kick, timely = random.normal(size=3), kind > 0.9
    speed = min(leg.record["max_vinf"] + (0.0 if timely else 0.04), 0.3) * random.random() ** 0.6
    # A timely target is near where the launch alone leads. The cheapest flights of all are such.
    launched = (
        start if timely else earth_state(_FIRST_JD + random.uniform(0, 365.25))
    ) + np.append([0, 0, 0], speed * kick / np.linalg.norm(kick))
    elements = equinoctial_from_state(state_from_classical(classical_from_state(launched), tof))
    burn = min(0.12 * leg.record["max_thrust"] * tof, 0.04) * random.random() ** (1 + timely)
    elements += arrival_scales(tof) * burn * random.normal(size=6)
    elements[5] += 0.0 if timely else random.uniform(0, TURN)
    return state_from_equinoctial(elements)


def random_transfer(
    random: np.random.Generator, leg: Leg, tof_days: tuple[float, float]
) -> Transfer:
    """A problem whose arrival is outside the Sun limit. Long flights, the cheapest, are densest."""
    while True:
        tof = (tof_days[0] + (tof_days[1] - tof_days[0]) * random.random() ** 0.6) / TIME_UNIT_DAYS
        start = earth_state(_FIRST_JD + random.uniform(0, 2922))
        end = _arrival(random, leg, start, tof)
        r = float(np.linalg.norm(end[:3]))
        if r > leg.craft.min_sun_distance_au and end[3:] @ end[3:] < 1.8 / r:
            return Transfer(leg, start, end, tof)


def draw(recipe: Recipe, seed: int) -> list[Transfer]:
    """A shard's problems."""
    random, cubesat = np.random.default_rng([seed, 1]), load_scenario().leg.anywhere
    legs = (recipe.leg or random_leg(random, cubesat) for _ in range(recipe.problems // 4))
    return [random_transfer(random, leg, recipe.tof_days) for leg in legs for _ in range(4)]


def solved_shard(job: tuple[list[Transfer], int, int]) -> Floats:
    """The rows of some problems: each natural count solved alone, and examples near each flight."""
    transfers, goals, seed = job
    random, shard = np.random.default_rng([seed, 2]), []
    for transfer in transfers:
        rows = []
        for count in transfer.natural_revolutions():
            answer = fuel.solve_cold(transfer, count, touching=False)
            if answer.status is Status.UNSOLVED:
                answer = fuel.solve_cold(transfer, count, homotopy=2, touching=False)
            rows.append(labelled(transfer, [answer]))
            if answer.dv_m_s is not None:
                spread = (40 + random.uniform(0.05, 0.2) * answer.dv_m_s) / SPEED_UNIT_M_S
                rows.append(generated_rows(transfer, answer, random, goals, spread))
        shard.append(np.concatenate(rows))
        shard[-1][:, samples.GROUP] = random.integers(samples.GROUPS)
    return np.concatenate(shard).astype(np.float32)
