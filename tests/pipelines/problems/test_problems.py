"""General problems by both methods, against published optima, closed forms and each other."""

import itertools
import sqlite3

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chophouse
from chophouse import ChophouseError, InputError
from ocp.history import History
from ocp.model import Model
from ocp.propagation import Piece, judged, propagate
from pipelines.problems.solutions import blend_weights
from pipelines.store.workspace import DATABASE
from tests import classics

# Betts's shuttle, by its heat limit: the final latitude in degrees and the time in seconds.
BETTS = {70: (30.6255, 2198.67), 200: (34.1412, 2008.59)}


def assert_betts(answer, limit):
    latitude, seconds = BETTS[limit]
    assert answer.objective == pytest.approx(latitude, abs=1e-4)
    assert answer.final_time == pytest.approx(seconds, abs=0.02)


def both(problem):
    """Shooting and collocation. Shooting starts from collocation unless costates are guessed."""
    return [chophouse.ocp(problem, method) for method in ("indirect", "radau")]


@pytest.mark.parametrize("make", classics.SMOOTH_OR_SWITCHED, ids=lambda make: make.__name__)
def test_a_closed_form(make):
    problem, best = make()
    assert [answer.objective for answer in both(problem)] == pytest.approx([best] * 2, rel=2e-6)


@pytest.mark.parametrize("make", [classics.bryson_denham, classics.goddard])
def test_collocation_follows_a_limit_and_a_singular_arc(make):
    problem, best = make()
    assert chophouse.ocp(problem).objective == pytest.approx(best, abs=1e-5)


def test_the_car_in_the_papers_form_and_at_its_true_optimum():
    paper, (shot, collocated) = chophouse.ocp("car-paper", "indirect"), both("car")
    assert (shot.start, collocated.start) == ("guess", "guess")
    assert paper.initial_costates == pytest.approx({"x": -0.2259925, "v": -1.526392}, abs=1e-5)
    assert shot.objective == pytest.approx(collocated.objective, abs=1e-6)
    assert shot.initial_costates == pytest.approx(collocated.initial_costates, abs=1e-6)
    assert shot.objective < paper.objective - 0.2
    jumps = np.abs(np.diff(shot.table["costate:x"])) > 1e-6
    assert shot.table["x"][1:][jumps] == pytest.approx([20, 30, 60])


def test_orbit_raising():
    shot, collocated = both("orbit-raising")
    assert (shot.start, collocated.start) == ("guess", "guess")
    assert [shot.objective, collocated.objective] == pytest.approx([-0.095123] * 2, abs=2e-6)
    assert collocated.initial_costates == pytest.approx(shot.initial_costates, abs=2e-6)
    whole = chophouse.ocp("orbit-raising", nodes=60).history
    assert whole.costates == pytest.approx(shot.history.at(whole.times).costates, abs=1e-5)


def test_the_error_falls_spectrally_with_the_nodes():
    best = chophouse.ocp("orbit-raising", "indirect", accuracy=1e-13, convergence=1e-11).history
    found = [chophouse.ocp("orbit-raising", nodes=n, optimality=1e-11) for n in (30, 40, 50, 60)]
    errors = [np.abs(each.history.costates[0] - best.costates[0]).max() for each in found]
    assert all(finer < coarser / 50 for coarser, finer in itertools.pairwise(errors))


@pytest.mark.parametrize("limit", BETTS)
def test_collocation_reaches_betts_s_shuttle_from_the_problems_own_guess(limit):
    assert_betts(chophouse.ocp("shuttle", parameters={"heat_limit": limit}, start="guess"), limit)


@pytest.mark.parametrize(("limit", "other"), [(70, 72), (200, 150)])
def test_shooting_reaches_betts_s_shuttle_from_collocation_at_another_heat_limit(limit, other):
    """The shuttle has no guess of its costates, so it borrows some, but from a different flight."""
    start = chophouse.ocp("shuttle", parameters={"heat_limit": other}, start="guess")
    latitude, seconds = BETTS[limit]
    assert abs(start.objective - latitude) > 0.01 and abs(start.final_time - seconds) > 5
    shot = chophouse.ocp("shuttle", "indirect", parameters={"heat_limit": limit}, start=start)
    assert_betts(shot, limit)


