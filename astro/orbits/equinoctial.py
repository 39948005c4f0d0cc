"""Modified equinoctial elements (p, f, g, h, k, L), regular for all but retrograde planar orbits.

After Walker, Ireland and Owens, "A set of modified equinoctial orbit elements" (1985).
"""

import math

import numpy as np

from astro.orbits.frames import rotate
from core.arrays import Floats
from core.jit import inlined, kernel

# An exactly reversed orbit has infinite h or k. It is given this h, which tilts it by 2e-6 rad.
_REVERSED = 1e6


@kernel
def plane_axes(h: float, k: float) -> tuple[tuple[float, float, float], ...]:
    """The directions of longitude zero, of longitude 90 degrees, and of the orbit's normal."""
    s = 1 / (1 + h * h + k * k)
    return (
        (s * (1 + h * h - k * k), 2 * s * h * k, -2 * s * k),
        (2 * s * h * k, s * (1 - h * h + k * k), 2 * s * h),
        (2 * s * k, -2 * s * h, s * (1 - h * h - k * k)),
    )


@kernel
def equinoctial_from_state(state: Floats) -> Floats:
    """The elements of one canonical state, with L between 0 and 2 pi."""
    x, y, z, vx, vy, vz = state[0], state[1], state[2], state[3], state[4], state[5]
    hx, hy, hz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    momentum, radius = math.sqrt(hx * hx + hy * hy + hz * hz), math.sqrt(x * x + y * y + z * z)
    h, k = -hy / (momentum + hz), hx / (momentum + hz)
    if not h * h + k * k < _REVERSED**2:
        h, k = _REVERSED, 0.0
    first, second, _ = plane_axes(h, k)
    cos = (x * first[0] + y * first[1] + z * first[2]) / radius
    sin = (x * second[0] + y * second[1] + z * second[2]) / radius
    p = momentum * momentum
    e_cos, e_sin = p / radius - 1, momentum * (x * vx + y * vy + z * vz) / radius
    f, g = e_cos * cos + e_sin * sin, e_cos * sin - e_sin * cos
    return np.array([p, f, g, h, k, math.atan2(sin, cos) % (2 * math.pi)])


@kernel
def state_from_equinoctial(elements: Floats) -> Floats:
    """The canonical state of one set of elements."""
    p, f, g = elements[0], elements[1], elements[2]
    cos, sin = math.cos(elements[5]), math.sin(elements[5])
    first, second, _ = plane_axes(elements[3], elements[4])
    radius, state = p / (1 + f * cos + g * sin), np.empty(6)
    for axis in range(3):
        state[axis] = radius * (cos * first[axis] + sin * second[axis])
        state[3 + axis] = ((f + cos) * second[axis] - (g + sin) * first[axis]) / math.sqrt(p)
    return state


@inlined
def mean_longitude(f: float, g: float, flat: float, longitude: float) -> float:
    """The mean longitude at a true one, with as many turns. `flat` is the root of 1 - e^2."""
    cos, sin = math.cos(longitude), math.sin(longitude)
    e_cos, e_sin = f * cos + g * sin, f * sin - g * cos
    return longitude - 2 * math.atan2(e_sin, 1 + flat + e_cos) - flat * e_sin / (1 + e_cos)


@kernel
def _to_equinoctial(rows: Floats, thrusts: Floats) -> tuple[Floats, Floats]:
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


def equinoctial_course(rows: Floats, frame: Floats) -> tuple[Floats, Floats]:
    """The same for a trajectory's canonical rows in a frame, with the longitude rising from 0."""
    local = rotate(frame, np.ascontiguousarray(rows[:, 1:7]))
    elements, thrusts = _to_equinoctial(local, rows[:, 8:] @ frame.T)
    longitudes = np.unwrap(elements[:, 5])
    elements[:, 5] = np.maximum.accumulate(longitudes - longitudes[0])
    return elements, thrusts
