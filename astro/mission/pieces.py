"""An engine as the solvers see it: piecewise polynomials of mass flow and exhaust speed.

They are derived from the definition in `curves`, and have a continuous slope. Each jump and each
corner is spread over a narrow band, so that the thrust is nowhere above the true one and the
exhaust speed nowhere below it. A flight of this engine can therefore be flown by the true one.
The cut-off is left to each solver: beyond it the curves level off.
"""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from astro.mission import curves
from core.arrays import Floats
from core.errors import InputError
from core.jit import generic, inlined
from core.lanes import maximum, minimum

# A jump is spread over this distance to one side, and a corner over half of it to each. Wider
# bands take fewer integration steps and give up more of the engine's performance.
BAND_AU = 0.01
# Beyond the cut-off the thrust levels off within this distance, or sooner if it would lose this
# share of itself.
_LEVELLING_AU, _LEVELLING_SHARE = 0.02, 0.1
TERMS, _MAX_PIECES, _MAX_JUMPS = 8, 2048, 64
# A piece is halved while it errs by this share. Rougher joints would show in Newton's residuals.
_TOLERANCE, _NARROWEST_AU = 2e-8, 1e-4
# Jumps below this share of the greatest value, and corners below it for each AU, are noise.
_LEAST_JUMP, _LEAST_CORNER = 1e-6, 1e-3
_BINS, _BINS_AN_AU = 256, 32
# `edges` begin the pieces, whose polynomials are in the distance beyond that. `bins` hold the piece
# at even steps of distance, and `jumps` the distances at which the true engine jumps. From
# `gap_end` out to the cut-off the engine has thrust.
FIELDS = [
    ("pieces", np.int64),
    ("jump_count", np.int64),
    ("gap_end", np.float64),
    ("bins", np.int16, _BINS),
    ("jumps", np.float64, _MAX_JUMPS),
    ("edges", np.float64, _MAX_PIECES + 1),
    ("piece_terms", np.float64, (_MAX_PIECES, 2, TERMS)),
]

# Chebyshev-Lobatto points include the ends, so neighbouring pieces meet exactly.
_POINTS = (1 - np.cos(np.linspace(0, math.pi, TERMS))) / 2
_CHECKS = (_POINTS[1:] + _POINTS[:-1]) / 2
_FIT = np.linalg.inv(np.vander(_POINTS, increasing=True))
# One-sided values are taken this far from a break, and one-sided slopes over the second distance.
_ASIDE, _STEP = 1e-10, 1e-6


@generic
def smooth_step(x: Any) -> tuple[Any, Any]:
    """A rise from exactly 0 to exactly 1 as x goes from 0 to 1, and its slope."""
    x = minimum(maximum(x, 0.0), 1.0)
    return x * x * x * (10.0 + x * (6.0 * x - 15.0)), 30.0 * (x - x * x) * (x - x * x)


@inlined
def piece_of(record: Any, r: float) -> int:
    """The piece that holds a Sun distance."""
    piece = int(record.bins[int(minimum(maximum(r * _BINS_AN_AU, 0.0), _BINS - 1))])
    while r > record.edges[piece + 1]:
        piece += 1
    return piece


@generic
def on_piece(record: Any, piece: int, r: Any) -> tuple[Any, Any, Any, Any]:
    """The mass flow and the exhaust speed by one piece, each followed by its slope in r."""
    x, terms = r - record["edges"][piece], record["piece_terms"][piece]
    flow, flow_slope = curves.polynomial(terms[0], TERMS, x)
    exhaust, exhaust_slope = curves.polynomial(terms[1], TERMS, x)
    return flow, flow_slope, exhaust, exhaust_slope


@inlined
def smooth_engine_at(record: Any, r: float) -> tuple[float, float]:
    """The thrust and the exhaust speed at a Sun distance, heedless of the cut-off."""
    if not record.variable:
        return record.max_thrust, record.max_exhaust
    flow, _, exhaust, _ = on_piece(record, piece_of(record, r), r)
    return flow * exhaust, exhaust


def summed(record: Any, r: Any) -> tuple[Any, Any]:
    """The same for a symbol, which cannot choose a piece: the sum of the rises that it passes."""
    flow, exhaust = record["piece_terms"][0, :, 0]
    for piece in range(1, record["pieces"] - 1):
        terms, (begin, end) = record["piece_terms"][piece], record["edges"][piece : piece + 2]
        if terms[:, 1:].any():
            here = on_piece(record, piece, minimum(maximum(r, begin), end))
            flow, exhaust = flow + (here[0] - terms[0, 0]), exhaust + (here[2] - terms[1, 0])
    return flow * exhaust, exhaust


class _Break(NamedTuple):
    """How much thrust and exhaust speed, and their slopes, rise outwards through a distance."""

    r: float
    jumps: Floats
    corners: Floats


def _true(record: Any, r: Floats) -> Floats:
    return np.array(curves.engine_at(record, r))


def _breaks(record: Any, end: float) -> list[_Break]:
    places = {r for power in curves.corner_powers(record) for r in curves.crossings(record, power)}
    scales = np.array([record["max_thrust"], record["max_exhaust"]])
    found: list[_Break] = []
    for r in sorted(r for r in places if r < end - 2 * _STEP):
        sides = np.array([-_ASIDE - _STEP, -_ASIDE, _ASIDE, _ASIDE + _STEP])
        before, jumps, after = np.diff(_true(record, r + sides)).T
        corners = (after - before) / _STEP
        jumps *= np.abs(jumps) > _LEAST_JUMP * scales
        corners *= np.abs(corners) > _LEAST_CORNER * scales
        if (jumps.any() or corners.any()) and not (found and r - found[-1].r < 2 * _STEP):
            found.append(_Break(r, jumps, corners))
    return found


