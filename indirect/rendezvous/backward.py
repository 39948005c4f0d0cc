"""Backward generation of optimal examples: flights by the thousand, without converging on any.

Whatever its costates, a shot is the optimal flight to wherever it ends. So every iterate of a
Newton method that chases a moving goal is a solved problem, at the price of one integration.
"""

import math

import numpy as np

from astro.mission import boundary
from astro.mission.curves import engine_at
from astro.mission.leg import LegRecord
from astro.mission.transfer import Transfer
from astro.mission.warm_start import AT_LAUNCH, WarmStart
from astro.orbits.gauss import radius_ratio
from core.arrays import Floats
from core.jit import kernel
from indirect.rendezvous import dynamics as dyn
from indirect.rendezvous import settings as at
from indirect.rendezvous.chart import unknowns_from_costates
from indirect.rendezvous.integrate import LOG_COLUMNS
from indirect.rendezvous.linear import bordered_solve, length
from indirect.rendezvous.shoot import new_mesh, shoot

# The columns of a row: `Transfer.boundary`, delta-v, the share of the mass burnt, the unknowns,
# the cost multiplier and the cost's sensitivities.
DV, BURNT, UNKNOWNS = range(boundary.SIZE, boundary.SIZE + 3)
MULTIPLIER, SENSITIVITIES = UNKNOWNS + 6, UNKNOWNS + 7
COLUMNS = SENSITIVITIES + boundary.SIZE
# Examples for training need not pass the re-flight, so they are integrated roughly.
_TOLERANCE = 1e-6
# The longest step as a share of the unknowns. A Newton step beyond the second is at a fold.
_LONGEST_STEP, _SINGULAR = 0.25, 1e4
# An unsound shot cuts the step by this, and below the least share the chase stays where it is.
_CUT, _LEAST_SHARE = 0.4, 0.03


@kernel
def burn_of(leg: LegRecord, log: Floats) -> tuple[float, float]:
    """The delta-v of a logged flight, and its least distance from the Sun."""
    dv, nearest, before = 0.0, math.inf, 0.0
    for row in range(len(log)):
        y, longitude = log[row, 1:], log[row, 0]
        r = y[dyn.P] / radius_ratio(y[dyn.F], y[dyn.G], math.cos(longitude), math.sin(longitude))
        exhaust, nearest = engine_at(leg, r)[1], min(nearest, r)
        if row:
            dv += (exhaust + before) / 2 * math.log(log[row - 1, 1 + dyn.MASS] / y[dyn.MASS])
        before = exhaust
    return dv, nearest


@kernel
def chase(
    leg: LegRecord, z: Floats, vector: Floats, goals: Floats, strides: int, stride: float
) -> Floats:
    """Stride towards each goal, which is a boundary. Return a row for each sound shot."""
    rows, count, log = np.empty((len(goals) * strides, COLUMNS)), 0, np.empty((3000, LOG_COLUMNS))
    onward, still, vector = np.zeros(7), np.zeros(len(vector)), vector.copy()
    onward[6], orientation, trial, caution = 1.0, 0.0, z.copy(), 1.0
    step: Floats = np.zeros(7)
    for turn in range(len(rows) + 1):
        for entry in range(boundary.SIZE if turn else 0):
            vector[entry] = goals[(turn - 1) // strides, entry]
        shot = shoot(leg, trial, vector, still, _TOLERANCE, new_mesh(6, vector), log)
        sound = 0 < shot.steps < len(log) and shot.multiplier > 0
        if sound:
            dv, nearest = burn_of(leg, log[: shot.steps + 1])
            newton, _, sign = bordered_solve(shot.jacobian, onward, shot.residual)
            orientation = orientation or sign
            # Past a fold, the determinant changes sign and the flight is no longer a minimum.
            sound = nearest >= leg.sun_limit and sign == orientation and length(newton) < _SINGULAR
        if sound:
            z, caution = trial, min(1.0, 2 * caution)
            step = newton * min(
                1.0, stride / length(shot.residual), _LONGEST_STEP * length(z) / length(newton)
            )
            if turn:
                row, end, count = rows[count], log[shot.steps, 1:], count + 1
                for entry in range(boundary.SIZE):
                    row[entry], row[SENSITIVITIES + entry] = (
                        vector[entry],
                        shot.sensitivities[entry],
                    )
                for entry in range(6):
                    row[UNKNOWNS + entry] = z[entry]
                    row[boundary.END + entry if entry < 5 else boundary.TOF] = end[entry]
                row[DV], row[BURNT], row[MULTIPLIER] = dv, 1 - end[dyn.MASS], shot.multiplier
        else:
            caution *= _CUT
        if not orientation:
            break
        trial = z + (caution if caution > _LEAST_SHARE else 0.0) * step[:6]
    return rows[:count]


def generate(
    transfer: Transfer, start: WarmStart, goals: Floats, strides: int, stride: float
) -> Floats:
    """Rows of optimal flights, from a known one towards each goal by `stride` of delta-v a time."""
    assert start.costates is not None
    vector = at.settings(transfer, start.revolutions, at.SHARP._replace(arrival=1e-300))
    return chase(
        transfer.record,
        unknowns_from_costates(transfer.record, start.costates[:AT_LAUNCH]),
        vector,
        goals,
        strides,
        stride,
    )
