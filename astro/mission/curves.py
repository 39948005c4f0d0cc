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
_NEGLIGIBLE = 1e-8  # about the root of the rounding error: dropping a term then errs as keeping it
MAX_INTERVALS = 256
# The part of a record that holds an engine. `variable` is zero for a constant one.
# The power on offer is the polynomial `power`, plus `array` over the squared distance. One thruster
# has a polynomial of `thrust` and of `exhaust` in each interval of power, and those end at `knots`.
# With `by_flow`, the second gives the mass flow in place of the exhaust speed.
FIELDS = [
    *((name, np.float64) for name in ("min_power", "max_power", "cutoff", "array")),
    *((name, np.float64) for name in ("max_thrust", "max_exhaust", "max_flow")),
    *((f"{name}_terms", np.int64) for name in ("power", "thrust", "exhaust")),
    *((name, np.int64) for name in ("variable", "count", "intervals", "by_flow")),
    ("power", np.float64, MAX_TERMS),
    ("knots", np.float64, MAX_INTERVALS),
    *((name, np.float64, (MAX_TERMS, MAX_INTERVALS)) for name in ("thrust", "exhaust")),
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
    return polynomial(record["power"], record["power_terms"], r)[0] + record["array"] / (r * r)


@generic
def running(record: Any, offered: Any) -> Any:
    """The thrusters that share some power: the fewest that take it all, each within its range."""
    least, most = record["min_power"], record["max_power"]
    if record["count"] == 1:
        return 1.0 * (offered >= least)
    wanted = minimum(np.ceil(offered / most), np.floor(offered / least))
    return minimum(maximum(wanted, 0.0), record["count"])


@generic
def at_power(record: Any, offered: Any) -> tuple[Any, Any]:
    """Thrust and exhaust speed on some power. Without enough, it keeps the speed of its least."""
    count, interval = running(record, offered), 0
    power = offered / maximum(count, 1.0) if record["count"] > 1 else offered
    power = minimum(maximum(power, record["min_power"]), record["max_power"])
    if record["intervals"] > 1:
        interval = np.searchsorted(record["knots"][: record["intervals"] - 1], power)
    thrust = polynomial(record["thrust"][:, interval], record["thrust_terms"], power)[0]
    exhaust = polynomial(record["exhaust"][:, interval], record["exhaust_terms"], power)[0]
    return count * thrust, thrust / exhaust if record["by_flow"] else exhaust


@generic
def engine_at(record: Any, r: Any) -> tuple[Any, Any]:
    """The greatest thrust and the exhaust speed. Beyond the cut-off, they are those just inside."""
    return at_power(record, offered_power(record, minimum(r, _JUST_INSIDE * record["cutoff"])))


def trimmed(terms: Floats, greatest: float) -> Floats:
    """A polynomial without the highest terms that count for nothing up to some argument.

    A fit leaves such terms, and they spoil the roots that a companion matrix gives.
    """
    sizes = np.abs(terms) * greatest ** np.arange(-len(terms), 0.0)
    return terms[: np.flatnonzero(sizes >= _NEGLIGIBLE * sizes.max())[-1] + 1]


def crossings(record: Any, power: float) -> list[float]:
    """The Sun distances at which the arrays offer some power, ascending."""
    constant, *rest = record["power"]
    terms = np.array([record["array"], 0.0, constant - power, *rest])
    roots = np.roots(trimmed(terms, FARTHEST_AU)[::-1])
    real = np.sort(roots.real[np.abs(roots.imag) < 1e-12])
    return real[(real > NEAREST_AU) & (real < FARTHEST_AU)].tolist()


def corner_powers(record: Any) -> Floats:
    """The offered powers at which the engine's formula changes."""
    each = [record["min_power"], *record["knots"][: record["intervals"]]]
    return np.unique(np.outer(np.arange(1, record["count"] + 1), each))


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
