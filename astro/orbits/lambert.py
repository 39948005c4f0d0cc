"""Lambert's problem within one revolution, in canonical units.

It uses Lancaster and Blanchard's variable x, as in Izzo, "Revisiting Lambert's problem" (2015).
"""

import math

import numpy as np

from core.arrays import Floats
from core.jit import inlined, kernel

# Near the parabola the closed forms cancel. A wider band for the series needs more terms. The
# derivative only steers the search, so its limiting value serves in a band of its own.
_SERIES_BAND, _SERIES_TERMS, _DERIVATIVE_BAND = 0.02, 14, 1e-4
# The search in log(1 + x): its bracket, and the longest Newton step, which curbs overshoot.
_BRACKET, _LONGEST_STEP = 30.0, 3.0
# The time's relative error, a little above rounding, and enough steps for bisection to reach it.
_TOLERANCE, _STEPS = 1e-12, 100
_IN_LINE = 1e-11  # below this sine, rounding error would choose the plane


@inlined
def _flight_time(x: float, shape: float) -> tuple[float, float]:
    """The scaled time, and y. Near the parabola, x = 1, it is Battin's series."""
    gap = 1 - x * x
    y = math.sqrt(1 - shape * shape * gap)
    eta, root = y - shape * x, math.sqrt(abs(gap))
    if abs(x - 1) < _SERIES_BAND:
        ratio, term, total = (1 - shape - x * eta) / 2, 1.0, 1.0
        for index in range(_SERIES_TERMS):
            term *= ratio * (3 + index) / (2.5 + index)
            total += term
        return 2 * eta * (eta * eta * total / 3 + shape), y
    angle = math.atan2(eta * root, x * y + shape * gap) if x < 1 else math.asinh(eta * root)
    return (angle / root - x + shape * y) / gap, y


@kernel
def planar(r1: float, r2: float, angle: float, tof: float) -> tuple[float, float, float, float]:
    """The radial and transverse speed at each end of the arc that sweeps 0 to 2 pi."""
    mean, sine = math.sqrt(r1 * r2), math.sin(angle / 2)
    chord = max(math.hypot(r1 - r2, 2 * mean * sine), 1e-14 * mean)
    half = (r1 + r2 + chord) / 2
    shape, wanted = mean * math.cos(angle / 2) / half, tof * math.sqrt(2 / half**3)
    # The logarithm of the time falls almost straight with that of 1 + x, which brackets the root.
    u, low, high, x, y = 0.0, -_BRACKET, _BRACKET, 0.0, 1.0
    for _ in range(_STEPS):
        x = math.expm1(u)
        time, y = _flight_time(x, shape)
        excess = math.log(time / wanted)
        if not abs(excess) > _TOLERANCE:
            break
        low, high = (u, high) if excess > 0 else (low, u)
        slope = (
            (3 * time * x - 2 + 2 * shape**3 * x / y) / (1 - x * x)
            if abs(x - 1) > _DERIVATIVE_BAND
            else -0.4 * (1 - shape**5)
        )
        u -= min(max(excess * time / (slope * (1 + x)), -_LONGEST_STEP), _LONGEST_STEP)
        u = u if low < u < high else (low + high) / 2
    speed, lean, minus, plus = math.sqrt(half / 2), (r1 - r2) / chord, shape * y - x, shape * y + x
    momentum = speed * 2 * mean * sine / chord * (y + shape * x)
    return (
        speed * (minus - lean * plus) / r1,
        momentum / r1,
        -speed * (minus + lean * plus) / r2,
        momentum / r2,
    )


@kernel
def _planar_rows(r1: Floats, r2: Floats, angles: Floats, tofs: Floats) -> Floats:
    out = np.empty((4, len(tofs)))
    for row in range(len(tofs)):
        out[0, row], out[1, row], out[2, row], out[3, row] = planar(
            r1[row], r2[row], angles[row], tofs[row]
        )
    return out


def lambert(starts: Floats, ends: Floats, tofs: Floats, poles: Floats) -> tuple[Floats, Floats]:
    """The velocities at both ends of arcs that turn anticlockwise about `poles`, a row for each.

    Where the ends are in line with the centre, the pole also chooses the plane.
    """
    r1 = np.linalg.norm(starts, axis=1, keepdims=True)
    r2 = np.linalg.norm(ends, axis=1, keepdims=True)
    first, second = starts / r1, ends / r2
    normal = np.cross(first, second)
    sine = np.linalg.norm(normal, axis=1, keepdims=True) * np.where(
        np.sum(normal * poles, 1, keepdims=True) < 0, -1, 1
    )
    in_line = np.abs(sine) < _IN_LINE
    normal = np.where(
        in_line, poles - first * np.sum(poles * first, 1, keepdims=True), normal * np.sign(sine)
    )
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    angles = np.arctan2(np.where(in_line, 0.0, sine)[:, 0], np.sum(first * second, 1)) % math.tau
    out, across, back, on = _planar_rows(
        r1.ravel(), r2.ravel(), angles, np.ascontiguousarray(tofs, float)
    )[..., None]
    departure = out * first + across * np.cross(normal, first)
    return departure, back * second + on * np.cross(normal, second)
