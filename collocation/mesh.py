"""Where the nodes are: phases between knots that may move, each cut into segments."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from collocation.radau import scheme
from core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Phase:
    """A stretch over which nothing jumps.

    breaks: the ends of its segments, from 0 to 1.
    sides: for each surface of the problem, 1 above it, 0 below it, or NaN if that is all one.
    held: the controls that have a known value here.
    """

    breaks: Floats
    sides: Floats = field(default_factory=lambda: np.empty(0))
    held: dict[int, float] = field(default_factory=dict)


def even(segments: float) -> Floats:
    """The breaks of at least so many equal segments."""
    return np.linspace(0, 1, max(int(np.ceil(segments - 1e-9)), 1) + 1)


@dataclass(frozen=True, eq=False)
class Mesh:
    """Phases whose segments have `degree` nodes each. Arrays have an entry for each node."""

    phases: Sequence[Phase]
    degree: int
    # How far each node stays inside each state's bounds, and then each path's limits.
    margins: Floats | None = None

    def __len__(self) -> int:
        return len(self.segments) * self.degree

    @functools.cached_property
    def segments(self) -> Floats:
        """For each segment: its phase, and the shares of that at which it begins and ends."""
        return np.array(
            [
                (index, *ends)
                for index, phase in enumerate(self.phases)
                for ends in itertools.pairwise(phase.breaks)
            ]
        )

    @functools.cached_property
    def phase(self) -> np.ndarray:
        """Each node's phase."""
        return np.repeat(self.segments[:, 0].astype(int), self.degree)

    @functools.cached_property
    def half(self) -> Floats:
        """Half of each node's segment, as a share of its phase."""
        return np.repeat((self.segments[:, 2] - self.segments[:, 1]) / 2, self.degree)

    @functools.cached_property
    def share(self) -> Floats:
        """How far through its phase each node is."""
        offsets = np.tile(scheme(self.degree).nodes + 1, len(self.segments))
        return np.repeat(self.segments[:, 1], self.degree) + self.half * offsets

    @functools.cached_property
    def weights(self) -> Floats:
        """Each node's quadrature weight on [-1, 1]."""
        return np.tile(scheme(self.degree).weights, len(self.segments))

    @functools.cached_property
    def support(self) -> np.ndarray:
        """For each segment, its rows of the states, of which row 0 is the start."""
        return self.degree * np.arange(len(self.segments))[:, None] + np.arange(self.degree + 1)

    @functools.cached_property
    def differentiation(self) -> sparse.coo_array:
        """The matrix that takes the states to their derivatives at the nodes."""
        rows, columns, values = np.broadcast_arrays(
            self.support[:, :-1, None], self.support[:, None], scheme(self.degree).differentiation
        )
        return sparse.coo_array((values.ravel(), (rows.ravel(), columns.ravel())))

    def times(self, knots: Floats) -> Floats:
        """The time of each node."""
        return knots[self.phase] + self.share * np.diff(knots)[self.phase]

    def spans(self, knots: Floats) -> Floats:
        """The times at which each segment begins and ends."""
        phase = self.segments[:, :1].astype(int)
        return knots[phase] * (1 - self.segments[:, 1:]) + knots[phase + 1] * self.segments[:, 1:]

    def split(self, pieces: np.ndarray) -> "Mesh":
        """The mesh with each segment cut into so many equal pieces."""
        breaks: list[list[float]] = [[0.0] for _ in self.phases]
        for (phase, begin, end), count in zip(self.segments, pieces, strict=True):
            breaks[int(phase)].extend(np.linspace(begin, end, count + 1)[1:])
        phases = zip(self.phases, breaks, strict=True)
        return Mesh([replace(old, breaks=np.array(new)) for old, new in phases], self.degree)
