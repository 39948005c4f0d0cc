"""The orbits that a flight can be on, for each delta-v that it has spent.

Each quantity of `Limits` can change only so fast for each unit of delta-v, wherever and however the
engine pushes. Integrating those rates from the best possible launch gives an envelope that no
flight leaves. docs/inner/screening.md derives the rates. Lengths are in units of the origin's
semi-major axis, and mu is 1.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from astro.mission.earth_pull import is_earth
from astro.mission.leg import End, Leg
from astro.orbits.constants import SPEED_UNIT_KM_S, SPEED_UNIT_M_S
from astro.orbits.elements import classical_from_state
from core.arrays import Floats

# The Earth stays between these distances, and within this speed of the unit transverse velocity.
_EARTH_NEAREST, _EARTH_FARTHEST, _EARTH_WOBBLE = 0.983, 1.017, 0.018
# Half a turn of longitude adds this to the Earth's speed in the frame that turns once a year.
_EARTH_DRIFT = 0.017
_STEPS = 2000  # of the envelope: the bound is rounded down to one, so more make it tighter
_SAFETY = 1.01  # covers the error of Euler steps, and the re-flight's tolerances
# Euler steps lag by under one each time that a rate grows e-fold. An eccentric origin's envelope
# may end before `_SAFETY` has made up for that, so it is given these steps for nothing.
_SPARE_STEPS = 15
# The envelope ends at these apsides, where its rates grow too fast for Euler steps.
_LEAST_PERIHELION, _MOST_APHELION = 0.02, 50
_LEAST_SPEED = 0.05  # keeps the first perihelion above zero, however strong the launcher
_ARCS = 48  # that a flyby's target orbit is cut into, an even number: more are tighter and slower


class Limits(NamedTuple):
    """What an orbit needs, or the most that a flight can have. All grow with delta-v."""

    depth: Any  # the perihelion, negated
    aphelion: Any
    perihelion: Any
    momentum: Any  # the distance of the angular momentum vector from the origin's unit pole
    jacobi: Any


class Origin(NamedTuple):
    """The unit of length and the pole that suit a body, and the extremes of its own orbits."""

    length_au: float = 1.0
    pole: tuple[float, ...] = (0.0, 0.0, 1.0)
    limits: Limits | None = None  # the Earth's are known for all dates

    @staticmethod
    def of(end: End, dates_jd: Floats) -> "Origin":
        """A body that is left, or come back to, on some dates."""
        if is_earth(end):
            return EARTH
        orbits = classical_from_state(end.states(dates_jd))
        units = Origin(float(orbits[0, 0]), tuple(poles(orbits[0]).tolist()))
        return units._replace(limits=Limits(*np.max(units.to_join(orbits), axis=1).tolist()))

    @property
    def speed_m_s(self) -> float:
        """The unit of speed."""
        return SPEED_UNIT_M_S / math.sqrt(self.length_au)

    def to_join(self, elements: Floats) -> Limits:
        """What a flight needs to be on each orbit."""
        a, e = elements[..., 0] / self.length_au, elements[..., 1]
        h = np.sqrt(a * (1 - e * e))[..., None] * poles(elements)
        perihelion, momentum = a * (1 - e), np.linalg.norm(h - self.pole, axis=-1)
        return Limits(-perihelion, a * (1 + e), perihelion, momentum, 3 - 1 / a - 2 * h @ self.pole)

    def to_pass(self, elements: Floats, vinf_km_s: float) -> Limits:
        """The least that a flight needs to pass each orbit anywhere on each arc, a new last axis.

        The apsides are ends of arcs, so the distance has its extremes at an arc's ends.
        """
        speed, joined = 1e3 * vinf_km_s / self.speed_m_s, self.to_join(elements)
        true = np.linspace(0, math.tau, _ARCS + 1)
        a, e, i, node, argp = np.moveaxis(elements[..., :5, None], -2, 0)
        r = a / self.length_au * (1 - e * e) / (1 + e * np.cos(true))
        near, far = np.minimum(r[..., :-1], r[..., 1:]), np.maximum(r[..., :-1], r[..., 1:])
        x, y, z = self.pole
        ascending = x * np.cos(node) + y * np.sin(node)
        summit = (y * np.cos(node) - x * np.sin(node)) * np.cos(i) + z * np.sin(i)
        sine = ascending * np.cos(argp + true) + summit * np.sin(argp + true)
        before, after = sine[..., :-1], sine[..., 1:]
        latitude = np.minimum(np.abs(before), np.abs(after)) * (before * after > 0)
        momentum = np.maximum(latitude, joined.momentum[..., None] - far * speed)
        potential = np.maximum(_potential(near), _potential(far))
        turning = np.sqrt(np.maximum(joined.jacobi[..., None] + potential, 0))
        jacobi = np.maximum(turning - speed, 0) ** 2 - potential
        return Limits(-far, near, np.zeros_like(near), momentum, jacobi)


EARTH = Origin()


def poles(elements: Floats) -> Floats:
    """Each orbit's unit normal."""
    i, node = elements[..., 2], elements[..., 3]
    return np.stack([np.sin(i) * np.sin(node), -np.sin(i) * np.cos(node), np.cos(i)], axis=-1)


