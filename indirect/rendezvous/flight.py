"""From converged unknowns to a verified flight."""

import threading

import numpy as np

from astro.mission.chords import thrust_plan
from astro.mission.reflight import verify
from astro.mission.solution import Solution
from astro.mission.transfer import Transfer
from astro.mission.warm_start import AT_LAUNCH
from core.arrays import Floats
from indirect.rendezvous.chart import costates_from_unknowns
from indirect.rendezvous.integrate import LOG_COLUMNS
from indirect.rendezvous.plan import sample_thrust
from indirect.rendezvous.settings import SIZE
from indirect.rendezvous.shoot import Shot, shoot
from indirect.rendezvous.track import FINAL_MISS, FINAL_RESIDUAL, FINAL_TOLERANCE, settle

METHOD = "indirect"

# Factors on the tolerances, with the spacing of the thrust table, for each try at the re-flight.
_TRIES = ((1.0, 0.03), (0.05, 0.015), (2e-3, 0.008))
# A flight of more steps than this is not worth verifying.
_LOG_ROWS = 4000
_STILL = np.zeros(SIZE)


class _Scratch(threading.local):
    def __init__(self) -> None:
        self.log = np.empty((_LOG_ROWS, LOG_COLUMNS))


_scratch = _Scratch()


def flight_near(transfer: Transfer, revolutions: int, vector: Floats, z: Floats) -> Solution | None:
    """The flight that plain Newton steps reach from `z`, if they do."""
    settled = settle(transfer.record, z, 0.0, vector, _STILL, 1.0, FINAL_RESIDUAL, _scratch.log)
    if not (settled.converged and settled.shot.multiplier > 0 and settled.shot.miss < FINAL_MISS):
        return None
    return flight_from(
        transfer, revolutions, vector, settled.point[:-1], settled.mesh, settled.shot
    )


def logged_flight(transfer: Transfer, vector: Floats, z: Floats) -> tuple[Floats, Shot]:
    """The integrator's rows, in short steps, for unknowns that have converged."""
    leg, log = transfer.record, _scratch.log
    settled = settle(leg, z, 0.0, vector, _STILL, _TRIES[1][0], FINAL_RESIDUAL, log)
    return log[: max(settled.shot.steps + 1, 0)].copy(), settled.shot


def flight_from(
    transfer: Transfer,
    revolutions: int,
    vector: Floats,
    z: Floats,
    mesh: Floats | None,
    logged: Shot | None = None,
) -> Solution:
    """Verify the flight that converged on `mesh`, integrating more finely if need be."""
    leg, log, solution = transfer.record, _scratch.log, None
    for precision, spacing in _TRIES:
        if precision < 1 or mesh is None:
            settled = settle(leg, z, 0.0, vector, _STILL, precision, 0.1 * FINAL_RESIDUAL, log)
            z, mesh, logged = settled.point[:-1], settled.mesh, None
        shot = logged or shoot(leg, z, vector, _STILL, precision * FINAL_TOLERANCE, mesh, log)
        if not 0 < shot.steps < _LOG_ROWS:
            break
        costates = costates_from_unknowns(leg, z, vector)
        samples = sample_thrust(leg, vector, log[: shot.steps + 1], spacing)
        plan = thrust_plan(transfer, costates[7:AT_LAUNCH], samples)
        solution = verify(transfer, plan, METHOD, revolutions, costates, shot.sensitivities)
        if solution.flies:
            break
    if solution is None:
        return Solution.unsolved(
            METHOD, transfer.tof_days, revolutions, "the integration broke down"
        )
    # Multiple-shooting nodes double the work of every flight continued from this one.
    if solution.flies and len(z) > 6 and not solution.touches_limits(transfer.craft):
        return solution.starting(costates=costates[:AT_LAUNCH])
    return solution
