"""Shooting from predicted unknowns, which are first mended where it is most sensitive to them."""

import numpy as np

from astro.mission.solution import Solution
from astro.mission.transfer import Transfer
from astro.mission.warm_start import AT_LAUNCH
from core.arrays import Floats
from indirect.rendezvous.chart import costates_from_unknowns
from indirect.rendezvous.flight import settled_at
from indirect.rendezvous.fuel import LANDINGS, solve_from_unknowns
from indirect.rendezvous.homotopy import unsolved
from indirect.rendezvous.settings import settings

# Newton's method may creep for so many of its rounds. After that a cold start is quicker.
_ROUNDS = 3


def with_hamiltonian(transfer: Transfer, revolutions: int, z: Floats, energy: float) -> Floats:
    """The unknowns nearest to `z` whose Hamiltonian, coasting at launch, is `energy`.

    The Hamiltonian is a small difference of the costates, and the primer drifts by it in every
    turn, so a model's error in it spoils a long flight. It is also the cost's slope with the
    flight time, which the model knows five times better.
    """
    costates = costates_from_unknowns(
        transfer.record, z, settings(transfer, revolutions, LANDINGS[0])
    )
    start = transfer.local_start
    velocity = start[3:] + transfer.record["max_vinf"] * costates[7:AT_LAUNCH]
    excess = costates[:3] @ velocity - costates[3] / start[0] ** 2 - energy
    return np.concatenate([z[:3] - excess * velocity / (velocity @ velocity), z[3:]])


def solve_from_hint(transfer: Transfer, revolutions: int, z: Floats) -> Solution:
    """Solve from predicted unknowns. A miss from them proves nothing, and is `unsolved`."""
    landing = settings(transfer, revolutions, LANDINGS[0])
    for _ in range(_ROUNDS):
        settled = settled_at(transfer, landing, z, 1.0, 0.0)
        z = settled.point[:-1]
        if settled.converged:
            return solve_from_unknowns(transfer, revolutions, z)
        if settled.shot.steps < 0:
            break
    return unsolved(transfer, revolutions)
