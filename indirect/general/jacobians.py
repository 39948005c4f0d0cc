"""The partials of the shooting function: by dual numbers, or by differences with extrapolation."""

from collections.abc import Callable

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from indirect.general.settings import Settings
from indirect.general.shooting import Shooting

# The share of the step that lies ahead of the point.
_AHEAD = {"forward": 1.0, "central": 0.5, "backward": 0.0}
# The noise that differences see, as a share of the integrator's accuracy. More lengthens the step.
_NOISE_SHARE = 0.01


def differences(
    function: Callable[[Floats], Floats], point: Floats, scheme: str, settings: Settings
) -> Floats:
    """A Jacobian by finite differences. Each of Richardson's levels cancels one more error term."""
    ahead, order, levels = _AHEAD[scheme], 2 if scheme == "central" else 1, settings.richardson
    steps = np.full(len(point), settings.difference_step)
    if settings.adaptive_step:
        noise = max(float(np.finfo(float).eps), _NOISE_SHARE * settings.accuracy)
        steps = noise ** (1 / (order * (1 + levels) + 1)) * np.maximum(np.abs(point), 1)
    here = function(point) if order == 1 else None

    def at(move: Floats) -> Floats:
        return function(point + move) if here is None or move.any() else here

    table = [
        np.array([at(ahead * move) - at((ahead - 1) * move) for move in np.diag(sizes)]).T / sizes
        for sizes in (steps / 2**halvings for halvings in range(levels + 1))
    ]
    for level in range(1, levels + 1):
        gain = 2.0 ** (order * level)
        table = [(gain * table[k + 1] - table[k]) / (gain - 1) for k in range(len(table) - 1)]
    return table[0]


def jacobian(shooting: Shooting, unknowns: Floats) -> Floats:
    """The residuals' partials by the scaled unknowns, as the settings ask."""
    scheme, sizes, system = shooting.settings.jacobian, shooting.sizes, shooting.system
    if scheme in ("auto", "dual") and system.differentiable:
        return shooting.dual_jacobian(unknowns)
    if scheme == "dual":
        raise InputError(
            f"{system.model.problem.name}: dual numbers cannot follow functions given by hand, nor "
            "a bang-bang control in a path constraint; choose differences",
            field="jacobian",
        )
    return differences(
        lambda scaled: shooting.residuals(scaled * sizes),
        unknowns / sizes,
        "central" if scheme == "auto" else scheme,
        shooting.settings,
    )
