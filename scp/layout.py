"""What goes into one convex step, and what comes out."""

from typing import Any, NamedTuple

import numpy as np

from core.arrays import Floats

# The trust region holds at every so many nodes.
TRUST_STRIDE = 4
# A compiled program, as arrays that can be stored: see `ConeProgram.layout`.
Layout = dict[str, Any]


class Program(NamedTuple):
    """The numbers of one step. Each segment's rows read `jacobians @ inputs + offsets`.

    `flyby` is empty for a rendezvous. It is the Jacobian of the arrival's gaps for the last
    elements and time, the last node's shift, and the passing velocity as a share of its limit.
    """

    jacobians: Floats
    offsets: Floats
    launch_jacobian: Floats
    launch_offset: Floats
    launch_limits: Floats
    launch_limit_offsets: Floats
    goal: Floats
    miss_weights: Floats
    slack_weight: float
    radius: float
    flyby: Floats

    def flat(self) -> Floats:
        """All the numbers in one vector, with the Jacobians row by row."""
        return np.concatenate(
            [
                self.jacobians.swapaxes(0, 1).ravel(),
                *(np.ravel(np.array(part)) for part in self[1:]),
            ]
        )


class Step(NamedTuple):
    """A step's solution, with the multipliers of each segment's rows and of the arrival."""

    states: Floats
    shifts: Floats
    controls: Floats
    launch: Floats
    multipliers: Floats
    arrival: Floats
    miss: Floats
    objective: float
