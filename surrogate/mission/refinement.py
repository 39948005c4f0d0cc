"""A large grid's predictions from a part of its cells, by adaptive refinement.

Within a family of flights, all that an expert says is smooth in both dates. So a coarse lattice is
predicted, and its steps are halved along each axis in turn. A new point is interpolated where its
neighbours show that to be safe, and is predicted otherwise.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from astro.mission import boundary
from core.arrays import Floats
from core.jit import inlined, kernel
from surrogate.families import Cells
from surrogate.mission.cells import Problems, ask, unanswered
from surrogate.mission.experts import Expert

# Longer first steps of departure and of flight time save work, and may step over a narrow window.
_FIRST_DAYS, _MOST_HALVINGS = (45.0, 85.0), 2
_LEAST_CELLS = 1500  # in a smaller grid, the edges leave little to save
# The estimate of interpolation's error may be this share of the delta-v, or of the mass burnt, and
# at most sigma's. It allows for kinks and steps, so the usual error is far less.
_TOLERANCE = 0.01
_SURE = 1.0  # a verdict is interpolated only if its logit stays this far from zero
# A count's figures do not matter if the other has this logit, and this one costs this factor more.
_CERTAIN, _BEATEN = 4.0, 1.15
# So many of the cheapest flights, and of those nearest to the tank's limit, are never interpolated.
_DECISIVE = 100
_LOGIT, _DV, _SIGMA, _BURNT = range(4)


class Strides(NamedTuple):
    """A grid's shape, and the first lattice's step along each axis, in cells."""

    shape: tuple[int, int]
    steps: tuple[int, int]


def strides_for(departures_jd: Floats, tofs_days: Floats) -> Strides | None:
    """How to refine a grid. None if it is small, coarse or uneven."""
    steps = []
    for axis, most_days in zip((departures_jd, tofs_days), _FIRST_DAYS, strict=True):
        gaps = np.diff(axis)
        if not len(gaps) or np.ptp(gaps) > 1e-3 * gaps[0] or gaps[0] > most_days:
            return None
        steps.append(2 ** min(int(math.log2(most_days / gaps[0])), _MOST_HALVINGS))
    shape = len(departures_jd), len(tofs_days)
    return Strides(shape, (steps[0], steps[1])) if math.prod(shape) >= _LEAST_CELLS else None


def _families(problems: Problems, shape: tuple[int, int]) -> np.ndarray:
    """For each cell's first count, a number that stays the same while its sweep is continuous."""
    sweeps = problems.boundaries[::2, boundary.SWEEP].reshape(shape)
    jumps = np.zeros(shape)
    jumps[1:, 0], jumps[:, 1:] = np.diff(sweeps[:, 0]), np.diff(sweeps, axis=1)
    turns = np.nan_to_num(np.rint(jumps / math.tau)).astype(np.int64)
    turns[:, 0] = turns[:, 0].cumsum()
    return turns.cumsum(axis=1).ravel()


@inlined
def _beaten(figures: Floats, at: int) -> bool:
    """Whether the other count of a problem's cell is clearly the better."""
    dearer = figures[_BURNT, at] > _BEATEN * figures[_BURNT, at ^ 1]
    return bool((dearer or figures[_LOGIT, at] < -_SURE) and figures[_LOGIT, at ^ 1] > _CERTAIN)


@inlined
def _bends(x: Floats, a: int, b: int, c: int, d: int) -> tuple[float, float]:
    """The second differences at the middle two of four points. An outer one may be missing."""
    before, after = x[a] - 2 * x[b] + x[c], x[b] - 2 * x[c] + x[d]
    return before if a >= 0 else after, after if d >= 0 else before


@inlined
def _smooth(figures: Floats, a: int, b: int, c: int, d: int) -> bool:
    """Whether a cubic can be trusted between the middle two of four problems."""
    logit, (before, after) = figures[_LOGIT], _bends(figures[_LOGIT], a, b, c, d)
    # Two straight lines that met halfway would peak a quarter of the bends above the chord. A
    # flyby's narrow window is a sharper spike than that.
    if max(logit[b], logit[c]) - min(before + after, 0.0) / 2 < -_SURE:
        return True
    safe = min(logit[b], logit[c]) - max(before + after, 0.0) / 4 > _SURE
    tolerance = min(_TOLERANCE, figures[_SIGMA, b] / (figures[_DV, b] + 1e-9))
    for row in (_DV, _BURNT):
        before, after = _bends(figures[row], a, b, c, d)
        step = abs(before - after) if min(a, d) >= 0 else abs(before)
        error = abs(before + after) / 12 + step / 8
        safe = safe and error < tolerance * min(figures[row, b], figures[row, c])
    return bool(safe)


