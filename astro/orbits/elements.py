"""Classical elements and Kepler motion, on arrays, in canonical units and radians.

Elements are (a, e, i, node, argument of perihelion, mean anomaly) along the last axis.
"""

import math

import numpy as np

from core.arrays import Floats
from core.jit import kernel

TURN = 2 * np.pi


@kernel
def eccentric_anomaly(mean: float, e: float) -> float:
    """Solve Kepler's equation for any e below 1."""
    mean = (mean + math.pi) % TURN - math.pi
    # The equation is convex between 0 and pi, so Newton's method cannot overshoot from above.
    anomaly = min(abs(mean) + e, math.pi)
    for _ in range(100):
        step = (anomaly - e * math.sin(anomaly) - abs(mean)) / (1 - e * math.cos(anomaly))
        anomaly -= step
        if not step >= 1e-14:
            break
    return math.copysign(anomaly, mean)


def mean_from_true(true: Floats, e: Floats) -> Floats:
    """The mean anomaly at a true anomaly."""
    anomaly = np.arctan2(np.sqrt(1 - e * e) * np.sin(true), e + np.cos(true))
    return (anomaly - e * np.sin(anomaly)) % TURN


@kernel
def _states(elements: Floats, elapsed: Floats) -> Floats:
    states = np.empty((len(elements), 6))
    for row in range(len(elements)):
        a, e, i, node, argp, mean = elements[row]
        anomaly = eccentric_anomaly(mean + elapsed[row] * a**-1.5, e)
        cos, sin, flat = math.cos(anomaly), math.sin(anomaly), math.sqrt(1 - e * e)
        ascending = math.cos(node), math.sin(node), 0.0
        summit = -ascending[1] * math.cos(i), ascending[0] * math.cos(i), math.sin(i)
        rate, turn = 1 / (math.sqrt(a) * (1 - e * cos)), complex(math.cos(argp), math.sin(argp))
        position = turn * complex(a * (cos - e), a * flat * sin)
        velocity = turn * complex(-rate * sin, rate * flat * cos)
        for axis in range(3):
            states[row, axis] = position.real * ascending[axis] + position.imag * summit[axis]
            states[row, 3 + axis] = velocity.real * ascending[axis] + velocity.imag * summit[axis]
    return states


def state_from_classical(elements: Floats, elapsed: Floats | float = 0.0) -> Floats:
    """Position and velocity, `elapsed` time units after the elements' epoch."""
    shape = np.broadcast(elements[..., 0], elapsed).shape
    rows, times = np.empty((*shape, 6)), np.empty(shape)
    rows[...], times[...] = elements, elapsed
    return _states(rows.reshape(-1, 6), times.reshape(-1)).reshape(rows.shape)


@kernel
def coasted(states: Floats, elapsed: float) -> Floats:
    """Rows of bound states after some time, by Lagrange's coefficients. Others become NaN."""
    after = np.empty((len(states), 6))
    for row in range(len(states)):
        x, y, z, vx, vy, vz = states[row]
        r = math.sqrt(x * x + y * y + z * z)
        a = 1 / (2 / r - (vx * vx + vy * vy + vz * vz))
        root = math.sqrt(a)
        e_cos, e_sin = 1 - r / a, (x * vx + y * vy + z * vz) / root
        first = math.atan2(e_sin, e_cos)
        mean = first - e_sin + elapsed / (a * root)
        turn = eccentric_anomaly(mean, math.hypot(e_cos, e_sin)) - first
        sin, sag = math.sin(turn), 1 - math.cos(turn)
        then = r + a * (e_cos * sag + e_sin * sin)
        f, g = 1 - a * sag / r, root * (r * sin + a * e_sin * sag)
        f_rate, g_rate = -root * sin / (r * then), 1 - a * sag / then
        for axis in range(3):
            position, velocity = states[row, axis], states[row, 3 + axis]
            after[row, axis] = f * position + g * velocity
            after[row, 3 + axis] = f_rate * position + g_rate * velocity
    return after


def classical_from_state(states: Floats) -> Floats:
    """The elements of bound states.

    Circular and uninclined orbits have no perihelion or node. Whatever angle comes out for
    those, the next one makes up for it, so the state is always recovered.
    """
    position, velocity = states[..., :3], states[..., 3:]
    radius, momentum = np.linalg.norm(position, axis=-1), np.cross(position, velocity)
    h, tilt = np.linalg.norm(momentum, axis=-1), np.hypot(momentum[..., 0], momentum[..., 1])
    node = np.where(tilt > 0, np.arctan2(momentum[..., 0], -momentum[..., 1]), 0.0)
    ascending = np.stack([np.cos(node), np.sin(node), np.zeros_like(node)], -1)
    summit = np.cross(momentum, ascending) / h[..., None]
    latitude = np.arctan2(np.sum(position * summit, -1), np.sum(position * ascending, -1))
    e_cos, e_sin = h * h / radius - 1, h * np.sum(position * velocity, -1) / radius
    e, true = np.hypot(e_cos, e_sin), np.arctan2(e_sin, e_cos)
    a = 1 / (2 / radius - np.sum(velocity**2, -1))
    angles = np.arctan2(tilt, momentum[..., 2]), node % TURN, (latitude - true) % TURN
    return np.stack([a, e, *angles, mean_from_true(true, e)], -1)
