"""The paths that start the sequence: a cubic shape, Q-law, or any solver's flight."""

import math

import numpy as np

from astro.arrays import Floats
from astro.craft import CraftRecord, engine_at
from astro.equinoctial import equinoctial_from_state, plane_axes, state_from_equinoctial
from astro.frames import rotate
from astro.jit import kernel
from astro.solution import Trajectory
from astro.transfer import Transfer
from scp.iterate import Path, launch_state, resampled
from scp.segment import LOG_MASS, STATES, TIME, rates

_SPACING_RAD = 0.02


def _longitudes(sweep: float) -> Floats:
    return np.linspace(0, sweep, 50 + int(sweep / _SPACING_RAD))


def _timed(longitudes: Floats, elements: Floats) -> Floats:
    """States with these elements, the times that coasting through them takes, and no mass lost."""
    p, f, g = elements[:, :3].T
    pace = p**1.5 / (1 + f * np.cos(longitudes) + g * np.sin(longitudes)) ** 2
    times = np.concatenate([[0.0], np.cumsum(np.diff(longitudes) * (pace[1:] + pace[:-1]) / 2)])
    return np.column_stack([elements, times, np.zeros_like(times)])


def cubic_shape(transfer: Transfer, sweep: float) -> Path:
    """Elements that pass from one orbit to the other as cubics in longitude.

    The semi-latus rectum's cubic has a bulge whose size makes the flight take the right time.
    """
    longitudes, start = _longitudes(sweep), launch_state(transfer, np.zeros(3))[:5]
    x = longitudes / sweep
    blend = start + np.outer(x * x * (3 - 2 * x), transfer.end_elements[:5] - start)
    elements, bulge = blend.copy(), 0.0
    for _ in range(8):
        elements[:, 0] = blend[:, 0] * (1 + bulge * 4 * x * (1 - x))
        states = _timed(longitudes, elements)
        bulge = float(np.clip(bulge + math.log(transfer.tof / states[-1, TIME]), -0.6, 1.5))
    return Path(longitudes, states, np.zeros((len(x), 3)), np.zeros(3))


def through_waypoints(transfer: Transfer, waypoints: Floats) -> Path:
    """Elements that pass straight from each waypoint to the next."""
    sweep = transfer.sweep(transfer.revolutions_for(waypoints[-1, 5]))
    longitudes, known = _longitudes(sweep), waypoints[:, 5] * sweep / waypoints[-1, 5]
    launch = state_from_equinoctial(waypoints[0].copy())[3:] - transfer.local_start[3:]
    launch /= max(transfer.craft.record["max_vinf"], float(np.linalg.norm(launch)), 1e-6)
    return Path(
        longitudes,
        _timed(longitudes, resampled(longitudes, known, waypoints[:, :5])),
        np.zeros((len(longitudes), 3)),
        launch,
    )


@kernel
def steer(
    craft: CraftRecord, start: Floats, goal: Floats, longitudes: Floats
) -> tuple[Floats, Floats]:
    """Fly down the slope of Q, the summed squares of each element's best-case time to go."""
    states, controls = np.zeros((len(longitudes), STATES)), np.zeros((len(longitudes), 4))
    rate, coasting, x = np.empty(STATES), np.empty(STATES), start.copy()
    for index in range(len(longitudes)):
        cos, sin, u = math.cos(longitudes[index]), math.sin(longitudes[index]), controls[index]
        best = (2 * x[0], 2.0, 2.0, 0.5, 0.5)  # the fastest rates, for each root of p
        rates(craft, x, cos, sin, u, coasting)
        slope, gap = np.zeros(3), 0.0
        for axis in range(3):
            u[axis] = 1.0
            rates(craft, x, cos, sin, u, rate)
            u[axis] = 0.0
            for row in range(5):
                slope[axis] += (x[row] - goal[row]) / best[row] ** 2 * rate[row]
        for row in range(5):
            gap += ((x[row] - goal[row]) / best[row]) ** 2
        steepness = math.sqrt(slope[0] ** 2 + slope[1] ** 2 + slope[2] ** 2) + 1e-300
        limit = engine_at(craft, x[0] / (1 + x[1] * cos + x[2] * sin))[0] / craft.max_thrust
        # Ease off near the goal, where full thrust would chatter.
        u[3] = limit * math.exp(-x[LOG_MASS]) * min(1.0, 5 * math.sqrt(gap) / craft.max_thrust)
        for axis in range(3):
            u[axis] = -u[3] * slope[axis] / steepness
        rates(craft, x, cos, sin, u, rate)
        for row in range(STATES):
            states[index, row] = x[row]
            x[row] += (longitudes[1] - longitudes[0]) * rate[row]
    return states, controls


def q_law(transfer: Transfer, sweep: float) -> Path:
    """A feedback flight to the target's orbit, heedless of phase, after Petropoulos's Q-law."""
    longitudes, start = _longitudes(sweep), launch_state(transfer, np.zeros(3))
    states, controls = steer(transfer.craft.record, start, transfer.end_elements, longitudes)
    return Path(longitudes, states, controls[:, :3], np.zeros(3))


@kernel
def to_equinoctial(rows: Floats, thrusts: Floats) -> tuple[Floats, Floats]:
    """The elements of Cartesian rows, and their thrusts as radial, transverse and normal parts."""
    elements, parts = np.empty((len(rows), 6)), np.zeros((len(rows), 3))
    for row in range(len(rows)):
        found = equinoctial_from_state(rows[row])
        first, second, pole = plane_axes(found[3], found[4])
        cos, sin = math.cos(found[5]), math.sin(found[5])
        for axis in range(3):
            elements[row, axis], elements[row, 3 + axis] = found[axis], found[3 + axis]
            parts[row, 0] += thrusts[row, axis] * (cos * first[axis] + sin * second[axis])
            parts[row, 1] += thrusts[row, axis] * (cos * second[axis] - sin * first[axis])
            parts[row, 2] += thrusts[row, axis] * pole[axis]
    return elements, parts


def from_flight(source: Transfer, trajectory: Trajectory, transfer: Transfer) -> Path:
    """A flight of `source`, stretched to the nearest angle that `transfer` can sweep."""
    rows, craft = trajectory.canonical, source.craft.record
    local = rotate(source.frame, np.ascontiguousarray(rows[:, 1:7]))
    elements, thrusts = to_equinoctial(local, rows[:, 8:] @ source.frame.T)
    longitudes = np.unwrap(elements[:, 5])
    longitudes = np.maximum.accumulate(longitudes - longitudes[0])
    sweep = transfer.sweep(max(transfer.revolutions_for(longitudes[-1]), 0))
    longitudes *= sweep / longitudes[-1]
    states = np.column_stack([elements[:, :5], rows[:, 0], np.log(rows[:, 7])])
    launch = (
        (local[0, 3:] - source.local_start[3:])
        / max(craft["max_vinf"], 1e-12)
        * (craft["max_vinf"] > 0)
    )
    fine = np.union1d(longitudes, _longitudes(sweep))
    controls = thrusts / (craft["max_thrust"] * rows[:, 7:8])
    return Path(
        fine, resampled(fine, longitudes, states), resampled(fine, longitudes, controls), launch
    )
