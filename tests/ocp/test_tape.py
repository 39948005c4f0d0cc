"""Dual, hyper-dual and complex numbers against CasADi's own derivatives."""

import casadi as ca
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ocp.tape import Tape

UNARY = (
    *(np.sin, np.cos, np.tan, np.arcsin, np.arccos, np.arctan, np.sinh, np.cosh, np.tanh),
    *(np.arcsinh, np.arctanh, np.exp, np.log, np.sqrt, np.log1p, np.expm1, abs),
    *(lambda x: -x, lambda x: 1 / x, lambda x: x**2, lambda x: x**3.07, lambda x: 2 * x),
    lambda x: np.arccosh(1 + x),
)
BINARY = (
    *(lambda a, b: a + b, lambda a, b: a - b, lambda a, b: a * b, lambda a, b: a / b),
    *(lambda a, b: a**b, np.arctan2, np.hypot, np.minimum, np.maximum),
)
PAIRS = np.array([[0, 0], [0, 1], [1, 1]])
X = ca.SX.sym("x", 2)


def check(formula, point):
    tape, point = Tape([X], [formula]), np.array(point)
    hessian, gradient = ca.hessian(formula, X)
    value, gradient, hessian = map(
        np.array, ca.Function("f", [X], [formula, gradient, hessian])(point)
    )
    close = {"rel": 1e-9, "abs": 1e-11}
    assert tape(point)[0, 0] == pytest.approx(value[0, 0], **close)
    assert tape.dual(point, 2)[0, 0] == pytest.approx(gradient[:, 0], **close)
    assert tape.hyper_dual(point, PAIRS)[0, 0] == pytest.approx(hessian[*PAIRS.T], **close)
    stepped = tape.complex(point + 1e-30j * np.eye(2))[:, 0].imag / 1e-30
    assert stepped == pytest.approx(gradient[:, 0], **close)


def test_every_function():
    for function in UNARY:
        check(function(X[0] * X[1]), [0.7, 0.6])
    for function in BINARY:
        check(function(X[0] * X[1], X[0] + X[1] ** 2), [0.7, 0.6])


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.sampled_from(UNARY), st.sampled_from(BINARY)), min_size=1, max_size=5),
    st.integers(0, 1000),
)
def test_random_formulas(steps, seed):
    a, b = X[0], X[1]
    for unary, binary in steps:
        a, b = 0.5 + 0.3 * np.sin(binary(1.1 + 0.1 * np.cos(unary(a)), b)), a
    check(a * b, np.random.default_rng(seed).uniform(0.2, 0.8, 2))


def test_a_power_of_zero_or_of_a_negative_number_has_finite_slopes():
    assert Tape([X], [X[0] ** 3 + X[1] ** 2.5]).dual([-2.0, 0.0], 2)[0, 0].tolist() == [12, 0]
