"""Hermite Legendre-Gauss-Lobatto transcription of one segment, scaled to run from 0 to 1.

A scheme of order 2n - 1 has that many LGL points. The state is Hermite's polynomial through the
odd ones, and its slope must match the dynamics at the even ones (Williams, "Hermite-Legendre-Gauss-
Lobatto direct transcription in trajectory optimization", 2009). Equivalently, it is the integral
of the polynomial through the rates at all of them, which is the form used here.

The control is a polynomial of degree n - 1 in Bernstein's basis. It lies within the convex hull of
its coefficients, so a cone that holds them holds the whole curve.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from core.arrays import Floats
from core.errors import InputError

ORDERS = (3, 5, 7, 9)
_CHECKS = 13  # in a segment: more let less slip between them, and slow each linearisation


class Scheme(NamedTuple):
    """Constant matrices. Path constraints are looked at in `checks`, between the points too."""

    points: Floats
    integrals: Floats  # from the rates at the points, to the state's rise at each point
    controls: Floats  # from the coefficients, to the control at each point
    checks: Floats
    check_integrals: Floats
    check_controls: Floats
    fit: Floats  # from values at the checks, to the coefficients that best follow them


def bernstein(degree: int, x: Floats) -> Floats:
    """The basis polynomials, a column each."""
    return np.stack(
        [math.comb(degree, k) * x**k * (1 - x) ** (degree - k) for k in range(degree + 1)], -1
    )


def integrals(points: Floats, x: Floats) -> Floats:
    """The integrals from 0 to each x of the Lagrange polynomials of the points."""
    lagrange = np.linalg.inv(legendre.legvander(2 * points - 1, len(points) - 1))
    return legendre.legvander(2 * x - 1, len(points)) @ legendre.legint(lagrange, lbnd=-1) / 2


@functools.cache
def scheme(order: int) -> Scheme:
    """The scheme of an order."""
    if order not in ORDERS:
        raise InputError(f"the order of SCP's transcription must be one of {ORDERS}, not {order}")
    inner = legendre.Legendre.basis(order - 1).deriv().roots()
    points = (np.concatenate([[-1.0], np.sort(inner), [1.0]]) + 1) / 2
    checks, degree = np.linspace(0, 1, _CHECKS), order // 2
    at_checks = bernstein(degree, checks)
    at_points = integrals(points, points), bernstein(degree, points)
    return Scheme(
        points, *at_points, checks, integrals(points, checks), at_checks, np.linalg.pinv(at_checks)
    )
