"""Answers that stop short of the true problem: quicker, and good enough to learn from.

They are solutions of the smoothed problem on which warm starts land, with the cost corrected for
the soft arrival. They are not flown again, and are never reported as flights.
"""

import math
from typing import NamedTuple

import numpy as np

from astro.mission import boundary
from astro.mission.transfer import Transfer
from core.arrays import Floats
from indirect.rendezvous import dynamics as dyn
from indirect.rendezvous.backward import burn_of
from indirect.rendezvous.fuel import HOMOTOPIES, LANDINGS
from indirect.rendezvous.homotopy import COLD_STEP, WARM_STEP, ceiling_of
from indirect.rendezvous.integrate import LOG_COLUMNS
from indirect.rendezvous.settings import settings
from indirect.rendezvous.shot import SMOOTHING_LOSS
from indirect.rendezvous.track import ARRIVED, TOO_DEAR, settle, track

# A leaking throttle overstates the cost of a short burn, so it is narrower than a landing's.
_SOFT = LANDINGS[0]._replace(throttle=0.012)
# Problems are plentiful, so one that takes more shots than these is dropped.
_COLD_SHOTS, _STEP_SHOTS, _NO_NODES = 100, 11, 99
# A rare wrong label does no harm, so a count is ruled out at this share of the usual dual bound.
_CEILING_SHARE = 0.6
# The last shots: a factor on the final tolerance, and the residual.
_PRECISION, _RESIDUAL = 30.0, 1e-4
# Canonical misses. Under the first a soft arrival is a flight, and over the second it is none.
_ARRIVES, _MISSES = 2e-4, 4e-4


class Rough(NamedTuple):
    """A verdict on a boundary vector. Without a flight, the other fields mean nothing."""

    ends: Floats
    flies: bool
    dv: float = math.nan
    burnt: float = math.nan  # the share of the whole mass that is not delivered
    launched: float = math.nan
    z: Floats = np.full(6, np.nan)
    sensitivities: Floats = np.empty(0)


class Family:
    """A revolution count of a transfer, and the boundary vectors around its own."""

    def __init__(self, transfer: Transfer, revolutions: int) -> None:
        self._leg, self._ceiling = transfer.record, _CEILING_SHARE * ceiling_of(transfer, math.inf)
        stages = *HOMOTOPIES[0][:-1], _SOFT
        self._path = np.array([settings(transfer, revolutions, each) for each in stages])
        self._log = np.empty((3000, LOG_COLUMNS))

    def cold(self) -> Rough | None:
        """The transfer's own answer, or None if it is in doubt."""
        return self._followed(np.zeros(6), self._path, COLD_STEP, _COLD_SHOTS)

    def near(self, known: Rough, ends: Floats) -> Rough | None:
        """The answer for another boundary vector, from a flight."""
        path = self._path[[-1, -1]]
        path[:, : boundary.SIZE] = known.ends, ends
        return self._followed(known.z, path, WARM_STEP, _STEP_SHOTS)

    def _followed(self, z: Floats, path: Floats, step: float, shots: int) -> Rough | None:
        leg, vector = self._leg, path[-1]
        tracked = track(leg, z, path, self._ceiling, step, shots, _NO_NODES, False)
        ends = vector[: boundary.SIZE].copy()
        if tracked.outcome != ARRIVED:
            return Rough(ends, False) if tracked.outcome == TOO_DEAR else None
        found = settle(leg, tracked.z, 0.0, vector, 0 * vector, _PRECISION, _RESIDUAL, self._log)
        shot = found.shot
        if not (found.converged and shot.multiplier > 0 and shot.steps < len(self._log)):
            return None
        if shot.miss > _ARRIVES + _RESIDUAL:
            return Rough(ends, False) if shot.miss > _MISSES + _RESIDUAL else None
        log, exhaust = self._log[: shot.steps + 1], float(leg["max_exhaust"])
        full_burn = exhaust * leg["max_flow"] * log.item(-1, 1 + dyn.TIME)
        cost = shot.dual_bound + SMOOTHING_LOSS * _SOFT.throttle * full_burn / shot.multiplier
        launched, last = log.item(0, 1 + dyn.MASS), log.item(-1, 1 + dyn.MASS)
        final = min(1 - cost / exhaust, launched)
        if not (final > 0 and last < launched):
            return None
        dv = burn_of(leg, log)[0] * math.log(launched / final) / math.log(launched / last)
        return Rough(ends, True, dv, 1 - final, launched, found.point[:6], shot.sensitivities)
