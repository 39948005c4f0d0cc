"""Fuel-optimal flights of one revolution count: cold, from a guess or from a neighbour."""

import math

import numpy as np

from astro.mission.boundary import SWEEP
from astro.mission.solution import Solution
from astro.mission.transfer import Transfer
from astro.mission.warm_start import WarmStart
from core.arrays import Floats
from indirect.rendezvous.chart import unknowns_from_costates
from indirect.rendezvous.flight import (
    METHOD,
    flight_near,
    guarded,
)
from indirect.rendezvous.homotopy import (
    COLD_SHOTS,
    COLD_STEP,
    PATIENCE,
    WARM_SHOTS,
    WARM_STEP,
    ceiling_of,
    finished,
    flight_or_unsolved,
    sharpened,
    unsolved,
    verdict,
    with_own_passages,
)
from indirect.rendezvous.nodes import with_nodes
from indirect.rendezvous.passages import COLUMNS, END_RAD, LONGITUDE
from indirect.rendezvous.settings import SHARP, SIZE, THROTTLE, Smoothing, settings
from indirect.rendezvous.track import ARRIVED, TOO_DEAR, track

# Zero costates solve the first problem of every homotopy, so no guess is needed. The homotopies
# bring in the constraints at different moments, and so may end in different local optima.
_START = Smoothing(1.0, 50.0, 1.0, 1.0)
HOMOTOPIES = (
    (_START, Smoothing(0.55, 5e-3, 0.2, 0.25), Smoothing(0.1, 3e-5, 0.025, 0.015, 0.25), SHARP),
    (_START, Smoothing(1.0, 0.03, 0.05, 0.1, 0.7), Smoothing(0.1, 1e-4, 0.01, 0.01, 1.0), SHARP),
    (_START, Smoothing(0.5, 0.01, 1.0, 1.0), Smoothing(0.03, 1e-5, 0.2, 0.1), SHARP),
    # This one narrows the limits before the arrival, and so passes folds at the edge of reach.
    (
        _START,
        Smoothing(1.0, 0.3, 0.01, 0.01, 0.25),
        Smoothing(0.3, 1e-3, 0.003, 0.003, 0.25),
        Smoothing(0.1, 1e-5, 0.002, 0.002, 0.25),
        SHARP,
    ),
)
# With more caution than this, most of a smoothed limit's width tightens the problem.
_RELAXING = 0.5
# A guess that is not already a solution is first solved at the sharpest of these that it suits.
LANDINGS = (Smoothing(0.02, 1e-5, 0.005, 0.005, 0.5), Smoothing(0.1, 1e-3, 0.03, 0.03, 0.5))
# A step to the next cell that takes more integrations than this costs more than a cold start.
_STEP_SHOTS = 30


def solve_cold(
    transfer: Transfer,
    revolutions: int,
    best_kg: float = math.inf,
    homotopy: int = 0,
    touching: bool = True,
) -> Solution:
    """Solve from no guess. `unreachable` here means: not with this count, for under `best_kg`.

    Without `touching` the limits stay smoothed, so the costates at launch alone give the flight.
    """
    stages, ceiling = HOMOTOPIES[homotopy], ceiling_of(transfer, best_kg)
    found = sharpened(
        transfer, revolutions, np.zeros(6), stages, ceiling, COLD_STEP, COLD_SHOTS, touching
    )
    # A homotopy that tightens the constraints on its way proves nothing by stopping early.
    relaxed = all(smoothing.caution <= _RELAXING for smoothing in stages)
    return found if relaxed else flight_or_unsolved(found, transfer, revolutions)


def solve_warm(transfer: Transfer, start: WarmStart, touching: bool = True) -> Solution:
    """Solve from rough costates."""
    revolutions = start.revolutions
    if start.costates is None or not start.costates[:6].any():
        reason = "the guess has no costates"
        return Solution.unsolved(METHOD, transfer.tof_days, revolutions, reason)
    soft = settings(transfer, revolutions, LANDINGS[0])
    z = _unknowns(transfer, start.costates, settings(transfer, revolutions, SHARP), soft[SWEEP])
    if start.passages is not None:
        vector, unknowns = guarded(soft, z, _within(start.passages, 0.0, soft[SWEEP]))
        own = with_own_passages(transfer, vector, unknowns)
        if own and touching and (found := finished(transfer, revolutions, *own)).flies:
            return found
    return solve_from_unknowns(transfer, revolutions, z, touching)


