"""The sequence of convex steps, with its trust region, and the refinement of its mesh."""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from scp import mesh
from scp.iterate import Iterate
from scp.segment import STATES
from scp.step import PENALTY, cost, enforced, take_step

_STEPS = 40  # bounds the time spent on a start that does not converge
# The trust radius, in elements: long steps get there sooner, and the linear model fails over them.
_SMALLEST_RADIUS, _LARGEST_RADIUS = 1e-5, 0.3
# The miss and the broken constraint that are borne. Both leave room for the re-flight's own error.
_ARRIVED, _KEPT = 3e-6, 4e-5
_STUCK = 10 * _ARRIVED  # a miss that the model cannot close is believed only well above that
# A step's quality is its gain over its promise. These bound a refused, a poor and a good one.
_REFUSED, _POOR, _GOOD = -1, 0.4, 0.75
# Factors on the radius after such steps. Bolder ones adapt sooner, and overshoot more often.
_AFTER_REFUSED, _AFTER_POOR, _AFTER_GOOD = 0.3, 0.4, 2
_WHILE_MISSING = 2.5  # faster growth while the radius may be what keeps the miss open
# Once the cost has settled, the radius shrinks to cut the model's error, but keeps room for this
# multiple of the miss.
_ONCE_SETTLED, _ROOM_FOR_MISS = 0.25, 6
_AT_RADIUS = 0.9  # a step of this share of the radius was held back by it
_LEAST_COST = 0.005  # added to the cost, so that a nearly free flight has a goal that can be met
_MISS_WEIGHT = 10  # a penalised miss need be known only this many times less well than a cost
_REMESH_ABOVE = 10  # goals of promise; nearer the end, a new mesh would disturb more than it gains


class Outcome(NamedTuple):
    """Where a sequence ended. `miss` is canonical delta-v, and zero for a flight."""

    converged: bool
    iterate: Iterate
    miss: float
    costates: Floats | None


def remeshed(iterate: Iterate, segments: int) -> Iterate:
    """The same flight on a mesh that suits it."""
    path, limited = iterate.path(), iterate.limited
    return mesh.lay(iterate.transfer, path, iterate.order, segments, limited, follow=False)


def converge(iterate: Iterate, radius: float, tolerance: float) -> Outcome:
    """Take steps until one promises less than `tolerance` of the cost, and the flight arrives.

    A step is judged by the Lagrangian, in which the small miss that it leaves counts only for
    what mending it will cost. A plain penalty on that miss would hold the steps far too short.
    """
    costates, miss, settled, adapted = None, math.inf, False, False
    for _ in range(_STEPS):
        taken = take_step(iterate, radius) if iterate.sound else None
        if taken is None:
            break
        first = iterate.shape is not None
        quality = (
            1.0 if first and taken.iterate.sound else taken.achieved / max(taken.predicted, 1e-12)
        )
        goal = tolerance * (cost(iterate) + _LEAST_COST + PENALTY * taken.slack * _MISS_WEIGHT)
        if not taken.iterate.sound or (quality < _REFUSED and taken.predicted > goal):
            radius = _AFTER_REFUSED * min(radius, taken.size)
            continue
        iterate, costates = taken.iterate, taken.costates
        miss = iterate.arrival.miss
        broken = float(np.max(enforced(iterate) * iterate.values[:, STATES:]))
        bounded = taken.size > _AT_RADIUS * radius
        settled = settled or (not first and adapted and taken.predicted < goal)
        if settled and miss < _ARRIVED and broken < _KEPT:
            return Outcome(True, iterate, 0.0, costates)
        if (
            taken.slack > _STUCK
            and taken.predicted < goal
            and not (first or taken.trailing)
            and (not bounded or quality < _GOOD)
        ):
            return Outcome(True, iterate, miss, None)
        if taken.slack > _ARRIVED and quality > _GOOD:
            radius = min(_LARGEST_RADIUS, _WHILE_MISSING * radius)
        elif settled:
            shrunk = _ONCE_SETTLED * min(radius, taken.size)
            radius = max(shrunk, _ROOM_FOR_MISS * miss, _SMALLEST_RADIUS)
        elif quality < _POOR:
            radius = _AFTER_POOR * min(radius, taken.size)
        elif quality > _GOOD and bounded:
            radius = min(_LARGEST_RADIUS, _AFTER_GOOD * radius)
        unsuited = not adapted or taken.predicted > _REMESH_ABOVE * goal
        # A last node that trails would otherwise squeeze its segment, and so its play, to nothing.
        if (unsuited and not settled) or (taken.trailing and taken.slack > _STUCK):
            iterate, adapted = remeshed(iterate, len(iterate.powered)), True
    return Outcome(False, iterate, miss, costates)
