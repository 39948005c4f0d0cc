"""Touches of the Sun limit and the cut-off, against the smoothed limits and against SCP."""

import numba
import numpy as np
import pytest

from core.lanes import WIDTH, load, rsqrt, store
from indirect.rendezvous import fuel
from indirect.rendezvous.chart import unknowns_from_costates
from indirect.rendezvous.flight import guarded
from indirect.rendezvous.integrate import LOG_COLUMNS
from indirect.rendezvous.settings import SHARP, SIZE, settings
from indirect.rendezvous.shoot import new_mesh, shoot
from scp import solver as scp
from tests.support import CUBESAT, fly_with_scipy, transfer

HOT, FAR = ("P-2008ST", "2029-06-01", 1180), ("P-2008ST", "2031-09-01", 1200)
NO_LOG = np.empty((0, LOG_COLUMNS))


def best(cell, **options):
    problem = transfer(*cell)
    flights = (
        fuel.solve_cold(problem, count, **options) for count in problem.natural_revolutions()
    )
    return problem, min(flights, key=lambda flight: flight.cost_kg)


@pytest.mark.parametrize(("cell", "side"), [(HOT, 1), (FAR, -1)], ids=["Sun limit", "cut-off"])
def test_touches_lie_on_the_limit_and_cost_what_other_methods_find(cell, side):
    problem, flight = best(cell)
    _, sides, unknowns = flight.warm_start.passages.reshape(-1, 3).T
    assert set(sides[unknowns > 0]) == {side}
    reached = flight.min_sun_distance_au if side > 0 else flight.max_sun_distance_au
    assert reached == pytest.approx(0.8 if side > 0 else CUBESAT.engine.cutoff_au, abs=1e-4)
    penalised = fuel.solve_cold(problem, flight.revolutions, touching=False)
    assert penalised.warm_start.passages is None
    assert 0.995 * penalised.dv_m_s < flight.dv_m_s < 1.0001 * penalised.dv_m_s
    assert scp.solve_warm(problem, flight.warm_start).dv_m_s == pytest.approx(
        flight.dv_m_s, rel=5e-3
    )
    table = flight.trajectory.table
    assert np.linalg.norm(fly_with_scipy(table, CUBESAT.engine)[:3] - table[-1, 1:4]) < 2000


@pytest.mark.parametrize("moving", [False, True])
@pytest.mark.parametrize("cell", [HOT, FAR])
def test_the_lanes_give_the_jacobian(cell, moving):
    problem, flight = best(cell)
    start, random = flight.warm_start, np.random.default_rng(2)
    vector, z = guarded(
        settings(problem, start.revolutions, SHARP._replace(throttle=0.05, cutoff_width=0.01)),
        unknowns_from_costates(problem.record, start.costates),
        start.passages.reshape(-1, 3),
    )
    direction, mesh = np.zeros(len(vector)), new_mesh(len(z), vector)
    direction[:10] = 0.01 * moving * random.normal(size=10)
    assert len(vector) > SIZE
    jacobian = shoot(problem.record, z, vector, direction, 1e-9, mesh, NO_LOG).jacobian
    for move in random.normal(size=(4, len(z) + 1)):
        ahead, behind = (
            shoot(
                problem.record,
                z + h * move[:-1],
                vector + h * move[-1] * direction,
                direction,
                1e-9,
                mesh,
                NO_LOG,
            ).residual
            for h in (1e-6, -1e-6)
        )
        assert jacobian @ move == pytest.approx((ahead - behind) / 2e-6, rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("step", [(HOT[1], 1170), ("2029-06-11", 1180)], ids=["time", "date"])
def test_a_neighbour_steps_across_the_touches(step):
    here, flight = best(HOT)
    there, cold = best((HOT[0], *step))
    carried = fuel.solve_from_neighbour(there, here, flight.warm_start, limited=True)
    assert carried.dv_m_s == pytest.approx(cold.dv_m_s, rel=2e-4)
    assert fuel.replay(there, carried.warm_start).dv_m_s == pytest.approx(carried.dv_m_s, rel=1e-4)


def test_the_lanes_inverse_root_is_right_to_rounding():
    def inverse_roots(rows):
        for row in range(len(rows)):
            store(rows, row, rsqrt(load(rows, row)))

    values = 10 ** np.random.default_rng(0).uniform(-30, 30, (500, WIDTH))
    numba.njit(inverse_roots)(found := values.copy())
    assert found == pytest.approx(values**-0.5, rel=1e-15, abs=0)
