"""A list of targets, held as columns so that a million of them stay cheap."""

import difflib
import functools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from astro.formats.catalogues import names as designations
from astro.orbits.motion import planet
from astro.orbits.planets import PLANETS
from astro.orbits.target import TO_RADIANS, Target
from core.arrays import Floats
from core.errors import InputError, suggestion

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
    """A list of targets, which is indexed by position or by name.

    Attributes:
        source: Where the targets came from, for messages.
        names: Each target's name.
        numbers: For each target, the fields of `Target` from `epoch_jd` to `h_mag`. An unknown H is
            NaN.
        aliases: By position, the further designations of the targets that have any.
        dynamics: By position, `Target.dynamics` of the targets that have it.
        skipped: The place and the fault of each row of the file that could not be used.
        notes: The warnings that reading it gave.
        fallback: Loads the catalogue in which to look up a name that this one lacks.

    Example:
        >>> import chophouse
        >>> catalogue = chophouse.load_catalogue()
        >>> len(catalogue), round(catalogue["P-2012LA"].a_au, 2)
        (3, 1.04)
    """

    source: str
    names: Sequence[str]
    numbers: Floats
    aliases: Mapping[int, tuple[str, ...]] = field(default_factory=dict)
    dynamics: Mapping[int, str] = field(default_factory=dict)
    skipped: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    fallback: Callable[[], "Catalogue"] | None = None

    @staticmethod
    def of(targets: Iterable[Target], source: str = "the given targets") -> "Catalogue":
        """A catalogue of targets made in code.

        Args:
            targets: The targets, in order.
            source: What messages call the catalogue.

        Returns:
            The catalogue.
        """
        targets = list(targets)
        rows = [[getattr(target, column) for column in NUMBER_COLUMNS] for target in targets]
        numbers = np.array(rows, float).reshape(-1, len(NUMBER_COLUMNS))
        dynamics = {at: target.dynamics for at, target in enumerate(targets) if target.dynamics}
        return Catalogue(source, [target.name for target in targets], numbers, {}, dynamics)

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Target]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, key: int | str) -> Target:
        """The target at a position, or with a name. A planet's name needs no row."""
        if isinstance(key, str) and not self._find(key):
            if body := planet(key):
                return body
            if self.fallback and self.fallback()._find(key):
                return self.fallback()[key]
        index = self.index(key) if isinstance(key, str) else range(len(self))[key]
        epoch, a, e, i, node, argp, mean, h = self.numbers[index].tolist()
        h_mag, dynamics = None if math.isnan(h) else h, self.dynamics.get(index)
        return Target(self.names[index], epoch, a, e, i, node, argp, mean, h_mag, dynamics)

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

    @functools.cached_property
    def _positions(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for index, name in enumerate(self.names):
            for key in designations.keys(name):
                found.setdefault(key, []).append(index)
        return found

    @functools.cached_property
    def _alias_positions(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for index, aliases in self.aliases.items():
            for key in set().union(*map(designations.keys, aliases)):
                found.setdefault(key, []).append(index)
        return found

    def _find(self, name: str) -> list[int]:
        # Names come first, since one row's running number may be another's name.
        key = designations.key(name)
        found = self._positions.get(key) or self._alias_positions.get(key, [])
        return [index for index in found if self.names[index] == name.strip()] or found

    def index(self, name: str) -> int:
        """The position of the target with a number, name or designation, packed or not.

        Args:
            name: The number, name or designation.

        Returns:
            The position, from 0.

        Raises:
            InputError: No orbit fits the name, or several do.
        """
        found = self._find(name)
        if not found:
            names = {
                key: each.names[positions[0]]
                for each in ([self.fallback(), self] if self.fallback else [self])
                for key, positions in (each._alias_positions | each._positions).items()
            }
            near = difflib.get_close_matches(designations.key(name)[:100], names, 3)
            known = dict.fromkeys(names[key] for key in near)
            hint = (
                f" Did you mean {' or '.join(map(repr, known))}?"
                if known
                else suggestion(name, PLANETS)
            )
            raise InputError(f"{self.source}: no target is named {name!r}.{hint}")
        if len(np.unique(self.numbers[found, :7], axis=0)) > 1:
            some = ", ".join(repr(self.names[index]) for index in found[:5])
            raise InputError(f"{self.source}: {name!r} fits {len(found)} different orbits: {some}")
        return found[0]

    def take(self, indices: Iterable[int]) -> "Catalogue":
        """The targets at some positions.

        Args:
            indices: The positions, in the order wanted.

        Returns:
            A catalogue of those targets.
        """
        indices = list(indices)
        aliases = {new: self.aliases[old] for new, old in enumerate(indices) if old in self.aliases}
        dynamics = {
            new: self.dynamics[old] for new, old in enumerate(indices) if old in self.dynamics
        }
        return Catalogue(
            self.source,
            [self.names[index] for index in indices],
            self.numbers[indices],
            aliases,
            dynamics,
        )
