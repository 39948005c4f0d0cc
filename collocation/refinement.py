"""What to change where the polynomials break the dynamics or a limit between the nodes."""

from dataclasses import replace

import numpy as np

from collocation.course import Course
from collocation.formulas import Block
from collocation.limits import node_limits
from collocation.radau import scheme
from core.arrays import Floats
from ocp.model import Model
from ocp.propagation import Propagated, admissible
from ocp.scales import Scales

# Limits are drawn in by this multiple of their excess: more saves rounds, and costs optimality.
_OVERSHOOT = 1.5
_CHECKS_A_NODE = 6  # where limits are looked at: more catch narrower peaks, and take longer
# Segments with this share of the worst drift are halved: less saves rounds, and adds nodes.
_DRIFT_SHARE = 0.03


def segment_errors(model: Model, block: Block, course: Course, scales: Scales) -> Floats:
    """Each segment's drift from the dynamics, as a share of the scales.

    The rates are integrated by a finer quadrature, with the controls held within their bounds.
    """
    mesh, finer = course.mesh, scheme(2 * course.mesh.degree + 1)
    values = _outputs(model, block, course, finer.nodes)[..., : model.n]
    halves = np.diff(mesh.spans(course.knots)) / 2
    rise = np.diff(course.states[:: mesh.degree], axis=0)
    return (np.abs(halves * (finer.weights @ values) - rise) / scales.states).max(axis=1)


def segment_excess(model: Model, block: Block, course: Course, scales: Scales) -> Floats:
    """How far each segment strays past a path constraint, a bound or its side of a surface."""
    mesh, points = course.mesh, np.linspace(-1, 1, _CHECKS_A_NODE * course.mesh.degree)
    sizes = np.concatenate([scales.paths, scales.surfaces])
    limited = slice(model.n + 1, model.n + 1 + len(sizes))
    values = _outputs(model, block, course, points)[..., limited]
    low, high = (side[:: mesh.degree, None, limited] for side in node_limits(model, mesh))
    states = model.states.excess(course.sampled(points).states) / scales.states
    excess = np.abs(values - np.clip(values, low, high)) / sizes
    return np.maximum(
        excess.max(axis=(1, 2), initial=0.0), states.reshape(len(excess), -1).max(axis=1)
    )


def _outputs(model: Model, block: Block, course: Course, points: Floats) -> Floats:
    """The block's outputs as [segment, point, output]."""
    mesh, found = course.mesh, course.sampled(points)
    modes = np.nan_to_num([phase.sides for phase in mesh.phases])[mesh.phase[:: mesh.degree]]
    inputs = found.states, admissible(model, found.controls), found.times
    values = block.tape(np.column_stack([*inputs, np.repeat(modes, len(points), axis=0)]))
    return values.reshape(len(mesh.segments), len(points), -1)


def pieces_for(errors: Floats, excess: Floats, slack: float) -> np.ndarray:
    """Halve the segments with the worst drift, and cut in three those past a limit by `slack`."""
    errors = np.nan_to_num(errors, nan=np.inf)
    return np.where(excess > slack, 3, np.where(errors >= _DRIFT_SHARE * errors.max(), 2, 1))


def drawn_in(course: Course, flown: Propagated) -> Course:
    """The same mesh, with each node's limits drawn in by the flight's excess on either side."""
    mesh, times = course.mesh, course.mesh.times(course.knots)
    excess = np.zeros((len(mesh) + 1, flown.excess.shape[1]))
    np.maximum.at(excess, np.searchsorted(times, flown.history.times), flown.excess)
    margins = _OVERSHOOT * np.maximum(excess[:-1], excess[1:])
    margins += 0.0 if mesh.margins is None else mesh.margins
    return replace(course, mesh=replace(mesh, margins=margins))
