"""What a model says of many cells, and the choice between each cell's revolution counts."""

from typing import NamedTuple

import numpy as np

from core.arrays import Floats

NO_FLIGHT_LOGIT = -30.0  # for a cell that is ruled out unasked: a chance of nil, yet finite


class Cells(NamedTuple):
    """Flat arrays, as in `mission.Predicted`. The figures hold also where no flight is expected."""

    logit: Floats
    dv: Floats
    sigma: Floats
    burnt: Floats
    revolutions: Floats
    in_domain: np.ndarray


def better_counts(logit: Floats, burnt: Floats) -> np.ndarray:
    """Of each pair of counts, the index of the cheaper that should fly, or else of the likelier."""
    pairs = np.where(logit > 0, burnt, 1 - logit).reshape(-1, 2)
    return 2 * np.arange(len(pairs)) + pairs.argmin(axis=1)
