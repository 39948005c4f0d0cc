"""Reading phases off a smooth solution: where controls switch, and where surfaces are crossed.

Polynomials follow a jump badly. With a knot on each jump, the spectral accuracy comes back.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca
import numpy as np

from collocation.course import Course
from collocation.mesh import Mesh, Phase, even
from core.arrays import Floats
from ocp.model import Model
from ocp.tape import column

_AT_BOUND = 0.02  # of a control's range: an interior method never quite touches a bound
_TINY = 2e-5  # of the flight: a shorter stretch is not worth a phase
# Lengths, in segments. A stretch under _FLICKER is noise if a neighbour is under _NEAR. One between
# the bounds is a singular arc if it is over _SINGULAR, and else a smeared switch.
_FLICKER, _NEAR, _SINGULAR = 0.3, 3, 4


class Steps(NamedTuple):
    """A value that changes at some times."""

    times: list[float]
    values: list[float]

    def at(self, time: float) -> float:
        """The value at a time."""
        return self.values[int(np.searchsorted(self.times, time))]


def bang_steps(model: Model, course: Course, control: int, singular: bool = True) -> Steps:
    """A control as steps from bound to bound, with the same integral over each change.

    With `singular`, a long stretch between the bounds stays free, which is marked as NaN.
    """
    mesh, low, high = course.mesh, model.controls.low[control], model.controls.high[control]
    level = (course.controls[:, control] - low) / (high - low)
    lengths = mesh.weights * mesh.half * np.diff(course.knots)[mesh.phase]
    edges = course.knots[0] + np.append(0.0, lengths.cumsum())
    kinds = np.where(level < _AT_BOUND, 0.0, np.where(level > 1 - _AT_BOUND, 1.0, 0.5))
    stretches: list[tuple[float, float]] = []  # when each ends, and its level
    for kind, group in itertools.groupby(range(len(mesh)), kinds.__getitem__):
        run = list(group)
        begin, end = edges[run[0]], edges[run[-1] + 1]
        if kind != 0.5 or (singular and len(run) > _SINGULAR * mesh.degree):
            stretches.append((end, np.nan if kind == 0.5 else kind))
            continue
        before = kinds[run[0] - 1] if run[0] else round(level[0])
        after = kinds[run[-1] + 1] if run[-1] + 1 < len(mesh) else round(level[-1])
        away = np.abs(level[run] - before) * lengths[run]
        if before == after:
            middle = np.average(edges[run] + lengths[run] / 2, weights=away)
            end = np.clip(middle + away.sum() / 2, begin + away.sum(), end)
        stretches += [(end - away.sum(), before), (end, 1 - before), (edges[run[-1] + 1], after)]
    ends, shares = np.array(stretches).T
    span = edges[-1] - edges[0]
    steps = _kept(ends, low + shares * (high - low), np.diff(ends, prepend=edges[0]) > _TINY * span)
    # Where the cost is nearly flat, single nodes flicker. A short stretch far from others is real.
    ends = np.append(steps.times, edges[-1])
    sizes = np.diff(ends, prepend=edges[0]) * len(mesh.segments) / span
    beside = np.minimum(sizes[:-2], sizes[2:])
    flickers = np.zeros(len(ends), bool)
    flickers[1:-1] = (sizes[1:-1] < np.minimum(_FLICKER, beside)) & (beside < _NEAR)
    return _kept(ends, np.array(steps.values), ~flickers)


def _kept(ends: Floats, values: Floats, kept: np.ndarray) -> Steps:
    """The steps between some of the stretches, with equal neighbours joined."""
    ends, values = ends[kept], values[kept]
    changes = np.flatnonzero(values[:-1] != values[1:])
    return Steps(ends[changes].tolist(), [*values[changes].tolist(), float(values[-1])])


def crossings(model: Model, course: Course) -> list[Steps]:
    """For each surface, the side that the course is on."""
    history, found = course.history, []
    first = model.along.outputs - model.surfaces.numel()
    for heights in model.along(history.points)[:, first:].T:
        rows = np.flatnonzero(np.diff(heights >= 0))
        shares = heights[rows] / (heights[rows] - heights[rows + 1])
        times = history.times[rows] + shares * np.diff(history.times)[rows]
        found.append(Steps(times.tolist(), (1.0 * (heights[np.append(0, rows + 1)] >= 0)).tolist()))
    return found


def _with_idle(model: Model, held: dict[int, float], course: Course) -> dict[int, float]:
    """Also hold what then has no effect, such as the direction of an engine that is off."""
    terms = column(model.rates, model.running_cost, model.paths.formulas)
    for control, value in held.items():
        terms = ca.substitute(terms, model.u[control], value)
    grouped = [list(direction) for direction in model.problem.directions]
    singles = [[index] for index in range(model.m) if not any(index in each for each in grouped)]
    idle = [each for each in grouped + singles if not ca.depends_on(terms, model.u[each])]
    return {index: float(course.controls[0, index]) for each in idle for index in each} | held


def phased(
    model: Model,
    course: Course,
    controls: dict[int, Steps],
    sides: Sequence[Steps],
    segments: float,
    degree: int,
) -> Course:
    """The course with a knot at every step, and about so many segments in all."""
    begin, end = course.knots[[0, -1]]
    inner = {time for steps in (*controls.values(), *sides) for time in steps.times}
    knots, phases = np.array(sorted({begin, *inner, end})), []
    for first, last in itertools.pairwise(knots):
        middle = (first + last) / 2
        values = {index: steps.at(middle) for index, steps in controls.items()}
        held = {index: value for index, value in values.items() if not np.isnan(value)}
        phases.append(
            Phase(
                even(segments * (last - first) / (end - begin)),
                np.array([steps.at(middle) for steps in sides]),
                _with_idle(model, held, course),
            )
        )
    return Course.through(course.history, Mesh(phases, degree), knots)
