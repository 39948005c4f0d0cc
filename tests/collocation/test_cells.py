"""Collocation on survey cells and legs, against shooting and a published optimum."""

import numpy as np
import pytest

import chophouse
from indirect.rendezvous import fuel
from pipelines.cells.methods import with_trajectory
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
