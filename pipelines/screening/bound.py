"""Cheap figures from a target's orbit alone: a lower bound on its delta-v, and its accessibility.

The bound ignores dates, phase and the thrust level, so it holds for every cell. Each quantity
below can change only so fast for each unit of delta-v, wherever and however the engine pushes.
Integrating those rates from the best possible launch gives an envelope that no flight leaves.
docs/inner/screening.md derives the rates.
"""

import dataclasses
import functools
import itertools
import math

import numpy as np

from astro.mission.launcher import launch_mass
from astro.mission.leg import Leg
from astro.orbits.constants import G0_M_S2, SPEED_UNIT_KM_S, SPEED_UNIT_M_S, TIME_UNIT_DAYS
from core.arrays import Floats

# The Earth stays between these distances, and within this speed of the unit transverse velocity.
_EARTH_NEAREST, _EARTH_FARTHEST, _EARTH_WOBBLE = 0.983, 1.017, 0.018
# Half a turn of longitude adds this to the Earth's speed in the frame that turns once a year.
_EARTH_DRIFT = 0.017
_STEPS = 2000  # of the envelope: the bound is rounded down to one, so more make it tighter
_SAFETY = 1.01  # covers the error of Euler steps, and the re-flight's tolerances
# The envelope ends at these apsides, where its rates grow too fast for Euler steps.
_LEAST_PERIHELION_AU, _MOST_APHELION_AU = 0.02, 50
_LEAST_SPEED = 0.05  # keeps the first perihelion above zero, however strong the launcher
_BANDS = (
    12  # of launch speed along a launcher's curve: each costs an envelope, and more are tighter
)


def launch_bands(leg: Leg) -> list[Leg]:
    """The leg, cut into bands of launch speed in which the launch mass differs little."""
    departure = leg.departure
    if not (leg.trades_mass and departure.mass_curve):
        return [leg]
    # Mass falls about evenly with C3. The first band also holds the launches of the whole mass.
    full = departure.mass_curve.speed_at(leg.craft.mass_kg)
    edges = np.sqrt(np.linspace(full**2, departure.max_vinf_km_s**2, _BANDS + 1)[1:-1])
    return [
        dataclasses.replace(
            leg, departure=dataclasses.replace(departure, min_vinf_km_s=slow, max_vinf_km_s=fast)
        )
        for slow, fast in itertools.pairwise([0.0, *edges.tolist(), departure.max_vinf_km_s])
    ]


def _launched(leg: Leg, vinf_km_s: float) -> float:
    """The share of the whole mass that is launched at a speed."""
    return float(launch_mass(leg.record, vinf_km_s / SPEED_UNIT_KM_S))


def tank_dv_m_s(leg: Leg) -> float:
    """The most delta-v that the tank can give, after any of the leg's launches."""
    craft, departure = leg.craft, leg.departure
    lightest, heaviest = (
        craft.mass_kg * _launched(leg, speed)
        for speed in (departure.max_vinf_km_s, departure.min_vinf_km_s)
    )
    # Propellant is the greatest share of the launch that just fills the tank.
    mass_kg = min(max(craft.propellant_kg + craft.dry_mass_kg, lightest), heaviest)
    return _dv_m_s(leg, max(craft.aboard_kg(mass_kg), 0.0) / mass_kg)


def engine_dv_m_s(leg: Leg, days: float) -> float:
    """The most delta-v that the engine can give in a time, to the lightest launch, on any tank."""
    running = max(days - leg.departure.coast_days - leg.arrival.coast_days, 0.0) / TIME_UNIT_DAYS
    lightest = _launched(leg, leg.departure.max_vinf_km_s)
    return _dv_m_s(leg, leg.record["max_flow"] * running / lightest)


def _dv_m_s(leg: Leg, share_burnt: float) -> float:
    exhaust_m_s = G0_M_S2 * float(leg.craft.engine.envelope()[1].max())
    return -exhaust_m_s * math.log1p(-share_burnt) if share_burnt < 1 else math.inf


def _other_apsis(r: float, speed: float) -> float:
    return r / (2 / (r * speed**2) - 1) if r * speed**2 < 2 else math.inf


@functools.lru_cache(maxsize=2 * _BANDS)
def _envelope(leg: Leg, most: float) -> Floats:
    """Rows of delta-v, and the limits that hold up to it, ordered as in `dv_bound_m_s`."""
    launch, step = leg.record["max_vinf"] + _EARTH_WOBBLE, most / _STEPS
    low = _other_apsis(_EARTH_NEAREST, max(1 - launch, _LEAST_SPEED))
    high = _other_apsis(_EARTH_FARTHEST, 1 + launch)
    inner, momentum = _EARTH_FARTHEST, _EARTH_FARTHEST * launch
    jacobi, push = (launch + _EARTH_DRIFT) ** 2, _SAFETY * step
    rows = [(0.0, -low, high, inner, momentum, jacobi)]
    while len(rows) <= _STEPS and low > _LEAST_PERIHELION_AU and high < _MOST_APHELION_AU:
        nearest = max(low, leg.craft.min_sun_distance_au) / _SAFETY
        farthest = min(high, leg.craft.cutoff_au) * _SAFETY
        jacobi += 2 * push * math.sqrt(jacobi + max(r * r + 2 / r - 3 for r in (nearest, farthest)))
        momentum += push * farthest
        fall = math.sqrt(2 * (low + high) ** 3 * low / high)
        rise = max(math.sqrt(2 * (q + high) ** 3 * high / q) for q in (low, min(inner, high)))
        low, high, inner = low - push * fall, high + push * rise, max(inner, farthest)
        rows.append((len(rows) * step, -low, high, inner, momentum, jacobi))
    return np.array(rows)


def dv_bound_m_s(leg: Leg, elements: Floats, most_m_s: float) -> Floats:
    """For each orbit, a delta-v that no flight to it undercuts; at most `most_m_s`."""
    a, e, i = np.moveaxis(elements[..., :3], -1, 0)
    h = np.sqrt(a * (1 - e * e))
    perihelion, momentum = a * (1 - e), np.hypot(h * np.sin(i), h * np.cos(i) - 1)
    needs = -perihelion, a * (1 + e), perihelion, momentum, 3 - 1 / a - 2 * h * np.cos(i)
    spent, *limits = _envelope(leg, min(most_m_s / SPEED_UNIT_M_S, 1.0)).T
    # The last row whose limit the orbit is beyond.
    rows = [np.searchsorted(limit, need) - 1 for limit, need in zip(limits, needs, strict=True)]
    return np.asarray(spent[np.maximum(np.max(rows, axis=0), 0)] * SPEED_UNIT_M_S)


def accessibility_m_s(elements: Floats) -> Floats:
    """A low-thrust delta-v from the Earth's orbit, with no launcher and no regard to phase.

    These are Edelbaum's costs of changing a, e and i, added as a vector. It is an estimate.
    """
    a, e, i = np.moveaxis(elements[..., :3], -1, 0)
    speed = a**-0.5
    turning = np.sqrt(speed) * np.hypot(0.649 * e, np.pi / 2 * i)
    return np.asarray(np.hypot(1 - speed, turning) * SPEED_UNIT_M_S)
