"""Fuel-optimal flights of one revolution count: cold, from a guess or from a neighbour."""

import math

import numpy as np

from astro.mission.boundary import SWEEP
from astro.mission.launcher import launch_mass
from astro.mission.solution import Solution
from astro.mission.transfer import Transfer
from astro.mission.warm_start import WarmStart
from astro.orbits.constants import SPEED_UNIT_M_S
from core.arrays import Floats
from indirect.rendezvous.chart import unknowns_from_costates
from indirect.rendezvous.flight import METHOD, flight_from, flight_near
from indirect.rendezvous.settings import SHARP, Smoothing, settings
from indirect.rendezvous.shoot import with_nodes
from indirect.rendezvous.track import ARRIVED, TOO_DEAR, Tracked, track

# Zero costates solve the first problem of every homotopy, so no guess is needed. The homotopies
# bring in the constraints at different moments, and so may end in different local optima.
_START = Smoothing(1.0, 50.0, 1.0, 1.0)
HOMOTOPIES = (
    (_START, Smoothing(0.55, 5e-3, 0.2, 0.25), Smoothing(0.1, 3e-5, 0.025, 0.015, 0.25), SHARP),
    (_START, Smoothing(1.0, 0.03, 0.05, 0.1, 0.7), Smoothing(0.1, 1e-4, 0.01, 0.01, 1.0), SHARP),
    (_START, Smoothing(0.5, 0.01, 1.0, 1.0), Smoothing(0.03, 1e-5, 0.2, 0.1), SHARP),
)
# The integrations after which a homotopy is given up: another start is by then the quicker way.
_COLD_SHOTS, _WARM_SHOTS = 250, 40
# The first step's length. A cold start feels its way, and a warm one tries to land at once.
COLD_STEP, _WARM_STEP = 0.33, 2.0
# The failed steps after which single shooting gives way to multiple shooting.
_PATIENCE = 1
# Duality is exact only for a convex problem, so a dual bound rules a count out only with a margin:
# at so many full burns, or at so many times the best cost plus a share of a full burn.
_FULL_BURNS, _TIMES_BEST, _BURN_SHARE = 2.0, 1.3, 0.02
# With more caution than this, most of a smoothed limit's width tightens the problem.
_RELAXING = 0.5
# A guess that is not already a solution is first solved at the sharpest of these that it suits.
_LANDINGS = (Smoothing(0.02, 1e-5, 0.005, 0.005, 0.5), Smoothing(0.1, 1e-3, 0.03, 0.03, 0.5))


def cost_of(transfer: Transfer, propellant_kg: float) -> float:
    """Propellant as the canonical cost that shooting minimises."""
    return float(transfer.record["max_exhaust"]) * propellant_kg / transfer.craft.mass_kg


def rules_out(transfer: Transfer, dual_bound_kg: float, best_kg: float) -> bool:
    """Whether a dual bound on a count's propellant leaves no hope of beating `best_kg`."""
    return cost_of(transfer, dual_bound_kg) > _ceiling(transfer, best_kg)


def _ceiling(transfer: Transfer, best_kg: float) -> float:
    """The dual bound that ends a search."""
    leg = transfer.record
    full_burn = leg["max_exhaust"] * min(leg["max_flow"] * transfer.tof, 1.0)
    forgone = (
        leg["max_exhaust"] * (1 - launch_mass(leg, leg["max_vinf"]))
        if transfer.leg.trades_mass
        else 0.0
    )
    return float(
        min(
            _FULL_BURNS * full_burn + forgone,
            _TIMES_BEST * cost_of(transfer, best_kg) + _BURN_SHARE * full_burn,
        )
    )


def solve_cold(
    transfer: Transfer, revolutions: int, best_kg: float = math.inf, homotopy: int = 0
) -> Solution:
    """Solve from no guess. `unreachable` here means: not with this count, for under `best_kg`."""
    path = np.array(
        [settings(transfer, revolutions, smoothing) for smoothing in HOMOTOPIES[homotopy]]
    )
    ceiling = _ceiling(transfer, best_kg)
    tracked = track(transfer.record, np.zeros(6), path, ceiling, COLD_STEP, _COLD_SHOTS, _PATIENCE)
    # A homotopy that tightens the constraints on its way proves nothing by stopping early.
    relaxed = all(smoothing.caution <= _RELAXING for smoothing in HOMOTOPIES[homotopy])
    return _conclude(transfer, revolutions, path[-1], tracked, judge=relaxed)


