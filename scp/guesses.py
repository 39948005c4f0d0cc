"""The paths that start the sequence: a cubic shape, Q-law, or any solver's flight."""

import math

import numpy as np

from astro.mission.encounter import last_longitude, last_orbit, revolutions_at
from astro.mission.leg import LegRecord
from astro.mission.trajectory import Trajectory, before_coast
from astro.mission.transfer import Transfer
from astro.orbits.equinoctial import equinoctial_course, state_from_equinoctial
from astro.orbits.frames import orbit_frame, rotate
from astro.orbits.gauss import kepler_rate, radius_ratio
from core.arrays import Floats, interpolated
from core.jit import kernel
from scp.iterate import Path, launch_state
from scp.segment import LOG_MASS, STATES, TIME, engine_of, rates

# Samples of a guess are this far apart: several for each segment of the finest mesh.
_SPACING_RAD = 0.02


def _longitudes(sweep: float) -> Floats:
    return np.linspace(0, sweep, 50 + int(sweep / _SPACING_RAD))


def _timed(longitudes: Floats, elements: Floats) -> Floats:
    """States with these elements, the times that coasting through them takes, and no mass lost."""
    p, f, g = elements[:, :3].T
    pace = 1 / kepler_rate(radius_ratio(f, g, np.cos(longitudes), np.sin(longitudes)), p**-0.5)
    times = np.concatenate([[0.0], np.cumsum(np.diff(longitudes) * (pace[1:] + pace[:-1]) / 2)])
    return np.column_stack([elements, times, np.zeros_like(times)])


def cubic_shape(transfer: Transfer, revolutions: int) -> Path:
    """Elements that pass from one orbit to the other as cubics in longitude.

    The semi-latus rectum's cubic has a bulge whose size makes the flight take the right time.
    """
    sweep = last_longitude(transfer, revolutions, last_orbit(transfer))
    longitudes, start = _longitudes(sweep), launch_state(transfer, np.zeros(3))[:5]
    x = longitudes / sweep
    blend = start + np.outer(x * x * (3 - 2 * x), last_orbit(transfer) - start)
    elements, bulge = blend.copy(), 0.0
    for _ in range(8):
        elements[:, 0] = blend[:, 0] * (1 + bulge * 4 * x * (1 - x))
        states = _timed(longitudes, elements)
        bulge = float(np.clip(bulge + math.log(transfer.shutdown / states[-1, TIME]), -0.6, 1.5))
    return Path(longitudes, states, np.zeros((len(x), 3)), np.zeros(3))


def through_waypoints(transfer: Transfer, waypoints: Floats) -> Path:
    """Elements that pass straight from each waypoint to the next."""
    sweep = last_longitude(transfer, transfer.revolutions_for(waypoints[-1, 5]), waypoints[-1])
    longitudes, known = _longitudes(sweep), waypoints[:, 5] * sweep / waypoints[-1, 5]
    launch = state_from_equinoctial(waypoints[0].copy())[3:] - transfer.local_start[3:]
    launch /= max(transfer.record["max_vinf"], float(np.linalg.norm(launch)), 1e-6)
    return Path(
        longitudes,
        _timed(longitudes, interpolated(longitudes, known, waypoints[:, :5])),
        np.zeros((len(longitudes), 3)),
        launch,
    )


@kernel
def steer(leg: LegRecord, start: Floats, goal: Floats, longitudes: Floats) -> tuple[Floats, Floats]:
    """Fly down the slope of Q, the summed squares of each element's best-case time to go."""
    states, controls = np.zeros((len(longitudes), STATES)), np.zeros((len(longitudes), 4))
    rate, coasting, x = np.empty(STATES), np.empty(STATES), start.copy()
    for index in range(len(longitudes)):
        cos, sin, u = math.cos(longitudes[index]), math.sin(longitudes[index]), controls[index]
        best = (2 * x[0], 2.0, 2.0, 0.5, 0.5)  # the fastest rates, for each root of p
        rates(leg, x, cos, sin, u, coasting)
        slope, gap = np.zeros(3), 0.0
        for axis in range(3):
            u[axis] = 1.0
            rates(leg, x, cos, sin, u, rate)
            u[axis] = 0.0
            for row in range(5):
                slope[axis] += (x[row] - goal[row]) / best[row] ** 2 * rate[row]
        for row in range(5):
            gap += ((x[row] - goal[row]) / best[row]) ** 2
        steepness = math.sqrt(slope[0] ** 2 + slope[1] ** 2 + slope[2] ** 2) + 1e-300
        limit = engine_of(leg, x[0] / radius_ratio(x[1], x[2], cos, sin))[0] / leg.max_thrust
        # Ease off near the goal, where full thrust would chatter.
        u[3] = limit * math.exp(-x[LOG_MASS]) * min(1.0, 5 * math.sqrt(gap) / leg.max_thrust)
        for axis in range(3):
            u[axis] = -u[3] * slope[axis] / steepness
        rates(leg, x, cos, sin, u, rate)
        for row in range(STATES):
            states[index, row] = x[row]
            x[row] += (longitudes[1] - longitudes[0]) * rate[row]
    return states, controls


def q_law(transfer: Transfer, revolutions: int) -> Path:
    """A feedback flight to the last orbit, heedless of phase, after Petropoulos's Q-law."""
    sweep = last_longitude(transfer, revolutions, last_orbit(transfer))
    longitudes, start = _longitudes(sweep), launch_state(transfer, np.zeros(3))
    states, controls = steer(transfer.record, start, last_orbit(transfer), longitudes)
    return Path(longitudes, states, controls[:, :3], np.zeros(3))


def from_flight(trajectory: Trajectory, transfer: Transfer) -> Path:
    """A flight, stretched to the nearest angle that `transfer` can sweep."""
    rows = before_coast(trajectory, transfer.leg.arrival.coast_days)
    leg, frame = transfer.record, orbit_frame(trajectory.start)
    elements, thrusts = equinoctial_course(rows, frame)
    longitudes = elements[:, 5].copy()
    sweep = last_longitude(transfer, max(revolutions_at(transfer, longitudes[-1]), 0), elements[-1])
    longitudes *= sweep / longitudes[-1]
    states = np.column_stack([elements[:, :5], rows[:, 0], np.log(rows[:, 7])])
    launch = (
        (frame @ rows[0, 4:7] - rotate(frame, trajectory.start)[3:])
        / max(leg["max_vinf"], 1e-12)
        * (leg["max_vinf"] > 0)
    )
    fine = np.union1d(longitudes, _longitudes(sweep))
    controls = thrusts / (leg["max_thrust"] * rows[:, 7:8])
    return Path(
        fine,
        interpolated(fine, longitudes, states),
        interpolated(fine, longitudes, controls),
        launch,
    )
