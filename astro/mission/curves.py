"""An engine's thrust and exhaust speed over the Sun distance: its definition, jumps and all.

It runs on numbers inside kernels, and on arrays outside them. The re-flight and the plots use it
as it is, and `pieces` derives from it the smooth curves that the solvers use.
"""

import itertools
import math
from typing import Any

import numpy as np

from core.arrays import Floats
from core.jit import generic
from core.lanes import maximum, minimum

MAX_TERMS = 8
NO_CUTOFF = 1e9
# The span of Sun distances over which an engine's curves are followed.
NEAREST_AU, FARTHEST_AU = 0.1, 100.0
_JUST_INSIDE = 1 - 1e-10
POLYNOMIALS = ("power", "thrust", "exhaust")
# The part of a record that holds an engine. `variable` is zero for a constant one.
FIELDS = [
    *((name, np.float64) for name in ("min_power", "max_power", "cutoff")),
    *((name, np.float64) for name in ("max_thrust", "max_exhaust", "max_flow")),
    *((name, np.float64, MAX_TERMS) for name in POLYNOMIALS),
    *((f"{name}_terms", np.int64) for name in POLYNOMIALS),
    ("variable", np.int64),
]


@generic
def polynomial(coefficients: Any, terms: int, x: Any) -> tuple[Any, Any]:
    """A polynomial's value and slope."""
    slope = 0.0 * x
    value = slope + coefficients[terms - 1]
    for index in range(terms - 2, -1, -1):
        slope = slope * x + value
        value = value * x + coefficients[index]
    return value, slope


@generic
def offered_power(record: Any, r: Any) -> Any:
    """The power that the arrays offer at a Sun distance."""
    return polynomial(record["power"], record["power_terms"], r)[0]


@generic
def at_power(record: Any, offered: Any) -> tuple[Any, Any]:
    """Thrust and exhaust speed on some power. Without enough, it keeps the speed of its least."""
    power = minimum(maximum(offered, record["min_power"]), record["max_power"])
    thrust = polynomial(record["thrust"], record["thrust_terms"], power)[0]
    exhaust = polynomial(record["exhaust"], record["exhaust_terms"], power)[0]
    return thrust * (offered >= record["min_power"]), exhaust


@generic
def engine_at(record: Any, r: Any) -> tuple[Any, Any]:
    """The greatest thrust and the exhaust speed. Beyond the cut-off, they are those just inside."""
    return at_power(record, offered_power(record, minimum(r, _JUST_INSIDE * record["cutoff"])))


def crossings(record: Any, power: float) -> list[float]:
    """The Sun distances at which the arrays offer some power, ascending."""
    terms = record["power"][: record["power_terms"]]
    roots = np.roots([*terms[:0:-1], terms[0] - power])
    real = np.sort(roots.real[np.abs(roots.imag) < 1e-12])
    return real[(real > NEAREST_AU) & (real < FARTHEST_AU)].tolist()


def corner_powers(record: Any) -> Floats:
    """The offered powers at which the engine's formula changes."""
    return np.array([record["min_power"], record["max_power"]])


def powered_span(record: Any) -> tuple[float, float]:
    """The Sun distances with enough power: the stretch that holds 1 AU, or else the next in or out.

    Its end is the cut-off, beyond which the engine is off whatever a fitted curve does there. It
    begins at 0 unless the power dips nearer to the Sun, which leaves a gap in the thrust.
    """
    edges = [NEAREST_AU, *crossings(record, record["min_power"]), FARTHEST_AU]
    powered = [
        (begin, end)
        for begin, end in itertools.pairwise(edges)
        if offered_power(record, (begin + end) / 2) >= record["min_power"]
    ]
    inner = [span for span in powered if span[0] <= 1]
    begin, end = inner[-1] if inner else powered[0] if powered else (0.0, 0.0)
    return 0.0 if begin == NEAREST_AU else begin, math.inf if end == FARTHEST_AU else end
