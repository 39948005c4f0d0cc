"""Flybys by shooting, against the rendezvous and against finite differences."""

import itertools

import numpy as np
import pytest

from astro.orbits.dates import iso, tdb_jd
from indirect.rendezvous.homotopy import cost_of
from pipelines.cells.methods import METHODS
from pipelines.cells.single import solve_transfer
from tests.scp.test_flybys import flyby
from tests.scp.test_solver import EASY, shot
from tests.support import CONSTANT, CUBESAT, TARGETS, fly_with_scipy

STRONG = CONSTANT.changed(engine={"thrust_n": 0.005})


def drawn(seed):
    random = np.random.default_rng(seed)
    name = TARGETS[int(random.integers(len(TARGETS)))].name
    return name, iso(tdb_jd("2029-01-01") + random.integers(700)), random.uniform(800, 1100)


def best(problem):
    return solve_transfer(METHODS["indirect"], problem)


@pytest.mark.parametrize("coast_days", [0, 20])
def test_a_flyby_at_1_m_s_costs_what_the_rendezvous_does_less_at_most_2(coast_days):
    met, passed = (best(flyby(limit, coast_days, base=CONSTANT)) for limit in (0.0, 0.001))
    assert met.dv_m_s - 2 <= passed.dv_m_s <= met.dv_m_s
    assert passed.arrival_vinf_km_s == pytest.approx(0.001, abs=5e-4)


@pytest.mark.parametrize("seed", range(6))
def test_a_higher_limit_never_costs_more(seed):
    limits = 0.0, 0.1, 0.5, 2.0, 6.0, 15.0
    flights = [best(flyby(limit, 7, drawn(seed), STRONG)) for limit in limits]
    assert flights[-1].flies and all(each.status != "unsolved" for each in flights)
    for slower, faster in itertools.pairwise(flights):
        assert faster.cost_kg <= slower.cost_kg * 1.001  # the smoothing's loss


@pytest.mark.parametrize(("limit", "coast_days"), [(10.0, 0), (10.0, 200), (0.3, 30)])
@pytest.mark.parametrize(("later", "longer"), [(0.5, 0.0), (0.0, 0.5)])
def test_a_flybys_sensitivities_are_its_finite_differences(limit, coast_days, later, longer):
    name, depart, days = EASY
    here, there = (
        flyby(limit, coast_days, (name, tdb_jd(depart) + x * later, days + x * longer), CONSTANT)
        for x in (-1, 1)
    )
    first, second = shot(here), shot(there)
    move = there.boundary(second.revolutions) - here.boundary(first.revolutions)
    gradient = (first.warm_start.sensitivities + second.warm_start.sensitivities) / 2
    rise = cost_of(here, second.propellant_kg - first.propellant_kg)
    assert gradient @ move == pytest.approx(rise, rel=0.02)


@pytest.mark.parametrize("limit", [0.3, 10.0])
def test_scipy_flies_a_flyby_past_its_target_at_the_reported_speed(limit):
    flight = best(problem := flyby(limit, 30, base=CUBESAT))
    table = flight.trajectory.table
    assert table[-1, 0] == pytest.approx(EASY[2])
    assert not table[table[:, 0] > EASY[2] - 30 + 1e-6, 8:].any()
    end = fly_with_scipy(table, problem.craft.engine)
    assert np.linalg.norm(end[:3] - problem.end[:3] * 149597870.7) < 10_000
    speed = np.linalg.norm(end[3:6] - problem.end[3:] * 29.78469183)
    assert speed == pytest.approx(flight.arrival_vinf_km_s, abs=1e-3)
    assert speed < limit + 1.5e-3
