"""The planets and the Moon, from pyerfa's built-in series. Nothing is downloaded."""

import contextlib
import functools

import erfa
import numpy as np

from astro.orbits.constants import J2000_JD, TIME_UNIT_DAYS
from astro.orbits.frames import ECLIPTIC_FROM_EQUATORIAL, rotate
from core.arrays import Floats
from core.errors import ChophouseError
from core.files import replacing
from core.jit import cache_root

PLANETS = ("Mercury", "Venus", "Earth", "Mars", "Jupiter", "Saturn", "Uranus", "Neptune")
EARTH = PLANETS.index("Earth")
# The Sun's mass over each planet's and then the Moon's (IAU 2009), and their equators' radii in km.
MASSES = 1 / np.array(
    [6023600, 408523.72, 332946.05, 3098703.6, 1047.3486, 3497.902, 22902.98, 19412.26, 27068703]
)
RADII_KM = np.array([2440, 6052, 6378, 3396, 71492, 60268, 25559, 24764, 1738.0])

_BLOCK_DAYS = 1024  # in each cached file: fewer files, against days that nobody asked for
# The Earth's series takes as long as a shot, and every target asks for the same dates.
_KEPT_DATES = 30_000
_SPARE_DAYS = 100  # beyond a span, since the integrator's last step overshoots it


def _canonical(pv: Floats) -> Floats:
    states = np.concatenate([pv["p"], pv["v"] * TIME_UNIT_DAYS], -1)  # type: ignore[call-overload]
    return rotate(ECLIPTIC_FROM_EQUATORIAL, states)


@functools.lru_cache(maxsize=_KEPT_DATES)
def _earth_on(jd: float) -> Floats:
    return _canonical(erfa.ufunc.epv00(jd, 0.0)[0])


def earth_state(jd: Floats | float) -> Floats:
    """The canonical heliocentric state of the Earth's centre."""
    return np.array(list(map(_earth_on, np.ravel(jd).tolist()))).reshape(*np.shape(jd), 6)


def planet_state(name: str, jd: Floats | float) -> Floats:
    """The canonical heliocentric state of one of PLANETS."""
    if name == "Earth":
        return earth_state(jd)
    return _canonical(erfa.ufunc.plan94(jd, 0.0, PLANETS.index(name) + 1)[0])


def daily_table(first_jd: float, last_jd: float) -> tuple[Floats, int]:
    """Rows for every day of a span and more, and the first row's day from J2000.

    A row has the state of each body in MASSES, then the Sun's acceleration and its rate.
    """
    span = first_jd - _SPARE_DAYS, last_jd + _SPARE_DAYS
    first, last = (int((jd - J2000_JD) // _BLOCK_DAYS) for jd in span)
    return _blocks(first, last), first * _BLOCK_DAYS


@functools.lru_cache(maxsize=8)
def _blocks(first: int, last: int) -> Floats:
    return np.concatenate([_block(index) for index in range(first, last + 1)])


def _block(index: int) -> Floats:
    path = cache_root() / "planets" / f"v1-erfa{erfa.__version__}-{index}.npy"
    with contextlib.suppress(OSError, ValueError, EOFError):
        return np.load(path)
    jd = J2000_JD + _BLOCK_DAYS * index + np.arange(float(_BLOCK_DAYS))
    bodies = [planet_state(name, jd) for name in PLANETS]
    states = np.stack([*bodies, bodies[EARTH] + _canonical(erfa.ufunc.moon98(jd, 0.0))], 1)
    r, v = states[..., :3], states[..., 3:]
    square = np.sum(r * r, -1, keepdims=True)
    pulls = np.concatenate([r, v - 3 * r * np.sum(r * v, -1, keepdims=True) / square], -1)
    sun = np.sum(MASSES[:, None] * pulls * square**-1.5, 1, keepdims=True)
    table = np.concatenate([states, sun], 1)
    with contextlib.suppress(ChophouseError), replacing(path) as scratch:
        np.save(scratch, table)
    return table
