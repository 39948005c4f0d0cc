"""Where a target is: on its Kepler orbit, perturbed by the planets, or as a planet."""

import functools
import math
from typing import NamedTuple

import numpy as np

from astro.orbits.constants import J2000_JD
from astro.orbits.elements import classical_from_state
from astro.orbits.nbody import carry
from astro.orbits.planets import PLANETS, daily_table, planet_state
from astro.orbits.target import TO_RADIANS, Target
from core.arrays import Floats

# Nearer to the Earth than this, a pass is flagged: it magnifies any error in the orbit.
CLOSE_AU = 0.05
# Outside 1800 to 2200 the planets are too rough to be worth following.
_EARLIEST_JD, _LATEST_JD = 2378496.5, 2524593.5


class Approach(NamedTuple):
    """The closest pass by the Earth."""

    distance_au: float
    jd: float


class Motion(NamedTuple):
    """Canonical states, and the pass within CLOSE_AU between the epoch and them, if any."""

    states: Floats
    approach: Approach | None = None


def motion(target: Target, dynamics: str, jd: Floats) -> Motion:
    """Carry a target from its epoch to some dates."""
    if dynamics == "kepler":
        return Motion(target.kepler_state(jd))
    if dynamics == "ephemeris":
        return Motion(planet_state(target.name.title(), jd))
    dates, places = np.unique(jd, return_inverse=True)
    states, approach = _perturbed(target, dates.astype(float).tobytes())
    return Motion(states[places].reshape(*np.shape(jd), 6), approach)


@functools.lru_cache(maxsize=256)
def _perturbed(target: Target, packed_jd: bytes) -> Motion:
    jd, epoch_jd = np.frombuffer(packed_jd), min(max(target.epoch_jd, _EARLIEST_JD), _LATEST_JD)
    table = daily_table(min(epoch_jd, jd[0]), max(epoch_jd, jd[-1]))
    start = target.kepler_state(np.array(epoch_jd))
    states = np.empty((len(jd), 6))
    nearest = Approach(math.inf, 0.0)
    for side in (np.flatnonzero(jd >= epoch_jd), np.flatnonzero(jd < epoch_jd)[::-1]):
        if len(side):
            states[side], distance, day = carry(
                *table, start, epoch_jd - J2000_JD, jd[side] - J2000_JD
            )
            nearest = min(nearest, Approach(distance, day + J2000_JD))
    return Motion(states, nearest if nearest.distance_au < CLOSE_AU else None)


@functools.lru_cache(maxsize=32)
def planet(name: str) -> Target | None:
    """The planet of a name, with its elements at J2000."""
    if (name := name.strip().title()) not in PLANETS:
        return None
    elements = classical_from_state(planet_state(name, J2000_JD)) / TO_RADIANS
    return Target(name, J2000_JD, *elements.tolist(), dynamics="ephemeris")  # type: ignore[misc]
