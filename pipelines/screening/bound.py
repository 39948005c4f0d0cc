"""Cheap figures from a target's orbit alone: a lower bound on its delta-v, and its accessibility.

The bound ignores dates, phase and the thrust level, so it holds for every cell.
docs/inner/screening.md has the proofs.
"""

import dataclasses
import itertools
import math
from typing import NamedTuple

import numpy as np

from astro.mission.launcher import launch_mass
from astro.mission.leg import Departure, Leg
from astro.orbits.constants import G0_M_S2, SPEED_UNIT_KM_S, SPEED_UNIT_M_S, TIME_UNIT_DAYS
from astro.orbits.elements import state_from_classical
from core.arrays import Floats
from pipelines.screening.envelope import EARTH, Origin, dv_to_m_s, passing_speeds_km_s, poles

_BANDS = 12  # of launch speed on a launcher's curve: each costs an envelope, and more are tighter
# The delta-v before a swing-by is cut into bands, which end just short of the envelope's own end.
_SPENT_BANDS, _SPENT_SHARE = 5, 0.999
_ESCAPING_KM_S = 20.0  # a faster swing-by is taken to reach any orbit
_EARTH_ORBIT = np.array([1.0, 0, 0, 0, 0, 0])
_ALMOST_ALL = 1 - 1e-9  # of a spacecraft's mass, so that a delta-v stays finite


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


def _exhaust_m_s(leg: Leg) -> float:
    return G0_M_S2 * float(leg.craft.engine.envelope()[1].max())


def _dv_m_s(leg: Leg, share_burnt: float) -> float:
    return -_exhaust_m_s(leg) * math.log1p(-share_burnt) if share_burnt < 1 else math.inf


def dv_bound_m_s(leg: Leg, elements: Floats, most_m_s: float, origin: Origin = EARTH) -> Floats:
    """For each orbit, a delta-v that no way out to it undercuts; at most `most_m_s`."""
    if not leg.flyby:
        return dv_to_m_s(origin.to_join(elements), leg, origin, most_m_s)
    needs = origin.to_pass(elements, leg.arrival.max_vinf_km_s)
    return np.asarray(dv_to_m_s(needs, leg, origin, most_m_s).min(axis=-1))


class Onward(NamedTuple):
    """After some delta-v at least, a swing-by leaves its planet as this leg's launch would."""

    spent_m_s: float
    leg: Leg | None  # None where nothing limits its speed
    origin: Origin


def after_assists(leg: Leg, most_m_s: float, origin: Origin, dates_jd: Floats) -> list[Onward]:
    """Cases that cover every swing-by on some dates after up to some delta-v."""
    edges, found = np.linspace(0, _SPENT_SHARE * most_m_s, _SPENT_BANDS + 1), []
    for body in leg.assist.bodies if leg.assist else ():
        there = leg.to_planet(body).arrival
        speeds = passing_speeds_km_s(leg, origin, most_m_s, edges[1:], there.states(dates_jd))
        units = Origin.of(there, dates_jd)
        for spent_m_s, speed in zip(edges.tolist(), [*speeds.tolist(), math.inf], strict=True):
            if not math.isnan(speed):
                onward = Leg(leg.craft, Departure(max_vinf_km_s=speed), leg.arrival)
                found.append(Onward(spent_m_s, onward if speed < _ESCAPING_KM_S else None, units))
    return found


def assisted_bound_m_s(cases: list[Onward], elements: Floats, most_m_s: float) -> Floats:
    """For each orbit, a delta-v that no way out with a swing-by undercuts."""
    least = np.full(elements.shape[:-1], most_m_s)
    for spent_m_s, leg, origin in cases:
        rest = dv_bound_m_s(leg, elements, most_m_s, origin) if leg else 0.0
        least = np.minimum(least, spent_m_s + rest)
    return least


def home_reversed(leg: Leg) -> Leg:
    """The way home with time run backwards: a rendezvous, launched at the homecoming's speed."""
    assert leg.back is not None
    return Leg(leg.craft, Departure(max_vinf_km_s=leg.back.max_vinf_km_s))


def round_trip_m_s(leg: Leg, out_m_s: Floats, home_m_s: Floats) -> Floats:
    """The delta-v that, with no change of mass, burns the least that the two ways can burn."""
    assert leg.back is not None
    departure, change_kg, exhaust = leg.departure, leg.back.mass_change_kg, _exhaust_m_s(leg)
    speeds = departure.min_vinf_km_s, departure.max_vinf_km_s
    change = min(change_kg / (leg.craft.mass_kg * _launched(leg, speed)) for speed in speeds)
    burnt = -np.expm1(-(out_m_s + home_m_s) / exhaust) - change * np.expm1(-home_m_s / exhaust)
    return np.asarray(-exhaust * np.log1p(-np.clip(burnt, 0, _ALMOST_ALL)))


def accessibility_m_s(elements: Floats, origin: Floats = _EARTH_ORBIT) -> Floats:
    """A low-thrust delta-v from an origin's orbit, with no launcher and no regard to phase.

    These are Edelbaum's costs of changing a, e and i, added as a vector. It is an estimate.
    """
    speed, own = elements[..., 0] ** -0.5, origin[0] ** -0.5
    chord = np.linalg.norm(poles(elements) - poles(origin), axis=-1)
    stretch = np.linalg.norm(_eccentricity(elements) - _eccentricity(origin), axis=-1)
    tilt = 2 * np.arcsin(np.minimum(chord / 2, 1))
    turning = np.sqrt(speed * own) * np.hypot(0.649 * stretch, np.pi / 2 * tilt)
    return np.asarray(np.hypot(own - speed, turning) * SPEED_UNIT_M_S)


def _eccentricity(elements: Floats) -> Floats:
    """The eccentricity vectors."""
    perihelion = state_from_classical(elements * [1, 1, 1, 1, 1, 0])[..., :3]
    return np.asarray(
        elements[..., 1:2] * perihelion / np.linalg.norm(perihelion, axis=-1, keepdims=True)
    )
