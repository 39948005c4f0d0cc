"""Pseudo-arclength continuation of a shooting solution along a path of settings vectors.

The cut-off makes solution branches fold back, so a branch is followed by its length rather than
by its parameter. See Allgower and Georg, "Introduction to Numerical Continuation Methods".
A point is the unknowns and then the progress along the current stretch of the path.
"""

import math
from typing import NamedTuple

import numpy as np

from astro.mission import boundary
from astro.mission.leg import LegRecord
from core.arrays import Floats
from core.jit import kernel
from indirect.rendezvous import settings as at
from indirect.rendezvous.integrate import LOG_COLUMNS
from indirect.rendezvous.linear import bordered_solve, length
from indirect.rendezvous.shoot import Shot, new_mesh, shoot, with_nodes

ARRIVED, TOO_DEAR, LOST = 0, 1, 2
FINAL_TOLERANCE, FINAL_RESIDUAL = 3e-8, 3e-7
_NEWTON_SHOTS, _FINAL_NEWTON_SHOTS = 7, 11


class Tracked(NamedTuple):
    """Where a continuation ended, and the shots that it took."""

    outcome: int
    z: Floats
    shot: Shot
    shots: int
    mesh: Floats  # the steps on which the last shot converged


class Corrected(NamedTuple):
    """The end of a Newton iteration."""

    converged: bool
    point: Floats
    shot: Shot
    tangent: Floats
    orientation: float  # flips if the iteration jumped to a branch that runs the other way
    shots: int
    mesh: Floats


@kernel
def correct(
    leg: LegRecord,
    point: Floats,
    origin: Floats,
    direction: Floats,
    border: Floats,
    radius: float,
    precision: float,
    arrive_within: float,
    log: Floats,
) -> Corrected:
    """Damped Newton steps at right angles to `border`, none much longer than `radius`.

    The residual must fall below `arrive_within`. With zero for that, the point is one on the way,
    and need only be near enough to predict the next. `log` is left holding the last shot.
    """
    vector = origin + point[-1] * direction
    mesh = new_mesh(len(point) - 1, vector[boundary.SWEEP])
    width, final = math.exp(vector[at.THROTTLE]), arrive_within > 0
    tolerance = precision * (FINAL_TOLERANCE if final else min(1e-5, 8e-5 * width))
    shot = shoot(leg, point, vector, direction, tolerance, mesh, log)
    shots, damping, limit = 1, 1.0, _FINAL_NEWTON_SHOTS if final else _NEWTON_SHOTS
    while True:
        step, tangent, orientation = bordered_solve(shot.jacobian, border, shot.residual)
        size, residual = length(step), length(shot.residual)
        if not (shot.steps > 0 and size < 1e9):
            break
        if residual < (arrive_within if final else FINAL_RESIDUAL):
            return Corrected(True, point, shot, tangent, orientation, shots, mesh)
        near = size < min(0.1 * radius, 0.4 * width**0.75) and residual < 0.03 * math.sqrt(width)
        if near and not final:
            return Corrected(True, point + step, shot, tangent, orientation, shots, mesh)
        damping, improved = min(1.0, 3 * damping, max(radius, 0.05) / size), False
        while shots < limit and not improved:
            trial = point + damping * step
            vector = origin + trial[-1] * direction
            tried = shoot(leg, trial, vector, direction, tolerance, mesh, log)
            shots += 1
            if tried.steps < 0 or (tried.multiplier <= 0 < shot.multiplier):
                damping *= 0.3
                continue
            # Deuflhard's test: progress is measured by the step that would remain.
            remaining, goal = (
                bordered_solve(shot.jacobian, border, tried.residual)[0],
                1 - damping / 4,
            )
            improved = length(remaining) < goal * size or length(tried.residual) < goal * residual
            if improved:
                point, shot = trial, tried
            else:
                bend = length(remaining - (1 - damping) * step)
                damping *= max(0.1, min(0.5, 0.5 * size * damping / bend))
        if not improved:
            break
    return Corrected(False, point, shot, tangent, orientation, shots, mesh)


