"""A general problem by collocation: smooth at first, then in phases, refined until it flies."""

import copy
from typing import Annotated, Any, Literal, NamedTuple

import casadi as ca
import numpy as np
from pydantic import Field

from collocation import refinement, structure
from collocation.course import Course
from collocation.formulas import end_block, node_block
from collocation.ipopt import minimise
from collocation.mesh import Mesh, Phase, even
from collocation.transcription import Transcription
from core.arrays import Floats
from core.schema import Section
from ocp.history import History, ProblemSolution
from ocp.model import Model
from ocp.propagation import AIM, TOLERANCE, Propagated, judged, propagate
from ocp.scales import Scales, scales_of

METHOD = "radau"
# The first mesh, and how far it is refined before giving up: accuracy against IPOPT's time.
_SEGMENTS, _DEGREE, _REFINEMENTS, _MAX_NODES = 20, 5, 9, 3000
# The widths over which jumps are smoothed in turn, as shares of their surfaces' scales.
_WIDTHS = (0.03, 0.01)
# Shares of the cost's scale by which held controls may be dearer: beyond doubt, and at most.
_AS_CHEAP, _NO_DEARER = 1e-6, 1e-3
# The weight that calms free controls, as a multiple of what holding them loses.
_CALM = 2.0
# A fixed mesh draws its limits in so many times. A larger scaled excess needs more nodes instead.
_TIGHTENINGS, _SMALL_EXCESS = 4, 0.01
_FEASIBILITY = 1e-7  # far below TOLERANCE, since defects add up along the flight
# Progress can stall on a flat cost. A feasible course serves after so many iterations within this
# multiple of `optimality`.
_STALLED_ITERATIONS, _STALLED_OPTIMALITY = 8, 1e3
# A start that is nearly a solution is not pushed far from its bounds.
_WARM = {"mu_strategy": "monotone", "mu_init": 1e-6, "bound_push": 1e-4, "bound_frac": 1e-4}


class Settings(Section):
    """The options of collocation. With `nodes` the mesh is fixed, and else it is refined."""

    nodes: Annotated[int, Field(ge=2, le=_MAX_NODES)] | None = None
    segments: Annotated[int, Field(ge=1, le=500)] | None = None
    derivatives: Literal["dual", "complex", "central3", "central5", "central7"] = "dual"
    hessian: Literal["exact", "limited-memory"] = "exact"
    max_iterations: Annotated[int, Field(ge=1, le=100_000)] = 1000
    optimality: Annotated[float, Field(gt=0, le=1)] = 1e-9
    tolerance: Annotated[float, Field(gt=0)] = TOLERANCE


class Attempt(NamedTuple):
    """Where IPOPT stopped, with the cost in the problem's own units."""

    course: Course
    cost: float
    fault: str


