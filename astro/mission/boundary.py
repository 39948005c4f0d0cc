"""The boundary vector: the ten numbers that fix a transfer, whatever its orientation in space.

They are the start's radius, radial speed and transverse speed; the end's five slow equinoctial
elements in the departure frame; the angle swept; and the flight time.

A flyby meets a point and not an orbit. In place of the elements it has the target's radius and
latitude, and its radial, eastward and northward speed. Its sweep is the target's azimuth.
"""

import math
from typing import Any

import numpy as np

from astro.orbits.equinoctial import equinoctial_from_state
from core.arrays import Floats
from core.jit import generic, kernel

NAMES = ("radius", "radial_speed", "transverse_speed", "p", "f", "g", "h", "k", "sweep", "tof")
RADIUS, RADIAL_SPEED, TRANSVERSE_SPEED, END = range(4)
SWEEP, TOF, SIZE = NAMES.index("sweep"), NAMES.index("tof"), len(NAMES)
# The entries that a flight must meet on arrival. The sweep is where it stops, so it always does.
ARRIVAL = [*range(END, SWEEP), TOF]

# How far a unit of delta-v moves each slow element, roughly, on an orbit near the Earth's.
ELEMENT_SCALES = np.array([2.0, 1.5, 1.5, 0.5, 0.5])
FLYBY_SCALES = np.array([2.0, 0.7, 1.0, 1.0, 1.0])
# A burn also changes the period, so its effect on the arrival time grows with the flight time.
_DRIFT_A_TIME = 0.7


@generic
def time_scale(tof: float) -> float:
    """How far a unit of delta-v moves the arrival time, roughly."""
    return 1.0 + _DRIFT_A_TIME * tof


def arrival_scales(tof: float) -> Floats:
    """The scales of all six ARRIVAL entries, which turn a miss into a delta-v."""
    return np.append(ELEMENT_SCALES, time_scale(tof))


@kernel
def _spherical(state: Floats) -> Floats:
    """Turn a state into its radius, latitude, three local speeds and azimuth, in place."""
    x, y, z, vx, vy, vz = state[0], state[1], state[2], state[3], state[4], state[5]
    level = math.hypot(x, y)
    r, outward = math.hypot(level, z), (x * vx + y * vy) / level
    state[0], state[1], state[5] = r, math.atan2(z, level), math.atan2(y, x) % math.tau
    state[2], state[4] = (level * outward + z * vz) / r, (level * vz - z * outward) / r
    state[3] = (x * vy - y * vx) / level
    return state


@kernel
def boundary_between(start: Floats, end: Floats, tof: float, flyby: bool, out: Floats) -> None:
    """Write the boundary of the shortest prograde arc."""
    x, y, z, vx, vy, vz = start
    hx, hy, hz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    r, h = math.sqrt(x * x + y * y + z * z), math.sqrt(hx * hx + hy * hy + hz * hz)
    for first in (0, 3):
        a, b, c = end[first], end[first + 1], end[first + 2]
        out[first], out[first + 2] = (a * x + b * y + c * z) / r, (a * hx + b * hy + c * hz) / h
        out[first + 1] = (a * (hy * z - hz * y) + b * (hz * x - hx * z) + c * (hx * y - hy * x)) / (
            h * r
        )
    elements = _spherical(out[:6].copy()) if flyby else equinoctial_from_state(out)
    out[0], out[1], out[2], out[TOF] = r, (x * vx + y * vy + z * vz) / r, h / r, tof
    for entry in range(6):
        out[END + entry] = elements[entry]


@kernel
def boundaries_between(starts: Floats, ends: Floats, tofs: Floats, flyby: bool) -> Floats:
    """The same, a row for each transfer."""
    out = np.empty((len(starts), SIZE))
    for index in range(len(starts)):
        boundary_between(starts[index], ends[index], tofs[index], flyby, out[index])
    return out


def _over_a(state: Any) -> tuple[Any, Any, Any]:
    """The reciprocal of the semi-major axis, the radius and the speed."""
    x, y, z, vx, vy, vz = state
    r, square = (x * x + y * y + z * z) ** 0.5, vx * vx + vy * vy + vz * vz
    return 2 / r - square, r, square**0.5


def natural_sweep(start: Any, end: Any, tof: Any, flyby_vinf: float = 0.0) -> Any:
    """The angle drifted at the mean of the first and last orbits' rates.

    A state is six numbers or arrays. A flyby's last orbit is as near to Hohmann's as it may be.
    """
    (first, near, _), (last, far, speed) = _over_a(start), _over_a(end)
    if flyby_vinf:
        hohmann = (2 / far - 2 / (near + far)) ** 0.5
        last = 2 / far - np.clip(hohmann, speed - flyby_vinf, speed + flyby_vinf) ** 2
    return 0.5 * ((first * (first > 0)) ** 1.5 + (last * (last > 0)) ** 1.5) * tof


def natural_boundaries(
    starts: Floats, ends: Floats, tofs: Floats, flyby_vinf: float = 0.0
) -> Floats:
    """For each transfer, the boundaries of its two natural counts. A sweep may be negative."""
    both = np.repeat(boundaries_between(starts, ends, tofs, flyby_vinf > 0)[:, None], 2, axis=1)
    drift = natural_sweep(starts.T, ends.T, tofs, flyby_vinf)
    both[..., SWEEP] += math.tau * ((drift[:, None] - both[..., SWEEP]) // math.tau + [0, 1])
    return both
