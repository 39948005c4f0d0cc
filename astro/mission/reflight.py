"""The check that every flight passes before it is reported.

The thrust table is flown in Cartesian coordinates with the true engine, sharing nothing with the
solvers' equations. The reported figures and the exported states are those of this re-flight.
"""

import math
from typing import NamedTuple

import numpy as np

from astro.mission.curves import engine_at
from astro.mission.launcher import direction_deg, launch_mass
from astro.mission.leg import LegRecord
from astro.mission.solution import Solution, Status
from astro.mission.trajectory import Trajectory
from astro.mission.transfer import Transfer
from astro.mission.warm_start import WarmStart
from astro.orbits.constants import AU_KM, SPEED_UNIT_KM_S, SPEED_UNIT_M_S, TIME_UNIT_DAYS
from core.arrays import Floats
from core.jit import inlined, kernel

# What a flight may break. Tighter limits need finer meshes and thrust tables from every solver.
MISS_KM, MISS_M_S = 7500.0, 1.5
THRUST_SLACK = 3e-4  # as a share of the engine's greatest thrust
DISTANCE_SLACK_AU = 1e-4  # at the cut-off and at the Sun limit
LAUNCH_SLACK_KM_S, DECLINATION_SLACK_DEG = 1e-6, 1e-3
COAST_SLACK = 0.02 / TIME_UNIT_DAYS

_TIME_SLACK = 1e-10  # rounding error in the flight time
_STEP_RAD = 0.015  # of a circular orbit there; the error goes with its fourth power
_SUN_SURFACE_AU = 0.005  # a flight ends here, before its steps shrink to nothing
_COAST_ROWS = 9  # of the coast before arrival; enough to draw it and to interpolate it
_Vector = tuple[float, float, float]


class ThrustPlan(NamedTuple):
    """What a solver proposes, in the departure frame and canonical units."""

    launch: Floats  # the launch velocity relative to the start
    times: Floats  # from 0 to the transfer's `shutdown`
    thrusts: Floats  # one row for each time; linear between rows


@inlined
def _add(a: _Vector, factor: float, b: _Vector) -> _Vector:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def _size(a: _Vector) -> float:
    return math.sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2])


@inlined
def _rates(leg: LegRecord, r: _Vector, mass: float, thrust: _Vector) -> tuple[_Vector, float]:
    """The acceleration and the mass flow."""
    distance = _size(r)
    pull = -1 / (distance * distance * distance)
    acceleration = _add((pull * r[0], pull * r[1], pull * r[2]), 1 / mass, thrust)
    return acceleration, _size(thrust) / engine_at(leg, distance)[1]


@kernel
def fly(leg: LegRecord, rows: Floats) -> tuple[float, float, float, float]:
    """Fill in the state and mass of every row after the first, by classical Runge-Kutta steps.

    Return the delta-v, the least and greatest Sun distance, and the greatest excess of thrust.
    """
    r, v = (rows[0, 1], rows[0, 2], rows[0, 3]), (rows[0, 4], rows[0, 5], rows[0, 6])
    mass, dv = rows[0, 7], 0.0
    excess = _size((rows[0, 8], rows[0, 9], rows[0, 10])) if leg.coast > COAST_SLACK else 0.0
    distance = nearest = farthest = _size(r)
    for row in range(1, len(rows)):
        span = rows[row, 0] - rows[row - 1, 0]
        first = rows[row - 1, 8], rows[row - 1, 9], rows[row - 1, 10]
        change = _add((rows[row, 8], rows[row, 9], rows[row, 10]), -1.0, first)
        if not (span >= 0 and mass > 0 and distance > _SUN_SURFACE_AU):
            return math.nan, nearest, farthest, math.nan
        steps = math.ceil(span / (_STEP_RAD * distance * math.sqrt(distance)))
        for index in range(steps):
            h, share = span / steps, 1 / steps
            begin = _add(first, index * share, change)
            middle, end = _add(begin, 0.5 * share, change), _add(begin, share, change)
            a1, f1 = _rates(leg, r, mass, begin)
            v2, m2 = _add(v, h / 2, a1), mass - h / 2 * f1
            a2, f2 = _rates(leg, _add(r, h / 2, v), m2, middle)
            v3, m3 = _add(v, h / 2, a2), mass - h / 2 * f2
            a3, f3 = _rates(leg, _add(r, h / 2, v2), m3, middle)
            v4, m4 = _add(v, h, a3), mass - h * f3
            a4, f4 = _rates(leg, _add(r, h, v3), m4, end)
            dv += h / 6 * (_size(begin) / mass + 8 * _size(middle) / (m2 + m3) + _size(end) / m4)
            r = _add(r, h / 6, _add(_add(v, 1.0, v4), 2.0, _add(v2, 1.0, v3)))
            v = _add(v, h / 6, _add(_add(a1, 1.0, a4), 2.0, _add(a2, 1.0, a3)))
            mass -= h / 6 * (f1 + 2 * (f2 + f3) + f4)
            distance = _size(r)
            nearest, farthest = min(nearest, distance), max(farthest, distance)
            allowed = rows[row - 1, 0] + (index + 1) * h >= leg.coast - COAST_SLACK
            powered = allowed and distance <= leg.cutoff + DISTANCE_SLACK_AU
            excess = max(excess, _size(end) - powered * engine_at(leg, distance)[0])
        for axis in range(3):
            rows[row, 1 + axis], rows[row, 4 + axis] = r[axis], v[axis]
        rows[row, 7] = mass
    return dv, nearest, farthest, excess / leg.max_thrust


