"""Thrust tables that reproduce a flight when they are interpolated linearly."""

import math

from astro.mission.reflight import THRUST_SLACK
from core.arrays import Floats
from core.jit import inlined, kernel

# The columns of a sample: the time, the engine's limit, and the thrust vector.
TIME, LIMIT, THRUST, COLUMNS = 0, 1, 2, 5
# The share of the re-flight's slack that the correction may use. The rest is for between the rows.
_SLACK_SHARE = 0.7


@inlined
def _size(rows: Floats, row: int, column: int) -> float:
    return math.sqrt(
        rows[row, column] ** 2 + rows[row, column + 1] ** 2 + rows[row, column + 2] ** 2
    )


@kernel
def thrust_table(samples: Floats) -> tuple[Floats, Floats]:
    """Times and thrusts, from samples at each row of the table and about halfway between rows.

    A chord cuts the corner of a turning thrust vector and loses impulse. What each one loses is
    added to its two ends, which makes the error fall with the fourth power of the spacing.
    """
    times, thrusts = samples[::2, TIME].copy(), samples[::2, THRUST:].copy()
    last = len(times) - 1
    for row in range(last):
        span = times[row + 1] - times[row]
        x = (samples[2 * row + 1, TIME] - times[row]) / span
        early, late = _size(samples, 2 * row, THRUST), _size(samples, 2 * row + 2, THRUST)
        if not early + late > 0:
            continue
        # In proportion to the thrust already there, so that an engine that is off stays off.
        early, late = early / (early + late), late / (early + late)
        early *= 2 / (times[row + 1] - times[max(row - 1, 0)])
        late *= 2 / (times[min(row + 2, last)] - times[row])
        for axis in range(3):
            column = THRUST + axis
            chord = (1 - x) * samples[2 * row, column] + x * samples[2 * row + 2, column]
            lost = span * (samples[2 * row + 1, column] - chord) / (6 * x * (1 - x))
            thrusts[row, axis] += early * lost
            thrusts[row + 1, axis] += late * lost
    for row in range(last + 1):
        limit = samples[2 * row, LIMIT] * (1 + _SLACK_SHARE * THRUST_SLACK)
        size = _size(thrusts, row, 0)
        for axis in range(3 if size > limit else 0):
            thrusts[row, axis] *= limit / size
    return times, thrusts
