import numpy as np
import pytest

import chophouse
from astro.mission.solution import Status
from indirect.rendezvous import fuel
from scp import solver, subproblem
from tests.support import CONSTANT, CUBESAT, benchmark_case, fly_with_scipy, transfer

EASY = "P-2012LA", "2030-05-01", 905


def shot(problem):
    answers = (fuel.solve_cold(problem, count) for count in problem.natural_revolutions())
    return min(answers, key=lambda answer: answer.cost_kg)


@pytest.mark.parametrize("name", ["earth-mars", "earth-venus-3rev"])
def test_published_final_masses(name):
    case = benchmark_case(name)
    flight = chophouse.leg(case, method="scp")
    assert flight.method == "scp"
    assert flight.final_mass_kg == pytest.approx(case["final_mass_kg"], rel=1e-3)


@pytest.mark.parametrize(
    ("guess", "order"), [("shape", 3), ("q-law", 5), ("shape", 7), ("shape", 9)]
)
def test_every_start_and_order_agrees_with_shooting(guess, order):
    known = shot(problem := transfer(*EASY))
    flight = solver.solve_cold(problem, known.revolutions, guess=guess, order=order)
    assert flight.dv_m_s == pytest.approx(known.dv_m_s, rel=5e-3)


@pytest.mark.parametrize(
    "cell", [("P-2022OC3", "2030-05-01", 905), ("P-2008ST", "2030-08-01", 1105)]
)
def test_constrained_flights_fly_under_another_integrator(cell):
    flight = chophouse.solve(*cell, method="scp")
    assert flight.min_sun_distance_au > 0.7999
    table = flight.trajectory.table
    assert np.linalg.norm(fly_with_scipy(table, CUBESAT.engine)[:3] - table[-1, 1:4]) < 500
    assert not table[flight.trajectory.sun_distance_au > 1.1469, 8:].any()


def test_the_bridge_runs_both_ways():
    known = shot(problem := transfer(*EASY))
    direct = solver.solve_warm(problem, known.warm_start)
    assert direct.dv_m_s == pytest.approx(known.dv_m_s, rel=5e-3)
    assert direct.warm_start.costates[:7] / direct.warm_start.costates[6] == pytest.approx(
        known.warm_start.costates[:7] / known.warm_start.costates[6], abs=0.1
    )
    back = fuel.solve_warm(problem, direct.warm_start)
    assert back.dv_m_s == pytest.approx(known.dv_m_s, rel=1e-4)


def test_a_neighbours_flight_is_a_start():
    problem = transfer("P-2012LA", "2030-05-11", 915)
    flight = solver.solve_warm(problem, shot(transfer(*EASY)).warm_start)
    assert flight.dv_m_s == pytest.approx(shot(problem).dv_m_s, rel=5e-3)
    assert solver.replay(problem, flight.warm_start).dv_m_s == flight.dv_m_s


def test_clarabel_stands_in_when_ecos_fails(monkeypatch):
    monkeypatch.setitem(subproblem.ECOS_OPTIONS, "max_iters", 1)
    known = shot(problem := transfer(*EASY))
    assert solver.solve_warm(problem, known.warm_start).dv_m_s == pytest.approx(
        known.dv_m_s, rel=5e-3
    )


def test_too_short_a_flight_is_unreachable_with_its_evidence():
    answer = chophouse.solve("P-2012LA", "2029-01-05", 205, method="scp")
    assert answer.status is Status.UNREACHABLE
    assert answer.closest_miss_m_s > 1000
    assert "closest miss" in answer.reason


@pytest.mark.parametrize("method", ["indirect", "scp"])
def test_a_duty_cycle_is_a_weaker_engine(method):
    resting = CONSTANT.changed(engine={"duty_cycle": 0.8})
    weaker = CONSTANT.changed(engine={"thrust_n": 0.8 * 0.0018})
    flight, same = (chophouse.solve(*EASY, method=method, scenario=s) for s in (resting, weaker))
    assert flight.dv_m_s == pytest.approx(same.dv_m_s, rel=1e-3)
    assert np.linalg.norm(flight.trajectory.table[:, 8:], axis=1).max() < 0.801 * 0.0018


@pytest.mark.parametrize("base", [CONSTANT, CUBESAT], ids=["constant", "cubesat"])
def test_both_solvers_keep_a_forced_coast(base):
    free = chophouse.solve(*EASY, scenario=base)
    days, thrust = free.trajectory.table[:, 0], np.linalg.norm(free.trajectory.table[:, 8:], axis=1)
    coast_days = float(days[thrust > 5e-4][0] + 30)
    scenario = base.changed(launch={"coast_days": coast_days})
    flights = [chophouse.solve(*EASY, method=m, scenario=scenario) for m in ("indirect", "scp")]
    for flight in flights:
        table = flight.trajectory.table
        assert not table[table[:, 0] < coast_days - 0.1, 8:].any()
    assert flights[1].dv_m_s == pytest.approx(flights[0].dv_m_s, rel=5e-3)
    assert flights[0].dv_m_s > free.dv_m_s
