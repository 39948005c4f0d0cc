"""Mending predicted unknowns where shooting is most sensitive to them."""

import numpy as np

from astro.mission.transfer import Transfer
from astro.mission.warm_start import AT_LAUNCH
from core.arrays import Floats
from indirect.rendezvous.chart import costates_from_unknowns
from indirect.rendezvous.fuel import LANDINGS
from indirect.rendezvous.settings import settings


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
