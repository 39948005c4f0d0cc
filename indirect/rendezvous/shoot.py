"""The shooting function with all its derivatives.

Lane 0 is the flight. Lanes 1 to 6 each nudge one unknown, and lane 7 nudges the settings in the
direction of the continuation, so single shooting takes one pass over the lanes.

Each touch of the Sun limit or graze of the cut-off magnifies errors a hundredfold or more. Such
flights restart at multiple-shooting nodes, one every half turn, whose states and costates join the
unknowns (multiple shooting). A later segment takes two passes, for its 13 columns and the
continuation's.
"""

import math
from typing import NamedTuple

import numpy as np

from astro.mission import boundary
from astro.mission.leg import LegRecord
from core.arrays import Floats
from core.jit import inlined, kernel
from core.lanes import WIDTH
from indirect.rendezvous import dynamics as dyn
from indirect.rendezvous import settings as at
from indirect.rendezvous.chart import costates_from_unknowns
from indirect.rendezvous.integrate import LOG_COLUMNS, STATE, WORK_ROWS, integrate
from indirect.rendezvous.launch import set_smoothing, set_start

NODE_SPACING_RAD = math.pi
# Small, since a sharp switch bends the shooting function. Lanes share their rounding, so it can be.
_NUDGE = 2e-9
# The row that each lane nudges: in the first segment, then in the two passes of a later one.
_NUDGES = np.array(
    [[-1, 0, 1, 2, 3, 4, 5, -1], [-1, 0, 1, 2, 3, 4, 6, 7], [-1, 8, 9, 10, 11, 12, 13, -1]]
)
# Room in a mesh. An integration that needs more steps has broken down.
_SPARE_STEPS, _STEPS_PER_RAD = 500, 150
# New nodes need only start Newton's method. None is put within this share of a spacing of the end.
_NODE_TOLERANCE, _LAST_SEGMENT = 1e-7, 0.2
# A smoothed throttle gains at most so many of its widths less than the best one would.
_SMOOTHING_LOSS = 0.3003


class Shot(NamedTuple):
    """One flight. Costs and misses are canonical delta-v."""

    steps: int  # -1 if the flight broke down
    residual: Floats
    jacobian: Floats  # the last column is along the continuation
    cost: float
    miss: float
    multiplier: float  # of the cost; it falls to zero at the edge of reachability
    dual_bound: float  # by duality, no flight near this one arrives for less
    sensitivities: Floats  # of the cost, with respect to the boundary conditions


@kernel
def _aligned(rows: int) -> Floats:
    """Rows of lanes that do not straddle cache lines."""
    raw = np.empty((rows + 1) * WIDTH)
    skip = np.int64(-raw.ctypes.data % 64) // 8
    return raw[skip : skip + rows * WIDTH].reshape(rows, WIDTH)


@kernel
def smoothing_for(leg: LegRecord, vector: Floats, direction: Floats) -> tuple[Floats, Floats]:
    """The settings and the smoothing constants in lanes."""
    settings, smoothing = _aligned(at.SIZE), _aligned(dyn.SMOOTHING_ROWS)
    for row in range(at.SIZE):
        for lane in range(WIDTH):
            settings[row, lane] = vector[row]
        settings[row, WIDTH - 1] += _NUDGE * direction[row]
    set_smoothing(leg, settings, smoothing)
    return settings, smoothing


@kernel
def new_mesh(unknowns: int, sweep: float) -> Floats:
    """Room for each segment's steps, with none chosen yet."""
    segments = 1 + (unknowns - 6) // dyn.ROWS
    mesh = np.empty((segments, _SPARE_STEPS + int(_STEPS_PER_RAD * max(sweep, 0.0) / segments)))
    for segment in range(segments):
        mesh[segment, 0] = 0.0
    return mesh


@inlined
def _arrival(settings: Floats, y: Floats, energy: Floats, out: Floats) -> tuple[float, float]:
    """Write the soft arrival conditions. Return lane 0's miss, and its term of the dual cost."""
    miss = dual = 0.0
    for lane in range(WIDTH):
        softness = math.exp(settings[at.ARRIVAL, lane]) / y[dyn.MASS_COSTATE, lane]
        for row in range(6):
            if row < 5:
                scale = boundary.ELEMENT_SCALES[row]
                gap = y[row, lane] - settings[boundary.END + row, lane]
                costate = y[dyn.COSTATE + row, lane]
            else:
                scale = boundary.time_scale(settings[boundary.TOF, lane])
                gap, costate = y[dyn.TIME, lane] - settings[boundary.TOF, lane], -energy[0, lane]
            out[row, lane] = gap / scale - softness * scale * costate
            if lane == 0:
                miss += (gap / scale) ** 2
                dual += gap * costate
    return math.sqrt(miss), dual


@inlined
def _nudged(values: Floats, start: int, rows: int, nudges: Floats, out: Floats) -> None:
    """Spread values over the lanes, and nudge in each lane the row that `nudges` names."""
    for row in range(rows):
        for lane in range(WIDTH):
            out[row, lane] = values[start + row] + _NUDGE * (nudges[lane] == row)


@inlined
def _launch_sensitivities(costates: Floats, leg: LegRecord, vector: Floats, out: Floats) -> None:
    """Write the cost's sensitivities to the start, and to the pole if declination is limited."""
    out[boundary.RADIUS] = costates[0]
    out[boundary.RADIAL_SPEED], out[boundary.TRANSVERSE_SPEED] = costates[3], costates[4]
    if leg.max_sine < 1:
        # The limit's multiplier is what the velocity costate has across the launch, towards the
        # pole.
        square, up, along, towards = 1e-300, 0.0, 0.0, 0.0
        for axis in range(3):
            velocity, launch, pole = costates[3 + axis], costates[7 + axis], vector[at.POLE + axis]
            square, up = square + launch * launch, up + launch * pole
            along, towards = along + velocity * launch, towards + velocity * pole
        multiplier = (along * up / square - towards) / max(1 - up * up / square, 1e-9)
        for axis in range(3):
            out[at.POLE + axis] = multiplier * leg.max_vinf * costates[7 + axis]


