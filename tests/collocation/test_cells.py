"""Collocation on survey cells and legs, against shooting and a published optimum."""

import numpy as np
import pytest

import chophouse
from collocation import fuel as radau
from indirect.rendezvous import fuel
from pipelines.cells.methods import with_trajectory
from tests.scp.test_flybys import flyby, homeward
from tests.scp.test_solver import shot
from tests.support import CONSTANT, CUBESAT, benchmark_case, fly_with_scipy, transfer


@pytest.mark.parametrize(
    "cell", [("P-2012LA", "2030-06-05", 710), ("P-2008ST", "2030-02-05", 1076)], ids=["free", "hot"]
)
def test_a_cell_agrees_with_shooting_and_can_start_it(cell):
    shot, found = (chophouse.solve(*cell, method=method) for method in ("indirect", "radau"))
    assert (found.status, found.method, found.revolutions) == ("ok", "radau", shot.revolutions)
    assert found.propellant_kg == pytest.approx(shot.propellant_kg, rel=3e-3)
    table = found.trajectory.table
    assert np.linalg.norm(fly_with_scipy(table, CUBESAT.engine)[:3] - table[-1, 1:4]) < 2000
    started = fuel.solve_warm(transfer(*cell), found.warm_start)
    assert started.propellant_kg == pytest.approx(found.propellant_kg, rel=3e-3)


def test_a_failure_is_unsolved_and_not_unreachable():
    assert chophouse.solve("P-2012LA", "2030-06-05", 60, method="radau").status == "unsolved"


def test_a_published_leg():
    case = benchmark_case("earth-mars")
    assert chophouse.leg(case, method="radau").final_mass_kg == pytest.approx(603.935, abs=0.05)


def test_a_grid_is_stored_and_its_best_flight_flies_again():
    scenario = CONSTANT.changed(
        launch={"first": "2030-06-05", "last": "2030-06-05", "step_days": 10},
        flight={"min_days": 700, "max_days": 710, "step_days": 10},
    )
    found, shot = (
        chophouse.porkchop("P-2012LA", scenario=scenario, method=method, workers=1)
        for method in ("radau", "indirect")
    )
    assert found.dv_m_s == pytest.approx(shot.dv_m_s, rel=2e-3)
    best = found.best
    again = with_trajectory(transfer("P-2012LA", best.depart, best.tof_days, scenario), best)
    assert (again.method, again.dv_m_s) == ("radau", pytest.approx(best.dv_m_s))


def test_a_flyby_agrees_with_shooting_and_can_start_it():
    known = shot(problem := homeward(60))
    found = radau.solve_cold(problem, known.revolutions)
    assert found.dv_m_s == pytest.approx(known.dv_m_s, rel=1e-3)
    gradient = known.warm_start.sensitivities
    assert found.warm_start.sensitivities == pytest.approx(gradient, abs=0.01 * abs(gradient).max())
    assert fuel.solve_warm(problem, found.warm_start).dv_m_s == pytest.approx(
        known.dv_m_s, rel=1e-3
    )
    assert radau.replay(problem, found.warm_start).dv_m_s == found.dv_m_s


def test_a_flyby_at_1_m_s_costs_what_the_rendezvous_does():
    known = shot(meeting := flyby(0.0, 20, base=CONSTANT))
    problems = meeting, flyby(0.001, 20, base=CONSTANT)
    met, slow = (radau.solve_warm(each, known.warm_start).dv_m_s for each in problems)
    assert met - 2 <= slow <= met
