"""A flyby as the direct methods see it: from the elements at shutdown to the encounter.

The forced coast is a quadrature along the last orbit, up to where that passes the target's azimuth.
The formulas run on numbers, on arrays and on CasADi's symbols.
"""

import functools
import math
from typing import Any

import numpy as np

from astro.mission.boundary import ELEMENT_SCALES, END, SWEEP
from astro.mission.transfer import Transfer
from astro.orbits.equinoctial import equinoctial_from_state
from astro.orbits.frames import rotate
from astro.orbits.gauss import kepler_rate, radius_ratio
from core.arrays import Floats

# The gaps follow the target's five entries of the boundary vector. Then come the coast's length,
# and how far it dips inside the Sun limit.
SPEEDS, COAST, DIP = slice(2, 5), 5, 6
# The quadrature's points, and more for each radian of coast: accuracy against the formula's size.
_FEWEST_POINTS, _POINTS_A_RADIAN = 6, 8
_NUDGE = 1e-6  # the step of central differences: truncation against rounding error
_AIMING_STEPS = 4  # of Gauss and Newton's method; the orbit is only a guess
_COAST_STEP = 0.02  # canonical time; a guess's coast need not be exact
_LEAST_SHARE = 0.1  # of the sweep: what a guess leaves for thrust, however long the coast


@functools.lru_cache(maxsize=16)
def last_orbit(transfer: Transfer) -> Floats:
    """The five slow elements that a cold start aims for.

    A flyby's are near to the first orbit's, pass through the target, and keep within the ball.
    """
    if not transfer.leg.flyby:
        return transfer.end_elements[:5]
    end, limit = rotate(transfer.frame, transfer.end), transfer.record["flyby_vinf"]
    first = equinoctial_from_state(transfer.local_start)[:5]

    def orbit(velocity: Floats) -> Floats:
        return equinoctial_from_state(np.concatenate([end[:3], velocity]))[:5]

    east = np.array([-end[1], end[0], 0.0])
    velocity = east / np.linalg.norm(east) / np.linalg.norm(end[:3]) ** 0.5
    for _ in range(_AIMING_STEPS):
        here = orbit(velocity)
        slopes = [(orbit(velocity + nudge) - here) / ELEMENT_SCALES for nudge in _NUDGE * np.eye(3)]
        step = np.linalg.lstsq(np.transpose(slopes) / _NUDGE, (first - here) / ELEMENT_SCALES)[0]
        passing = velocity + step - end[3:]
        velocity = end[3:] + passing * limit / max(np.linalg.norm(passing), limit)
    return orbit(velocity)


def _crossing(h: Any, k: Any, azimuth: Any) -> Any:
    """The true longitude at an azimuth, with as many turns."""
    cos, sin, a, b = np.cos(2 * azimuth), np.sin(2 * azimuth), h * h - k * k, 2 * h * k
    return azimuth + np.arctan2(a * sin - b * cos, 1 - a * cos - b * sin)


def _coast_start(transfer: Transfer, orbit: Floats, azimuth: float) -> float:
    """The longitude from which the forced coast along an orbit ends at an azimuth."""
    (p, f, g, h, k), coast = orbit[:5].tolist(), float(transfer.record["flyby_coast"])

    def rate(longitude: float) -> float:
        return kepler_rate(radius_ratio(f, g, math.cos(longitude), math.sin(longitude)), p**-0.5)

    longitude, steps = float(_crossing(h, k, azimuth)), math.ceil(coast / _COAST_STEP)
    for _ in range(steps):
        longitude -= coast / steps * rate(longitude - coast / steps / 2 * rate(longitude))
    return longitude


@functools.lru_cache(maxsize=16)
def _coast_angle(transfer: Transfer) -> float:
    """Roughly how far the sweep goes beyond the last longitude of a thrust plan."""
    if not transfer.leg.flyby:
        return 0.0
    return transfer.sweep(0) - _coast_start(transfer, last_orbit(transfer), transfer.sweep(0))


def last_longitude(transfer: Transfer, revolutions: int, orbit: Floats) -> float:
    """Where the thrust plan of a count ends, if it ends on some orbit."""
    sweep = transfer.sweep(revolutions)
    if not transfer.leg.flyby:
        return sweep
    return max(_coast_start(transfer, orbit, sweep), _LEAST_SHARE * sweep)


def revolutions_at(transfer: Transfer, longitude: float) -> int:
    """The count of a thrust plan that ends near a longitude."""
    return transfer.revolutions_for(longitude + _coast_angle(transfer))


@functools.cache
def _quadrature(points: int) -> list[list[float]]:
    """Gauss and Legendre's points and weights between 0 and 1."""
    places, weights = np.polynomial.legendre.leggauss(points)
    return np.column_stack([(places + 1) / 2, weights / 2]).tolist()


def may_dip(transfer: Transfer) -> bool:
    """Whether there is a flyby's forced coast, and a Sun limit for it to keep."""
    return bool(transfer.record["flyby_coast"] > 0 and transfer.record["sun_limit"] > 0)


def gaps(transfer: Transfer, elements: Any, azimuth: Any) -> list[Any]:
    """What a coast from six elements has at an azimuth, less what the flyby asks.

    The SPEEDS must lie in the ball, the DIP may not be positive, and the rest must vanish.
    """
    p, f, g, h, k, longitude = elements
    there, root_p = _crossing(h, k, azimuth), p**0.5
    time, points = 0.0, _FEWEST_POINTS + math.ceil(_POINTS_A_RADIAN * abs(_coast_angle(transfer)))
    for share, weight in _quadrature(points):
        angle = longitude + share * (there - longitude)
        time += weight / kepler_rate(radius_ratio(f, g, np.cos(angle), np.sin(angle)), 1 / root_p)
    cos, sin, tilt = np.cos(there), np.sin(there), 2 / (1 + h * h + k * k)
    w, up = radius_ratio(f, g, cos, sin), tilt * (h * sin - k * cos)
    level = w / root_p / (1 - up * up) ** 0.5
    speeds = (f * sin - g * cos) / root_p, level * (tilt - 1), level * tilt * (h * cos + k * sin)
    met = p / w, np.arcsin(up), *speeds, time * (there - longitude)
    asked = *transfer.boundary(0)[END:SWEEP].tolist(), float(transfer.record["flyby_coast"])
    middle, half = (longitude + there) / 2, np.fabs(there - longitude) / 2
    cos, sin = np.cos(middle), np.sin(middle)
    perihelion = np.arctan2(g * cos - f * sin, f * cos + g * sin)
    lowest = middle + np.fmin(np.fmax(perihelion, -half), half)
    dip = transfer.craft.min_sun_distance_au - p / radius_ratio(
        f, g, np.cos(lowest), np.sin(lowest)
    )
    return [*(has - wanted for has, wanted in zip(met, asked, strict=True)), dip]


def linearised(transfer: Transfer, elements: Floats) -> tuple[Floats, Floats]:
    """The gaps of a thrust plan's last elements, and their Jacobian for those and the azimuth."""
    here = np.append(elements, transfer.sweep(revolutions_at(transfer, elements[5])))
    *nudged, azimuths = here[:, None] + _NUDGE * np.hstack([np.eye(7), -np.eye(7, 8)])
    with np.errstate(all="ignore"):
        found = np.array(gaps(transfer, nudged, azimuths))
    return found[:, -1], (found[:, :7] - found[:, 7:-1]) / (2 * _NUDGE)
