"""Time-optimal shooting: the flight on the edge of reachability."""

from collections.abc import Callable

import numpy as np

from astro.mission.solution import Solution
from astro.mission.transfer import Transfer
from astro.mission.warm_start import AT_LAUNCH, WarmStart
from indirect.rendezvous import settings as at
from indirect.rendezvous.chart import costates_from_unknowns, unknowns_from_costates
from indirect.rendezvous.flight import METHOD, flight_from
from indirect.rendezvous.integrate import LOG_COLUMNS
from indirect.rendezvous.linear import bordered_solve
from indirect.rendezvous.shoot import shoot
from indirect.rendezvous.shot import mesh_of
from indirect.rendezvous.track import FINAL_RESIDUAL, FINAL_TOLERANCE

_RIGID = at.SHARP._replace(arrival=1e-300)
# The step in canonical time over which the end's motion is differenced.
_TIME_NUDGE = 1e-4
# Newton steps are held short, since full ones leave the family. Bisection takes over after these.
_ITERATIONS, _LONGEST_STEP = 40, 0.3
# With no smoothing left to absorb errors, the integration and the residual are held tighter.
_TOLERANCE, _RESIDUAL = 0.05 * FINAL_TOLERANCE, 0.1 * FINAL_RESIDUAL
# The cost multiplier at which propellant counts as free.
_FREE = 1e-4
# An iterate this much longer than the flight that started it is going the wrong way.
_LONGEST = 1.01


def solve_time_optimal(
    transfer_for: Callable[[float], Transfer], near: Transfer, start: WarmStart
) -> Solution:
    """Shoot for the least flight time, from a fuel-optimal flight that is not much longer.

    The flight time joins the unknowns, and the end moves with it. Propellant is free, which is to
    say that the mass costate is zero at arrival. The costates' scale is arbitrary, so steps keep
    it.
    """
    assert start.costates is not None
    leg, tof, sweep = near.record, near.tof, near.sweep(start.revolutions)
    z, mesh = unknowns_from_costates(leg, start.costates[:AT_LAUNCH]), mesh_of(1, sweep)
    for _ in range(_ITERATIONS):
        now, later = transfer_for(tof), transfer_for(tof + _TIME_NUDGE)
        revolutions = now.revolutions_for(sweep)
        vector, sweep = at.settings(now, revolutions, _RIGID), now.sweep(revolutions)
        ahead = at.settings(later, later.revolutions_for(sweep), _RIGID)
        direction, no_log = (ahead - vector) / _TIME_NUDGE, np.empty((0, LOG_COLUMNS))
        shot = shoot(leg, z, vector, direction, _TOLERANCE, mesh, no_log)
        if shot.steps < 0:
            break
        if np.linalg.norm(shot.residual) < _RESIDUAL and abs(shot.multiplier) < _FREE:
            return flight_from(now, revolutions, vector, z, mesh).starting(sensitivities=None)
        scale = np.append(costates_from_unknowns(leg, z, vector)[:6], 0.0)
        step = bordered_solve(shot.jacobian, scale, shot.residual)[0]
        step *= min(1.0, _LONGEST_STEP / np.linalg.norm(step))
        costates, tof = costates_from_unknowns(leg, z + step[:6], vector), tof + float(step[6])
        if not 0 < tof <= _LONGEST * near.tof:
            break
        costates[6] -= shot.multiplier
        z = unknowns_from_costates(leg, costates)
    return Solution.unsolved(METHOD, None, None, "time-optimal shooting did not converge")
