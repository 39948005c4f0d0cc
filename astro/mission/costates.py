"""A direct method's costates in the forms of a `WarmStart`, which can start shooting."""

import math

import numpy as np

from astro.mission import encounter
from astro.mission.transfer import Transfer
from astro.orbits.equinoctial import equinoctial_from_state
from core.arrays import Floats, interpolated

# The step of the finite differences that take costates from elements to position and velocity.
_NUDGE = 1e-7
_TOUCH_AU = 1e-4  # a converged flight this near to the Sun limit is on it
_COSTATES, _MASS_COSTATE = slice(7, 13), 13


def neutral_costates(
    transfer: Transfer, launch: Floats, longitudes: Floats, rows: Floats
) -> Floats:
    """The costates at launch and the multiple-shooting nodes, from rows in the form of a node.

    `launch` is the launch velocity as a share of its limit.
    """
    limit = transfer.record["max_vinf"]
    start = transfer.local_start + np.concatenate([np.zeros(3), launch * limit])
    nudged = np.array([equinoctial_from_state(start + nudge) for nudge in _NUDGE * np.eye(6)])
    changes = (nudged - equinoctial_from_state(start) + math.pi) % (2 * math.pi) - math.pi
    first = changes @ rows[0, _COSTATES] / _NUDGE, rows[0, _MASS_COSTATE:], launch * (limit > 0)
    nodes = interpolated(np.arange(math.pi, longitudes[-1], math.pi), longitudes, rows)
    return np.concatenate([*first, nodes.ravel()])


def sensitivities(
    transfer: Transfer, packed: Floats, elements: Floats, costates: Floats, hamiltonian: float
) -> Floats | None:
    """`WarmStart.sensitivities`, from `neutral_costates` and the end of the thrust plan.

    They are unknown where a flyby's coast touches the Sun limit, which adds a multiplier.
    """
    arrival = -costates
    if transfer.leg.flyby:
        gaps, jacobian = encounter.linearised(transfer, elements)
        if encounter.may_dip(transfer) and gaps[encounter.DIP] > -_TOUCH_AU:
            return None
        jacobian = jacobian[: encounter.DIP]
        multipliers = np.linalg.lstsq(jacobian[:, :6].T, costates)[0]
        arrival = np.append(-multipliers[: encounter.COAST], multipliers @ jacobian[:, 6])
    return np.array([*packed[[0, 3, 4]], *arrival, hamiltonian])
