"""Thrust tables that reproduce a flight when they are interpolated linearly."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from astro.mission.curves import engine_at
from astro.mission.leg import LegRecord
from astro.mission.pieces import BAND_AU, smooth_engine_at
from astro.mission.reflight import THRUST_SLACK, ThrustPlan
from astro.mission.transfer import Transfer
from astro.orbits.constants import TIME_UNIT_DAYS
from core.arrays import Floats, interpolated
from core.jit import inlined, kernel

# The columns of a sample: the time, the Sun distance, the mass, and the thrust vector.
TIME, DISTANCE, MASS, THRUST, COLUMNS = 0, 1, 2, 3, 6
# The pieces of an interval in which a jump of the exhaust speed is looked for.
_PIECES = 64
# Rows this long before and after a jump keep any integrator's steps from straddling it.
_ASTRIDE = 0.03 / TIME_UNIT_DAYS
# The share of the re-flight's slack that the correction may use. The rest is for between the rows.
_SLACK_SHARE = 0.7


@inlined
def _size(rows: Floats, row: int, column: int) -> float:
    return math.sqrt(
        rows[row, column] ** 2 + rows[row, column + 1] ** 2 + rows[row, column + 2] ** 2
    )


@kernel
def for_true_engine(leg: LegRecord, samples: Floats) -> Floats:
    """Scale the thrusts to keep their accelerations with the mass that the true engine leaves.

    That is less than the smooth engine's, by what its bands overstate the exhaust speed. Return the
    times at which the true engine jumps.
    """
    jumps, count, log_ratio, before = np.empty(len(samples)), 0, 0.0, 0.0
    for row in range(len(samples) if leg.variable else 0):
        early, late = samples[max(row - 1, 0)], samples[row]
        span, rise = late[TIME] - early[TIME], late[DISTANCE] - early[DISTANCE]
        acceleration, pieces = _size(samples, row, THRUST) / late[MASS], 1
        for jump in leg.jumps[: leg.jump_count]:
            if (early[DISTANCE] < jump) != (late[DISTANCE] < jump) and count < len(jumps):
                jumps[count], count = (
                    early[TIME] + span * (jump - early[DISTANCE]) / rise,
                    count + 1,
                )
            if abs(late[DISTANCE] - jump) < BAND_AU + abs(rise):
                pieces = _PIECES
        for piece in range(pieces if before + acceleration > 1e-6 * leg.max_thrust else 0):
            x = (piece + 0.5) / pieces
            r, dv = (
                early[DISTANCE] + x * rise,
                (before + x * (acceleration - before)) * span / pieces,
            )
            if r < leg.cutoff:
                log_ratio -= dv * (1 / engine_at(leg, r)[1] - 1 / smooth_engine_at(leg, r)[1])
        before = acceleration
        for axis in range(3):
            late[THRUST + axis] *= 1 + log_ratio * (1 + log_ratio / 2)
    return jumps[:count]


@kernel
def thrust_table(leg: LegRecord, samples: Floats) -> tuple[Floats, Floats]:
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
        limit = engine_at(leg, samples[2 * row, DISTANCE])[0] * (1 + _SLACK_SHARE * THRUST_SLACK)
        size = _size(thrusts, row, 0)
        for axis in range(3 if size > limit else 0):
            thrusts[row, axis] *= limit / size
    return times, thrusts


@kernel
def _tables(leg: LegRecord, samples: Floats, counts: Any) -> tuple[Floats, Floats, Floats]:
    """The times and thrusts of all the runs, and the times at which the true engine jumps."""
    jumps, rows = for_true_engine(leg, samples), (counts.sum() + len(counts)) // 2
    times, thrusts, first, row = np.empty(rows), np.empty((rows, 3)), 0, 0
    for count in counts:
        run_times, run_thrusts = thrust_table(leg, samples[first : first + count])
        for index in range(len(run_times)):
            times[row] = max(run_times[index] - samples[0, TIME], times[row - 1] if row else 0.0)
            for axis in range(3):
                thrusts[row, axis] = run_thrusts[index, axis]
            row += 1
        first += count
    return times, thrusts, jumps


def thrust_plan(
    transfer: Transfer, launch: Floats, samples: Floats, counts: ArrayLike
) -> ThrustPlan:
    """The plan of a solver's samples, which it alters. `launch` is a share of the greatest speed.

    Each run of so many samples, an odd count, is a table of its own. The corners and jumps between
    runs then fall on repeated times.
    """
    leg = transfer.record
    times, thrusts, jumps = _tables(leg, samples, np.asarray(counts, np.int64))
    if len(jumps):
        more = np.sort(np.concatenate([jumps - _ASTRIDE, jumps + _ASTRIDE]))
        more = more[(more > 0) & (more < times[-1])]
        places = np.searchsorted(times, more)
        thrusts = np.insert(thrusts, places, interpolated(more, times, thrusts), axis=0)
        times = np.insert(times, places, more)
    times = times / times[-1] * transfer.shutdown
    if 0 < (coast := leg["coast"]) < transfer.shutdown:
        # No interval that begins in the forced coast may end with thrust.
        first = np.searchsorted(times, coast, "right")
        at_ignition = interpolated(np.array([coast]), times, thrusts)
        thrusts = np.vstack([np.zeros((first + 1, 3)), at_ignition, thrusts[first:]])
        times = np.concatenate([times[:first], [coast, coast], times[first:]])
    return ThrustPlan(launch * leg["max_vinf"], times, thrusts)