class Collocator:
    """Solves one model on mesh after mesh."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.iterations, self._settings = model, 0, settings
        self._sharp, self._ends = node_block(model, None), end_block(model)

    def calm(self, controls: list[int], weight: float) -> None:
        """From now on, charge some linear controls for their squared distance from mid-range.

        On a singular arc, they would otherwise chatter to profit from the polynomials' error.
        """
        limits, model = self.model.controls, copy.copy(self.model)
        low, high = limits.low[controls], limits.high[controls]
        model.running_cost += weight * ca.sumsqr((model.u[controls] - low) / (high - low) - 0.5)
        self._sharp = node_block(model, None)

    def solve(
        self, start: Course, scales: Scales, widths: Floats | None = None, warm: bool = True
    ) -> Attempt:
        """Optimise on the mesh of `start`, with the jumps smoothed over `widths` if given."""
        settings = self._settings
        block = self._sharp if widths is None or not len(widths) else node_block(self.model, widths)
        blocks = block, self._ends
        program = Transcription(self.model, blocks, start.mesh, scales, settings.derivatives)
        options: dict[str, Any] = {
            "max_iter": settings.max_iterations,
            "tol": settings.optimality,
            "constr_viol_tol": _FEASIBILITY,
            "acceptable_tol": _STALLED_OPTIMALITY * settings.optimality,
            "acceptable_constr_viol_tol": _FEASIBILITY,
            "acceptable_iter": _STALLED_ITERATIONS,
            "hessian_approximation": settings.hessian,
            **(_WARM if warm else {}),
        }
        found = minimise(program, program.packed(start), options)
        self.iterations += found.iterations
        fault = found.fault and f"IPOPT stopped: {found.fault.replace('_', ' ').lower()}"
        return Attempt(
            program.unpacked(found.z, found.multipliers), found.cost * scales.cost, fault
        )

    def refined(self, course: Course, scales: Scales, slack: float) -> Course:
        """The course on a finer mesh. `slack` is the excess over a limit that is borne."""
        judge = self.model, self._sharp, course, scales
        errors, excess = refinement.segment_errors(*judge), refinement.segment_excess(*judge)
        return course.split(refinement.pieces_for(errors, excess, slack))


def one_phase(model: Model, guess: History, segments: int, degree: int) -> Course:
    """A guess on equal segments."""
    phase = Phase(even(segments), np.full(model.surfaces.numel(), np.nan))
    return Course.through(guess, Mesh([phase], degree), np.array([model.t0, guess.times[-1]]))


def _in_phases(
    solver: Collocator, settings: Settings, smooth: Attempt, segments: int, first_scales: Scales
) -> ProblemSolution:
    """Put knots on the jumps. Unless the controls' steps are as cheap, also try without those."""
    model, scales = solver.model, scales_of(solver.model, smooth.course.history)
    sides = structure.crossings(model, smooth.course)
    controls = {
        index: structure.bang_steps(model, smooth.course, index)
        for index in model.bang_bang
        if not ca.depends_on(model.paths.formulas, model.u[index])
    }
    degree = smooth.course.mesh.degree

    def phased(steps: dict[int, structure.Steps]) -> Attempt:
        start = structure.phased(model, smooth.course, steps, sides, segments, degree)
        return solver.solve(start, scales)

    held, free = phased(controls) if controls else None, phased({}) if sides else smooth
    if held is None or held.fault:
        return _refined(solver, settings, free, first_scales)
    dearer = -np.inf if free.fault else (held.cost - free.cost) / scales.cost
    switched = _refined(solver, settings, held, first_scales) if dearer <= _NO_DEARER else None
    if switched and dearer <= _AS_CHEAP:
        return switched
    solver.calm(list(controls), _CALM * dearer * scales.cost / scales.time)
    calmed = _refined(solver, settings, solver.solve(free.course, scales), first_scales)
    if switched is None:
        return calmed
    if calmed.objective is None:
        return switched
    if switched.objective is None:
        return calmed
    # True switches give way only to a gain that errors cannot explain.
    gain = model.sign * (switched.objective - calmed.objective)
    return calmed if gain > AIM * settings.tolerance * first_scales.cost else switched


def solve(model: Model, settings: Settings, guess: History | None = None) -> ProblemSolution:
    """Solve from a guess, or from the problem's own."""
    solver, fixed = Collocator(model, settings), settings.nodes is not None
    segments = settings.segments or (1 if fixed else _SEGMENTS)
    degree = max(-(-settings.nodes // segments), 1) if settings.nodes else _DEGREE
    scales = scales_of(model, guess)
    attempt = Attempt(one_phase(model, guess or model.guess, segments, degree), np.inf, "")
    for stage, width in enumerate(_WIDTHS if model.surfaces.numel() else _WIDTHS[:1]):
        attempt = solver.solve(attempt.course, scales, width * scales.surfaces, warm=stage > 0)
    if attempt.fault:
        return _refined(solver, settings, attempt, scales)
    return _in_phases(solver, settings, attempt, segments, scales)


def _only_limits_fail(flown: Propagated, scales: Scales, tolerance: float) -> bool:
    """Whether the worst fault is a small excess over a limit."""
    excess = (flown.excess / np.append(scales.states, scales.paths)).max()
    return bool(tolerance < flown.error <= min(1.001 * excess, _SMALL_EXCESS))


def _refined(
    solver: Collocator, settings: Settings, attempt: Attempt, scales: Scales
) -> ProblemSolution:
    """The answer with the least error, on finer meshes, or on a fixed one with tighter limits."""
    model, fixed, best = solver.model, settings.nodes is not None, None
    for rounds_left in range(_TIGHTENINGS if fixed else _REFINEMENTS, -1, -1):
        course, history = attempt.course, attempt.course.history
        fields = {"history": history, "nodes": len(course.mesh), "iterations": solver.iterations}
        if attempt.fault:
            return best or model.unsolved(METHOD, attempt.fault, **fields)
        flown = propagate(model, history, course.pieces())
        answer = judged(model, METHOD, flown, settings.tolerance, **fields)
        if best is None or (answer.error is not None and answer.error < (best.error or np.inf)):
            best = answer
        aim = AIM * settings.tolerance
        if not rounds_left or (flown and flown.error <= aim):
            break
        scales = scales_of(model, history)
        if fixed and flown and _only_limits_fail(flown, scales, settings.tolerance):
            attempt = solver.solve(refinement.drawn_in(course, flown), scales)
        elif fixed or len(course.mesh) > _MAX_NODES / 2:
            break
        else:
            attempt = solver.solve(solver.refined(course, scales, aim), scales)
    assert best is not None
    return best
