"""A problem's formulas as the transcription needs them, and where their derivatives are zero."""

from typing import NamedTuple

import casadi as ca
import numpy as np

from core.arrays import Floats
from ocp.model import Model
from ocp.tape import Expression, Tape, column


class Block(NamedTuple):
    """Some formulas, and the sum of them with weights that follow their other inputs.

    `entries` are the (output, input) pairs with a partial, and `pairs` the inputs with a second.
    """

    tape: Tape
    entries: np.ndarray
    lagrangian: Tape
    pairs: np.ndarray


def _nonzero(matrix: Expression) -> np.ndarray:
    return np.array(matrix.sparsity().get_triplet(), np.int64).T


def node_block(model: Model, widths: Floats | None) -> Block:
    """The rates, running cost, path constraints, surfaces, and squared lengths of directions.

    The tape takes the states, controls, time and modes. With `widths` the modes are not read, and
    each jump is smoothed over that much of its surface instead.

    The Lagrangian takes the two knots of the node's phase for the time. After the modes come the
    node's share of the phase, half its segment's share, and a weight for each output.
    """
    lengths = [ca.sumsqr(model.u[list(direction)]) for direction in model.problem.directions]
    integrands = column(model.rates, model.running_cost)
    outputs = column(integrands, model.paths.formulas, model.surfaces, *lengths)
    if widths is not None and len(widths):
        outputs = ca.substitute(outputs, model.modes, (1 + ca.tanh(model.surfaces / widths)) / 2)
    variables = column(model.x, model.u, model.t)

    begin, end, share, half = ca.vertsplit(ca.SX.sym("knot", 4))
    weights, count = ca.SX.sym("weight", outputs.numel()), integrands.numel()
    terms = weights * ca.substitute(outputs, model.t, begin + share * (end - begin))
    total = half * (end - begin) * ca.sum1(terms[:count]) + ca.sum1(terms[count:, 0])
    moving = column(model.x, model.u, begin, end)
    return Block(
        Tape([variables, model.modes], [outputs]),
        _nonzero(ca.jacobian(outputs, variables)),
        Tape([moving, model.modes, share, half, weights], [total]),
        _nonzero(ca.triu(ca.hessian(total, moving)[0])),
    )


def end_block(model: Model) -> Block:
    """The final cost and the boundary constraints, of the first states, last states and time."""
    variables = column(model.initials, model.x, model.t)
    outputs = column(model.final_cost, model.boundaries.formulas)
    weights = ca.SX.sym("weight", outputs.numel())
    total = ca.dot(weights, outputs)
    return Block(
        model.at_ends,
        _nonzero(ca.jacobian(outputs, variables)),
        Tape([variables, weights], [total]),
        _nonzero(ca.triu(ca.hessian(total, variables)[0])),
    )
