"""The dynamics in modified equinoctial elements: the one statement that every solver uses.

The formulas run on numbers and lanes in kernels, and on arrays, CasADi's and SymPy's symbols
outside them. `cos` and `sin` are those of the true longitude, and w is p over the Sun distance.
After Walker, Ireland and Owens, "A set of modified equinoctial orbit elements" (1985).
"""

from typing import Any

from core.jit import generic


@generic
def radius_ratio(f: Any, g: Any, cos: Any, sin: Any) -> Any:
    """w: the semi-latus rectum over the Sun distance."""
    return 1 + f * cos + g * sin


@generic
def kepler_rate(w: Any, over_root_p: Any) -> Any:
    """The rate of the true longitude while coasting."""
    return w * w * over_root_p * over_root_p * over_root_p


@generic
def gauss_rates(
    elements: tuple[Any, ...], cos: Any, sin: Any, over_w: Any, push: tuple[Any, ...]
) -> tuple[Any, Any, Any, Any, Any, Any]:
    """What thrust adds to the rates of p, f, g, h, k and the true longitude.

    `elements` are the first five. `push` is the radial, transverse and normal acceleration, each
    times the root of p.
    """
    p, f, g, h, k = elements
    radial, transverse, normal = push[0], push[1] * over_w, push[2] * over_w
    along, twist = push[1] + transverse, (h * sin - k * cos) * normal
    tilt = 0.5 * (1 + h * h + k * k) * normal
    return (
        2 * p * transverse,
        sin * radial + cos * along + f * transverse - g * twist,
        sin * along - cos * radial + g * transverse + f * twist,
        tilt * cos,
        tilt * sin,
        twist,
    )
