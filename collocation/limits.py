"""The bounds of a transcription's variables and the limits of its nodes' outputs."""

import numpy as np

from collocation.mesh import Mesh
from core.arrays import Floats
from ocp.model import Limits, Model


def _margins(mesh: Mesh, limits: Limits, first: int) -> Floats:
    """The nodes' margins for some limits. They leave at least half of a range open."""
    if mesh.margins is None:
        return np.zeros((len(mesh), len(limits.names)))
    wanted = mesh.margins[:, first : first + len(limits.names)]
    return np.minimum(wanted, (limits.high - limits.low) / 4)


def variable_bounds(model: Model, mesh: Mesh) -> list[tuple[Floats, Floats, Floats]]:
    """The lower bounds of the states, the controls and the knots, and then the upper ones."""
    sides = []
    for state, control, first, last, inwards in (
        (model.states.low, model.controls.low, -np.inf, model.tf_low, 1),
        (model.states.high, model.controls.high, np.inf, model.tf_high, -1),
    ):
        states, controls = np.tile(state, (len(mesh) + 1, 1)), np.tile(control, (len(mesh), 1))
        states[1:] += inwards * _margins(mesh, model.states, 0)
        for row, given in ((0, model.start), (-1, model.end)):
            states[row] = np.where(np.isnan(given), states[row], given)
        for index, phase in enumerate(mesh.phases):
            for column, value in phase.held.items():
                controls[mesh.phase == index, column] = value
        sides.append(
            (states, controls, np.array([model.t0, *[first] * (len(mesh.phases) - 1), last]))
        )
    return sides


def node_limits(model: Model, mesh: Mesh) -> tuple[Floats, Floats]:
    """The limits of `node_block`'s outputs, as [node, output]. A rate stands for its defect."""
    lows, highs = list[list[float]](), list[list[float]]()
    for index, phase in enumerate(mesh.phases):
        # A phase's last node also starts the next one. Between two sides, it is on the surface.
        sides = np.tile(phase.sides, (2, (len(phase.breaks) - 1) * mesh.degree, 1))
        sides[1, -1] = mesh.phases[min(index + 1, len(mesh.phases) - 1)].sides
        # Asking only that a direction be no longer than one keeps the program convex in it.
        lengths = [np.inf if each[0] in phase.held else 1.0 for each in model.problem.directions]
        for rows, paths, side, open_end, last in (
            (lows, model.paths.low, 1, -np.inf, [-np.inf] * len(lengths)),
            (highs, model.paths.high, 0, np.inf, lengths),
        ):
            for surfaces in np.where((sides == side).any(axis=0), 0.0, open_end):
                rows.append([*[0.0] * model.n, open_end, *paths, *surfaces, *last])
    low, high, margins = np.array(lows), np.array(highs), _margins(mesh, model.paths, model.n)
    limited = slice(model.n + 1, model.n + 1 + margins.shape[1])
    low[:, limited] += margins
    high[:, limited] -= margins
    return low, high
