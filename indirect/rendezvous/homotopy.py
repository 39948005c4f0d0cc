"""From a smoothed problem to the true one, and the verdict on where that ends."""

import math
from collections.abc import Sequence

import numpy as np

from astro.mission.launcher import launch_mass
from astro.mission.solution import Solution, Status
from astro.mission.transfer import Transfer
from astro.orbits.constants import SPEED_UNIT_M_S
from core.arrays import Floats
from indirect.rendezvous.flight import (
    METHOD,
    MOVES,
    flight_from,
    guarded,
    passages_of,
    settled_at,
)
from indirect.rendezvous.settings import SHARP, SIZE, Smoothing, settings
from indirect.rendezvous.track import ARRIVED, TOO_DEAR, Tracked, track

# The integrations after which a homotopy is given up: another start is by then the quicker way.
COLD_SHOTS, WARM_SHOTS, _FALLBACK_SHOTS = 250, 40, 120
# The first step's length. A cold start feels its way, and a warm one tries to land at once.
COLD_STEP, WARM_STEP = 0.33, 2.0
# The failed steps after which single shooting gives way to multiple shooting. Its shots cost
# three times as much, so a homotopy's smooth stretches wait longer.
PATIENCE, _SMOOTH_PATIENCE = 1, 3
# Duality is exact only for a convex problem, so a dual bound rules a count out only with a margin:
# at so many full burns, or at so many times the best cost plus a share of a full burn.
_FULL_BURNS, _TIMES_BEST, _BURN_SHARE = 2.0, 1.3, 0.02


def cost_of(transfer: Transfer, propellant_kg: float) -> float:
    """Propellant as the canonical cost that shooting minimises."""
    return float(transfer.record["max_exhaust"]) * propellant_kg / transfer.craft.mass_kg


def rules_out(transfer: Transfer, dual_bound_kg: float, best_kg: float) -> bool:
    """Whether a dual bound on a count's propellant leaves no hope of beating `best_kg`."""
    return cost_of(transfer, dual_bound_kg) > ceiling_of(transfer, best_kg)


def ceiling_of(transfer: Transfer, best_kg: float) -> float:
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


def sharpened(
    transfer: Transfer,
    revolutions: int,
    z: Floats,
    stages: Sequence[Smoothing],
    ceiling: float,
    first_step: float,
    shots: int,
    touching: bool = True,
) -> Solution:
    """Follow a homotopy to SHARP. If `touching`, touches replace the limits at its end."""
    path, leg = (
        np.array([settings(transfer, revolutions, each) for each in stages]),
        transfer.record,
    )
    if transfer.craft.constrained and touching:
        if len(path) > 2:
            tracked = track(leg, z, path[:-1], ceiling, first_step, shots, _SMOOTH_PATIENCE, False)
            if tracked.outcome != ARRIVED:
                return verdict(transfer, revolutions, path[-1], tracked)
            z, path, shots = tracked.z, path[-2:], shots - tracked.shots
        if (soft := with_own_passages(transfer, path[0], z)) is None:
            return unsolved(transfer, revolutions)
        if len(soft[0]) > SIZE:
            if (found := finished(transfer, revolutions, *soft)).flies:
                return found
            shots = min(shots, _FALLBACK_SHOTS)
    tracked = track(leg, z, path, ceiling, first_step, shots, PATIENCE, True)
    return verdict(transfer, revolutions, path[-1], tracked, touching)


def with_own_passages(
    transfer: Transfer, vector: Floats, z: Floats
) -> tuple[Floats, Floats] | None:
    """The settings and unknowns of a rough solution, with the passages that it proves to have."""
    settled = settled_at(transfer, vector, z, 1.0, 0.0)
    if not settled.converged:
        return None
    z = settled.point[:-1]
    return guarded(vector, z, passages_of(transfer, vector, z, settled.shot)[0])


def finished(transfer: Transfer, revolutions: int, vector: Floats, z: Floats) -> Solution:
    """Sharpen a smooth solution with its passages. They tighten it, so a miss proves nothing."""
    sharp = np.concatenate([settings(transfer, revolutions, SHARP), vector[SIZE:]])
    path, ceiling = np.array([vector, sharp]), ceiling_of(transfer, math.inf)
    tracked = track(transfer.record, z, path, ceiling, WARM_STEP, WARM_SHOTS, WARM_SHOTS, True)
    return flight_or_unsolved(verdict(transfer, revolutions, sharp, tracked), transfer, revolutions)


def unsolved(transfer: Transfer, revolutions: int) -> Solution:
    """The answer of a search that was lost."""
    return Solution.unsolved(METHOD, transfer.tof_days, revolutions, "shooting did not converge")


def flight_or_unsolved(found: Solution, transfer: Transfer, revolutions: int) -> Solution:
    """An answer, unless it is a miss that proves nothing."""
    return unsolved(transfer, revolutions) if found.status is Status.UNREACHABLE else found


def verdict(
    transfer: Transfer, revolutions: int, vector: Floats, tracked: Tracked, touching: bool = True
) -> Solution:
    """The flight, the closest miss or the failure in which a continuation ended."""
    if tracked.outcome == ARRIVED:
        return flight_from(
            transfer, revolutions, vector, tracked.z, tracked.mesh, None, MOVES * touching
        )
    if tracked.outcome != TOO_DEAR:
        return unsolved(transfer, revolutions)
    miss_m_s = tracked.shot.miss * SPEED_UNIT_M_S
    dual_bound_kg = tracked.shot.dual_bound / cost_of(transfer, 1.0)
    return Solution.closest_miss(
        METHOD, transfer.tof_days, revolutions, miss_m_s, tracked.shot.sensitivities, dual_bound_kg
    )
