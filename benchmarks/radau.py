"""Collocation's error and time: by differentiation scheme, and by the number of nodes."""

import functools
import statistics
import tempfile
import time
import timeit

import numpy as np

import chophouse
from collocation.formulas import end_block, node_block
from collocation.solver import one_phase
from collocation.transcription import Transcription
from ocp.model import Model
from ocp.scales import scales_of

NODES, SEGMENTS, REPEATS = 100, 20, 3
SCHEMES = ("dual", "complex", "central3", "central5", "central7")
BETTS_DEG = {200: 34.1412, 70: 30.6255}
_scratch = tempfile.TemporaryDirectory()
ocp = functools.partial(chophouse.ocp, start="guess", workspace=_scratch.name)


def shuttle(limit: float, **options: object) -> str:
    """The cells of one solve: its latitude, its iterations, its check's error and its time."""
    seconds = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        answer = ocp("shuttle", parameters={"heat_limit": limit}, **options)
        seconds.append(time.perf_counter() - began)
    latitude = np.degrees(answer.table["theta"][-1])
    assert abs(latitude - BETTS_DEG[limit]) < 0.01
    return (
        f"{latitude:.5f} | {answer.status}, {answer.error:.0e} | {answer.nodes} | "
        f"{answer.iterations} | {statistics.median(seconds):.2f} s"
    )


def by_scheme() -> None:
    """The shuttle with its heat limit. Errors are those of the scaled Jacobian's entries."""
    model, history = Model(chophouse.load_problem("shuttle")), ocp("shuttle").history
    course, blocks = (
        one_phase(model, history, 1, NODES),
        (node_block(model, None), end_block(model)),
    )
    programs = {
        name: Transcription(model, blocks, course.mesh, scales_of(model), name) for name in SCHEMES
    }
    z = programs["dual"].packed(course)
    exact = programs["dual"].partials(z)[1]
    print(
        "| scheme | Jacobian's error | its time | latitude | check | nodes | iterations | solve |"
    )
    for name, program in programs.items():
        error = np.abs(program.partials(z)[1] - exact).max()
        each = min(timeit.repeat(functools.partial(program.partials, z), number=20)) / 20
        solved = shuttle(70, nodes=NODES, derivatives=name)
        print(f"| {name} | {error:.0e} | {1e3 * each:.1f} ms | {solved} |", flush=True)


def by_mesh() -> None:
    """The shuttle on global, segmented and refined meshes."""
    print("| heat limit | mesh | latitude | check | nodes | iterations | solve |")
    for limit in BETTS_DEG:
        for mesh in ({"nodes": NODES}, {"nodes": NODES, "segments": SEGMENTS}, {}):
            print(f"| {limit} | {mesh} | {shuttle(limit, **mesh)} |", flush=True)


def by_nodes() -> None:
    """Orbit raising on a global mesh, against shooting."""

    def energy(answer: chophouse.ProblemSolution) -> float:
        r, _, vr, vt = answer.history.states[-1]
        return (vr**2 + vt**2) / 2 - 1 / r

    shot = ocp("orbit-raising", "indirect", accuracy=1e-14, convergence=1e-12)
    print(f"shooting: {energy(shot):.12f}\n| nodes | energy's error | first costates' error |")
    for nodes in (30, 35, 40, 45, 50, 60, 70):
        found = ocp("orbit-raising", nodes=nodes, optimality=1e-11)
        apart = np.abs(found.history.costates[0] - shot.history.costates[0]).max()
        print(f"| {nodes} | {abs(energy(found) - energy(shot)):.0e} | {apart:.0e} |")


if __name__ == "__main__":
    by_nodes()
    by_scheme()
    by_mesh()
