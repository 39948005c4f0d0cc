"""The apsides of a flight that are near a limit, and the multipliers that hold them there."""

import math

import numpy as np

from astro.mission.curves import NO_CUTOFF
from astro.mission.leg import LegRecord
from astro.orbits.gauss import radius_ratio
from core.arrays import Floats
from core.jit import inlined, kernel
from core.lanes import WIDTH, lane, spread, store
from indirect.rendezvous import dynamics as dyn
from indirect.rendezvous import settings as at
from indirect.rendezvous.integrate import between
from indirect.rendezvous.shot import aligned, smoothing_for
from indirect.rendezvous.touches import APHELION, CLEARANCE_AU, DRIFT_RAD, PERIHELION, limit_of

# A passage is a row of its longitude, its side and its unknown.
LONGITUDE, SIDE, UNKNOWN, COLUMNS = range(4)
# An apsis this near to its limit is guarded. A step to the next cell seldom moves one farther.
_NEAR_AU = 0.03
# A passage needs some flight on either side of it, and an orbit with a clear apsis.
END_RAD, _LEAST_E = 0.02, 0.02
# A touch is in its place while the flight's own apsis is within this range of clearances.
_PLACED_AU = -6e-5, 6e-5
# The cut-off holds an aphelion only while the engine is wanted there: above this throttle.
_BURNING = 0.5
# A touch of the cut-off is a local optimum however hard it pushes. It is let go once its
# multiplier would repay the burn that is lost by crossing this far.
_CROSSING_AU = 0.02


@inlined
def _climb(log: Floats, row: int) -> float:
    """The eccentricity times the sine of the true anomaly."""
    return log[row, 1 + dyn.F] * math.sin(log[row, 0]) - log[row, 1 + dyn.G] * math.cos(log[row, 0])


@inlined
def _distance(log: Floats, row: int, share: float) -> float:
    """The Sun distance at a share of a step, from Hermite's cubics through the elements."""
    span, x = log[row + 1, 0] - log[row, 0], share
    p, f, g = between(log, row, dyn.P, x), between(log, row, dyn.F, x), between(log, row, dyn.G, x)
    longitude = log[row, 0] + x * span
    return p / radius_ratio(f, g, math.cos(longitude), math.sin(longitude))


@inlined
def _nearest_apsis(log: Floats, longitude: float, side: float, row: int) -> bool:
    """Whether no other apsis of a side is nearer to a longitude than the one in some step."""
    for other in range(len(log) - 1):
        nearer = abs(log[other, 0] - longitude) < abs(log[row, 0] - longitude)
        if nearer and side * _climb(log, other) < 0 <= side * _climb(log, other + 1):
            return False
    return True


@inlined
def _rates_at(
    leg: LegRecord, smoothing: Floats, log: Floats, row: int, work: Floats
) -> tuple[float, float]:
    """Write a logged row's rates to `work[1]`. Return its throttle, and what burning gains."""
    for entry in range(dyn.ROWS):
        store(work, entry, spread(log[row, 1 + entry]))
    energy, throttle = dyn.rates(
        leg, smoothing, (math.cos(log[row, 0]), math.sin(log[row, 0])), work[0], work[1]
    )
    return lane(throttle, 0), log[row, 1 + dyn.COSTATE + 5] / work[1, dyn.TIME, 0] - lane(energy, 0)


@kernel
def _pushed(
    leg: LegRecord, free: Floats, log: Floats, longitude: float, side: float, work: Floats
) -> float:
    """The multiplier that a smoothed limit amounts to, over the half turn around an apsis."""
    total, before, last = 0.0, 0.0, math.nan
    for row in range(len(log)):
        if abs(log[row, 0] - longitude) < math.pi / 2:
            _rates_at(leg, free, log, row, work)
            w = radius_ratio(
                log[row, 1 + dyn.F],
                log[row, 1 + dyn.G],
                math.cos(log[row, 0]),
                math.sin(log[row, 0]),
            )
            push = side * w * (log[row, 1 + dyn.ROWS + dyn.COSTATE] - work[1, dyn.COSTATE, 0])
            total += 0.0 if math.isnan(last) else (before + push) / 2 * (log[row, 0] - last)
            before, last = push, log[row, 0]
    return total


@kernel
def find_passages(leg: LegRecord, z: Floats, vector: Floats, log: Floats) -> tuple[Floats, bool]:
    """The passages of a logged flight, and whether those that it was flown with still suit it."""
    given = (len(vector) - at.SIZE) // 2
    found, count, suited = np.empty((4 + int(log[-1, 0] / 2), COLUMNS)), 0, 0
    smoothing, free = (
        smoothing_for(leg, vector, 0 * vector)[1],
        smoothing_for(leg, vector, 0 * vector)[1],
    )
    store(free, dyn.PENALTY_EDGE, 0.0)
    store(free, dyn.CUTOFF_EDGE, NO_CUTOFF)
    work, after, sound = aligned(2 * dyn.ROWS).reshape(2, dyn.ROWS, WIDTH), _climb(log, 0), True
    for row in range(len(log) - 1):
        before, after = after, _climb(log, row + 1)
        if (before < 0) == (after < 0) or count == len(found):
            continue
        side, share = PERIHELION if before < 0 else APHELION, before / (before - after)
        longitude = log[row, 0] + share * (log[row + 1, 0] - log[row, 0])
        near = row + (share > 0.5)
        e = math.hypot(log[near, 1 + dyn.F], log[near, 1 + dyn.G])
        r = _distance(log, row, share)
        clearance = side * (r - limit_of(leg, side))
        if clearance > _NEAR_AU or not END_RAD < longitude < log[-1, 0] - END_RAD:
            continue
        unknown, chosen, nearest = math.nan, -1, math.pi / 2
        for index in range(given):
            off = abs(vector[at.SIZE + 2 * index] - longitude)
            if vector[at.SIZE + 2 * index + 1] == side and off < nearest:
                chosen, nearest = index, off
        if chosen >= 0 and _nearest_apsis(log, vector[at.SIZE + 2 * chosen], side, row):
            unknown = z[6 + chosen]
        guarded = not math.isnan(unknown)
        if not guarded:
            pushed = _pushed(leg, free, log, longitude, side, work) if not given else 0.0
            unknown = pushed if pushed > 1e-4 else -abs(clearance) / CLEARANCE_AU
        if side == APHELION:
            throttle, gain = _rates_at(leg, free, log, near, work)
            crossing_time = 2 * r * math.sqrt(2 * _CROSSING_AU / max(e, _LEAST_E))
            beyond = r > smoothing[dyn.CUTOFF_EDGE, 0] and not guarded
            if beyond or throttle < _BURNING or unknown * _CROSSING_AU > gain * crossing_time:
                continue
        found[count, LONGITUDE], found[count, SIDE], found[count, UNKNOWN] = (
            longitude,
            side,
            unknown,
        )
        count += 1
        suited += (
            guarded
            and unknown > 0
            and nearest < DRIFT_RAD
            and _PLACED_AU[0] < clearance < _PLACED_AU[1]
        )
        sound &= guarded or clearance > 0 or not given
    return found[:count], sound and suited == (z[6 : 6 + given] > 0).sum()
