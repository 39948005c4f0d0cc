"""The vector of numbers that continuation moves along: boundary conditions and smoothing.

Continuation is linear in this vector, so whatever should shrink by factors is a logarithm.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from core.arrays import Floats

# The entries of Transfer.boundary.
RADIUS, RADIAL_SPEED, TRANSVERSE_SPEED, END, SWEEP, TOF = 0, 1, 2, 3, 8, 9
# The fields of Smoothing.
THROTTLE, ARRIVAL, RAMP, SUN, CAUTION = 10, 11, 12, 13, 14
SIZE = 15


class Smoothing(NamedTuple):
    """How far a problem is from the true one.

    throttle: the width of the switch between coasting and thrusting, in primer lengths.
    arrival: the miss allowed for each unit of final costate.
    ramp: the distance (AU) over which the engine fades out at its cut-off.
    sun: the depth (AU) of the cushion that stands in for the Sun limit.
    caution: 0 puts whatever ramp and cushion have beyond their final widths on the forbidden
        side, which relaxes the problem; 1 puts it on the allowed side, which tightens it.
    """

    throttle: float
    arrival: float
    ramp: float
    sun: float
    caution: float = 0.0


# Final widths. The ramp and the cushion lie on the allowed side, so these flights are real ones.
SHARP = Smoothing(throttle=5e-4, arrival=3e-9, ramp=4e-4, sun=3e-4)
FINAL_RAMP, FINAL_SUN = SHARP.ramp, SHARP.sun


def settings(boundary: Floats, smoothing: Smoothing) -> Floats:
    """The vector for `Transfer.boundary` and a degree of smoothing."""
    return np.concatenate([boundary, _logarithms(smoothing)])


@functools.cache
def _logarithms(smoothing: Smoothing) -> Floats:
    return np.array([*map(math.log, smoothing[:-1]), smoothing.caution])
