"""A small body under the Sun, the planets and the Moon, with the Sun's relativistic term.

Steps are Verlet's, extrapolated to order 12 after Bulirsch and Stoer. Time is in days from J2000.
"""

import math

import numpy as np

from astro.orbits.constants import AU_KM, SPEED_UNIT_KM_S, TIME_UNIT_DAYS
from astro.orbits.planets import EARTH, MASSES, RADII_KM
from core.arrays import Floats
from core.jit import inlined, kernel

_Vector = tuple[float, float, float]
_DAY, _BODIES = 1 / TIME_UNIT_DAYS, len(MASSES)
_OVER_LIGHT_SQUARED = (SPEED_UNIT_KM_S / 299792.458) ** 2
_RADII_SQUARED = (RADII_KM / AU_KM) ** 2
# More levels allow longer steps, each dearer. The tolerance is a step's error, in canonical units.
_LEVELS, _TOLERANCE = 6, 3e-11
# The shortest step is taken whatever its error, so that an impact cannot stall the integration.
_SHORTEST_DAYS, _FIRST_DAYS, _LONGEST_DAYS = 1e-4, 5.0, 30.0
# Step control: bolder factors save steps, and have more of them rejected.
_SAFETY, _MOST_GROWTH, _MOST_SHRINKAGE = 0.85, 2.0, 0.3
_APPROACH_SHARE = 0.6  # of the distance to a planet, that one step may cover; under 1 skips no pass


@inlined
def _place(table: Floats, day: float, body: int) -> _Vector:
    """Hermite's cubic between two rows of the table."""
    row = int(day)
    x = day - row
    rise, early, late = x * x * (3 - 2 * x), _DAY * x * (1 - x) ** 2, _DAY * x * x * (x - 1)
    a, b = table[row, body], table[row + 1, body]
    return (
        a[0] + rise * (b[0] - a[0]) + early * a[3] + late * b[3],
        a[1] + rise * (b[1] - a[1]) + early * a[4] + late * b[4],
        a[2] + rise * (b[2] - a[2]) + early * a[5] + late * b[5],
    )


@inlined
def _acceleration(table: Floats, day: float, y: Floats) -> _Vector:
    square = y[0] ** 2 + y[1] ** 2 + y[2] ** 2
    over_r = 1 / math.sqrt(square)
    speed_squared = y[3] ** 2 + y[4] ** 2 + y[5] ** 2
    climb = y[0] * y[3] + y[1] * y[4] + y[2] * y[5]
    along = over_r**3 * (_OVER_LIGHT_SQUARED * (4 * over_r - speed_squared) - 1)
    ahead, sun = 4 * _OVER_LIGHT_SQUARED * over_r**3 * climb, _place(table, day, _BODIES)
    ax, ay = along * y[0] + ahead * y[3] - sun[0], along * y[1] + ahead * y[4] - sun[1]
    az = along * y[2] + ahead * y[5] - sun[2]
    for body in range(_BODIES):
        place = _place(table, day, body)
        dx, dy, dz = place[0] - y[0], place[1] - y[1], place[2] - y[2]
        # Inside a body the pull is a uniform sphere's, so an impactor stays finite.
        square = max(dx * dx + dy * dy + dz * dz, _RADII_SQUARED[body])
        pull = MASSES[body] / (square * math.sqrt(square))
        ax, ay, az = ax + pull * dx, ay + pull * dy, az + pull * dz
    return ax, ay, az


@kernel
def _step(table: Floats, first_day: int, day: float, days: float, y: Floats, work: Floats) -> float:
    """Leave the state after `days` in `work[0]`, and return the error."""
    start = _acceleration(table, day - first_day, y)
    for level in range(_LEVELS):
        z, a, h = work[level], start, _DAY * days / (level + 1)
        for axis in range(6):
            z[axis] = y[axis]
        for piece in range(level + 1):
            for axis in range(3):
                z[3 + axis] += 0.5 * h * a[axis]
                z[axis] += h * z[3 + axis]
            # The table's own day is added last, so the result does not depend on where it begins.
            a = _acceleration(table, _exact(day + days * (piece + 1) / (level + 1)) - first_day, z)
            for axis in range(3):
                z[3 + axis] += 0.5 * h * a[axis]
        for lower in range(level - 1, -1, -1):
            gain = 1 / (((level + 1) / (lower + 1)) ** 2 - 1)
            for axis in range(6):
                work[lower, axis] = work[lower + 1, axis] + gain * (
                    work[lower + 1, axis] - work[lower, axis]
                )
    error = 0.0
    for axis in range(6):
        error += (work[0, axis] - work[1, axis]) ** 2
    return math.sqrt(error)


@inlined
def _exact(day: float) -> float:
    """A time rounded to ten microseconds, from which whole days can be taken without error."""
    return (day + 786432.0) - 786432.0


@inlined
def _encounter(table: Floats, day: float, y: Floats, body: int) -> tuple[float, float, float]:
    """The products r.r, r.v and v.v of the position and velocity relative to a body."""
    place, row, square, closing, speed = _place(table, day, body), int(day), 0.0, 0.0, 0.0
    for axis in range(3):
        early, late = table[row, body, 3 + axis], table[row + 1, body, 3 + axis]
        gap, rate = y[axis] - place[axis], y[3 + axis] - early - (day - row) * (late - early)
        square, closing, speed = square + gap * gap, closing + gap * rate, speed + rate * rate
    return square, closing, speed + 1e-12


@kernel
def carry(
    table: Floats, first_day: int, start: Floats, day: float, days: Floats
) -> tuple[Floats, float, float]:
    """The states at `days`, which lead away from `day`; the least Earth distance, and its day.

    The steps do not depend on `days`: each of those is reached by a step to the side.
    """
    states, work, y = np.empty((len(days), 6)), np.empty((_LEVELS, 6)), start.copy()
    way = 1.0 if days[-1] >= day else -1.0
    size, done, nearest, when = _FIRST_DAYS, 0, math.inf, day
    day = _exact(day)
    while done < len(days):
        # A planet gives no warning from afar, so no step may get far towards one.
        for body in range(_BODIES):
            square, _, speed = _encounter(table, day - first_day, y, body)
            size = min(size, _APPROACH_SHARE * math.sqrt(square / speed) / _DAY)
        size = _exact(max(size, _SHORTEST_DAYS))
        error = _step(table, first_day, day, way * size, y, work)
        if not error > _TOLERANCE or size <= 1.01 * _SHORTEST_DAYS:
            after = work[0].copy()
            square, closing, speed = _encounter(table, day - first_day, y, EARTH)
            wait = (
                way * _DAY * min(max(-way * closing / speed / _DAY, 0.0), size, abs(days[-1] - day))
            )
            distance = math.sqrt(max(square + wait * (2 * closing + wait * speed), 0.0))
            if distance < nearest:
                nearest, when = distance, day + wait / _DAY
            while done < len(days) and way * (days[done] - day) <= size:
                _step(table, first_day, day, days[done] - day, y, work)
                for axis in range(6):
                    states[done, axis] = work[0, axis]
                done += 1
            y, day = after, day + way * size
        factor = _SAFETY * (_TOLERANCE / error) ** (1 / 11) if error > 0 else _MOST_GROWTH
        size *= min(_MOST_GROWTH, max(_MOST_SHRINKAGE, factor))
        size = min(size, _LONGEST_DAYS)
    return states, nearest, when
