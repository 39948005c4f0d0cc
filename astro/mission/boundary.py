"""The boundary vector: the ten numbers that fix a transfer, whatever its orientation in space.

They are the start's radius, radial speed and transverse speed; the end's five slow equinoctial
elements in the departure frame; the angle swept; and the flight time.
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
def boundary_between(start: Floats, end: Floats, tof: float, out: Floats) -> None:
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
    elements = equinoctial_from_state(out)
    out[0], out[1], out[2], out[TOF] = r, (x * vx + y * vy + z * vz) / r, h / r, tof
    for entry in range(6):
        out[END + entry] = elements[entry]


@kernel
def boundaries_between(starts: Floats, ends: Floats, tofs: Floats) -> Floats:
    """The same, a row for each transfer."""
    out = np.empty((len(starts), SIZE))
    for index in range(len(starts)):
        boundary_between(starts[index], ends[index], tofs[index], out[index])
    return out


def natural_sweep(start: Any, end: Any, tof: Any) -> Any:
    """The angle drifted at the mean of both orbits' rates. A state is six numbers or arrays."""
    total = 0.0
    for x, y, z, vx, vy, vz in (start, end):
        over_a = 2 * (x * x + y * y + z * z) ** -0.5 - vx * vx - vy * vy - vz * vz
        total += (over_a * (over_a > 0)) ** 1.5
    return 0.5 * total * tof


def natural_boundaries(starts: Floats, ends: Floats, tofs: Floats) -> Floats:
    """For each transfer, the boundaries of its two natural counts. A sweep may be negative."""
    both = np.repeat(boundaries_between(starts, ends, tofs)[:, None], 2, axis=1)
    drift = natural_sweep(starts.T, ends.T, tofs)
    both[..., SWEEP] += math.tau * ((drift[:, None] - both[..., SWEEP]) // math.tau + [0, 1])
    return both
