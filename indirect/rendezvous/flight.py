"""From converged unknowns to a verified flight."""

import threading
from typing import cast

import numpy as np

from astro.mission.chords import thrust_plan
from astro.mission.reflight import verify
from astro.mission.solution import Solution
from astro.mission.transfer import Transfer
from astro.mission.warm_start import AT_LAUNCH
from core.arrays import Floats
from indirect.rendezvous.chart import costates_from_unknowns
from indirect.rendezvous.integrate import LOG_COLUMNS
from indirect.rendezvous.passages import COLUMNS, UNKNOWN, find_passages
from indirect.rendezvous.plan import sample_thrust
from indirect.rendezvous.settings import SIZE
from indirect.rendezvous.shoot import shoot
from indirect.rendezvous.shot import Shot
from indirect.rendezvous.track import FINAL_MISS, FINAL_RESIDUAL, FINAL_TOLERANCE, Corrected, settle

METHOD = "indirect"

# Factors on the tolerances, with the spacing of the thrust table, for each try at the re-flight.
_TRIES = ((1.0, 0.03), (0.05, 0.015), (2e-3, 0.008))
# A flight of more steps than this is not worth verifying.
_LOG_ROWS = 4000
# Passages that still move after so many new solutions are not near a solution.
MOVES = 3
_NO_PASSAGES = np.empty((0, COLUMNS))


class _Scratch(threading.local):
    def __init__(self) -> None:
        self.log = np.empty((_LOG_ROWS, LOG_COLUMNS))


_scratch = _Scratch()


def guarded(vector: Floats, z: Floats, passages: Floats) -> tuple[Floats, Floats]:
    """The settings and the unknowns of a flight with some passages, and with no others."""
    places = passages[:, :UNKNOWN].ravel()
    return np.concatenate([vector[:SIZE], places]), np.concatenate([z[:6], passages[:, UNKNOWN]])


def settled_at(
    transfer: Transfer, vector: Floats, z: Floats, precision: float, residual: float
) -> Corrected:
    """Newton's method where the settings stand. This thread's log holds its last shot."""
    still = np.zeros(len(vector))
    return settle(transfer.record, z, 0.0, vector, still, precision, residual, _scratch.log)


def passages_of(transfer: Transfer, vector: Floats, z: Floats, shot: Shot) -> tuple[Floats, bool]:
    """The passages of the shot in the log, and whether those that it was flown with suit it."""
    if not (transfer.craft.constrained and 0 < shot.steps < _LOG_ROWS):
        return _NO_PASSAGES, True
    return find_passages(transfer.record, z, vector, _scratch.log[: shot.steps + 1])


def logged_shot(
    transfer: Transfer, vector: Floats, z: Floats, mesh: Floats, precision: float = 1.0
) -> Shot:
    """One shot, which this thread's log then holds."""
    still, tolerance = np.zeros(len(vector)), precision * FINAL_TOLERANCE
    return shoot(transfer.record, z, vector, still, tolerance, mesh, _scratch.log)


def flight_near(
    transfer: Transfer,
    revolutions: int,
    vector: Floats,
    z: Floats,
    moves: int = MOVES,
    miss: float = FINAL_MISS,
) -> Solution | None:
    """The flight that plain Newton steps reach from `z`, if they do, and to within some miss."""
    settled = settled_at(transfer, vector, z, 1.0, FINAL_RESIDUAL)
    if not (settled.converged and settled.shot.multiplier > 0 and settled.shot.miss < miss):
        return None
    return flight_from(
        transfer, revolutions, vector, settled.point[:-1], settled.mesh, settled.shot, moves
    )


def logged_flight(transfer: Transfer, vector: Floats, z: Floats) -> tuple[Floats, Shot]:
    """The integrator's rows, in short steps, for unknowns that have converged."""
    shot = settled_at(transfer, vector, z, _TRIES[1][0], FINAL_RESIDUAL).shot
    return _scratch.log[: max(shot.steps + 1, 0)].copy(), shot


def flight_from(
    transfer: Transfer,
    revolutions: int,
    vector: Floats,
    z: Floats,
    mesh: Floats,
    logged: Shot | None = None,
    moves: int = MOVES,
) -> Solution:
    """Verify the flight that converged on `mesh`, with each touch of a limit in its place.

    Up to `moves` times, a flight is first solved again with the passages that it proved to have.
    """
    shot = logged or logged_shot(transfer, vector, z, mesh)
    passages, suited = passages_of(transfer, vector, z, shot)
    penalised = len(vector) == SIZE and passages[:, UNKNOWN].max(initial=0.0) > 0
    if moves and (penalised or not suited):
        moved = flight_near(transfer, revolutions, *guarded(vector, z, passages), moves - 1)
        if moved and moved.flies:
            return moved
        shot = logged_shot(transfer, vector, z, mesh)
    if not suited and len(vector) > SIZE:
        return Solution.unsolved(METHOD, transfer.tof_days, revolutions, "a touch of a limit moves")
    solution = _verified(transfer, revolutions, vector, z, shot)
    if not solution.flies or penalised or (not moves and len(vector) == SIZE):
        return solution
    # Multiple-shooting nodes double the work of every flight continued from this one.
    if len(vector) == SIZE and len(z) > 6 and not solution.touches_limits(transfer.craft):
        return solution.starting(costates=cast(Floats, solution.warm_start.costates)[:AT_LAUNCH])
    return solution.starting(passages=passages.ravel()) if len(passages) else solution


def _verified(
    transfer: Transfer, revolutions: int, vector: Floats, z: Floats, shot: Shot
) -> Solution:
    """Fly the shot in the log again, integrating more finely if need be."""
    leg, solution = transfer.record, None
    for precision, spacing in _TRIES:
        if precision < 1:
            settled = settled_at(transfer, vector, z, precision, 0.1 * FINAL_RESIDUAL)
            z = settled.point[:-1]
            shot = (
                settled.shot
                if settled.converged
                else logged_shot(transfer, vector, z, settled.mesh, precision)
            )
        if not 0 < shot.steps < _LOG_ROWS:
            break
        costates = costates_from_unknowns(leg, z if len(vector) == SIZE else z[:6], vector)
        samples, counts = sample_thrust(leg, vector, _scratch.log[: shot.steps + 1], spacing)
        plan = thrust_plan(transfer, costates[7:AT_LAUNCH], samples, counts)
        solution = verify(transfer, plan, METHOD, revolutions, costates, shot.sensitivities)
        if solution.flies:
            break
    broke_down = "the integration broke down"
    return solution or Solution.unsolved(METHOD, transfer.tof_days, revolutions, broke_down)
