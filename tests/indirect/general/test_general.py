"""Each option of general shooting, and the functions that a problem may give by hand."""

import ctypes
import itertools

import numpy as np
import pytest

import chophouse
from chophouse import InputError
from indirect.general import solver
from indirect.general.cell import cell_problem
from indirect.general.jacobians import differences, jacobian
from indirect.general.settings import Settings
from indirect.general.shooting import Shooting
from indirect.general.system import System
from ocp.model import Model
from ocp.scales import scales_of
from tests import classics
from tests.support import CUBESAT, transfer

DIRECTIONS = "newton", "lm", "adaptive-lm"
STEPS = "fixed", "armijo", "armijo-wolfe", "quasi-wolfe", "auto-wolfe"
CAR = [-0.1435014, -1.3300675]  # as collocation finds them too


def system_of(problem, guess=None):
    model = Model(chophouse.load_problem(problem))
    return System(model, scales_of(model, guess))


@pytest.fixture(scope="module")
def car():
    return system_of("car")


@pytest.mark.parametrize(
    "options",
    [
        *({"direction": a, "step": b} for a, b in itertools.product(DIRECTIONS, STEPS)),
        {"step": "fixed", "relaxation": 0.5, "growth_limit": 2},
        {"bend": False},
        {"jacobian": "forward", "richardson": 2},
        {"jacobian": "backward", "adaptive_step": False},
        {"jacobian": "central"},
        {"integrator": "adams"},
        {"integrator": "bdf", "accuracy": 1e-10, "jacobian": "central"},
    ],
    ids=lambda options: "-".join(map(str, options.values())),
)
def test_every_option_reaches_the_same_costates(car, options):
    iterate, count = solver.converge(Shooting(car, Settings(**options)), np.array([-0.145, -1.34]))
    assert count > 0 and iterate.worst < 1e-8
    assert iterate.unknowns == pytest.approx(CAR, abs=1e-6)


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("car", {}),
        ("car", {"segments": 4}),
        ("car", {"integrator": "adams"}),
        ("escape", {}),
        ("escape", {"arcs": "switching", "segments": 2}),
        (classics.fastest_stop().problem, {}),
    ],
)
def test_dual_numbers_follow_jumps_switches_and_free_times(problem, options):
    system = system_of(problem)
    dual = Shooting(system, Settings(jacobian="dual", accuracy=1e-13, **options))
    options = options | {"integrator": "dormand-prince", "adaptive_step": False}
    central = Shooting(system, Settings(jacobian="central", accuracy=1e-13, **options))
    solved = solver.converge(dual, dual.unknowns())[0]
    assert solved.worst < 1e-8
    unknowns = 1.001 * solved.unknowns
    expected = jacobian(central, unknowns)
    assert np.abs(jacobian(dual, unknowns) - expected).max() < 1e-5 * np.abs(expected).max()


@pytest.mark.parametrize(("scheme", "order"), [("forward", 1), ("backward", 1), ("central", 2)])
@pytest.mark.parametrize("levels", [0, 1, 2])
def test_each_richardson_level_adds_the_order_of_its_scheme(scheme, order, levels):
    errors = [
        differences(
            np.exp,
            np.zeros(1),
            scheme,
            Settings(richardson=levels, adaptive_step=False, difference_step=step),
        )[0, 0]
        - 1
        for step in (0.4, 0.2)
    ]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order * (1 + levels), abs=0.15)


def test_the_robust_settings_return_from_where_newton_is_lost():
    system = system_of("escape")
    robust = Shooting(system, Settings())
    newton = Shooting(system, Settings(direction="newton", step="fixed", max_iterations=10))
    solution = solver.converge(robust, robust.unknowns())[0].unknowns
    moved = solution + 0.3 * np.eye(len(solution))[0]
    assert solver.converge(robust, moved)[0].unknowns == pytest.approx(solution, abs=1e-4)
    assert np.abs(solver.converge(newton, moved)[0].unknowns - solution).max() > 1


