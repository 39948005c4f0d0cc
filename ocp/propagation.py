"""The check that every answer to a general problem passes before it is called `ok`.

The controls alone are flown from the first state, with the true jumps, by SciPy's LSODA. That
shares nothing with collocation's polynomials, nor with shooting's costates and integrators.
"""

import dataclasses
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from astro.mission.solution import Status
from core.arrays import Floats
from ocp.history import History, ProblemSolution
from ocp.model import Model
from ocp.scales import Scales, scales_of

TOLERANCE = 1e-4  # the error allowed, as a share of each scale; less needs finer meshes
AIM = 0.03  # the share of the tolerance that solvers refine towards
# Where limits are checked, over the flight and in each piece: more catch briefer excesses.
_SAMPLES, _PIECE_SAMPLES = 2000, 12
_MAX_CALLS = 400_000  # ends an integration that chatters on a jump
_RTOL, _ATOL = 1e-10, 1e-11  # far below TOLERANCE, so that the error found is the answer's own
_SHORTEST_PIECE = 1e-12  # of the time's scale: a shorter piece is rounding error, and is skipped
# A breakdown is an ordinary outcome here. `catch_warnings` is not safe among threads.
warnings.filterwarnings("ignore", "lsoda: ", UserWarning)


class Piece(NamedTuple):
    """A stretch of time, and its controls as a smooth function of one time or of an array."""

    begin: float
    end: float
    controls: Callable[[Any], Floats]


class Propagated(NamedTuple):
    """A flight of the controls, and how badly it breaks each condition, as a share of its scale."""

    history: History
    objective: float
    errors: dict[str, float]
    excess: Floats  # by row, over each state's bounds and then each path's limits, unscaled

    @property
    def error(self) -> float:
        """The greatest of the errors."""
        return max(self.errors.values())


class _StalledError(Exception):
    pass


def admissible(model: Model, controls: Floats) -> Floats:
    """Controls held within their bounds, and with each direction of unit length."""
    controls = np.minimum(np.maximum(controls, model.controls.low), model.controls.high)
    for direction in model.problem.directions:
        part = controls[..., direction.start : direction.stop]
        part[..., 0] += ~part.any(axis=-1)
        part /= np.sqrt((part * part).sum(axis=-1, keepdims=True))
    return controls


def _fly(
    model: Model, start: Floats, pieces: Sequence[Piece], scales: Scales
) -> tuple[History, float] | None:
    calls, y, parts = 0, np.append(start, 0.0), []

    def rates(t: float, y: Floats, piece: Piece) -> Floats:
        nonlocal calls
        point = np.concatenate([y[:-1], admissible(model, piece.controls(t)), [t]])
        found, calls = model.along(point)[0, : model.n + 1], calls + 1
        if calls > _MAX_CALLS or not np.isfinite(found).all():
            raise _StalledError
        return found

    accuracy = {"rtol": _RTOL, "atol": _ATOL * np.append(scales.states, scales.cost)}
    for piece in (each for each in pieces if each.end - each.begin > _SHORTEST_PIECE * scales.time):
        count = _PIECE_SAMPLES + int(_SAMPLES * (piece.end - piece.begin) / scales.time)
        times = np.linspace(piece.begin, piece.end, count)
        try:
            flown = solve_ivp(rates, piece[:2], y, "LSODA", times, args=(piece,), **accuracy)
        except _StalledError:
            return None
        if not flown.success:
            return None
        y = flown.y[:, -1]
        parts.append((times, flown.y[:-1].T, admissible(model, piece.controls(times))))
    return (History(*map(np.concatenate, zip(*parts, strict=True))), y[-1]) if parts else None


def propagate(model: Model, solved: History, pieces: Sequence[Piece]) -> Propagated | None:
    """Fly the controls of a solver's course. None means that the integration broke down."""
    scales = scales_of(model, solved)
    start = np.where(np.isnan(model.start), solved.states[0], model.start)
    if (flown := _fly(model, start, pieces, scales)) is None:
        return None
    history, running = flown
    end, tf, count = history.states[-1], history.times[-1], len(model.paths.names)
    final, *boundaries = model.at_ends(np.concatenate([start, end, [tf]]))[0]
    paths = model.paths.excess(model.along(history.points)[:, model.n + 1 :][:, :count])
    bounds = model.states.excess(history.states)
    promised = np.where(np.isnan(model.end), solved.states[-1], model.end)
    late = abs(tf - np.clip(tf, model.tf_low, model.tf_high)) / scales.time
    groups = (
        ("the final {}", model.states.names, np.abs(end - promised) / scales.states),
        ("the bounds of {}", model.states.names, bounds.max(axis=0) / scales.states),
        ("the limit on {}", model.paths.names, paths.max(axis=0) / scales.paths),
        (
            "the condition on {}",
            model.boundaries.names,
            model.boundaries.excess(np.array(boundaries)) / scales.boundaries,
        ),
        ("the final {}", ("time",), [late]),
        ("a finite {}", ("objective",), [0.0 * (final + running)]),
    )
    errors = {
        what.format(name): float(np.nan_to_num(error, nan=np.inf))
        for what, names, values in groups
        for name, error in zip(names, values, strict=True)
    }
    return Propagated(
        history, model.sign * float(final + running), errors, np.hstack([bounds, paths])
    )


def judged(
    model: Model, method: str, flown: Propagated | None, tolerance: float, **fields: Any
) -> ProblemSolution:
    """The verdict on a converged answer."""
    if flown is None or not np.isfinite(flown.error):
        return model.unsolved(method, "the propagation of the answer broke down", **fields)
    if flown.error > tolerance:
        worst = max(flown.errors, key=flown.errors.__getitem__)
        reason = (
            f"propagated, the answer misses {worst} by {flown.error:.1e} of its scale, and the "
            f"tolerance is {tolerance:g}"
        )
        return model.unsolved(method, reason, error=flown.error, **fields)
    answer = model.unsolved(method, "", error=flown.error, **fields)
    return dataclasses.replace(answer, status=Status.OK, objective=flown.objective)