def solve_warm(transfer: Transfer, start: WarmStart) -> Solution:
    """Solve from rough costates."""
    revolutions, costates = start.revolutions, start.costates
    if costates is None or not costates[:6].any():
        return Solution.unsolved(
            METHOD, transfer.tof_days, revolutions, "the guess has no costates"
        )
    sharp = settings(transfer, revolutions, SHARP)
    return solve_from_unknowns(
        transfer, revolutions, _unknowns(transfer, costates, sharp, sharp[SWEEP])
    )


def solve_from_unknowns(transfer: Transfer, revolutions: int, z: Floats) -> Solution:
    """Solve from rough values of shooting's own unknowns, such as a model predicts."""
    ceiling = _ceiling(transfer, math.inf)
    for landing in _LANDINGS:
        path = np.array(
            [settings(transfer, revolutions, landing), settings(transfer, revolutions, SHARP)]
        )
        tracked = track(transfer.record, z, path, ceiling, _WARM_STEP, 2 * _WARM_SHOTS, _PATIENCE)
        if tracked.outcome == ARRIVED:
            break
    return _conclude(transfer, revolutions, path[-1], tracked, judge=False)


def solve_from_neighbour(transfer: Transfer, neighbour: Transfer, start: WarmStart) -> Solution:
    """Carry a nearby transfer's flight over to this one, staying in its family."""
    assert start.costates is not None
    revolutions = transfer.revolutions_for(neighbour.sweep(start.revolutions))
    ends = (neighbour, start.revolutions), (transfer, revolutions)
    path = np.array([settings(*end, SHARP) for end in ends])
    z = _unknowns(transfer, start.costates, path[0], path[:, SWEEP].min())
    # With the same departure, the costates at launch hardly change.
    if transfer.departs_with(neighbour) and (
        near := flight_near(transfer, revolutions, path[1], z)
    ):
        return near
    ceiling = _ceiling(transfer, math.inf)
    tracked = track(transfer.record, z, path, ceiling, _WARM_STEP, _WARM_SHOTS, _PATIENCE)
    if tracked.outcome == ARRIVED:
        return _conclude(transfer, revolutions, path[-1], tracked)
    return solve_warm(transfer, start)


def replay(transfer: Transfer, start: WarmStart) -> Solution:
    """Fly a stored flight again, for the trajectory that was not stored with it."""
    assert start.costates is not None
    vector = settings(transfer, start.revolutions, SHARP)
    z = unknowns_from_costates(transfer.record, start.costates)
    again = flight_from(transfer, start.revolutions, vector, z, None)
    return again if again.flies else solve_warm(transfer, start)


def _unknowns(transfer: Transfer, costates: Floats, vector: Floats, sweep: float) -> Floats:
    """Costates as unknowns. Any multiple-shooting nodes are made to fit `sweep`."""
    z = unknowns_from_costates(transfer.record, costates)
    return z if len(z) == 6 else with_nodes(transfer.record, z, vector, sweep)


def _conclude(
    transfer: Transfer, revolutions: int, vector: Floats, tracked: Tracked, judge: bool = True
) -> Solution:
    if tracked.outcome == ARRIVED:
        return flight_from(transfer, revolutions, vector, tracked.z, tracked.mesh)
    if tracked.outcome != TOO_DEAR or not judge:
        return Solution.unsolved(
            METHOD, transfer.tof_days, revolutions, "shooting did not converge"
        )
    miss_m_s = tracked.shot.miss * SPEED_UNIT_M_S
    dual_bound_kg = tracked.shot.dual_bound / cost_of(transfer, 1.0)
    return Solution.closest_miss(
        METHOD, transfer.tof_days, revolutions, miss_m_s, tracked.shot.sensitivities, dual_bound_kg
    )
