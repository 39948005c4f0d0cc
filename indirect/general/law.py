"""The controls that minimise a Hamiltonian, derived from its form.

Bang-bang controls, directions, angles and lone quadratic controls have closed forms. For the rest
the law is one safeguarded Newton step, which is repeated until the controls settle.
"""

import math

import casadi as ca
import numpy as np

from core.errors import InputError
from ocp.model import Model
from ocp.scales import Scales
from ocp.tape import Expression, Tape, column

# The longest Newton step, as a share of the control's scale: speed against overshoot.
_LONGEST_STEP = 0.5
# An angle is tried this far off the guess, which may be a special point, and to rounding error.
_ANGLE_SCATTER, _ANGLE_TOLERANCE = 0.1, 1e-10
_LEAST_PIVOT = 1e-14  # keeps the step finite where the Hamiltonian is flat


def is_angle(model: Model, scales: Scales, index: int) -> bool:
    """Whether a control enters only as a cos u + b sin u, which is tried at some points."""
    u, terms = model.u[index], column(model.rates, model.running_cost)
    first = ca.jacobian(terms, u)
    if ca.depends_on(model.paths.formulas, u) or not ca.depends_on(first, u):
        return False
    third = ca.jacobian(ca.jacobian(first, u), u)
    points, random = model.guess.points, np.random.default_rng(0)
    points[:, :-1] += random.uniform(0, _ANGLE_SCATTER, points[:, :-1].shape) * np.append(
        *scales[:2]
    )
    modes = random.random((len(points), model.modes.numel()))
    tape = Tape([model.x, model.u, model.t, model.modes], [first, first + third])
    partials, rest = np.split(np.nan_to_num(np.abs(tape(np.hstack([points, modes])))), 2, axis=1)
    return bool(partials.any() and (rest <= _ANGLE_TOLERANCE * partials.max(axis=0)).all())


def _powered(model: Model, partials: Expression) -> Expression:
    """Partials without any throttle that merely scales them, so that they point when it is shut."""
    for index, u in enumerate(ca.vertsplit(model.u)):
        scaling = ca.depends_on(partials, u) and not ca.depends_on(ca.jacobian(partials, u), u)
        if scaling and model.controls.low[index] >= 0 and ca.substitute(partials, u, 0).is_zero():
            partials = ca.substitute(partials, u, 1)
    return partials


def _direction(model: Model, hamiltonian: Expression, indices: list[int]) -> Expression:
    partials = ca.gradient(hamiltonian, model.u[indices])
    if ca.depends_on(partials, model.u[indices]):
        names = ", ".join(model.controls.names[index] for index in indices)
        raise InputError(f"{model.problem.name}: the direction ({names}) must enter linearly")
    partials = _powered(model, partials)
    return -partials / ca.sqrt(ca.sumsqr(partials) + 1e-200)


def _angle(model: Model, hamiltonian: Expression, index: int) -> Expression:
    u, low, high = model.u[index], model.controls.low[index], model.controls.high[index]
    middle = (low + high) / 2 if high - low < np.inf else np.clip(0, low + math.pi, high - math.pi)
    slope = ca.gradient(hamiltonian, u)
    parts = _powered(model, ca.substitute(column(-slope, ca.gradient(slope, u)), u, float(middle)))
    return middle + ca.atan2(parts[0], parts[1])


def _descent(hessian: Expression, partials: Expression) -> Expression:
    """Newton's step by elimination, with each pivot made positive so that it leads downhill."""
    pivot = ca.fabs(hessian[0, 0]) + _LEAST_PIVOT
    if partials.numel() == 1:
        return -partials / pivot
    edge = hessian[1:, 0]
    rest = _descent(
        hessian[1:, 1:] - edge @ edge.T / pivot, partials[1:] - edge * partials[0] / pivot
    )
    return column(-(partials[0] + ca.dot(edge, rest)) / pivot, rest)


def _newton(
    model: Model, scales: Scales, hamiltonian: Expression, indices: list[int]
) -> Expression:
    u, sizes = model.u[indices], ca.DM(scales.controls[indices])
    low, high = model.controls.low[indices], model.controls.high[indices]
    hessian, partials = ca.hessian(hamiltonian * scales.time / scales.cost, u)
    hessian, partials = hessian * (sizes @ sizes.T), partials * sizes
    quadratic = not ca.depends_on(hessian, u)
    if quadratic and hessian.nnz() == ca.diag(hessian).nnz():
        return sizes * _descent(hessian, ca.substitute(partials, u, ca.SX.zeros(len(indices))))
    free = 1 - (u <= low) * (partials > 0) - (u >= high) * (partials < 0)
    step = _descent(hessian * (free @ free.T) + ca.diag(1 - free), partials * free)
    return u + sizes * (
        step if quadratic else step / ca.fmax(1, ca.mmax(ca.fabs(step)) / _LONGEST_STEP)
    )


def control_law(
    model: Model, scales: Scales, hamiltonian: Expression, switched: dict[int, Expression]
) -> Expression:
    """Better controls, as formulas that may read the present ones. `switched` are already known."""
    directions = [list(direction) for direction in model.problem.directions]
    others = [
        index
        for index in range(model.m)
        if index not in switched and not any(index in each for each in directions)
    ]
    angles = [index for index in others if is_angle(model, scales, index)]
    smooth = [index for index in others if index not in angles]
    rules = [([index], value) for index, value in switched.items()]
    rules += [(each, _direction(model, hamiltonian, each)) for each in directions]
    rules += [([index], _angle(model, hamiltonian, index)) for index in angles]
    rules += [(smooth, _newton(model, scales, hamiltonian, smooth))] if smooth else []
    law = ca.SX(model.u)
    for indices, rule in rules:
        low, high = model.controls.low[indices], model.controls.high[indices]
        law[indices] = ca.fmin(ca.fmax(ca.substitute(column(rule), model.u, law), low), high)
    return law
