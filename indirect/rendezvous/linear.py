"""The linear algebra of a Newton step: too small, or too nearly banded, to be worth LAPACK."""

import math

import numpy as np

from core.arrays import Floats
from core.jit import kernel


@kernel
def length(vector: Floats) -> float:
    """The Euclidean norm."""
    total = 0.0
    for value in vector:
        total += value * value
    return math.sqrt(total)


@kernel
def bordered_solve(
    jacobian: Floats, border: Floats, residual: Floats
) -> tuple[Floats, Floats, float]:
    """Newton's step at right angles to `border`, the path's tangent, and the determinant's sign."""
    size = len(border)
    system, sign = np.zeros((size, size + 2)), 1.0
    for row in range(size - 1):
        for column in range(size):
            system[row, column] = jacobian[row, column]
        system[row, size] = -residual[row]
    # A small border is pivoted on last, and so does not fill in the band.
    for column in range(size):
        system[size - 1, column] = 1e-9 * border[column]
    system[size - 1, size + 1] = 1.0
    for column in range(size):
        pivot = column
        for row in range(column + 1, size):
            if abs(system[row, column]) > abs(system[pivot, column]):
                pivot = row
        if (pivot != column) != (system[pivot, column] < 0):
            sign = -sign
        scale = 1 / system[pivot, column]
        chosen = system[pivot, column:]
        top = system[column, column:]
        for entry in range(len(top)):
            value = chosen[entry] * scale
            chosen[entry] = top[entry]
            top[entry] = value
        for row in range(column + 1, size):
            factor, lower = system[row, column], system[row, column:]
            for entry in range(len(top) if factor != 0 else 0):
                lower[entry] -= factor * top[entry]
    step, tangent = np.empty(size), np.empty(size)
    for row in range(size - 1, -1, -1):
        first, second = system[row, size], system[row, size + 1]
        for column in range(row + 1, size):
            first -= system[row, column] * step[column]
            second -= system[row, column] * tangent[column]
        step[row], tangent[row] = first, second
    return step, tangent / length(tangent), sign