@kernel
def _joined(z: Floats, progress: float) -> Floats:
    point = np.empty(len(z) + 1)
    for entry in range(len(z)):
        point[entry] = z[entry]
    point[-1] = progress
    return point


@kernel
def settle(
    leg: LegRecord,
    z: Floats,
    progress: float,
    origin: Floats,
    direction: Floats,
    precision: float,
    arrive_within: float,
    log: Floats,
) -> Corrected:
    """Correct the unknowns where they stand."""
    point, onward = _joined(z, progress), _joined(np.zeros(len(z)), 1.0)
    return correct(leg, point, origin, direction, onward, 1.0, precision, arrive_within, log)


@kernel
def track(
    leg: LegRecord,
    z: Floats,
    path: Floats,
    ceiling: float,
    first_step: float,
    max_shots: int,
    patience: int,
) -> Tracked:
    """Follow the solution near `z` at `path[0]` to `path[-1]`.

    Stop early once duality shows that no flight on this branch costs less than `ceiling`. After
    `patience` failed steps, go on with multiple-shooting nodes.
    """
    shots, failures, precision, outcome = 0, 0, 1.0, ARRIVED
    no_log = np.empty((0, LOG_COLUMNS))
    sweep = min(path[0, boundary.SWEEP], path[-1, boundary.SWEEP])
    for stretch in range(1, len(path)):
        origin, direction = path[stretch - 1], path[stretch] - path[stretch - 1]
        here, step, landed = (
            settle(leg, z, 0.0, origin, direction, precision, 0.0, no_log),
            first_step,
            False,
        )
        shots += here.shots
        while not landed and outcome == ARRIVED:
            progress, rate = here.point[-1], here.tangent[-1]
            if not here.converged or shots >= max_shots or step < 1e-4 or progress < -0.2:
                outcome = LOST
                break
            landing = rate > 0 and progress + 1.2 * step * rate >= 1
            stride = (1 - progress) / rate if landing else step
            # Solutions move in proportion to the smoothing itself, not to its logarithm.
            decay = -direction[at.THROTTLE] * stride * rate**3
            guess = here.point + stride * here.tangent * (
                -math.expm1(-decay) / decay if decay > 1e-3 else 1.0
            )
            guess[-1] = progress + stride * rate
            border = _joined(np.zeros(len(guess) - 1), 1.0) if landing else here.tangent
            final = landing and stretch == len(path) - 1
            within = FINAL_RESIDUAL * final
            there = correct(
                leg, guess, origin, direction, border, abs(stride), precision, within, no_log
            )
            shots += there.shots
            sound = there.orientation == here.orientation and there.shot.multiplier > 0
            if there.converged and sound and there.point[-1] <= 1.1:
                here, landed = there, landing
                arrives = final and here.shot.miss < 10 * FINAL_RESIDUAL
                if here.shot.dual_bound > ceiling and here.point[-1] < 1.001 and not arrives:
                    outcome = TOO_DEAR
                growth = 1.7 if there.shots <= 2 else 1.3 if there.shots <= 4 else 0.9
                step = min(2.0, growth * abs(stride))
                continue
            step, precision, failures = 0.35 * abs(stride), max(0.7 * precision, 0.01), failures + 1
            if failures >= patience and len(here.point) == 7 and rate > 0:
                z = with_nodes(leg, here.point[:-1], origin + progress * direction, 1e-7, sweep)
                lifted = settle(leg, z, progress, origin, direction, precision, 0.0, no_log)
                shots += lifted.shots
                if lifted.converged:
                    here, step = lifted, step * rate / lifted.tangent[-1]
        z = here.point[:-1].copy()
        if outcome != ARRIVED:
            break
    return Tracked(outcome, z, here.shot, shots, here.mesh)
