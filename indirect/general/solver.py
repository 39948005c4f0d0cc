"""A general problem by shooting: corrections until it converges, then the check by propagation."""

import dataclasses

import numpy as np
from scipy.interpolate import PchipInterpolator

from astro.arrays import Floats
from astro.ocp.history import History, ProblemSolution
from astro.ocp.propagation import Piece, judged, propagate
from indirect.flight import METHOD
from indirect.general.corrector import Iterate, correct
from indirect.general.settings import Settings
from indirect.general.shooting import Shooting, Trace
from indirect.general.system import System

_STIFFER, _STIFFEST = 4.0, 1e12
# A run crawls if so many corrections leave this share of the residual.
_PATIENCE, _CRAWL = 20, 0.95


def converge(shooting: Shooting, unknowns: Floats) -> tuple[Iterate, int]:
    """The last iterate of a run, and the number of corrections. A search that crawls is ended."""
    iterate, settings, norms = Iterate.at(shooting, unknowns), shooting.settings, list[float]()
    while iterate.worst > settings.convergence and len(norms) < settings.max_iterations:
        if (new := correct(shooting, iterate)) is None:
            break
        iterate = new
        norms.append(iterate.norm)
        crawls = len(norms) > _PATIENCE and norms[-1] > _CRAWL * norms[-1 - _PATIENCE]
        if crawls and settings.step != "fixed":
            break
    return iterate, len(norms)


def _pieces(system: System, trace: Trace) -> list[Piece]:
    pieces = []
    for rows in trace.stretches:
        rows = rows[np.diff(rows[:, 0], prepend=-np.inf) > 1e-13 * system.scales.time]
        if len(rows) > 1:
            controls = rows[:, system.controls]
            controls[:, system.turning] = np.unwrap(controls[:, system.turning], axis=0)
            pieces.append(Piece(rows[0, 0], rows[-1, 0], PchipInterpolator(rows[:, 0], controls)))
    return pieces


def switching_functions(shooting: Shooting, frames: Floats) -> Floats:
    """dH/du for each bang-bang control, in each of some rows of a trace."""
    count = len(shooting.system.switched)
    found = [shooting.flyer.rates(frame[:, None].copy())[1][:count, 0] for frame in frames]
    return np.reshape(found, (len(frames), count))


def _defies_switching(shooting: Shooting, trace: Trace) -> bool:
    """Whether the switching function speaks against a given arc's control."""
    system, frames = shooting.system, np.vstack([rows[::10] for rows in trace.stretches])
    values = switching_functions(shooting, frames)
    sides = 2 * frames[:, system.flags][:, : values.shape[1]] - 1
    return bool((sides * values < -1e-4 * np.abs(values).max(axis=0)).any())


def conclude(shooting: Shooting, iterate: Iterate, iterations: int) -> ProblemSolution:
    """The verdict on an iterate."""
    system, settings, trace = shooting.system, shooting.settings, shooting.trace(iterate.unknowns)
    model, history = system.model, shooting.history(trace)
    fault = trace.fault
    if not fault and iterate.worst > settings.convergence:
        fault = f"shooting did not converge: the largest residual is {iterate.worst:.1e}"
    if not fault and np.diff(history.times).min() < -1e-9 * system.scales.time:
        fault = "shooting converged with an arc that runs backwards in time"
    if fault:
        return model.unsolved(METHOD, fault, history=history, iterations=iterations)
    flown = propagate(model, history, _pieces(system, trace))
    answer = judged(
        model, METHOD, flown, settings.tolerance, history=history, iterations=iterations
    )
    if answer.status.flies and len(shooting.held) > 1 and _defies_switching(shooting, trace):
        reason = "the switching function disagrees with the given arcs, so other arcs are cheaper"
        return dataclasses.replace(answer, reason=reason)
    return answer


def solve(system: System, settings: Settings, guess: History | None = None) -> ProblemSolution:
    """Solve from a course with costates, or from the problem's own guess.

    While the answer breaks a limit on the states, the penalty is stiffened and it is solved again.
    """
    shooting = Shooting(system, settings)
    unknowns, total = shooting.unknowns(guess), 0
    while True:
        iterate, count = converge(shooting, unknowns)
        unknowns, total = iterate.unknowns, total + count
        answer = conclude(shooting, iterate, total)
        if answer.status.flies or answer.error is None or not 0 < settings.stiffness < _STIFFEST:
            return answer
        settings = settings.model_copy(update={"stiffness": _STIFFER * settings.stiffness})
        shooting = Shooting(system, settings)
        if Iterate.at(shooting, unknowns).worst <= settings.convergence:
            return answer  # no limit is touched, so the fault lies elsewhere
