"""A list of targets, held as columns so that a million of them stay cheap."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from astro.arrays import Floats
from astro.errors import InputError, suggestion
from astro.target import TO_RADIANS, Target

NUMBER_COLUMNS = (
    "epoch_jd",
    "a_au",
    "e",
    "i_deg",
    "node_deg",
    "argp_deg",
    "mean_anomaly_deg",
    "h_mag",
)


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Names, and a row of NUMBER_COLUMNS for each. An unknown H is NaN."""

    source: str
    names: Sequence[str]
    numbers: Floats

    @staticmethod
    def of(targets: Iterable[Target], source: str = "the given targets") -> "Catalogue":
        """A catalogue of targets made in code."""
        targets = list(targets)
        rows = [[getattr(target, column) for column in NUMBER_COLUMNS] for target in targets]
        numbers = np.array(rows, float).reshape(-1, len(NUMBER_COLUMNS))
        return Catalogue(source, [target.name for target in targets], numbers)

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Target]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, key: int | str) -> Target:
        """The target at a position, or with a name."""
        index = self.index(key) if isinstance(key, str) else key
        *orbit, h_mag = self.numbers[index].tolist()
        return Target(self.names[index], *orbit, h_mag=None if math.isnan(h_mag) else h_mag)  # type: ignore[misc]

    def __repr__(self) -> str:
        return f"<Catalogue of {len(self):,} targets from {self.source}>"

    @property
    def epochs_jd(self) -> Floats:
        """Each target's epoch."""
        return self.numbers[:, 0]

    @property
    def elements(self) -> Floats:
        """Each target's six elements, with angles in radians."""
        return self.numbers[:, 1:7] * TO_RADIANS

    @property
    def h_mag(self) -> Floats:
        """Each target's absolute magnitude."""
        return self.numbers[:, 7]

    def index(self, name: str) -> int:
        """The position of the target with a name."""
        try:
            return self.names.index(name.strip())
        except ValueError:
            hint = suggestion(name, self.names, 3)
            raise InputError(f"{self.source}: no target is named {name!r}.{hint}") from None

    def take(self, indices: Iterable[int]) -> "Catalogue":
        """The targets at some positions."""
        indices = list(indices)
        return Catalogue(
            self.source, [self.names[index] for index in indices], self.numbers[indices]
        )