def test_the_escape():
    shot, collocated = both("escape")
    assert (shot.start, collocated.start) == ("guess", "guess")
    assert shot.objective == pytest.approx(collocated.objective, rel=1e-5)
    assert shot.initial_costates == pytest.approx(collocated.initial_costates, rel=1e-4)


def test_a_mesh_too_coarse_to_fly_is_unsolved():
    answer = chophouse.ocp("orbit-raising", nodes=20)
    assert (answer.status, answer.objective) == ("unsolved", None)
    assert "propagated, the answer misses" in answer.reason


def test_propagation_trusts_neither_the_states_nor_the_controls_bounds():
    model = Model(classics.line(lambda x, u: u**2, (-1, 1), end=2))
    claimed = History(np.array([0.0, 1.0]), np.array([[0.0], [2.0]]), np.full((2, 1), 2.0))
    flown = propagate(model, claimed, [Piece(0, 1, lambda t: np.full((*np.shape(t), 1), 2.0))])
    assert "misses the final x by 5.0e-01" in judged(model, "radau", flown, 1e-4).reason


def test_stored_solutions_start_new_conditions():
    def car(distance, start):
        return chophouse.ocp("car", "indirect", parameters={"distance": distance}, start=start)

    with pytest.raises(InputError, match="no solution of car"):
        car(80, "nearest")
    first = car(80, "auto")
    assert [first.start, car(90, "auto").start, car(100, "auto").start] == [
        *("guess", "nearest", "interpolated")
    ]
    assert car(80, "nearest").iterations == car(80, first).iterations == 0
    assert car(85, "interpolated").iterations < car(95, "nearest").iterations


def test_an_end_that_is_edited_counts_as_a_condition():
    def line(end, start):
        return chophouse.ocp(classics.line(lambda x, u: u**2, end=end), "indirect", start=start)

    assert [line(end, "guess").objective for end in (1, 3)] == pytest.approx([1, 9])
    between = line(2, "interpolated")
    assert (between.objective, between.iterations) == (pytest.approx(4), 0)


@given(st.integers(0, 10**6), st.integers(1, 3))
def test_a_blend_is_exact_for_a_plane(seed, size):
    random = np.random.default_rng(seed)
    offsets, slopes = random.uniform(-1, 1, (size + 3, size)), random.normal(size=size)
    assert blend_weights(offsets) @ (7 + offsets @ slopes) == pytest.approx(7)


def test_a_damaged_solution_is_named(workspace):
    chophouse.ocp("car", "indirect")
    with sqlite3.connect(workspace / DATABASE) as database:
        database.execute("UPDATE solutions SET history = x'00'")
    with pytest.raises(ChophouseError, match="a solution of car is damaged"):
        chophouse.ocp("car", "indirect", start="nearest")


def test_a_start_that_cannot_serve_is_refused():
    for states, message in ((2, "must end later"), (3, "does not have the states")):
        start = History(np.zeros(1), np.zeros((1, states)), np.zeros((1, 1)))
        with pytest.raises(InputError, match=message):
            chophouse.ocp("car", start=start)


def test_a_flight_that_breaks_down_on_a_finer_mesh_does_not_displace_an_answer(monkeypatch):
    errors = iter([5e-5])

    def flown(*arguments):
        return propagate(*arguments)._replace(errors={"x": next(errors, np.inf)})

    monkeypatch.setattr("collocation.solver.propagate", flown)
    monkeypatch.setattr("collocation.solver._REFINEMENTS", 1)
    answer = chophouse.ocp(classics.regulator().problem)
    assert (answer.status, answer.error) == ("ok", 5e-5)
