"""Spacecraft drawn at random over the range of the general experts.

The numbers here define a random draw. Changing one changes the datasets, and so calls for a new
GENERATOR_REVISION.
"""

import math

import numpy as np

from astro.mission.craft import Craft
from astro.mission.engine import (
    ConstantEngine,
    Engine,
    Power,
    PowerLimitedEngine,
    SolarElectricEngine,
)
from astro.mission.hardware import ThrottleTable, library
from astro.mission.launcher import MassCurve
from astro.mission.leg import Departure, End, Leg
from astro.mission.scenario import load_scenario

# The stated range. The acceleration and the specific impulse are those at 1 AU.
ACCELERATION_M_S2, ISP_S = (2e-5, 5e-4), (1000.0, 5000.0)
MAX_VINF_KM_S, FLYBY_KM_S, MAX_COAST_DAYS = 7.0, (0.3, 30.0), 120.0


def _log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def _within(random: np.random.Generator, limits: tuple[float, float]) -> float:
    """Anywhere in a range, but more often towards its middle, as spacecraft are."""
    first, second = _log_uniform(random, *limits), _log_uniform(random, *limits)
    return first if random.random() < 0.35 else math.sqrt(first * second)


def random_engine(random: np.random.Generator) -> Engine:
    """Mostly thrusters of the library on an array; else a made-up one, or a constant engine."""
    kind, isp_s = random.random(), random.triangular(ISP_S[0], 3000.0, ISP_S[1])
    if kind < 0.18:
        return ConstantEngine(thrust_n=1.0, isp_s=random.choice([isp_s, _within(random, ISP_S)]))
    if kind < 0.24:
        engine = load_scenario().leg.craft.engine
        assert isinstance(engine, PowerLimitedEngine)
        power = np.multiply(engine.power_w_from_sun_distance_au, random.uniform(0.95, 1.4))
        return engine.model_copy(update={"power_w_from_sun_distance_au": tuple(power.tolist())})
    thrusters, count = library().thrusters, int(random.choice([1, 1, 1, 2, 2, 3]))
    named = thrusters[random.integers(len(thrusters))]
    least, most, table = named.min_power_kw, named.max_power_kw, None
    if kind < 0.36:
        least, isp_s = random.uniform(0.1, 0.7) * most, random.uniform(*ISP_S)
        thrusts = 100 * least / most * random.uniform(0.6, 1.2), 100.0
        isps = isp_s * random.uniform(0.55, 1.0), isp_s
        table = ThrottleTable(power_kw=(least, most), thrust_mn=thrusts, isp_s=isps)
    offered = max(count * most * _log_uniform(random, 0.6, 5.0), least * random.uniform(1.2, 1.8))
    bus = offered * 0.5 * random.random() ** 2
    array = Power(array_kw=offered + bus, bus_kw=bus)
    return SolarElectricEngine(thruster=table or named, count=count, power=array)


def _random_departure(random: np.random.Generator, mass_kg: float) -> Departure:
    coast_days = MAX_COAST_DAYS * random.random() ** 1.6 * (random.random() < 0.75)
    on_launcher, limit = (
        random.random() < 0.35,
        28.5 if random.random() < 0.6 else random.uniform(15, 60),
    )
    limit = limit if random.random() < (0.6 if on_launcher else 0.25) else 90.0
    speed = min(max(random.uniform(-0.3, 1.03 * MAX_VINF_KM_S), 0.0), MAX_VINF_KM_S)
    if not on_launcher:
        return Departure(None, "kepler", coast_days, speed, None, limit)
    launchers = library().launchers
    vehicle = launchers[random.integers(len(launchers))]
    # Most spacecraft that trade mass for speed are nearly as heavy as their launcher throws.
    share = min(1.0, 1.1 - 0.75 * random.random() ** 1.5)
    curve = MassCurve(tuple(x * mass_kg / (share * vehicle.mass_kg[0]) for x in vehicle.mass_kg))
    limits = [math.sqrt(vehicle.max_c3_km2_s2), curve.turning_speed]
    limits += [curve.speed_at(mass_kg * random.uniform(0.2, 0.7)), 10.0]
    fastest = min(*limits, 2 + speed if random.random() < 0.3 else math.inf)
    return Departure(None, "kepler", coast_days, fastest, curve, limit)


def random_leg(random: np.random.Generator, engine: Engine, flyby: bool) -> Leg:
    """A spacecraft with an engine, its launch, and its kind of arrival."""
    mass_kg = engine.performance(np.ones(1))[0].item() / _within(random, ACCELERATION_M_S2)
    sun_limit_au = random.uniform(0.5, 0.87) * (random.random() < 0.7)
    arrival = End()
    if flyby:
        coast_days = 0.5 * MAX_COAST_DAYS * random.random() ** 2 * (random.random() < 0.8)
        speed = (
            _log_uniform(random, *FLYBY_KM_S) if random.random() < 0.5 else random.uniform(3, 15)
        )
        arrival = End(coast_days=coast_days, max_vinf_km_s=speed)
    craft = Craft(mass_kg, engine, min_sun_distance_au=sun_limit_au)
    return Leg(craft, _random_departure(random, mass_kg), arrival)