def _potential(r: Any) -> Any:
    """The most by which the squared speed in the turning frame exceeds Jacobi's quantity."""
    return r * r + 2 / r - 3


def _other_apsis(r: float, speed: float) -> float:
    return r / (2 / (r * speed**2) - 1) if r * speed**2 < 2 else math.inf


def _grown(limits: Limits, step: float, steps: int, inmost: float, outmost: float) -> list[Limits]:
    """The limits before and after each step of delta-v, spent between two Sun distances."""
    rows, push = [limits], _SAFETY * step
    depth, high, inner, momentum, jacobi = limits
    low = -depth
    while len(rows) <= steps and low > _LEAST_PERIHELION and high < _MOST_APHELION:
        nearest, farthest = max(low, inmost) / _SAFETY, min(high, outmost) * _SAFETY
        # Half of a push is added, or a flight that starts at rest in that frame would stay so.
        squared = max(jacobi + max(_potential(nearest), _potential(farthest)), 0.0)
        jacobi += 2 * push * (math.sqrt(squared) + push / 2)
        momentum += push * farthest
        fall = math.sqrt(2 * (low + high) ** 3 * low / high)
        rise = max(math.sqrt(2 * (q + high) ** 3 * high / q) for q in (low, min(inner, high)))
        low, high, inner = low - push * fall, high + push * rise, max(inner, farthest)
        rows.append(Limits(-low, high, inner, momentum, jacobi))
    return rows


def _launched(origin: Origin, vinf_km_s: float) -> Limits:
    """The limits after the best launch for each."""
    if (own := origin.limits) is None:
        launch = vinf_km_s / SPEED_UNIT_KM_S + _EARTH_WOBBLE
        low = _other_apsis(_EARTH_NEAREST, max(1 - launch, _LEAST_SPEED))
        high, jacobi = _other_apsis(_EARTH_FARTHEST, 1 + launch), (launch + _EARTH_DRIFT) ** 2
        return Limits(-low, high, _EARTH_FARTHEST, _EARTH_FARTHEST * launch, jacobi)
    step = 1e3 * vinf_km_s / origin.speed_m_s / _STEPS
    return _grown(own, step, _STEPS + _SPARE_STEPS, -own.depth, own.aphelion)[-1]


@functools.lru_cache(maxsize=256)  # what one scenario's launch bands, assists and way home take
def _envelope(leg: Leg, origin: Origin, most_m_s: float) -> tuple[Floats, Floats]:
    """Rising delta-v in m/s, and a row for each of the limits that hold up to it."""
    step, craft = min(most_m_s / origin.speed_m_s, 1.0) / _STEPS, leg.craft
    spare = 0 if origin.limits is None else _SPARE_STEPS
    powered = craft.min_sun_distance_au / origin.length_au, craft.cutoff_au / origin.length_au
    rows = _grown(_launched(origin, leg.departure.max_vinf_km_s), step, _STEPS + spare, *powered)
    return np.maximum(np.arange(len(rows)) - spare, 0) * step * origin.speed_m_s, np.array(rows).T


def dv_to_m_s(needs: Limits, leg: Leg, origin: Origin, most_m_s: float) -> Floats:
    """The greatest delta-v, up to `most_m_s`, at which some need is still beyond the envelope."""
    spent, limits = _envelope(leg, origin, most_m_s)
    rows = [np.searchsorted(limit, need) - 1 for limit, need in zip(limits, needs, strict=True)]
    return np.asarray(spent[np.maximum(np.max(rows, axis=0), 0)])


def passing_speeds_km_s(
    leg: Leg, origin: Origin, most_m_s: float, spent_m_s: Floats, planets: Floats
) -> Floats:
    """The fastest that a flight can pass a planet after each delta-v; NaN if it cannot get there.

    `planets` are the planet's canonical states on every day on which it may be passed.
    """
    steps, limits = _envelope(leg, origin, most_m_s)
    rows = np.searchsorted(steps, spent_m_s)
    depth, high, _, momentum, jacobi = limits[:, np.minimum(rows, len(steps) - 1)]
    r, v = planets[:, :3] / origin.length_au, planets[:, 3:] * math.sqrt(origin.length_au)
    distances = np.linalg.norm(r, axis=1)
    near, far = distances.min() / _SAFETY, distances.max() * _SAFETY

    def most(vectors: Floats) -> float:
        return _SAFETY * float(np.linalg.norm(vectors, axis=1).max())

    potential = max(_potential(near), _potential(far))
    turning = np.sqrt(np.maximum(jacobi + potential, 0)) + most(v - np.cross(origin.pole, r))
    top = np.minimum(high, _MOST_APHELION)
    squared = 2 * np.maximum((far + depth) * (top - near), 0) / ((top - depth) * near**2)
    radial = np.sqrt(squared) + most((r * v).sum(axis=1, keepdims=True) / near)
    level = (momentum + most(np.cross(r, v) - origin.pole)) / near
    speeds = np.minimum(turning, np.hypot(radial, level)) * origin.speed_m_s / 1e3
    # Beyond the envelope's end, nothing is known.
    ended = (rows >= len(steps)) | (high >= _MOST_APHELION)
    return np.where(ended, math.inf, np.where((-depth > far) | (high < near), math.nan, speeds))
