"""Any answer starts any method, and degenerate problems get a plain verdict."""

import functools

import numpy as np
import pytest

import chophouse
from indirect.rendezvous.chart import unknowns_from_costates
from pipelines.cells import single
from pipelines.cells.cell import Cell
from pipelines.cells.methods import METHODS
from tests.support import CONSTANT, transfer

CELL = "P-2012LA", "2030-06-05", 710
ONE_CELL = CONSTANT.changed(
    launch={"first": CELL[1], "last": CELL[1]},
    flight={"min_days": CELL[2], "max_days": CELL[2]},
)
SOLVERS = "exact", "indirect", "scp", "radau"
SOURCES = "indirect", "scp", "radau", "surrogate", "chain", "grid cell", "grid best", "stored scp"


@functools.cache
def answer_of(source):
    if source in SOLVERS or source in ("surrogate", "chain"):
        return chophouse.solve(*CELL, scenario=ONE_CELL, method=source)
    method = "scp" if source == "stored scp" else "indirect"
    grid = chophouse.porkchop(CELL[0], scenario=ONE_CELL, method=method, workers=1)
    return grid.cell(0, 0) if source == "grid cell" else grid.best


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("method", SOLVERS)
def test_every_method_solves_from_every_answer_alone(method, source):
    guess = answer_of(source)
    assert guess.flies
    found = METHODS[method].refine(Cell(transfer(*CELL, ONE_CELL)), guess.warm_start)
    assert found.dv_m_s == pytest.approx(answer_of("indirect").dv_m_s, rel=3e-3)


@pytest.mark.parametrize("source", ["surrogate", "grid cell", "grid best"])
def test_solve_takes_answers_of_other_cells_and_warm_starts(source):
    later = CELL[0], "2030-06-15", 720
    cold = chophouse.solve(*later, scenario=ONE_CELL)
    for guess in (answer_of(source), answer_of(source).warm_start):
        found = chophouse.solve(*later, scenario=ONE_CELL, method="scp", guess=guess)
        assert found.dv_m_s == pytest.approx(cold.dv_m_s, rel=3e-3)


def test_the_least_time_does_not_step_over_its_guess(monkeypatch):
    scenario = ONE_CELL.changed(flight={"max_days": 1000})
    guess = answer_of("indirect")
    solve_transfer = single.solve_transfer

    def only_from_a_start(method, problem, revolutions=None, starts=()):
        if starts:
            return solve_transfer(method, problem, revolutions, starts)
        return chophouse.Solution.unsolved("test", problem.tof_days, 0, "no start")

    monkeypatch.setattr("pipelines.cells.single.solve_transfer", only_from_a_start)
    found = chophouse.solve(*CELL[:2], min_time=True, scenario=scenario, guess=guess)
    assert found.flies and found.tof_days <= guess.tof_days


def test_a_guess_of_another_type_is_refused():
    with pytest.raises(chophouse.InputError, match="guess must be a Solution"):
        chophouse.solve(*CELL, guess=[1, 2, 3])


CIRCLE = {"r_km": [149597870.7, 0, 0], "v_km_s": [0, 29.784692, 0]}
YEAR = {
    "start": CIRCLE,
    "end": CIRCLE,
    "tof_days": 365.2569,
    "mass_kg": 800,
    "thrust_n": 0.3,
    "isp_s": 2500,
}


@pytest.mark.parametrize("method", SOLVERS)
def test_equal_end_states_are_one_coasted_turn(method):
    found = chophouse.leg(YEAR, method=method)
    assert (found.status, found.revolutions) == ("ok", 1) and found.dv_m_s < 1
    assert chophouse.leg(YEAR | {"revolutions": 0}, method=method).status == "unreachable"


@pytest.mark.parametrize("i_deg", [120, 170, 180])
@pytest.mark.parametrize("method", ["exact", "scp"])
def test_a_retrograde_target_has_a_physical_miss_or_none(method, i_deg):
    target = chophouse.Target("Back", 2461000.5, 1.2, 0.15, i_deg, 40, 50, 60, dynamics="kepler")
    found = chophouse.solve(target, "2030-06-05", 710, method=method)
    assert found.status == "unreachable"
    assert (found.closest_miss_m_s or 0) < 60_000 and not any(
        word.isdigit() and int(word) > 60_000 for word in found.reason.split()
    )


def test_an_exactly_reversed_orbit_is_no_crash():
    reversed_ = YEAR | {"end": {"r_km": [0, 1.6e8, 0], "v_km_s": [28.0, 0, 0]}}
    assert chophouse.leg(reversed_).status in ("unreachable", "unsolved")


@pytest.mark.parametrize("primer", [0.0, 1e-12])
@pytest.mark.parametrize("mass_costate", [-1.0, 0.0, 1.0])
def test_a_launch_inside_the_ball_without_a_primer_has_finite_unknowns(primer, mass_costate):
    z = unknowns_from_costates(
        CONSTANT.leg.record, np.array([primer] * 6 + [mass_costate, 0.3, 0.2, 0.0])
    )
    assert np.isfinite(z).all()