def test_given_arcs_add_their_switching_times():
    system = system_of(classics.fastest_stop(arcs=True).problem)
    shooting = Shooting(system, Settings())
    found = solver.converge(shooting, shooting.unknowns())[0].unknowns
    expected = {"costate:x": 0.5, "costate:v": 1, "switch 1": 2, "final time": 4}
    assert dict(zip(shooting.names, found, strict=True)) == pytest.approx(expected)


def test_arcs_that_are_not_the_best_are_remarked_on():
    for c3 in (0.5, 0.47, 0.44):
        assert chophouse.ocp("escape", "indirect", parameters={"c3_km2_s2": c3}).status == "ok"
    given, free = (
        chophouse.ocp("escape", "indirect", parameters={"c3_km2_s2": 0.4}, arcs=arcs)
        for arcs in ("given", "switching")
    )
    assert "other arcs are cheaper" in given.reason
    assert (free.objective < given.objective, free.reason) == (True, "")


def test_a_limit_on_a_state_is_held_by_a_stiffening_penalty():
    problem, best = classics.bryson_denham()
    answer = chophouse.ocp(problem, "indirect", segments=32)
    assert answer.objective == pytest.approx(best, rel=1e-3)
    assert answer.table["x"].max() == pytest.approx(1 / 9, abs=1e-4)


@pytest.mark.parametrize(
    "problem",
    [
        classics.line(lambda x, u: -u),
        classics.line(lambda x, u: -(u**2), (-1, 1), end=0),
        classics.line(lambda x, u: u**2, (-1, 1), end=5),
    ],
    ids=["unbounded", "a maximum", "out of reach"],
)
def test_what_is_no_optimum_is_unsolved(problem):
    answer = chophouse.ocp(problem, "indirect", start="guess")
    assert (answer.status, answer.objective) == ("unsolved", None)


def test_functions_by_hand_may_be_python_or_c():
    array = ctypes.POINTER(ctypes.c_double)

    @ctypes.CFUNCTYPE(None, ctypes.c_double, *[array] * 5)
    def conditions(t, x, costates, u, parameters, out):
        out[0] = costates[0]

    def controls(t, x, costates, u, parameters, out):
        out[0] = -costates[0] / 2

    problem, best = classics.regulator()
    problem.by_hand(controls=controls, conditions=conditions)
    answer = chophouse.ocp(problem, "indirect", start="guess")
    assert (answer.objective, answer.initial_costates["x"]) == pytest.approx((best, 2 * best))
    with pytest.raises(InputError, match="dual numbers cannot follow"):
        chophouse.ocp(problem, "indirect", start="guess", jacobian="dual")
    problem.by_hand(controls=lambda t, x: None)
    with pytest.raises(InputError, match=r"test_general.py, line \d+: numba cannot"):
        chophouse.ocp(problem, "indirect", start="guess")


@pytest.mark.parametrize("coast_days", [0, 40])
def test_a_survey_flight_is_an_extremal_of_the_general_equations(coast_days):
    cell, scenario = (
        ("P-2008ST", "2030-02-05", 1076),
        CUBESAT.changed(launch={"coast_days": coast_days}),
    )
    flight = chophouse.solve(*cell, scenario=scenario)
    problem, course = cell_problem(transfer(*cell, scenario), flight, "cell")
    answer = solver.solve(system_of(problem, course), Settings(**problem.shooting), course)
    assert answer.objective == pytest.approx(flight.propellant_kg, rel=5e-4)


@pytest.mark.parametrize("integrator", ["dormand-prince", "adams", "bdf"])
def test_a_flight_that_blows_up_is_reported_and_prints_nothing(integrator, capfd):
    problem = classics.line(lambda x, u: u**2, end=1)
    problem.dynamics(x=problem.controls[0].symbol + 100 * (1 + problem.states[0].symbol ** 2))
    answer = chophouse.ocp(problem, "indirect", start="guess", integrator=integrator)
    ctypes.CDLL(None).fflush(None)
    assert "broke down at time 0.0157" in answer.reason  # the pole of tan(100 t)
    assert capfd.readouterr().out == ""