def solve_from_unknowns(
    transfer: Transfer, revolutions: int, z: Floats, touching: bool = True
) -> Solution:
    """Solve from rough values of shooting's own unknowns, such as a model predicts."""
    ceiling = ceiling_of(transfer, math.inf)
    for landing in LANDINGS:
        stages = landing, SHARP
        found = sharpened(
            transfer, revolutions, z, stages, ceiling, WARM_STEP, 2 * WARM_SHOTS, touching
        )
        if found.flies:
            break
    return flight_or_unsolved(found, transfer, revolutions)


def solve_from_neighbour(
    transfer: Transfer, neighbour: Transfer, start: WarmStart, limited: bool = False
) -> Solution:
    """Carry a nearby transfer's flight over to this one, staying in its family.

    `limited` says that the flight meets the Sun limit or the cut-off.
    """
    assert start.costates is not None
    revolutions = transfer.revolutions_for(neighbour.sweep(start.revolutions))
    ends = (neighbour, start.revolutions), (transfer, revolutions)
    path = np.array([settings(*end, SHARP) for end in ends])
    z = _unknowns(transfer, start.costates, path[0], path[:, SWEEP].min())
    same_departure = transfer.departs_with(neighbour)
    if start.passages is not None:
        # The apsides stay where they are in space, while the departure frame turns.
        x, y, _ = (1.0, 0.0, 0.0) if same_departure else neighbour.frame @ transfer.start[:3]
        turn = math.atan2(y, x)
        passages = _within(
            start.passages, max(turn, 0.0), min(path[0, SWEEP], path[1, SWEEP] + turn)
        )
        first, z = guarded(path[0], z, passages)
        path = np.array([first, guarded(path[1], z, passages - [turn, 0, 0])[0]])
    # With the same departure, the costates at launch hardly change.
    if same_departure and (near := flight_near(transfer, revolutions, path[1], z)) and near.flies:
        return near
    ceiling, soft = ceiling_of(transfer, math.inf), path.copy()
    soft[:, THROTTLE:SIZE] = settings(transfer, revolutions, LANDINGS[0])[THROTTLE:]
    # Switches and limits bend the true problem so much that a smoothed one is the shorter way.
    single = z[: 6 + (path.shape[1] - SIZE) // 2]
    tracked = track(
        transfer.record, single, soft, ceiling, WARM_STEP, _STEP_SHOTS, _STEP_SHOTS, False
    )
    own = with_own_passages(transfer, soft[1], tracked.z) if tracked.outcome == ARRIVED else None
    found = finished(transfer, revolutions, *own) if own else unsolved(transfer, revolutions)
    # Across dates, the true problem is worth a try only away from the limits.
    if found.flies or tracked.outcome == TOO_DEAR or (limited and not same_departure):
        return found
    tracked = track(transfer.record, z, path, ceiling, WARM_STEP, _STEP_SHOTS, PATIENCE, True)
    return flight_or_unsolved(
        verdict(transfer, revolutions, path[1], tracked), transfer, revolutions
    )


def replay(transfer: Transfer, start: WarmStart) -> Solution:
    """Fly a stored flight again, for the trajectory that was not stored with it."""
    assert start.costates is not None
    vector = settings(transfer, start.revolutions, SHARP)
    z = unknowns_from_costates(transfer.record, start.costates)
    if start.passages is not None:
        vector, z = guarded(vector, z, start.passages.reshape(-1, COLUMNS))
    # At the edge of reach the arrival's penalty leaves a wider miss, which the re-flight judges.
    moves = 0 if start.passages is None else 1
    again = flight_near(transfer, start.revolutions, vector, z, moves, miss=math.inf)
    return again if again and again.flies else solve_warm(transfer, start)


def _within(passages: Floats, first: float, last: float) -> Floats:
    """The rows of a warm start's passages that lie between two longitudes."""
    rows = passages.reshape(-1, COLUMNS)
    return rows[(rows[:, LONGITUDE] > first + END_RAD) & (rows[:, LONGITUDE] < last - END_RAD)]


def _unknowns(transfer: Transfer, costates: Floats, vector: Floats, sweep: float) -> Floats:
    """Costates as unknowns. Any multiple-shooting nodes are made to fit `sweep`."""
    z = unknowns_from_costates(transfer.record, costates)
    return z if len(z) == 6 else with_nodes(transfer.record, z, vector, sweep)
