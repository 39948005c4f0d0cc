"""The size of each quantity of a problem, so that solvers and tolerances see numbers near one."""

from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from ocp.history import History
from ocp.model import Limits, Model
from ocp.problem import Variable

_ZERO = 1e-12  # a smaller size is rounding error, and no scale
_SMALL_LIMIT = 1e-3  # of its formula's size: a smaller limit would make the tolerance too strict
# Formulas are sized at so many times, with zero controls moved by this share of their scales.
_SAMPLES, _OFF_ZERO = 21, 0.1


class Scales(NamedTuple):
    """A variable's scale is its greatest size. A formula's is how far those move it."""

    states: Floats
    controls: Floats
    time: float
    cost: float
    paths: Floats
    surfaces: Floats
    boundaries: Floats


def _or_one(sizes: Floats) -> Floats:
    return np.where(np.isfinite(sizes) & (sizes > _ZERO), sizes, 1.0)


def _sizes(variables: list[Variable], limits: Limits, guess: Floats, found: Floats) -> Floats:
    """What is guessed to be zero throughout takes its size from its bounds."""
    guessed = np.abs(guess).max(axis=0)
    bounded = _or_one(np.maximum(np.abs(limits.low), np.abs(limits.high)))
    sizes = np.fmax(np.where(guessed > _ZERO, guessed, bounded), np.abs(found).max(axis=0))
    return np.array([each.scale or size for each, size in zip(variables, sizes, strict=True)])


def _limited(size: Floats, limits: Limits) -> Floats:
    """A constraint's own limit is the best measure of it, unless that is zero or nearly."""
    finite = np.nan_to_num(np.abs([limits.low, limits.high]), posinf=0.0).max(axis=0)
    return _or_one(np.where(finite > _SMALL_LIMIT * size, finite, size))


def scales_of(model: Model, history: History | None = None) -> Scales:
    """The scales that the problem's guess implies, grown to hold `history`."""
    guess, history, n = model.guess, history or model.guess, model.n
    states = _sizes(model.problem.states, model.states, guess.states, history.states)
    controls = _sizes(model.problem.controls, model.controls, guess.controls, history.controls)
    time = float(history.times[-1] - history.times[0])
    sizes = np.concatenate([states, controls, [time]])
    # A little off the course, since a cost such as u^2 is flat at a guess of zero.
    points = history.at(np.linspace(history.times[0], history.times[-1], _SAMPLES)).points
    points[:, n:-1] += _OFF_ZERO * controls * (points[:, n:-1] == 0)
    ends = np.concatenate([history.states[0], history.states[-1], history.times[-1:]])
    along = np.nan_to_num(np.abs(model.along.dual(points, len(sizes))) * sizes, posinf=0.0)
    size = along.max(axis=2).mean(axis=0)[n:]
    at_ends = np.abs(model.at_ends.dual(ends, len(ends))[0]) * [*states, *states, time]
    at_ends = np.nan_to_num(at_ends, posinf=0.0).max(axis=1)
    paths, surfaces = np.split(size[1:], [len(model.paths.names)])
    return Scales(
        states,
        controls,
        time,
        float(_or_one(np.array(max(at_ends[0], time * size[0])))),
        _limited(paths, model.paths),
        _or_one(surfaces),
        _limited(at_ends[1:], model.boundaries),
    )
