"""A general problem by shooting: corrections until it converges, then the check by propagation."""

import dataclasses
import itertools

import numpy as np
from scipy.interpolate import PchipInterpolator

from core.arrays import Floats
from indirect.general.corrector import Iterate, correct
from indirect.general.settings import Settings
from indirect.general.shooting import Shooting, Trace
from indirect.general.system import System
from indirect.rendezvous.flight import METHOD
from ocp.history import History, ProblemSolution
from ocp.propagation import AIM, Piece, judged, propagate

# Factors on the path-constraint penalty: a soft one converges from farther, and a stiff one holds
# the limits better. A rise that fails is retried smaller, down to the least that is worth a run.
_SOFTER, _STIFFER, _LEAST_STIFFER, _STIFFEST = 0.01, 4.0, 1.4, 1e12
# The scaled nudge that tests a control, and the fall of the Hamiltonian that is only noise.
_NUDGE, _FLAT = 1e-3, 1e-8
# A run crawls if so many corrections leave this share of the residual.
_PATIENCE, _CRAWL = 20, 0.95
# The checks read every so many rows of a trace: quicker, but blind to a briefer fault.
_SWITCHING_STRIDE, _MINIMUM_STRIDE = 10, 20
_WRONG_SIGN = 1e-4  # of a switching function's peak: less is the noise around a switch
# Shares of the time's scale: rows too close to interpolate, and a step back that is not rounding.
_SAME_TIME, _BACKWARDS = 1e-13, 1e-9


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
        rows = rows[np.diff(rows[:, 0], prepend=-np.inf) > _SAME_TIME * system.scales.time]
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
    system = shooting.system
    frames = np.vstack([rows[::_SWITCHING_STRIDE] for rows in trace.stretches])
    values = switching_functions(shooting, frames)
    sides = 2 * frames[:, system.flags][:, : values.shape[1]] - 1
    return bool((sides * values < -_WRONG_SIGN * np.abs(values).max(axis=0)).any())


def _misses_minimum(system: System, trace: Trace) -> bool:
    """Whether nudging a smooth control lowers the Hamiltonian, as it does if that is unbounded."""
    model, scales = system.model, system.scales
    frames = np.vstack([rows[::_MINIMUM_STRIDE] for rows in trace.stretches])
    least = system.at_surfaces(frames)[:, 0] - _FLAT * scales.cost / scales.time
    fixed = {*system.switched, *itertools.chain(*model.problem.directions)}
    for index, way in itertools.product(set(range(model.m)) - fixed, (-_NUDGE, _NUDGE)):
        nudged = frames.copy()
        u = nudged[:, system.controls.start + index]
        u += way * (scales.controls[index] + np.abs(u))
        np.clip(u, model.controls.low[index], model.controls.high[index], out=u)
        if (system.at_surfaces(nudged)[:, 0] < least).any():
            return True
    return False


def conclude(shooting: Shooting, iterate: Iterate, iterations: int) -> ProblemSolution:
    """The verdict on an iterate."""
    system, settings, trace = shooting.system, shooting.settings, shooting.trace(iterate.unknowns)
    model, history = system.model, shooting.history(trace)
    fault = trace.fault
    if not fault and iterate.worst > settings.convergence:
        fault = f"shooting did not converge: the largest residual is {iterate.worst:.1e}"
    if not fault and np.diff(history.times).min() < -_BACKWARDS * system.scales.time:
        fault = "shooting converged with an arc that runs backwards in time"
    if not fault and "controls" not in model.problem.compiled and _misses_minimum(system, trace):
        fault = "shooting converged with controls that do not minimise the Hamiltonian"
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

    Limits on the states are a penalty. It is softened if the first run fails, and then stiffened
    for as long as the answer breaks them and shooting can follow.
    """
    shooting = Shooting(system, settings)
    first = shooting.unknowns(guess)
    iterate, total = converge(shooting, first)
    if iterate.worst > settings.convergence and (softer := _reweighted(shooting, first, _SOFTER)):
        again, count = converge(softer, first)
        total += count
        if again.worst <= settings.convergence:
            shooting, iterate = softer, again
    answer, factor = conclude(shooting, iterate, total), _STIFFER
    while (answer.error or 0.0) > AIM * settings.tolerance:
        if (stiffer := _reweighted(shooting, iterate.unknowns, factor)) is None:
            break
        again, count = converge(stiffer, iterate.unknowns)
        better = conclude(stiffer, again, total := total + count)
        if (better.error or np.inf) < (answer.error or 0.0):
            shooting, iterate, answer = stiffer, again, better
        elif answer.status.flies or (factor := factor**0.5) < _LEAST_STIFFER:
            break
    return answer


def _reweighted(shooting: Shooting, unknowns: Floats, factor: float) -> Shooting | None:
    """Shooting with another stiffness, or None if this flight would not feel the difference."""
    settings = shooting.settings
    if not 0 < (stiffness := factor * settings.stiffness) < _STIFFEST:
        return None
    other = shooting.changed(stiffness=stiffness)
    change = other.residuals(unknowns) - shooting.residuals(unknowns)
    return None if np.abs(change).max() <= settings.convergence else other
