"""The launch in a convex step: a velocity, and a bound on its length that sets the mass."""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from scp.iterate import Iterate, launch_state

_NUDGE = 1e-7  # the step of the launch's Jacobian: truncation against rounding error


class Launch(NamedTuple):
    """Linear in the four unknowns: the first state's change, and rows that may not be positive."""

    jacobian: Floats
    offset: Floats
    limits: Floats
    limit_offsets: Floats


def linearised_launch(iterate: Iterate) -> Launch:
    """The launch near an iterate's.

    The ball less two cones is not convex, and neither is a least speed. Each is replaced by the
    half-spaces that touch it at the iterate's launch and lie inside it, so every step is allowed.
    """
    transfer, launch, leg = iterate.transfer, iterate.launch, iterate.transfer.record
    size = float(np.linalg.norm(launch))
    kink = leg["free_vinf"] / leg["max_vinf"] if transfer.leg.trades_mass else 0.0
    here = np.append(launch, max(size, kink))
    states = [launch_state(transfer, x[:3], x[3]) for x in here + _NUDGE * np.eye(5, 4, -1)]
    jacobian = (np.transpose(states[1:]) - states[0][:, None]) / _NUDGE
    limits, offsets = np.zeros((3, 4)), np.full(3, -1.0)
    limits[0, 3], offsets[0] = -1.0, kink
    if leg["min_vinf"] > 0 and size > 0:
        limits[0], offsets[0] = np.append(-launch / size, 0.0), leg["min_vinf"] / leg["max_vinf"]
    if leg["max_sine"] < 1 and size > 0:
        level = launch - (launch @ transfer.pole) * transfer.pole
        level *= leg["max_sine"] / (np.linalg.norm(level) + 1e-300)
        up = math.sqrt(1 - leg["max_sine"] ** 2) * transfer.pole
        limits[1:, :3], offsets[1:] = [up - level, -up - level], 0.0
    return Launch(jacobian, -jacobian @ here, limits, offsets)
