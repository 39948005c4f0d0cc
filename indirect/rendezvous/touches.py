"""Shooting with the Sun limit and the cut-off as interior-point conditions.

A weak engine cannot follow a limit, so a flight touches it only at an apsis. Each *passage* of an
apsis near a limit gets one more unknown. Where that is positive, it is the multiplier by which the
costates jump, and the apsis is on the limit. Where it is negative, it is the apsis's clearance.
This is as well conditioned as a flight without limits, whereas a narrow penalty leaves Newton's
method almost no room.

The passages follow the settings in their vector, each as a longitude and a side. The side is 1 for
a perihelion outside the Sun limit, and -1 for an aphelion inside the cut-off.
"""

import math

import numpy as np

from astro.mission import boundary
from astro.mission.curves import NO_CUTOFF
from astro.mission.leg import LegRecord
from astro.orbits.gauss import radius_ratio
from core.arrays import Floats
from core.jit import inlined, kernel
from core.lanes import WIDTH, lane, load, maximum, rsqrt, spread, store
from indirect.rendezvous import dynamics as dyn
from indirect.rendezvous import settings as at
from indirect.rendezvous.arrival import arrive, end_of
from indirect.rendezvous.integrate import STATE, WORK_ROWS, integrate
from indirect.rendezvous.launch import set_start
from indirect.rendezvous.shot import (
    NUDGE,
    Shot,
    aligned,
    broken,
    concluded,
    nudged,
    smoothing_for,
)

PERIHELION, APHELION = 1.0, -1.0
# A touch keeps this far from its limit. That covers the drift of the osculating apsis while a
# passage's longitude is off by DRIFT_RAD, and the re-flight's own error.
_MARGIN_AU, DRIFT_RAD = 4e-5, 0.1
# The distance's curvature is taken to be at least this. On a rounder orbit it is mostly the
# thrust's.
_LEAST_BEND = 0.03
# The clearance for each unit of a negative unknown. It makes both of its branches equally steep.
CLEARANCE_AU = 0.2
# The corner between the branches is rounded over this share of the throttle's width.
_CORNER = 0.05
# The cut-off is lifted this far to either side of a guarded aphelion. Beyond, the flight is inside.
_WINDOW_RAD = 1.4


@inlined
def limit_of(leg: LegRecord, side: float) -> float:
    """The distance that an apsis may not pass."""
    return (leg.sun_limit if side == PERIHELION else leg.cutoff) + side * _MARGIN_AU


@inlined
def _jump(
    leg: LegRecord,
    smoothing: Floats,
    y: Floats,
    passage: tuple[float, float, float],
    unknown: Floats,
    out: Floats,
) -> None:
    """Make the costates jump at a longitude and side, and write the passage's residual.

    In the last lane the longitude is later by the third number. A jump that comes later by some
    time is, to first order, one now in the gradient of the distance plus that time's climb.
    """
    longitude, side, delay = passage
    cos, sin, x = math.cos(longitude), math.sin(longitude), load(unknown, 0)
    corner = _CORNER * math.sqrt(smoothing[dyn.WIDTH_SQUARED, 0])
    rounded = maximum(corner - maximum(x, -x), 0.0)
    multiplier = maximum(x, 0.0) + rounded * rounded / (4 * corner)
    p, f, g = load(y, dyn.P), load(y, dyn.F), load(y, dyn.G)
    over_w = 1.0 / radius_ratio(f, g, cos, sin)
    r, climb, bend = p * over_w, f * sin - g * cos, side * (f * cos + g * sin)
    # The apsis is `ahead` by Newton's estimate, and the jump is the gradient of its distance.
    ahead = -side * climb * rsqrt(bend * bend + _LEAST_BEND**2)
    apsis = r * (1.0 + 0.5 * ahead * climb * over_w)
    store(out, 0, side * (apsis - limit_of(leg, side)) - CLEARANCE_AU * (multiplier - x))
    store(unknown, 0, ahead)
    unknown[0, WIDTH - 1] += delay * _LEAST_BEND**2 / (lane(bend, 0) ** 2 + _LEAST_BEND**2)
    ahead, by_p = load(unknown, 0), side * multiplier * over_w
    cos, sin, by_w = cos - ahead * sin, sin + ahead * cos, -by_p * r
    for row, jump in ((0, by_p), (1, by_w * cos), (2, by_w * sin), (5, by_w * (g * cos - f * sin))):
        store(y, dyn.COSTATE + row, load(y, dyn.COSTATE + row) + jump)


