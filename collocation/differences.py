"""The ways to differentiate a problem's formulas at every node at once."""

import numpy as np

from core.arrays import Floats
from ocp.tape import Tape

# The weights of f(x + k h) - f(x - k h), for k from 1.
_STENCILS = {
    "central3": (1 / 2,),
    "central5": (2 / 3, -1 / 12),
    "central7": (3 / 4, -3 / 20, 1 / 60),
}
_COMPLEX_STEP = 1e-30  # nothing is subtracted, so a tiny step costs no rounding error


def derivatives(tape: Tape, points: Floats, sizes: Floats, scheme: str) -> Floats:
    """The partials by the first inputs, whose scales are `sizes`, as [point, output, input]."""
    count = len(sizes)
    if scheme == "dual":
        return tape.dual(points, count)
    nudges = np.eye(count, points.shape[1]) * sizes[:, None]

    def nudged(step: complex) -> np.ndarray:
        moved = (points[:, None] + step * nudges).reshape(-1, points.shape[1])
        values = tape.complex(moved) if step.imag else tape(moved)
        return values.reshape(len(points), count, -1).transpose(0, 2, 1) / sizes

    if scheme == "complex":
        return nudged(_COMPLEX_STEP * 1j).imag / _COMPLEX_STEP
    weights = _STENCILS[scheme]
    # The step at which truncation and rounding errors are about equal.
    step = 0.1 * float(np.finfo(float).eps) ** (1 / (2 * len(weights) + 1))
    terms = (w * (nudged(k * step) - nudged(-k * step)) for k, w in enumerate(weights, 1))
    return np.sum(list(terms), axis=0) / step
