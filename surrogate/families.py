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
    launched: Floats
    doubt: np.ndarray  # what is out of range, in words; empty for a cell that is in range

    @property
    def in_domain(self) -> np.ndarray:
        """Whether each cell is within the range on which its model was tested."""
        return np.asarray(self.doubt == "")

    @staticmethod
    def without_flights(shape: int | tuple[int, ...]) -> "Cells":
        """Cells that are ruled out unasked."""
        dv, sigma, burnt, counts = (np.full(shape, np.nan) for _ in range(4))
        logit, doubt = np.full(shape, NO_FLIGHT_LOGIT), np.full(shape, "", object)
        return Cells(logit, dv, sigma, burnt, counts, np.ones(shape), doubt)

    def put(self, where: np.ndarray, others: "Cells") -> None:
        """Overwrite some cells."""
        for whole, part in zip(self, others, strict=True):
            whole[where] = part


def better_counts(logit: Floats, burnt: Floats) -> np.ndarray:
    """Of each pair of counts, the index of the cheaper that should fly, or else of the likelier."""
    pairs = np.where(logit > 0, burnt, 1 - logit).reshape(-1, 2)
    return 2 * np.arange(len(pairs)) + pairs.argmin(axis=1)