def _rounding(x: Floats, jump: float, corner: float, way: int) -> Floats:
    """What smooths a break at x = 0, in bands. It has the sign of `way`, and is 0 outside."""
    beyond, centred = x > 0, np.clip(x + 0.5, 0, 1)
    step = smooth_step(x + (jump * way > 0))[0] - beyond
    if corner * way > 0:
        bent = centred**4 * (2.5 + centred * (centred - 3)) - np.maximum(centred - 0.5, 0)
    else:
        bent = x * (smooth_step(centred)[0] - beyond)
    return jump * step + corner * BAND_AU * bent


def _smoothed(record: Any, breaks: list[_Break], r: Floats) -> Floats:
    """Rows of mass flow and exhaust speed, at ascending distances inside the cut-off."""
    values = _true(record, r)
    for each in breaks:
        if r[0] - BAND_AU < each.r < r[-1] + BAND_AU:
            x = (r - each.r) / BAND_AU
            for row, way in enumerate((-1, 1)):
                values[row] += _rounding(x, each.jumps[row], each.corners[row], way)
    return np.array([values[0] / values[1], values[1]])


def _fitted(
    function: Callable[[Floats], Floats], begin: float, end: float, scales: Floats
) -> list[tuple[float, Floats]]:
    """The pieces of a stretch without a break, each with its first distance."""
    width = end - begin
    values = function(np.clip(begin + width * _POINTS, begin + _ASIDE, end - _ASIDE))
    terms = (values - values[:, :1]) @ _FIT.T
    terms[:, 0] = values[:, 0]
    errors = terms @ np.vander(_CHECKS, TERMS, True).T - function(begin + width * _CHECKS)
    if width < _NARROWEST_AU:
        terms[:, 1], terms[:, 2:] = values[:, -1] - values[:, 0], 0.0
    elif (np.abs(errors).max(axis=1) > _TOLERANCE * scales).any():
        middle = math.sqrt(begin * end)
        return _fitted(function, begin, middle, scales) + _fitted(function, middle, end, scales)
    return [(begin, terms / width ** np.arange(TERMS))]


def _level(values: Floats) -> Floats:
    return np.pad(values[:, None], ((0, 0), (0, TERMS - 1)))


def _levelling(last: tuple[float, Floats], end: float) -> list[tuple[float, Floats]]:
    """A parabola that takes the slope at the end to zero, and the constant beyond it."""
    values, slopes = np.array([curves.polynomial(row, TERMS, end - last[0]) for row in last[1]]).T
    steepest = np.max(np.abs(slopes) / np.maximum(values, 1e-300))
    width = max(min(_LEVELLING_AU, 2 * _LEVELLING_SHARE / (steepest + 1e-9)), _STEP)
    parabola = _level(values)
    parabola[:, 1], parabola[:, 2] = slopes, -slopes / (2 * width)
    return [(end, parabola), (end + width, _level(np.maximum(values + slopes * width / 2, 0)))]


def fill(record: Any) -> None:
    """Derive FIELDS of a record from its `curves.FIELDS`."""
    if not record["variable"]:
        return
    end = min(float(record["cutoff"]), curves.FARTHEST_AU)
    breaks = _breaks(record, end)
    jumps = [each.r for each in breaks if each.jumps.any()]
    marks = [each.r + way * BAND_AU / 2 for each in breaks for way in (-1, 0, 1)]
    marks += [r + way * BAND_AU for r in jumps for way in (-1, 1)]
    edges = sorted({curves.NEAREST_AU, end, *(r for r in marks if curves.NEAREST_AU < r < end)})
    edges = [r for r, after in itertools.pairwise([*edges, math.inf]) if after - r > _STEP]
    function = functools.partial(_smoothed, record, breaks)
    scales = np.array([record["max_flow"], record["max_exhaust"]])
    found = [
        piece for span in itertools.pairwise(edges) for piece in _fitted(function, *span, scales)
    ]
    found = [(0.0, _level(found[0][1][:, 0])), *found, *_levelling(found[-1], end)]
    if len(found) > _MAX_PIECES or len(jumps) > _MAX_JUMPS:
        raise InputError("engine: its curves have too many corners; give fewer rows or thrusters")
    record["pieces"], record["jump_count"] = len(found), len(jumps)
    record["jumps"][: len(jumps)] = jumps
    record["gap_end"] = (begin := curves.powered_span(record)[0]) and begin + BAND_AU
    begins = [begin for begin, _ in found]
    record["edges"][: len(found) + 1] = [*begins, math.inf]
    record["piece_terms"][: len(found)] = [terms for _, terms in found]
    record["bins"] = np.searchsorted(begins, np.arange(_BINS) / _BINS_AN_AU, "right") - 1


def scale_thrust(record: Any, factor: float) -> None:
    """Multiply a filled record's thrust and mass flow by a factor."""
    for name in ("thrust", "max_thrust", "max_flow", *["exhaust"] * bool(record["by_flow"])):
        record[name] *= factor
    record["piece_terms"][: record["pieces"], 0] *= factor