def verify(
    transfer: Transfer,
    plan: ThrustPlan,
    method: str,
    revolutions: int,
    costates: Floats | None = None,
    sensitivities: Floats | None = None,
) -> Solution:
    """Fly a plan again. It comes back as a flight, or as unsolved with what it broke."""
    craft, departure, rows = transfer.craft, transfer.leg.departure, np.zeros((len(plan.times), 11))
    arrival = transfer.leg.arrival
    vinf, speed = plan.launch @ transfer.frame, math.hypot(*plan.launch.tolist())
    launched = float(launch_mass(transfer.record, speed)) if transfer.leg.trades_mass else 1.0
    rows[:, 0], rows[0, 1:7], rows[0, 7] = plan.times, transfer.start, launched
    rows[0, 4:7] += vinf
    rows[:, 8:] = plan.thrusts @ transfer.frame
    if arrival.coast_days:
        coast = np.zeros((_COAST_ROWS, 11))
        coast[:, 0] = np.linspace(plan.times[-1], transfer.tof_days / TIME_UNIT_DAYS, _COAST_ROWS)
        rows = np.vstack([rows, coast])
    dv, nearest, farthest, excess = fly(transfer.record, rows)
    gap = (
        rows[-1, 1:7] - (transfer.end if transfer.arrival is None else transfer.arrival)
    ).tolist()
    miss_km, passing_km_s = math.hypot(*gap[:3]) * AU_KM, math.hypot(*gap[3:]) * SPEED_UNIT_KM_S
    miss_m_s = 1e3 * max(passing_km_s - arrival.max_vinf_km_s, 0.0)
    vinf_km_s = speed * SPEED_UNIT_KM_S
    declination_deg, right_ascension_deg = direction_deg(vinf * SPEED_UNIT_KM_S)

    # Each test is written so that a NaN fails it.
    if not (plan.times[0] == 0 and abs(plan.times[-1] - transfer.shutdown) < _TIME_SLACK):
        fault = "does not last the flight time"
    elif not (miss_km <= MISS_KM and miss_m_s <= MISS_M_S):
        fault = f"misses by {miss_km:.0f} km and {miss_m_s:.2f} m/s"
    elif not excess <= THRUST_SLACK:
        fault = "needs more thrust than the engine has there"
    elif not nearest >= craft.min_sun_distance_au - DISTANCE_SLACK_AU:
        fault = f"comes within {nearest:.4f} AU of the Sun"
    elif not vinf_km_s <= departure.max_vinf_km_s + LAUNCH_SLACK_KM_S:
        fault = f"launches at {vinf_km_s:.3f} km/s"
    elif not abs(declination_deg or 0.0) <= departure.max_declination_deg + DECLINATION_SLACK_DEG:
        fault = f"launches at a declination of {declination_deg:.2f} degrees"
    else:
        launch_kg = craft.mass_kg * launched
        propellant_kg = craft.mass_kg * (launched - float(rows[-1, 7]))
        passed = transfer.end if transfer.leg.flyby else None
        trajectory = Trajectory(rows, transfer.leg.launched_craft, transfer.start, passed=passed)
        return Solution(
            Status.of_flight(propellant_kg, craft.aboard_kg(launch_kg)),
            method,
            transfer.tof_days,
            dv_m_s=dv * SPEED_UNIT_M_S,
            propellant_kg=propellant_kg,
            final_mass_kg=launch_kg - propellant_kg,
            launch_mass_kg=launch_kg,
            forgone_kg=craft.mass_kg - launch_kg,
            declination_deg=declination_deg,
            right_ascension_deg=right_ascension_deg,
            vinf_km_s=vinf_km_s,
            min_sun_distance_au=nearest,
            max_sun_distance_au=farthest,
            miss_km=miss_km,
            arrival_vinf_km_s=passing_km_s if transfer.leg.flyby else None,
            revolutions=revolutions,
            trajectory=trajectory,
            warm_start=WarmStart(revolutions, costates, sensitivities, trajectory=trajectory),
        )
    reason = f"flown again, the solver's answer {fault}"
    return Solution.unsolved(method, transfer.tof_days, revolutions, reason)
