"""What every form of the shooting function shares: its lanes and its result.

Lane 0 is the flight. Each other lane nudges one unknown, and the last may instead nudge the
settings in the direction of the continuation.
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
from indirect.rendezvous.launch import set_smoothing

# Small, since a sharp switch bends the shooting function. Lanes share their rounding, so it can be.
NUDGE = 2e-9
# Room in a mesh. An integration that needs more steps has broken down.
_SPARE_STEPS, _STEPS_PER_RAD = 500, 150
# A smoothed throttle gains at most so many of its widths less than the best one would.
SMOOTHING_LOSS = 0.3003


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
def aligned(rows: int) -> Floats:
    """Rows of lanes that do not straddle cache lines."""
    raw = np.empty((rows + 1) * WIDTH)
    skip = np.int64(-raw.ctypes.data % 64) // 8
    return raw[skip : skip + rows * WIDTH].reshape(rows, WIDTH)


@kernel
def smoothing_for(leg: LegRecord, vector: Floats, direction: Floats) -> tuple[Floats, Floats]:
    """The settings and the smoothing constants in lanes."""
    settings, smoothing = aligned(at.SIZE), aligned(dyn.SMOOTHING_ROWS)
    for row in range(at.SIZE):
        for lane in range(WIDTH):
            settings[row, lane] = vector[row]
        settings[row, WIDTH - 1] += NUDGE * direction[row]
    set_smoothing(leg, settings, smoothing)
    return settings, smoothing


@kernel
def mesh_of(segments: int, sweep: float) -> Floats:
    """Room for each segment's steps, with none chosen yet."""
    mesh = np.empty((segments, _SPARE_STEPS + int(_STEPS_PER_RAD * max(sweep, 0.0) / segments)))
    for segment in range(segments):
        mesh[segment, 0] = 0.0
    return mesh


@inlined
def nudged(values: Floats, start: int, rows: int, nudges: Floats, out: Floats) -> None:
    """Spread values over the lanes, and nudge in each lane the row that `nudges` names."""
    for row in range(rows):
        for lane in range(WIDTH):
            out[row, lane] = values[start + row] + NUDGE * (nudges[lane] == row)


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
def broken(residual: Floats, jacobian: Floats) -> Shot:
    """The shot of a flight that broke down."""
    return Shot(-1, residual, jacobian, 0.0, 0.0, 0.0, 0.0, np.zeros(at.POLE))


@kernel
def concluded(
    leg: LegRecord,
    z: Floats,
    vector: Floats,
    y: Floats,
    energy: float,
    steps: int,
    residual: Floats,
    jacobian: Floats,
    miss: float,
    dual: float,
) -> Shot:
    """The shot of a flight that ended in `y`, with the Hamiltonian `energy`."""
    sensitivities = np.empty(at.POLE + (3 if leg.max_sine < 1 else 0))
    cost, multiplier = leg.max_exhaust * (1 - y[dyn.MASS, 0]), y[dyn.MASS_COSTATE, 0]
    full_burn = leg.max_exhaust * leg.max_flow * y[dyn.TIME, 0]
    bound = cost + (dual - SMOOTHING_LOSS * math.exp(vector[at.THROTTLE]) * full_burn) / multiplier
    _launch_sensitivities(costates_from_unknowns(leg, z[:6], vector), leg, vector, sensitivities)
    sensitivities[boundary.TOF] = energy
    for entry in range(6):
        sensitivities[boundary.END + entry] = -y[dyn.COSTATE + entry, 0]
    return Shot(
        steps, residual, jacobian, cost, miss, multiplier, bound, sensitivities / multiplier
    )
