"""Reference frames. The working frame is the heliocentric ecliptic and equinox of J2000."""

import math

import numpy as np

from astro.orbits.constants import OBLIQUITY_RAD
from core.arrays import Floats

_COS, _SIN = math.cos(OBLIQUITY_RAD), math.sin(OBLIQUITY_RAD)
ECLIPTIC_FROM_EQUATORIAL = np.array([[1, 0, 0], [0, _COS, _SIN], [0, -_SIN, _COS]])


def rotate(matrix: Floats, states: Floats) -> Floats:
    """Turn both the position and the velocity of states shaped (..., 6)."""
    return (states.reshape(-1, 3) @ matrix.T).reshape(states.shape)


def orbit_frame(state: Floats) -> Floats:
    """The matrix whose rows are a state's radial, transverse and normal directions."""
    x, y, z, vx, vy, vz = state.tolist()
    hx, hy, hz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    r, h = math.hypot(x, y, z), math.hypot(hx, hy, hz)
    transverse = [
        (hy * z - hz * y) / (h * r),
        (hz * x - hx * z) / (h * r),
        (hx * y - hy * x) / (h * r),
    ]
    return np.array([[x / r, y / r, z / r], transverse, [hx / h, hy / h, hz / h]])
