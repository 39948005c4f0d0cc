"""Single shooting, and multiple shooting for flights that are too sensitive for it.

Single shooting takes one pass over the lanes. A graze of a smoothed limit magnifies errors a
hundredfold or more, so such a flight restarts at a node every half turn, whose states and costates
join the unknowns. A later segment takes two passes, for its 13 columns and the continuation's.
"""

import math

import numpy as np

from astro.mission import boundary
from astro.mission.leg import LegRecord
from core.arrays import Floats
from core.jit import kernel
from core.lanes import WIDTH
from indirect.rendezvous import dynamics as dyn
from indirect.rendezvous.arrival import arrive, end_of
from indirect.rendezvous.integrate import LOG_COLUMNS, STATE, WORK_ROWS, integrate
from indirect.rendezvous.launch import set_start
from indirect.rendezvous.shot import (
    NUDGE,
    Shot,
    aligned,
    broken,
    concluded,
    mesh_of,
    nudged,
    smoothing_for,
)

NODE_SPACING_RAD = math.pi
# The row that each lane nudges: in the first segment, then in the two passes of a later one.
_NUDGES = np.array(
    [[-1, 0, 1, 2, 3, 4, 5, -1], [-1, 0, 1, 2, 3, 4, 6, 7], [-1, 8, 9, 10, 11, 12, 13, -1]]
)
# New nodes need only start Newton's method. None is put within this share of a spacing of the end.
_NODE_TOLERANCE, _LAST_SEGMENT = 1e-7, 0.2


@kernel
def _delay(
    leg: LegRecord, settings: Floats, work: Floats, energy: Floats, longitude: float, out: Floats
) -> None:
    """Write how the arrival's residuals change with the time of the last node."""
    if not leg.flyby_vinf > 0:
        out[dyn.TIME] = 1 / boundary.time_scale(settings[boundary.TOF, 0])
        return
    late, residuals = work.copy(), aligned(6)
    for row in range(dyn.ROWS):
        late[STATE, row, 1] = late[STATE, row, 0] + NUDGE * (row == dyn.TIME)
    arrive(leg, settings, late, energy, longitude, residuals)
    for row in range(6):
        out[row] = (residuals[row, 1] - residuals[row, 0]) / NUDGE


@kernel
def shoot_nodes(
    leg: LegRecord,
    z: Floats,
    vector: Floats,
    direction: Floats,
    tolerance: float,
    mesh: Floats,
    log: Floats,
) -> Shot:
    """Fly the unknowns `z` with the settings `vector`, in as many segments as `mesh` has rows."""
    segments = len(mesh)
    size = 6 + dyn.ROWS * (segments - 1)
    residual = np.empty(size)
    jacobian = np.zeros((size, size + 1))
    work = aligned(WORK_ROWS * dyn.ROWS).reshape(WORK_ROWS, dyn.ROWS, WIDTH)
    lanes, energy, y = aligned(6), aligned(1), work[STATE]
    moving = smoothing_for(leg, vector, direction)
    still = smoothing_for(leg, vector, 0 * direction)
    total, miss, dual = 0, 0.0, 0.0
    for segment in range(segments):
        first, last = segment == 0, segment == segments - 1
        column, row = 0 if first else 6 + dyn.ROWS * (segment - 1), dyn.ROWS * segment
        begin = segment * NODE_SPACING_RAD
        end = end_of(leg, vector) if last else (segment + 1) * NODE_SPACING_RAD
        for turn in range(0 if first else 1, 1 if first else 3):
            settings, smoothing = still if turn == 1 else moving
            if first:
                nudged(z, column, 6, _NUDGES[turn], lanes)
                set_start(leg, settings, smoothing, lanes, y)
            else:
                nudged(z, column, dyn.ROWS, _NUDGES[turn], y)
            steps, term = integrate(
                leg, smoothing, begin, end, tolerance, work, energy, mesh[segment], log[total:]
            )
            if steps < 0 or end <= begin or not (last or mesh[segment, steps - 1] == end):
                return broken(residual, jacobian)
            if last:
                ended = mesh[segment, steps - 1]
                if turn == 1:
                    _delay(leg, settings, work, energy, ended, jacobian[row:, column + dyn.TIME])
                miss, arrival_term = arrive(leg, settings, work, energy, ended, lanes)
                term += arrival_term
            out = lanes if last else y
            for entry in range(len(out)):
                residual[row + entry] = out[entry, 0]
                for lane in range(1, WIDTH):
                    offset = _NUDGES[turn, lane]
                    slope = (out[entry, lane] - out[entry, 0]) / NUDGE
                    jacobian[row + entry, column + offset if offset >= 0 else size] = slope
        total, dual = total + steps, dual + term
        # A later start is simply a later end. (That is only roughly so during a forced coast.)
        if not (first or last):
            jacobian[row + dyn.TIME, column + dyn.TIME] = 1.0
        for entry in range(0 if last else dyn.ROWS):
            residual[row + entry] -= z[6 + row + entry]
            jacobian[row + entry, 6 + row + entry] = -1.0

    return concluded(leg, z, vector, y, energy[0, 0], total, residual, jacobian, miss, dual)


@kernel
def with_nodes(leg: LegRecord, z: Floats, vector: Floats, sweep: float) -> Floats:
    """The unknowns with every node that fits in `sweep`, flown on from the last known."""
    wanted = 6 + dyn.ROWS * max(int(sweep / NODE_SPACING_RAD - _LAST_SEGMENT), 0)
    result, mesh = np.empty(wanted), mesh_of(1, NODE_SPACING_RAD)[0]
    for entry in range(min(len(z), wanted)):
        result[entry] = z[entry]
    settings, smoothing = smoothing_for(leg, vector, 0 * vector)
    work = aligned(WORK_ROWS * dyn.ROWS).reshape(WORK_ROWS, dyn.ROWS, WIDTH)
    lanes, energy, y = aligned(6), aligned(1), work[STATE]
    for known in range(len(z), wanted, dyn.ROWS):
        if known == 6:
            nudged(result, 0, 6, _NUDGES[0], lanes)
            set_start(leg, settings, smoothing, lanes, y)
        else:
            nudged(result, known - dyn.ROWS, dyn.ROWS, _NUDGES[0], y)
        begin, mesh[0] = (known - 6) // dyn.ROWS * NODE_SPACING_RAD, 0.0
        no_log = np.empty((0, LOG_COLUMNS))
        steps, _ = integrate(
            leg,
            smoothing,
            begin,
            begin + NODE_SPACING_RAD,
            _NODE_TOLERANCE,
            work,
            energy,
            mesh,
            no_log,
        )
        if steps > 0 and mesh[steps - 1] < begin + NODE_SPACING_RAD:
            return result[:known]  # a flyby's engine was shut down on the way
        for entry in range(dyn.ROWS):
            result[known + entry] = y[entry, 0]
    return result