@kernel
def _interpolate(
    figures: Floats,
    asked: np.ndarray,
    families: np.ndarray,
    cells: np.ndarray,
    offset: int,
    room: np.ndarray,
    finest: bool,
) -> np.ndarray:
    """Fill in cells that lie `offset` from known ones, and have `room` for so many on each side.

    Return each of their problems' two neighbours, or -1 where it was not safe. Three points hide
    an inflection, so they are enough only at the `finest` step.
    """
    sources, near = np.full((len(cells), 2, 2), -1), np.empty(4, np.int64)
    for index, cell in enumerate(cells):
        for count in range(2):
            for place in range(4):
                near[place] = -1
                other = cell + (2 * place - 3) * offset
                if room[index, place // 2] > (place in (0, 3)):
                    twin = families[cell] + count - families[other]
                    if 0 <= twin < 2 and asked[2 * other + twin]:
                        near[place] = 2 * other + twin
            a, b, c, d = near[0], near[1], near[2], near[3]
            at = 2 * cell + count
            if b < 0 or c < 0 or not asked[at]:
                continue
            cubic = (max(a, d) if finest else min(a, d)) >= 0 and _smooth(figures, a, b, c, d)
            if cubic or (_beaten(figures, b) and _beaten(figures, c)):
                sources[index, count, 0], sources[index, count, 1] = b, c
                for row, x in enumerate(figures):
                    # Sigma is interpolated linearly, which keeps it positive.
                    before, after = _bends(x, a, b, c, d) if cubic and row != _SIGMA else (0.0, 0.0)
                    x[at] = (x[b] + x[c]) / 2 - (before + after) / 16
    return sources.reshape(-1, 2)


def refined(experts: Sequence[Expert], problems: Problems, strides: Strides) -> Cells:
    """The cells of a grid, by date and then by time."""
    said, doubt = unanswered(len(problems.asked))
    figures, guessed = np.array(said[:-1]), np.zeros(len(doubt), bool)
    said = said._replace(**dict(zip(said._fields, figures, strict=False)))
    families, steps = _families(problems, strides.shape), list(strides.steps)
    index = np.arange(len(families)).reshape(strides.shape)

    def predict(at: np.ndarray) -> None:
        if len(at := at[problems.asked[at]]):
            ask(experts, problems.rows(at), at, said, doubt)

    predict(_counts_of(index[:: steps[0], :: steps[1]]))
    while max(steps) > 1:
        axis = int(steps[1] >= steps[0])
        steps[axis] = step = steps[axis] // 2
        cells = np.delete(index[:: steps[0], :: steps[1]], np.s_[::2], axis).ravel()
        place = np.unravel_index(cells, strides.shape)[axis]
        room = (np.column_stack([place, strides.shape[axis] - 1 - place]) // step + 1) // 2
        offset, at = step * (1 if axis else strides.shape[1]), _counts_of(cells)
        sources = _interpolate(figures, problems.asked, families, cells, offset, room, step == 1)
        first, second = sources.T
        guessed[at] = safe = (first >= 0) & (doubt[first] == doubt[second])
        doubt[at[safe]] = doubt[first[safe]]
        predict(at[~safe])
    np.minimum(said.launched, 1.0, out=said.launched)
    flights, craft = np.flatnonzero(said.logit > 0), problems.leg.craft
    burnt, launch_kg = figures[_BURNT, flights], craft.mass_kg * said.launched[flights]
    left_kg = craft.mass_kg * (1 - burnt)
    spare_kg = np.minimum(craft.propellant_kg - launch_kg + left_kg, left_kg - craft.dry_mass_kg)
    keys = burnt + (spare_kg < 0), np.abs(spare_kg)
    decisive = np.unique([flights[np.argsort(key)[:_DECISIVE]] for key in keys])
    predict(decisive[guessed[decisive]])
    return problems.cells(said, doubt)


def _counts_of(cells: np.ndarray) -> np.ndarray:
    return (2 * cells.reshape(-1, 1) + np.arange(2)).ravel()
