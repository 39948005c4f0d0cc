"""Classical elements and Kepler motion, on arrays, in canonical units and radians.

Elements are (a, e, i, node, argument of perihelion, mean anomaly) along the last axis.
"""

import numpy as np

from core.arrays import Floats

TURN = 2 * np.pi


def eccentric_anomaly(mean: Floats, e: Floats) -> Floats:
    """Solve Kepler's equation for any e below 1."""
    mean = (mean + np.pi) % TURN - np.pi
    # The equation is convex between 0 and pi, so Newton's method cannot overshoot from above.
    anomaly = np.minimum(np.abs(mean) + e, np.pi)
    for _ in range(100):
        step = (anomaly - e * np.sin(anomaly) - np.abs(mean)) / (1 - e * np.cos(anomaly))
        anomaly = anomaly - step
        if np.all(step < 1e-14):
            break
    return np.copysign(anomaly, mean)


def mean_from_true(true: Floats, e: Floats) -> Floats:
    """The mean anomaly at a true anomaly."""
    anomaly = np.arctan2(np.sqrt(1 - e * e) * np.sin(true), e + np.cos(true))
    return (anomaly - e * np.sin(anomaly)) % TURN


def state_from_classical(elements: Floats, elapsed: Floats | float = 0.0) -> Floats:
    """Position and velocity, `elapsed` time units after the elements' epoch."""
    a, e, i, node, argp, mean = np.moveaxis(elements, -1, 0)
    anomaly = eccentric_anomaly(mean + elapsed * a**-1.5, e)
    cos, sin, flat = np.cos(anomaly), np.sin(anomaly), np.sqrt(1 - e * e)
    ascending = np.stack([np.cos(node), np.sin(node), np.zeros_like(node)], -1)
    summit = np.stack([-np.sin(node) * np.cos(i), np.cos(node) * np.cos(i), np.sin(i)], -1)

    def in_space(x: Floats, y: Floats) -> Floats:
        along, across = x * np.cos(argp) - y * np.sin(argp), x * np.sin(argp) + y * np.cos(argp)
        return along[..., None] * ascending + across[..., None] * summit

    rate = 1 / (np.sqrt(a) * (1 - e * cos))
    position = in_space(a * (cos - e), a * flat * sin)
    return np.concatenate([position, in_space(-rate * sin, rate * flat * cos)], -1)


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
