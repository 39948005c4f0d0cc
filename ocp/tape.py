"""Formulas as lists of operations, run on real, dual, hyper-dual or complex numbers.

One compiled interpreter serves every problem, so a new problem costs no compilation.

A number is a row of lanes: the real part, then a dual part for each direction, then a mixed part
for each of some pairs of directions. Each pair makes a hyper-dual number of Fike and Alonso's.
Derivatives of both orders so come out exact, with no step to choose.
"""

import math
from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.jit import kernel
from ocp import operations as op

Expression = Any  # CasADi's SX, or a number
Code = Any  # an array of _STEP
_STEP = np.dtype(
    [*((name, np.int32) for name in ("operation", "target", "a", "b")), ("constant", np.float64)]
)
_OURS = {getattr(ca, f"OP_{name}"): number for number, name in enumerate(op.NAMES)}
NO_PAIRS = np.empty((0, 2), np.int64)


def column(*parts: Expression) -> Expression:
    """Expressions and numbers, stacked as one dense column."""
    return ca.densify(ca.vertcat(ca.SX(0, 1), *parts))


@kernel
def run(code: Code, pairs: Any, inputs: Floats, registers: Floats, out: Floats) -> None:
    """Evaluate at one point. Each row of the three arrays is a number in lanes."""
    lanes = inputs.shape[1]
    mixed = lanes - len(pairs)
    for step in code:
        operation, target, a, b = step.operation, step.target, step.a, step.b
        if operation == op.INPUT:
            for lane in range(lanes):
                registers[target, lane] = inputs[a, lane]
        elif operation == op.OUTPUT:
            for lane in range(lanes):
                out[target, lane] = registers[a, lane]
        elif operation == op.CONST:
            for lane in range(lanes):
                registers[target, lane] = step.constant if lane == 0 else 0.0
        elif lanes == 1:
            registers[target, 0] = op.expansion(operation, registers[a, 0], registers[b, 0])[0]
        else:
            value, by_a, by_b, aa, ab, bb = op.expansion(
                operation, registers[a, 0], registers[b, 0]
            )
            # The target may be an operand, so each part is written after those that read it.
            for lane in range(mixed, lanes):
                total = by_a * registers[a, lane] + by_b * registers[b, lane]
                if aa != 0 or ab != 0 or bb != 0:
                    i, j = pairs[lane - mixed, 0] + 1, pairs[lane - mixed, 1] + 1
                    total += registers[a, i] * (aa * registers[a, j] + ab * registers[b, j])
                    total += registers[b, i] * (ab * registers[a, j] + bb * registers[b, j])
                registers[target, lane] = total
            for lane in range(1, mixed):
                registers[target, lane] = by_a * registers[a, lane] + by_b * registers[b, lane]
            registers[target, 0] = value


@kernel
def _sweep(code: Code, pairs: Any, points: Floats, seeded: int, room: int, outputs: int) -> Floats:
    """Evaluate at many points, with a direction along each of the first `seeded` inputs."""
    lanes = 1 + seeded + len(pairs)
    inputs, registers = np.zeros((points.shape[1], lanes)), np.zeros((room, lanes))
    out = np.empty((len(points), outputs, lanes))
    for direction in range(seeded):
        inputs[direction, 1 + direction] = 1.0
    for point in range(len(points)):
        for row in range(points.shape[1]):
            inputs[row, 0] = points[point, row]
        run(code, pairs, inputs, registers, out[point])
    return out


class Tape:
    """A function from one column of numbers to another. Points are the rows of an array."""

    def __init__(self, inputs: Sequence[Expression], outputs: Sequence[Expression]) -> None:
        function = ca.Function("tape", [column(*inputs)], [column(*outputs)], {"cse": True})
        self.outputs, self.room = int(function.nnz_out(0)), int(function.sz_w()) + 1
        self.code: Code = np.array(
            [_step(function, index) for index in range(function.n_instructions())], _STEP
        )

    def _swept(self, points: Floats, seeded: int, pairs: Any) -> Floats:
        rows = np.array(points, float, order="C", ndmin=2)
        return _sweep(self.code, pairs, rows, seeded, self.room, self.outputs)

    def __call__(self, points: Floats) -> Floats:
        """The outputs, as [point, output]."""
        return self._swept(points, 0, NO_PAIRS)[..., 0]

    def lanes(self, inputs: Floats) -> Floats:
        """The outputs at one point of dual numbers, as [output, lane]."""
        registers, out = (np.zeros((rows, inputs.shape[1])) for rows in (self.room, self.outputs))
        run(self.code, NO_PAIRS, np.ascontiguousarray(inputs), registers, out)
        return out

    def dual(self, points: Floats, seeded: int) -> Floats:
        """First derivatives by the first `seeded` inputs, as [point, output, input]."""
        return self._swept(points, seeded, NO_PAIRS)[..., 1:]

    def hyper_dual(self, points: Floats, pairs: Any) -> Floats:
        """Second derivatives by some pairs of inputs, as [point, output, pair]."""
        seeded = int(pairs.max(initial=-1)) + 1
        return self._swept(points, seeded, np.ascontiguousarray(pairs))[..., 1 + seeded :]

    def complex(self, points: Any) -> Any:
        """The outputs at complex points."""
        registers: list[Any] = [None] * self.room
        out = np.empty((len(points), self.outputs), complex)
        with np.errstate(all="ignore"):
            for operation, target, a, b, constant in self.code.tolist():
                if operation == op.INPUT:
                    registers[target] = points[:, a]
                elif operation == op.OUTPUT:
                    out[:, target] = registers[a]
                elif operation == op.CONST:
                    registers[target] = np.complex128(constant)
                else:
                    registers[target] = op.COMPLEX[operation](registers[a], registers[b])
        return out


def _step(function: Any, index: int) -> tuple[int, int, int, int, float]:
    theirs = function.instruction_id(index)
    if theirs not in _OURS:
        name = next(name for name in dir(ca) if name[:3] == "OP_" and getattr(ca, name) == theirs)
        raise InputError(f"the function {name[3:].lower()} cannot be used in a problem")
    operation = _OURS[theirs]
    sources, target = function.instruction_input(index), function.instruction_output(index)[-1]
    if operation == op.CONST:
        constant = function.instruction_constant(index)
        if math.isnan(constant):
            raise InputError("a formula holds NaN; use numpy's functions on symbols, not math's")
        return operation, target, 0, 0, constant
    return operation, target, sources[-1 if operation == op.INPUT else 0], sources[-1], 0.0