@kernel
def stops_of(vector: Floats) -> Floats:
    """The ends of the segments, each with its passage or -1, and whether the cut-off is lifted."""
    count, sweep = (len(vector) - at.SIZE) // 2, vector[boundary.SWEEP]
    stops, rows = np.empty((3 * count + 1, 3)), 0
    for index in range(count):
        longitude, outer = vector[at.SIZE + 2 * index], vector[at.SIZE + 2 * index + 1] == APHELION
        for way in range(-1 if outer else 0, 2 if outer else 1):
            stops[rows, 0] = min(max(longitude + way * _WINDOW_RAD, 0.0), sweep)
            stops[rows, 1], stops[rows, 2] = -1 if way else index, outer and way >= 0
            rows += 1
    stops[rows, 0], stops[rows, 1], stops[rows, 2] = sweep, -1, 0
    return stops[: rows + 1]


@kernel
def _unlimited(leg: LegRecord, vector: Floats, direction: Floats) -> tuple[Floats, Floats, Floats]:
    """The settings, the smoothing without the Sun limit, and that without the cut-off too."""
    settings, smoothing = smoothing_for(leg, vector, direction)
    store(smoothing, dyn.PENALTY_EDGE, 0.0)
    lifted = aligned(dyn.SMOOTHING_ROWS)
    for row in range(dyn.SMOOTHING_ROWS):
        store(lifted, row, spread(NO_CUTOFF) if row == dyn.CUTOFF_EDGE else load(smoothing, row))
    return settings, smoothing, lifted


@kernel
def shoot_touches(
    leg: LegRecord,
    z: Floats,
    vector: Floats,
    direction: Floats,
    tolerance: float,
    mesh: Floats,
    log: Floats,
) -> Shot:
    """Fly six unknowns and one for each passage. The log has a row on each side of every stop.

    The first pass has a spare lane for the continuation or else for one touch. Further passes
    begin at the first touch that they nudge. A passage that is clear of its limit needs no lane.
    """
    stops = stops_of(vector)
    size = 6 + (len(vector) - at.SIZE) // 2
    residual, jacobian = np.empty(size), np.zeros((size, size + 1))
    # The column of the Jacobian that each lane of each pass gives, or -1.
    columns, count = np.full((2 + size // (WIDTH - 1), WIDTH), -1), 0
    for column in range(-1, size):
        wanted = column if column >= 6 else column + 1 if column < 5 else size
        if wanted == size and not direction.any():
            continue
        if 6 <= wanted < size and z[wanted] < -_CORNER * math.exp(vector[at.THROTTLE]):
            jacobian[wanted, wanted] = CLEARANCE_AU
            continue
        columns[count // (WIDTH - 1), 1 + count % (WIDTH - 1)], count = wanted, count + 1
    work = aligned(WORK_ROWS * dyn.ROWS).reshape(WORK_ROWS, dyn.ROWS, WIDTH)
    unknowns, out, energy, y = aligned(size), aligned(size), aligned(1), work[STATE]
    saved, total, miss, dual = np.empty((len(stops), dyn.ROWS)), 0, 0.0, 0.0
    for turn in range(1 + (count - 1) // (WIDTH - 1)):
        moved = direction * (turn == 0)
        settings, smoothing, lifted = _unlimited(leg, vector, moved)
        nudged(z, 0, size, columns[turn], unknowns)
        first, longitude, shut_down = 0, 0.0, False
        if turn == 0:
            set_start(leg, settings, smoothing, unknowns, y)
        else:
            while stops[first, 1] != columns[turn, 1] - 6:
                first += 1
            longitude = stops[first, 0]
            nudged(saved[first], 0, dyn.ROWS, columns[-1], y)
        for stop in range(first, len(stops)):
            end, index = stops[stop, 0], int(stops[stop, 1])
            end = end_of(leg, vector) if stop == len(stops) - 1 else end
            if end > longitude and not shut_down:
                used, rows = (
                    lifted if stops[stop, 2] else smoothing,
                    log[len(log) if turn else total :],
                )
                steps = integrate(
                    leg, used, longitude, end, tolerance, work, energy, mesh[stop], rows
                )[0]
                if steps < 0:
                    return broken(residual, jacobian)
                total, longitude = total + (steps + 1) * (turn == 0), mesh[stop, steps - 1]
                shut_down = longitude < end
            if index >= 0:
                for row in range(dyn.ROWS):
                    saved[stop, row] = y[row, 0]
                place = at.SIZE + 2 * index
                passage = end, vector[place + 1], NUDGE * moved[place]
                _jump(leg, smoothing, y, passage, unknowns[6 + index :], out[6 + index :])
        miss, dual = arrive(leg, settings, work, energy, longitude, out)
        for row in range(size):
            residual[row] = out[row, 0]
            for at_lane in range(1, WIDTH):
                # Passages before a later pass's first are as the first pass left them.
                if columns[turn, at_lane] >= 0 and not (turn and 6 <= row < columns[turn, 1]):
                    jacobian[row, columns[turn, at_lane]] = (
                        out[row, at_lane] - out[row, 0]
                    ) / NUDGE
    return concluded(leg, z, vector, y, energy[0, 0], total - 1, residual, jacobian, miss, dual)
