"""A problem on a mesh, as a scaled nonlinear program.

The variables are the first state, each node's state and control, and the knots. The constraints
are each node's defects, D x - h f, and its limits, then the boundary constraints and the phases'
lengths. The Jacobian is the paper's sum of three parts:

- the differentiation part, D, which is constant;
- the dual part, the formulas' partials at each node, by dual numbers or by a chosen alternative;
- the time part, which follows from the values, since h and the nodes' times are linear in the
  knots. With one phase, its only free knot is the final time.
"""

import numpy as np

from collocation.course import Course
from collocation.differences import derivatives
from collocation.formulas import Block
from collocation.ipopt import Pattern
from collocation.limits import node_limits, variable_bounds
from collocation.mesh import Mesh
from core.arrays import Floats
from ocp.model import Model
from ocp.scales import Scales

_SHORTEST_PHASE = 1e-6  # of the time's scale: a phase may all but vanish, yet keeps its order


class Transcription:
    """The Program of a mesh. Inside, the cost is one more row, after the constraints."""

    def __init__(
        self,
        model: Model,
        blocks: tuple[Block, Block],
        mesh: Mesh,
        scales: Scales,
        scheme: str = "dual",
    ) -> None:
        self._model, (self._node, self._ends), self._mesh = model, blocks, mesh
        self._scheme, self._n = scheme, model.n
        self._modes = np.nan_to_num([phase.sides for phase in mesh.phases])[mesh.phase]
        self._lay_variables(scales)
        self._lay_rows(scales)
        self._lay_patterns()

    def _lay_variables(self, scales: Scales) -> None:
        n, width, mesh = self._n, self._n + self._model.m, self._mesh
        nodes = n + np.arange(len(mesh) * width).reshape(-1, width)
        self._states, self._controls = np.vstack([np.arange(n), nodes[:, :n]]), nodes[:, n:]
        self._knots = nodes.size + n + np.arange(len(mesh.phases) + 1)
        self._node_inputs = np.column_stack([nodes, self._knots[mesh.phase[:, None] + [0, 1]]])
        self._end_inputs = np.concatenate([*self._states[[0, -1]], self._knots[-1:]])
        self._sizes = self._joined(scales.states, scales.controls, scales.time)
        low, high = (self._joined(*side) for side in variable_bounds(self._model, mesh))
        self.bounds: tuple[Floats, Floats] = low / self._sizes, high / self._sizes

    def _joined(self, states: Floats, controls: Floats, knots: Floats | float) -> Floats:
        z = np.empty(self._knots[-1] + 1)
        z[self._states], z[self._controls], z[self._knots] = states, controls, knots
        return z

    def _lay_rows(self, scales: Scales) -> None:
        """Number the outputs that have limits. The others go to a row that is thrown away."""
        model, mesh, n = self._model, self._mesh, self._n
        low, high = node_limits(model, mesh)
        kept = np.isfinite(low) | np.isfinite(high)
        ends, phases = len(model.boundaries.names), len(mesh.phases)
        self._count = (first := int(kept.sum())) + ends + phases
        self._node_rows = np.where(kept, kept.cumsum().reshape(kept.shape) - 1, self._count + 1)
        self._node_rows[:, n] = self._count
        self._end_rows = np.append(self._count, first + np.arange(ends))
        self._phase_rows = first + ends + np.arange(phases)
        self._row_sizes = np.ones(self._count + 2)
        known = np.concatenate([scales.states, [scales.cost], scales.paths, scales.surfaces])
        self._row_sizes[self._node_rows[:, : len(known)]] = known
        self._row_sizes[self._end_rows[1:]] = scales.boundaries
        self._row_sizes[self._phase_rows] = scales.time
        shortest = np.full(phases, _SHORTEST_PHASE * scales.time)
        self.limits = (
            np.concatenate([low[kept], model.boundaries.low, shortest]) / self._row_sizes[:-2],
            np.concatenate([high[kept], model.boundaries.high, np.inf * shortest])
            / self._row_sizes[:-2],
        )
        # What multiplies h times each integrand: -1 in a defect, and a weight in the cost.
        self._factors = np.column_stack([-np.ones((len(mesh), n)), mesh.weights])

    def _lay_patterns(self) -> None:
        n, matrix, width = self._n, self._mesh.differentiation, self._n + self._model.m
        self._partials = self._node.entries[self._node.entries[:, 1] < width].T
        timed = self._node.entries[self._node.entries[:, 1] == width, 0]
        self._timed = np.union1d(np.arange(n + 1), timed)
        phases = np.arange(len(self._phase_rows))[:, None]
        self._differentiation_part = np.concatenate(
            [np.repeat(matrix.data, n), np.tile([-1.0, 1.0], len(phases))]
        )
        places = [
            (self._node_rows[matrix.row, :n], self._states[matrix.col]),
            (self._phase_rows[:, None], self._knots[phases + np.arange(2)]),
            (self._node_rows[:, self._partials[0]], self._node_inputs[:, self._partials[1]]),
            (self._end_rows[self._ends.entries[:, 0]], self._end_inputs[self._ends.entries[:, 1]]),
            (self._node_rows[:, self._timed, None], self._node_inputs[:, None, width:]),
        ]
        rows, self._columns = np.hstack(
            [np.reshape(np.broadcast_arrays(*place), (2, -1)) for place in places]
        )
        self._term_sizes = self._sizes[self._columns] / self._row_sizes[rows]
        self._of_cost, self._of_rows = rows == self._count, rows < self._count
        shape = self._count, len(self._sizes)
        self.jacobian_pattern = Pattern(rows[self._of_rows], self._columns[self._of_rows], shape)
        pairs = np.vstack(
            [
                self._node_inputs[:, self._node.pairs].reshape(-1, 2),
                self._end_inputs[self._ends.pairs],
            ]
        )
        self._pair_sizes = self._sizes[pairs].prod(axis=1)
        self.hessian_pattern = Pattern(pairs[:, 0], pairs[:, 1], (shape[1], shape[1]))

    def packed(self, course: Course) -> Floats:
        """A course as scaled variables."""
        z = self._joined(course.states, course.controls, course.knots) / self._sizes
        return np.clip(z, *self.bounds)

    def unpacked(self, z: Floats, multipliers: Floats) -> Course:
        """The course of some scaled variables and multipliers."""
        z, rows = np.clip(z, *self.bounds) * self._sizes, self._node_rows[:, : self._n]
        true = multipliers[rows] * self._row_sizes[self._count] / self._row_sizes[rows]
        return Course(self._mesh, z[self._knots], z[self._states], z[self._controls], true)

    def _points(self, z: Floats) -> tuple[Floats, Floats]:
        """The nodes' inputs, and what multiplies each output, from variables in their own units."""
        knots, mesh = z[self._knots], self._mesh
        points = np.column_stack([z[self._node_inputs[:, :-2]], mesh.times(knots), self._modes])
        factors = np.ones(self._node_rows.shape)
        halves = mesh.half * np.diff(knots)[mesh.phase]
        factors[:, : self._n + 1] = self._factors * halves[:, None]
        return points, factors

    def values(self, z: Floats) -> tuple[float, Floats]:
        """The cost and the constraints."""
        z = z * self._sizes
        points, factors = self._points(z)
        terms = factors * self._node.tape(points)
        terms[:, : self._n] += self._mesh.differentiation @ z[self._states]
        rows = np.bincount(self._node_rows.ravel(), terms.ravel(), self._count + 2).astype(float)
        rows[self._end_rows] += self._ends.tape(z[self._end_inputs])[0]
        rows[self._phase_rows] = np.diff(z[self._knots])
        rows /= self._row_sizes
        return float(rows[self._count]), rows[: self._count]

    def partials(self, z: Floats) -> tuple[Floats, Floats]:
        """The cost's gradient, and the entries of the constraints' Jacobian."""
        z, mesh = z * self._sizes, self._mesh
        points, factors = self._points(z)
        sizes = self._sizes[self._node_inputs[0, :-1]]
        partials = factors[..., None] * derivatives(self._node.tape, points, sizes, self._scheme)
        ends = z[None, self._end_inputs], self._sizes[self._end_inputs]
        at_ends = derivatives(self._ends.tape, *ends, self._scheme)[0]
        dual_part = partials[:, *self._partials].ravel(), at_ends[*self._ends.entries.T]

        shares = np.column_stack([1 - mesh.share, mesh.share])
        time_part = partials[:, self._timed, -1:] * shares[:, None]
        stretch = self._factors * mesh.half[:, None] * self._node.tape(points)[:, : self._n + 1]
        time_part[:, : self._n + 1] += stretch[..., None] * [-1.0, 1.0]

        terms = np.concatenate([self._differentiation_part, *dual_part, time_part.ravel()])
        terms *= self._term_sizes
        gradient = np.bincount(self._columns[self._of_cost], terms[self._of_cost], len(z))
        return gradient.astype(float), self.jacobian_pattern.summed(terms[self._of_rows])

    def hessian(self, z: Floats, weight: float, multipliers: Floats) -> Floats:
        """The entries of the Lagrangian's Hessian, by hyper-dual numbers."""
        z, mesh = z * self._sizes, self._mesh
        by_row = np.append(multipliers, [weight, 0.0]) / self._row_sizes
        weights = by_row[self._node_rows]
        weights[:, : self._n + 1] *= self._factors
        nodes = np.column_stack([z[self._node_inputs], self._modes, mesh.share, mesh.half, weights])
        ends = np.concatenate([z[self._end_inputs], by_row[self._end_rows]])
        terms = [
            block.lagrangian.hyper_dual(points, block.pairs).ravel()
            for block, points in ((self._node, nodes), (self._ends, ends))
        ]
        return self.hessian_pattern.summed(np.concatenate(terms) * self._pair_sizes)
