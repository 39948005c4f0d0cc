import numpy as np
import pytest

from core.errors import InputError
from scp.iterate import Iterate
from scp.scheme import ORDERS, scheme
from tests.support import CONSTANT, transfer


@pytest.mark.parametrize("order", ORDERS)
def test_the_points_are_lobattos(order):
    points, weights = scheme(order).points, scheme(order).integrals[-1]
    for power in range(2 * order - 2):
        assert weights @ points**power == pytest.approx(1 / (power + 1), abs=1e-13)


def arrival(order, segments):
    problem = transfer("P-2012LA", "2030-05-01", 905, CONSTANT)
    controls = np.tile([0.3, 0.8, -0.5, 1.0], (segments * (order // 2) + 1, 1))
    nodes, launch = np.linspace(0, 5, segments + 1), np.array([0.9, 0.0, 0.1])
    return Iterate(problem, order, nodes, np.ones(segments), controls, launch).states[-1]


@pytest.mark.parametrize("order", [3, 5])
def test_the_order_of_convergence(order):
    coarse, fine = (np.abs(arrival(order, n) - arrival(9, 40)).max() for n in (5, 10))
    assert np.log2(coarse / fine) > order


def test_an_unknown_order_is_refused():
    with pytest.raises(InputError, match="order"):
        scheme(4)
