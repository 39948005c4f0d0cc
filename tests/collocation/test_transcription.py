import subprocess
import sys

import numpy as np
import pytest

import chophouse
from collocation.course import Course
from collocation.formulas import end_block, node_block
from collocation.ipopt import minimise
from collocation.mesh import Mesh, Phase, even
from collocation.radau import scheme
from collocation.transcription import Transcription
from ocp.model import Model
from ocp.scales import scales_of


def test_three_nodes_are_those_of_radau_iia():
    nodes, weights, _ = scheme(3)
    root = 6**0.5
    assert (nodes + 1) / 2 == pytest.approx([(4 - root) / 10, (4 + root) / 10, 1])
    assert weights / 2 == pytest.approx([(16 - root) / 36, (16 + root) / 36, 1 / 9])


@pytest.mark.parametrize("degree", [1, 2, 7, 150])
def test_the_scheme_is_exact_for_polynomials(degree):
    radau = scheme(degree)
    assert radau.weights @ radau.nodes ** (2 * degree - 2) == pytest.approx(2 / (2 * degree - 1))
    partials = radau.differentiation @ radau.support**degree
    assert partials == pytest.approx(degree * radau.nodes ** (degree - 1), abs=1e-9)


def program_of(name, derivatives="dual"):
    """Two phases, so that an inner knot moves, at a point a little off the guess."""
    model = Model(chophouse.load_problem(name))
    scales, sides = scales_of(model), np.ones(model.surfaces.numel())
    mesh = Mesh([Phase(even(2), 0 * sides), Phase(even(1), sides)], 3)
    blocks = node_block(model, None), end_block(model)
    program = Transcription(model, blocks, mesh, scales, derivatives)
    z = program.packed(Course.through(model.guess, mesh, np.array([0, 0.4, 1]) * model.tf))
    return program, z + np.random.default_rng(1).uniform(0.001, 0.01, len(z))


def dense(pattern, entries):
    matrix = np.zeros(pattern.shape)
    matrix[pattern.rows, pattern.columns] = entries
    return matrix


def partials(program, z):
    gradient, entries = program.partials(z)
    return np.vstack([gradient, dense(program.jacobian_pattern, entries)])


def differenced(function, z):
    return np.array([function(z + h) - function(z - h) for h in 1e-6 * np.eye(len(z))]).T / 2e-6


@pytest.mark.parametrize("name", ["car", "shuttle", "escape"])
def test_the_sparse_derivatives_are_those_of_the_whole_program(name):
    program, z = program_of(name)
    found = partials(program, z)
    expected = differenced(lambda z: np.append(*program.values(z)), z)
    assert found == pytest.approx(expected, rel=1e-5, abs=1e-6)
    weights = np.random.default_rng(2).normal(size=len(found))
    hessian = dense(program.hessian_pattern, program.hessian(z, weights[0], weights[1:]))
    expected = np.triu(differenced(lambda z: weights @ partials(program, z), z))
    assert hessian == pytest.approx(expected, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize(
    ("derivatives", "error"),
    [("complex", 1e-14), ("central3", 1e-9), ("central5", 1e-11), ("central7", 1e-12)],
)
def test_each_scheme_agrees_with_dual_numbers(derivatives, error):
    exact = partials(*program_of("shuttle"))
    found = partials(*program_of("shuttle", derivatives))
    assert np.abs(found - exact).max() < error * np.abs(exact).max()


def test_an_interrupt_inside_ipopt_comes_out(monkeypatch):
    program, z = program_of("shuttle")

    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(program, "hessian", interrupted)
    with pytest.raises(KeyboardInterrupt):
        minimise(program, z, {})


def test_a_signal_while_ipopt_works_is_not_taken_for_a_failure():
    code = (
        "import signal, chophouse\n"
        "from collocation.transcription import Transcription as T\n"
        "hessian = T.hessian\n"
        "def armed(*a): return hessian(*a), signal.setitimer(signal.ITIMER_REAL, 0.01)\n"
        "T.hessian = lambda *a: armed(*a)[0]\n"
        "signal.signal(signal.SIGALRM, signal.default_int_handler)\n"
        "print(chophouse.ocp('shuttle', nodes=120).status)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert (done.stdout, done.stderr.splitlines()[-1]) == ("", "KeyboardInterrupt")
