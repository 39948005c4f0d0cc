"""What each kind of model is made of. Datasets, training and the registry serve them all alike."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.arrays import Floats
from surrogate.network import Network

Z90 = 1.6449  # the standard deviations to either side that hold 90 % of a normal distribution
_WORST_ERROR = 0.3  # caps each relative error in the loss, so that a few outliers cannot decide


@dataclass(frozen=True)
class Task:
    """A kind of model.

    labels: for rows of samples, the wanted outputs. Column 0 is a verdict, column 1 the logarithm
        of the main figure, column 2 stands for its spread, and the rest are further figures.
    errors: relative errors, the same over their predicted sigma, and the wrong verdicts.
    extent: the figures in which the training range is stated.
    solved_weight: how much more often a drawn flight comes up than a row made from one. Drawn
        problems show the true mix of cases.
    """

    name: str
    features: Callable[[Floats], Floats]
    labels: Callable[[Floats], Floats]
    errors: Callable[[Network, Floats], tuple[Floats, Floats, np.ndarray]]
    extent: Callable[[Floats], Floats]
    width: int
    depth: int
    solved_weight: float = 6.0

    def scores(self, network: Network, rows: Floats) -> dict[str, Any]:
        """How a model does on some rows. `loss` decides between models."""
        relative, normalised, wrong = self.errors(network, rows)
        sizes = np.abs(relative) if len(relative) else np.zeros(1)
        return {
            "rows": len(rows),
            "median_error": float(np.median(sizes)),
            "mean_error": float(np.mean(sizes)),
            "within_10_percent": float(np.mean(sizes < 0.1)),
            "covered_by_90_percent": float(np.sum(np.abs(normalised) < Z90) / len(sizes)),
            "wrong_verdicts": float(np.mean(wrong)),
            "loss": float(np.mean(np.minimum(sizes, _WORST_ERROR)) + np.mean(wrong)),
        }
