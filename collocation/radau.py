"""The flipped Radau scheme on [-1, 1]: it collocates at the right end and not at the left."""

import functools
from typing import NamedTuple

import numpy as np
from scipy.special import roots_jacobi

from core.arrays import Floats


class Scheme(NamedTuple):
    """The collocation nodes and their quadrature weights.

    `differentiation` takes a polynomial's values at -1 and the nodes to its rates at the nodes.
    """

    nodes: Floats
    weights: Floats
    differentiation: Floats

    @property
    def support(self) -> Floats:
        """The points at which the states are known."""
        return np.append(-1.0, self.nodes)


def barycentric_weights(points: Floats) -> Floats:
    """The weights of Lagrange interpolation. Gaps are doubled, which keeps products near one."""
    gaps = 2 * (points[:, None] - points) + np.eye(len(points))
    return 1 / gaps.prod(axis=1)


def interpolation(points: Floats, weights: Floats, wanted: Floats) -> Floats:
    """The matrix that takes a polynomial's values at `points` to those at `wanted`."""
    gaps = np.asarray(wanted)[..., None] - points
    terms = weights / np.where(gaps == 0, 1e-200, gaps)
    return terms / terms.sum(axis=-1, keepdims=True)


@functools.cache
def scheme(degree: int) -> Scheme:
    """The scheme with so many nodes. Its quadrature is exact up to degree 2 n - 2."""
    inner, weights = roots_jacobi(degree - 1, 1, 0) if degree > 1 else (np.empty(0), np.empty(0))
    support = np.concatenate([[-1.0], inner, [1.0]])
    lagrange = barycentric_weights(support)
    partials = lagrange / lagrange[:, None] / (support[:, None] - support + np.eye(degree + 1))
    partials -= np.diag(partials.sum(axis=1))
    return Scheme(support[1:], np.append(weights / (1 - inner), 2 / degree**2), partials[1:])
