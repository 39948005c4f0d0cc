"""The sequence of convex steps, with its trust region, and the refinement of its mesh."""

import math
from typing import NamedTuple

import numpy as np

from astro.mission.boundary import arrival_scales
from core.arrays import Floats
from scp import mesh
from scp.iterate import Iterate
from scp.segment import STATES
from scp.step import arrival_gap, cost, enforced, take_step

_STEPS = 40
_LARGEST_RADIUS = 0.3
_ARRIVED, _KEPT = 3e-6, 4e-5


class Outcome(NamedTuple):
    """Where a sequence ended. `miss` is canonical delta-v, and zero for a flight."""

    converged: bool
    iterate: Iterate
    miss: float
    costates: Floats | None


def remeshed(iterate: Iterate, segments: int, limits: bool) -> Iterate:
    """The same flight on a mesh that suits it."""
    cutoff = iterate.transfer.craft.engine.cutoff_au if limits else math.inf
    return mesh.lay(iterate.transfer, iterate.path(), iterate.order, segments, cutoff, follow=False)


def converge(iterate: Iterate, radius: float, limits: bool, tolerance: float) -> Outcome:
    """Take steps until one promises less than `tolerance` of the cost, and the flight arrives.

    A step is judged by the Lagrangian, in which the small miss that it leaves counts only for
    what mending it will cost. A plain penalty on that miss would hold the steps far too short.
    """
    costates, miss, settled, adapted = None, math.inf, False, False
    for _ in range(_STEPS):
        taken = take_step(iterate, radius, limits) if iterate.sound else None
        if taken is None:
            break
        first = iterate.shape is not None
        quality = (
            1.0 if first and taken.iterate.sound else taken.achieved / max(taken.predicted, 1e-12)
        )
        goal = tolerance * (cost(iterate) + 0.005 + 60 * taken.slack * 10)
        if not taken.iterate.sound or (quality < -1 and taken.predicted > goal):
            radius = 0.3 * min(radius, taken.size)
            continue
        iterate, costates = taken.iterate, taken.costates
        miss = float(np.linalg.norm(arrival_gap(iterate) / arrival_scales(iterate.transfer.tof)))
        broken = float(np.max(enforced(iterate, limits) * iterate.values[:, STATES:]))
        bounded = taken.size > 0.9 * radius
        settled = settled or (not first and adapted and taken.predicted < goal)
        if settled and miss < _ARRIVED and broken < _KEPT:
            return Outcome(True, iterate, 0.0, costates)
        if (
            taken.slack > 10 * _ARRIVED
            and taken.predicted < goal
            and not first
            and (not bounded or quality < 0.75)
        ):
            return Outcome(True, iterate, miss, None)
        if taken.slack > _ARRIVED and quality > 0.75:
            radius = min(_LARGEST_RADIUS, 2.5 * radius)
        elif settled:
            radius = max(0.25 * min(radius, taken.size), 6 * miss, 1e-5)
        elif quality < 0.4:
            radius = 0.4 * min(radius, taken.size)
        elif quality > 0.75 and bounded:
            radius = min(_LARGEST_RADIUS, 2 * radius)
        if not settled and (not adapted or taken.predicted > 10 * goal):
            iterate, adapted = remeshed(iterate, len(iterate.powered), limits), True
    return Outcome(False, iterate, miss, costates)
