"""One correction of the unknowns: a direction, and how far to go along it.

The rules are those of OCULUS, section 3. All that they carry from one correction to the next is in
an `Iterate`, so a run can be paused, edited and undone.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from indirect.general.jacobians import jacobian
from indirect.general.shooting import Shooting

_SHORTEST = 1e-4  # below this share of a step, a line search gives the direction up
_CURVATURE_TRIES = 3  # of Wolfe's test, each of which may cost a Jacobian
_DIVERGED = 1e30  # a residual from which no correction is tried
_RANK_TOLERANCE = 1e-15  # singular values below this share of the largest are rounding error


class Iterate(NamedTuple):
    """Unknowns with their residuals, and the adaptive rules' memory."""

    unknowns: Floats
    residuals: Floats
    first_norm: float
    damping: float | None = None  # None until it has adapted
    wolfe: bool = False
    step: float | None = None  # the share of the last correction that was taken
    partials: Floats | None = None  # the Jacobian here, if Wolfe's test has needed it

    @staticmethod
    def at(shooting: Shooting, unknowns: Floats) -> "Iterate":
        """A fresh start."""
        residuals = shooting.residuals(unknowns)
        return Iterate(unknowns, residuals, _norm(residuals))

    @property
    def norm(self) -> float:
        """The length of the residuals."""
        return _norm(self.residuals)

    @property
    def worst(self) -> float:
        """The largest residual; infinite if the flight broke down."""
        return float(np.nan_to_num(np.abs(self.residuals).max(), nan=np.inf, posinf=np.inf))


class Line(NamedTuple):
    """A direction in scaled unknowns, the change that it promises, and the matrix that gave it."""

    move: Floats
    change: Floats
    inverse: Floats


def _norm(residuals: Floats) -> float:
    """Capped, so that its square is finite."""
    return float(np.minimum(np.hypot.reduce(np.abs(residuals)), 1e100))


def _along(shooting: Shooting, old: Iterate, move: Floats, share: float) -> Iterate:
    unknowns = old.unknowns + share * move * shooting.sizes
    residuals = shooting.residuals(unknowns)
    return old._replace(unknowns=unknowns, residuals=residuals, step=share, partials=None)


def _fixed(shooting: Shooting, old: Iterate, move: Floats) -> Iterate | None:
    share, limit = shooting.settings.relaxation, shooting.settings.growth_limit
    new = _along(shooting, old, move, share)
    while limit and not new.worst < limit * old.worst:
        if (share := share / 2) < _SHORTEST:
            return None
        new = _along(shooting, old, move, share)
    return new if np.isfinite(new.worst) else None


def _bent(shooting: Shooting, old: Iterate, new: Iterate, line: Line) -> Iterate:
    """The better of a step, and that step with the part that the Jacobian missed corrected too.

    Such a second-order correction follows a narrow, curved valley.
    """
    share = new.step or 1.0
    bend = -line.inverse @ (new.residuals - old.residuals - share * line.change) / share
    if not 0 < _norm(bend) <= _norm(line.move) or new.worst <= shooting.settings.convergence:
        return new
    bent = _along(shooting, old, line.move + bend, share)
    return bent if bent.norm < new.norm else new


def _searched(shooting: Shooting, old: Iterate, line: Line) -> Iterate | None:
    """The longest step that passes the tests. Failing Wolfe's, the best that passes Armijo's."""
    move, change, _ = line
    settings, slope, share = shooting.settings, old.residuals @ change, 1.0
    wolfe = old.wolfe if settings.step == "auto-wolfe" else settings.step != "armijo"
    passed: list[Iterate] = []
    while share >= _SHORTEST and len(passed) < _CURVATURE_TRIES:
        new = _along(shooting, old, move, share)
        new = _bent(shooting, old, new, line) if settings.bend else new
        promised = old.norm**2 + 2 * settings.decrease * share * slope
        if new.norm**2 <= promised:
            if not wolfe or new.worst <= settings.convergence:
                return new
            if settings.step != "quasi-wolfe":
                new = new._replace(partials=jacobian(shooting, new.unknowns))
            left = new.residuals @ (change if new.partials is None else new.partials @ move)
            if abs(left) <= settings.curvature * abs(slope):
                return new
            passed.append(new)
            if left < 0:
                break  # still steeply downhill, and a shorter step would be more so
        share *= settings.backtrack
    return min(passed, key=lambda each: each.norm, default=None)


def _adapted(
    shooting: Shooting, old: Iterate, new: Iterate, slope: float, damping: float
) -> Iterate:
    settings, norm = shooting.settings, new.norm
    gain = (old.norm**2 - norm**2) / (-2 * slope)
    poor, good, share = gain < settings.poor_gain, gain > settings.good_gain, new.step or 1.0
    if settings.direction == "adaptive-lm":
        new = new._replace(
            damping=_raised(shooting, damping) if poor else damping / settings.damping_factor**good
        )
    near = norm <= max(settings.near_absolute, settings.near_relative * old.first_norm)
    wanted = old.wolfe or near or poor or share <= settings.short_step
    return new._replace(wolfe=bool(wanted and not (good and share == 1)))


def _raised(shooting: Shooting, damping: float) -> float:
    settings = shooting.settings
    return min(settings.max_damping, max(settings.damping, settings.damping_factor * damping))


def correct(shooting: Shooting, old: Iterate) -> Iterate | None:
    """The next iterate, or None if no step is acceptable."""
    settings = shooting.settings
    if not old.worst < _DIVERGED:
        return None
    with np.errstate(all="ignore"):
        partials = jacobian(shooting, old.unknowns) if old.partials is None else old.partials
        if not np.isfinite(partials).all():
            return None
        adaptive = settings.direction == "adaptive-lm"
        damping = 0.0 if settings.direction == "newton" else settings.damping
        damping = old.damping if adaptive and old.damping is not None else damping
        # Singular values give every damping's step, without squaring the condition number.
        left, values, right = np.linalg.svd(partials, full_matrices=False)
        while True:
            # Fading with the residual keeps Newton's rate near a solution.
            weight = damping * (min(old.norm, 1.0) if adaptive else 1.0)
            gains = np.where(
                values > _RANK_TOLERANCE * values[0], values / (values**2 + weight), 0.0
            )
            move = -(inverse := (right.T * gains) @ left.T) @ old.residuals
            if not (slope := old.residuals @ (change := partials @ move)) < 0:
                return None
            fixed, line = settings.step == "fixed", Line(move, change, inverse)
            new = _fixed(shooting, old, move) if fixed else _searched(shooting, old, line)
            if new is not None:
                return _adapted(shooting, old, new, slope, damping)
            if not adaptive or damping >= settings.max_damping:
                return None
            damping = _raised(shooting, damping)
