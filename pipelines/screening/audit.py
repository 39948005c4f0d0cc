"""The audit of the targets that a campaign drops on the surrogate's word alone."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from astro.mission.solution import Status
from core.arrays import Floats
from pipelines.cells.names import SURROGATE

AUDIT, WIDENED = "audit", "widened"
# The share of them that is solved, within these counts. Each takes about as long as ten others.
_SHARE, _LEAST, _MOST = 0.05, 3, 32
_NARROWNESS = 4.0  # a target's weight falls with its clearance by this power
# After a wrong drop, the margins widen to this multiple of the clearest, within these factors.
_BEYOND, _LEAST_WIDENING, _MOST_WIDENING = 1.25, 1.5, 4.0
_SEED = 0


class Audit(NamedTuple):
    """What came of it, as in `Campaign`."""

    audited: int = 0
    wrongly_dropped: int = 0
    looked_again: int = 0


def _clearances(standings: pa.Table) -> Floats:
    """Batches that an earlier version stored have none, and count as narrow."""
    return np.maximum(standings["clearance"].fill_null(1.0).to_numpy(), 1.0)


def _dropped(sifted: pa.Table) -> np.ndarray:
    untried = sifted["needs"].is_null().to_numpy(zero_copy_only=False)
    return np.flatnonzero(untried & (sifted["stage"].to_numpy() == SURROGATE))


def sample(sifted: pa.Table) -> np.ndarray:
    """The targets to audit. They depend on the forecasts alone."""
    if not len(dropped := _dropped(sifted)):
        return dropped
    count = min(len(dropped), int(np.clip(_SHARE * len(dropped), _LEAST, _MOST)))
    weights = _clearances(sifted)[dropped] ** -_NARROWNESS
    random = np.random.default_rng(_SEED)
    return np.sort(random.choice(dropped, count, replace=False, p=weights / weights.sum()))


def wrongly_dropped(audited: pa.Table) -> pa.Table:
    """The standings of the audited targets that have a flight within the tank after all."""
    return audited.filter(pa.array(audited["status"].to_numpy() == Status.OK.value, pa.bool_()))


def second_look(sifted: pa.Table, audited: pa.Table) -> tuple[float, np.ndarray]:
    """The factor by which the margins widen, and the further targets that it lets in."""
    if not len(wrong := wrongly_dropped(audited)):
        return 1.0, np.empty(0, int)
    widening = np.clip(_BEYOND * _clearances(wrong).max(), _LEAST_WIDENING, _MOST_WIDENING)
    others = np.setdiff1d(_dropped(sifted), audited["index"].to_numpy())
    return float(widening), others[_clearances(sifted)[others] <= widening]
