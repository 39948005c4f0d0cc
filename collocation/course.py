"""States and controls as polynomials on a mesh."""

import functools
from dataclasses import dataclass

import numpy as np

from collocation.mesh import Mesh
from collocation.radau import barycentric_weights, interpolation, scheme
from core.arrays import Floats
from ocp.history import History
from ocp.propagation import Piece

# The density of the samples that carry a course to a finer mesh: fidelity against time.
_SAMPLES_A_NODE = 8


@dataclass(frozen=True, eq=False)
class Course:
    """The states at the start and the nodes, and the controls at the nodes.

    `multipliers` are those of the defects, in the problem's own units.
    """

    mesh: Mesh
    knots: Floats
    states: Floats
    controls: Floats
    multipliers: Floats | None = None

    @staticmethod
    def through(history: History, mesh: Mesh, knots: Floats) -> "Course":
        """A history's values at the nodes of a mesh."""
        found = history.at(np.append(knots[0], mesh.times(knots)))
        return Course(mesh, knots, found.states, found.controls[1:])

    def _by_segment(self, rows: Floats) -> Floats:
        return rows.reshape(-1, self.mesh.degree, rows.shape[1])

    def sampled(self, points: Floats, segment: int | None = None) -> History:
        """The course at the same points of [-1, 1] in every segment, or in one."""
        chosen = slice(None) if segment is None else slice(segment, segment + 1)
        radau, spans = scheme(self.mesh.degree), self.mesh.spans(self.knots)[chosen]
        times = (spans[:, :1] * (1 - points) + spans[:, 1:] * (1 + points)) / 2
        states, controls = (
            (interpolation(known, barycentric_weights(known), points) @ values[chosen]).reshape(
                times.size, -1
            )
            for known, values in (
                (radau.support, self.states[self.mesh.support]),
                (radau.nodes, self._by_segment(self.controls)),
            )
        )
        return History(times.ravel(), states, controls)

    @functools.cached_property
    def history(self) -> History:
        """The course at the nodes and at each phase's start, with the costates.

        By the covector mapping, a costate is a multiplier over its node's weight. At the start of
        a segment, it is the multipliers' sum down the first column of the differentiation matrix.
        """
        radau = scheme(self.mesh.degree)
        found = self.sampled(radau.support)
        kept = np.ones(self.mesh.support.shape, bool)
        kept[:, 0] = self.mesh.segments[:, 1] == 0
        rows, costates = kept.ravel(), None
        if self.multipliers is not None:
            mapping = np.vstack([radau.differentiation[:, 0], -np.diag(1 / radau.weights)])
            costates = (mapping @ self._by_segment(self.multipliers))[kept]
        return History(found.times[rows], found.states[rows], found.controls[rows], costates)

    def pieces(self) -> list[Piece]:
        """The controls, for propagation."""
        nodes = scheme(self.mesh.degree).nodes
        weights = barycentric_weights(nodes)

        def piece(begin: float, end: float, values: Floats) -> Piece:
            middle, half = (begin + end) / 2, (end - begin) / 2
            return Piece(
                begin, end, lambda t: interpolation(nodes, weights, (t - middle) / half) @ values
            )

        segments = zip(self.mesh.spans(self.knots), self._by_segment(self.controls), strict=True)
        return [piece(begin, end, values) for (begin, end), values in segments]

    def split(self, pieces: np.ndarray) -> "Course":
        """The same course, with each segment cut into so many pieces."""
        dense = self.sampled(np.linspace(-1, 1 - 1e-9, _SAMPLES_A_NODE * self.mesh.degree))
        return Course.through(dense, self.mesh.split(pieces), self.knots)
