"""The vector of numbers that continuation moves along: boundary conditions and smoothing.

Continuation is linear in this vector, so whatever should shrink by factors is a logarithm.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from astro.mission.boundary import SIZE as BOUNDARY_SIZE
from astro.mission.transfer import Transfer
from core.arrays import Floats

# The vector is a boundary vector, the Earth's pole, and then the fields of Smoothing.
POLE, SIZE = BOUNDARY_SIZE, BOUNDARY_SIZE + 8
THROTTLE, ARRIVAL, CUTOFF_WIDTH, PENALTY_DEPTH, CAUTION = range(POLE + 3, SIZE)


class Smoothing(NamedTuple):
    """How far a problem is from the true one.

    throttle: the width of the switch between coasting and thrusting, in primer lengths.
    arrival: the miss allowed for each unit of final costate.
    cutoff_width: the distance (AU) over which the engine fades out at its cut-off.
    penalty_depth: the depth (AU) of the path-constraint penalty that stands in for the Sun limit.
    caution: 0 puts whatever those two have beyond their final widths on the forbidden side,
        which relaxes the problem; 1 puts it on the allowed side, which tightens it.
    """

    throttle: float
    arrival: float
    cutoff_width: float
    penalty_depth: float
    caution: float = 0.0


# Final widths. Both smoothed limits lie on the allowed side, so these flights are real ones.
SHARP = Smoothing(throttle=5e-4, arrival=3e-9, cutoff_width=4e-4, penalty_depth=3e-4)
FINAL_CUTOFF_WIDTH, FINAL_PENALTY_DEPTH = SHARP.cutoff_width, SHARP.penalty_depth
_NO_POLE = np.zeros(3)


def settings(transfer: Transfer, revolutions: int, smoothing: Smoothing) -> Floats:
    """The vector for a revolution count and a degree of smoothing."""
    return settings_of(transfer.boundary(revolutions), transfer, smoothing)


def settings_of(boundary: Floats, launch: Transfer, smoothing: Smoothing) -> Floats:
    """The same for any boundary vector, with the launch of some transfer."""
    pole = launch.pole if launch.leg.departure.max_declination_deg < 90 else _NO_POLE
    return np.concatenate([boundary, pole, _logarithms(smoothing)])


@functools.cache
def _logarithms(smoothing: Smoothing) -> Floats:
    return np.array([*map(math.log, smoothing[:-1]), smoothing.caution])