@kernel
def shoot(
    leg: LegRecord,
    z: Floats,
    vector: Floats,
    direction: Floats,
    tolerance: float,
    mesh: Floats,
    log: Floats,
) -> Shot:
    """Fly the unknowns `z` with the settings `vector`, in as many segments as `mesh` has rows.

    The arrival is soft: each miss must equal its final costate times the arrival smoothing.
    """
    segments = len(mesh)
    size = 6 + dyn.ROWS * (segments - 1)
    residual = np.empty(size)
    jacobian = np.zeros((size, size + 1))
    sensitivities = np.empty(at.POLE + (3 if leg.max_sine < 1 else 0))
    work = _aligned(WORK_ROWS * dyn.ROWS).reshape(WORK_ROWS, dyn.ROWS, WIDTH)
    lanes, energy, y = _aligned(6), _aligned(1), work[STATE]
    moving = smoothing_for(leg, vector, direction)
    still = smoothing_for(leg, vector, 0 * direction)
    total, miss, dual = 0, 0.0, 0.0
    for segment in range(segments):
        first, last = segment == 0, segment == segments - 1
        column, row = 0 if first else 6 + dyn.ROWS * (segment - 1), dyn.ROWS * segment
        begin = segment * NODE_SPACING_RAD
        end = vector[boundary.SWEEP] if last else (segment + 1) * NODE_SPACING_RAD
        for turn in range(0 if first else 1, 1 if first else 3):
            settings, smoothing = still if turn == 1 else moving
            if first:
                _nudged(z, column, 6, _NUDGES[turn], lanes)
                set_start(leg, settings, smoothing, lanes, y)
            else:
                _nudged(z, column, dyn.ROWS, _NUDGES[turn], y)
            steps, term = integrate(
                leg, smoothing, begin, end, tolerance, work, energy, mesh[segment], log[total:]
            )
            if steps < 0 or end <= begin:
                return Shot(-1, residual, jacobian, 0.0, 0.0, 0.0, 0.0, sensitivities)
            if last:
                for entry in range(dyn.ROWS):
                    overrun = settings[boundary.SWEEP, WIDTH - 1] - end
                    y[entry, WIDTH - 1] += overrun * work[0, entry, 0]
                miss, arrival_term = _arrival(settings, y, energy, lanes)
                term += arrival_term
            out = lanes if last else y
            for entry in range(len(out)):
                residual[row + entry] = out[entry, 0]
                for lane in range(1, WIDTH):
                    nudged = _NUDGES[turn, lane]
                    slope = (out[entry, lane] - out[entry, 0]) / _NUDGE
                    jacobian[row + entry, column + nudged if nudged >= 0 else size] = slope
        total, dual = total + steps, dual + term
        # A later start is simply a later end. (That is only roughly so during a forced coast.)
        if not first:
            jacobian[row + dyn.TIME, column + dyn.TIME] = (
                1 / boundary.time_scale(vector[boundary.TOF]) if last else 1.0
            )
        for entry in range(0 if last else dyn.ROWS):
            residual[row + entry] -= z[6 + row + entry]
            jacobian[row + entry, 6 + row + entry] = -1.0

    cost, multiplier = leg.max_exhaust * (1 - y[dyn.MASS, 0]), y[dyn.MASS_COSTATE, 0]
    full_burn = leg.max_exhaust * leg.max_flow * y[dyn.TIME, 0]
    bound = cost + (dual - _SMOOTHING_LOSS * math.exp(vector[at.THROTTLE]) * full_burn) / multiplier
    _launch_sensitivities(costates_from_unknowns(leg, z[:6], vector), leg, vector, sensitivities)
    sensitivities[boundary.TOF] = energy[0, 0]
    for entry in range(6):
        sensitivities[boundary.END + entry] = -y[dyn.COSTATE + entry, 0]
    return Shot(
        total, residual, jacobian, cost, miss, multiplier, bound, sensitivities / multiplier
    )


@kernel
def with_nodes(leg: LegRecord, z: Floats, vector: Floats, sweep: float) -> Floats:
    """The unknowns with every node that fits in `sweep`, flown on from the last known."""
    wanted = 6 + dyn.ROWS * max(int(sweep / NODE_SPACING_RAD - _LAST_SEGMENT), 0)
    result, mesh = np.empty(wanted), new_mesh(6, NODE_SPACING_RAD)[0]
    for entry in range(min(len(z), wanted)):
        result[entry] = z[entry]
    settings, smoothing = smoothing_for(leg, vector, 0 * vector)
    work = _aligned(WORK_ROWS * dyn.ROWS).reshape(WORK_ROWS, dyn.ROWS, WIDTH)
    lanes, energy, y = _aligned(6), _aligned(1), work[STATE]
    for known in range(len(z), wanted, dyn.ROWS):
        if known == 6:
            _nudged(result, 0, 6, _NUDGES[0], lanes)
            set_start(leg, settings, smoothing, lanes, y)
        else:
            _nudged(result, known - dyn.ROWS, dyn.ROWS, _NUDGES[0], y)
        begin, mesh[0] = (known - 6) // dyn.ROWS * NODE_SPACING_RAD, 0.0
        no_log = np.empty((0, LOG_COLUMNS))
        integrate(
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
        for entry in range(dyn.ROWS):
            result[known + entry] = y[entry, 0]
    return result
