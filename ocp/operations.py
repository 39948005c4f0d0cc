"""The elementary operations of a tape, each with its first and second derivatives."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from core.jit import inlined

# The names are CasADi's, after OP_.
NAMES = (
    *("INPUT", "OUTPUT", "CONST", "ADD", "SUB", "MUL", "DIV", "NEG", "SQ", "TWICE", "INV", "SQRT"),
    *("POW", "CONSTPOW", "EXP", "LOG", "SIN", "COS", "TAN", "ASIN", "ACOS", "ATAN", "ATAN2"),
    *("SINH", "COSH", "TANH", "HYPOT", "FABS", "FMIN", "FMAX", "IF_ELSE_ZERO"),
    *("SIGN", "LT", "LE", "NOT", "ASINH", "ACOSH", "ATANH", "LOG1P", "EXPM1"),
)
INPUT, OUTPUT, CONST, ADD, SUB, MUL, DIV, NEG, SQ, TWICE, INV, SQRT = range(12)
POW, CONSTPOW, EXP, LOG, SIN, COS, TAN, ASIN, ACOS, ATAN, ATAN2 = range(12, 23)
SINH, COSH, TANH, HYPOT, FABS, FMIN, FMAX, IF_ELSE_ZERO = range(23, 31)
SIGN, LT, LE, NOT, ASINH, ACOSH, ATANH, LOG1P, EXPM1 = range(31, 40)
JUMPING = (SIGN, LT, LE, NOT, IF_ELSE_ZERO)

_Six = tuple[float, float, float, float, float, float]


@inlined
def _unary(value: float, slope: float, bend: float) -> _Six:
    return value, slope, 0.0, bend, 0.0, 0.0


@inlined
def _binary(value: float, by_a: float, by_b: float) -> _Six:
    return value, by_a, by_b, 0.0, 0.0, 0.0


@inlined
def expansion(operation: int, a: float, b: float) -> _Six:
    """The value, and its derivatives by a, b, aa, ab and bb."""
    if operation == MUL:
        return a * b, b, a, 0.0, 1.0, 0.0
    if operation == ADD:
        return _binary(a + b, 1.0, 1.0)
    if operation == SUB:
        return _binary(a - b, 1.0, -1.0)
    if operation == DIV:
        over = 1 / b
        return a / b, over, -a * over * over, 0.0, -over * over, 2 * a * over * over * over
    if operation == NEG:
        return _unary(-a, -1.0, 0.0)
    if operation == SQ:
        return _unary(a * a, 2 * a, 2.0)
    if operation == TWICE:
        return _unary(2 * a, 2.0, 0.0)
    if operation == INV:
        return _unary(1 / a, -1 / (a * a), 2 / (a * a * a))
    if operation == SQRT:
        root = math.sqrt(a)
        # A length of zero has no slope, and an infinite one would spoil every other direction.
        return _unary(root, 0.5 / root, -0.25 / (root * a)) if a != 0 else _unary(0.0, 0.0, 0.0)
    if operation == CONSTPOW:
        return _unary(a**b, b * a ** (b - 1), b * (b - 1) * a ** (b - 2))
    if operation == POW:
        value, lower, log = a**b, a ** (b - 1), math.log(a) if a > 0 else 0.0
        bend = b * (b - 1) * a ** (b - 2)
        return value, b * lower, value * log, bend, lower * (1 + b * log), value * log * log
    if operation == EXP:
        value = math.exp(a)
        return _unary(value, value, value)
    if operation == LOG:
        return _unary(math.log(a), 1 / a, -1 / (a * a))
    if operation == SIN:
        return _unary(math.sin(a), math.cos(a), -math.sin(a))
    if operation == COS:
        return _unary(math.cos(a), -math.sin(a), -math.cos(a))
    if operation == TAN:
        value = math.tan(a)
        return _unary(value, 1 + value * value, 2 * value * (1 + value * value))
    if operation in (ASIN, ACOS):
        slope = (1.0 if operation == ASIN else -1.0) / math.sqrt(1 - a * a)
        return _unary(math.asin(a) if operation == ASIN else math.acos(a), slope, a * slope**3)
    if operation == ATAN:
        slope = 1 / (1 + a * a)
        return _unary(math.atan(a), slope, -2 * a * slope * slope)
    if operation == ATAN2:
        over = 1 / (a * a + b * b) if a != 0 or b != 0 else 0.0
        bend = 2 * a * b * over * over
        return math.atan2(a, b), b * over, -a * over, -bend, (a * a - b * b) * over * over, bend
    if operation == SINH:
        return _unary(math.sinh(a), math.cosh(a), math.sinh(a))
    if operation == COSH:
        return _unary(math.cosh(a), math.sinh(a), math.cosh(a))
    if operation == TANH:
        value = math.tanh(a)
        return _unary(value, 1 - value * value, -2 * value * (1 - value * value))
    if operation == HYPOT:
        value = math.hypot(a, b)
        over = 1 / value if value != 0 else 0.0
        return value, a * over, b * over, b * b * over**3, -a * b * over**3, a * a * over**3
    if operation == FABS:
        return _unary(abs(a), math.copysign(1.0, a), 0.0)
    if operation in (FMIN, FMAX):
        first = a <= b if operation == FMIN else a >= b
        return _binary(a, 1.0, 0.0) if first or math.isnan(a) else _binary(b, 0.0, 1.0)
    if operation == IF_ELSE_ZERO:
        return _binary(b, 0.0, 1.0) if a != 0 else _binary(0.0, 0.0, 0.0)
    if operation in (ASINH, ACOSH):
        slope = 1 / math.sqrt(a * a + (1.0 if operation == ASINH else -1.0))
        return _unary(math.asinh(a) if operation == ASINH else math.acosh(a), slope, -a * slope**3)
    if operation == ATANH:
        return _unary(math.atanh(a), 1 / (1 - a * a), 2 * a / (1 - a * a) ** 2)
    if operation == LOG1P:
        return _unary(math.log1p(a), 1 / (1 + a), -1 / (1 + a) ** 2)
    if operation == EXPM1:
        return _unary(math.expm1(a), math.exp(a), math.exp(a))
    if operation == SIGN:
        return _unary(1.0 * (a > 0) - 1.0 * (a < 0), 0.0, 0.0)
    holds = a < b if operation == LT else a <= b if operation == LE else a == 0
    return _unary(1.0 * holds, 0.0, 0.0)


def _angle(a: Any, b: Any) -> Any:
    turn = (b.real * a.imag - a.real * b.imag) / np.maximum(a.real**2 + b.real**2, 1e-300)
    return np.arctan2(a.real, b.real) + 1j * turn


# The same operations on complex arrays. Those that are not analytic branch on the real part.
COMPLEX: dict[int, Callable[[Any, Any], Any]] = {
    ADD: np.add,
    SUB: np.subtract,
    MUL: np.multiply,
    DIV: np.divide,
    POW: np.power,
    CONSTPOW: np.power,
    ATAN2: _angle,
    NEG: lambda a, _: -a,
    SQ: lambda a, _: a * a,
    TWICE: lambda a, _: 2 * a,
    INV: lambda a, _: 1 / a,
    SQRT: lambda a, _: np.sqrt(a),
    EXP: lambda a, _: np.exp(a),
    LOG: lambda a, _: np.log(a),
    SIN: lambda a, _: np.sin(a),
    COS: lambda a, _: np.cos(a),
    TAN: lambda a, _: np.tan(a),
    ASIN: lambda a, _: np.arcsin(a),
    ACOS: lambda a, _: np.arccos(a),
    ATAN: lambda a, _: np.arctan(a),
    SINH: lambda a, _: np.sinh(a),
    COSH: lambda a, _: np.cosh(a),
    TANH: lambda a, _: np.tanh(a),
    ASINH: lambda a, _: np.arcsinh(a),
    ACOSH: lambda a, _: np.arccosh(a),
    ATANH: lambda a, _: np.arctanh(a),
    LOG1P: lambda a, _: np.log1p(a),
    EXPM1: lambda a, _: np.expm1(a),
    HYPOT: lambda a, b: np.sqrt(a * a + b * b),
    FABS: lambda a, _: np.where(a.real < 0, -a, a),
    FMIN: lambda a, b: np.where(a.real <= b.real, a, b),
    FMAX: lambda a, b: np.where(a.real >= b.real, a, b),
    IF_ELSE_ZERO: lambda a, b: np.where(a.real != 0, b, 0j),
    SIGN: lambda a, _: np.sign(a.real) + 0j,
    LT: lambda a, b: (a.real < b.real) + 0j,
    LE: lambda a, b: (a.real <= b.real) + 0j,
    NOT: lambda a, _: (a.real == 0) + 0j,
}
