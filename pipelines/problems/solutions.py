"""Solved general problems in a workspace, and the guesses that they give for new conditions."""

import json

import numpy as np

from core.arrays import Floats
from core.errors import ChophouseError
from ocp.history import History, ProblemSolution
from ocp.model import Model
from pipelines.store.workspace import DATABASE, Workspace

# A stored history has its rows at even steps of time, so that several can be blended row by row.
_ROWS, _STORED = 501, np.dtype("<f8")
_NEIGHBOURS = 8  # in a blend: more span more conditions, but lie farther from a plane
_RANK_TOLERANCE = 1e-8  # a blend does not extrapolate along directions that are spanned less


def _key(model: Model) -> str:
    """What problems must share for the solution of one to be a guess for another."""
    names = model.values, model.states.names, model.controls.names, model.boundaries.names
    return json.dumps([model.problem.name, *map(list, names)])


def _conditions(model: Model) -> list[float]:
    """The numbers in which such problems differ, whether they are parameters or not."""
    ends = model.start, model.end, model.boundaries.low, model.boundaries.high
    values = np.concatenate([list(model.values.values()), *ends, [model.t0, model.tf]])
    return np.nan_to_num(values, posinf=0.0, neginf=0.0).tolist()


def blend_weights(offsets: Floats) -> Floats:
    """Weights that carry values at some offsets, nearest first, to the offset zero.

    They are those of a plane through the nearest that fits the others, the near ones best.
    """
    trust = 1 / np.maximum((offsets[1:] ** 2).sum(axis=1), 1e-12)
    edges = (offsets[1:] - offsets[0]) * trust[:, None]
    others = trust * np.linalg.lstsq(edges.T, -offsets[0], rcond=_RANK_TOLERANCE)[0]
    return np.append(1 - others.sum(), others)


class SolutionStore:
    """One solution for each problem and set of conditions: the latest."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def save(self, model: Model, answer: ProblemSolution) -> None:
        """Keep a verified answer."""
        assert answer.status.flies and answer.history is not None
        even = answer.history.at(np.linspace(model.t0, answer.history.times[-1], _ROWS))
        assert even.costates is not None
        rows = np.column_stack([even.times, even.states, even.controls, even.costates])
        row = _key(model), json.dumps(_conditions(model)), answer.method, answer.objective
        with self._workspace.transaction() as database:
            database.execute(
                "REPLACE INTO solutions VALUES (?, ?, ?, ?, ?)",
                (*row, rows.astype(_STORED).tobytes()),
            )

    def guess(self, model: Model, interpolate: bool) -> History | None:
        """The nearest solution, or a blend of the nearest ones. None if there are too few.

        In the distance, each condition counts by its share of the range that is known for it.
        """
        with self._workspace.transaction() as database:
            query = "SELECT conditions FROM solutions WHERE problem = ? ORDER BY conditions"
            texts = [text for (text,) in database.execute(query, (_key(model),))]
            if len(texts) < 1 + interpolate:
                return None
            points = np.array([_conditions(model), *map(json.loads, texts)]) / 4  # no overflow
            offsets = (points[1:] - points[0]) / np.maximum(np.ptp(points, axis=0), 1e-300)
            order = np.argsort((offsets**2).sum(axis=1), kind="stable")
            order = order[: _NEIGHBOURS if interpolate else 1]
            query = "SELECT history FROM solutions WHERE problem = ? AND conditions = ?"
            blobs = [database.execute(query, (_key(model), texts[k])).fetchone()[0] for k in order]
        shape = len(blobs), _ROWS, 1 + 2 * model.n + model.m
        if any(len(blob) != _STORED.itemsize * shape[1] * shape[2] for blob in blobs):
            place = self._workspace.folder / DATABASE
            raise ChophouseError(f"{place}: a solution of {model.problem.name} is damaged")
        stored = np.frombuffer(b"".join(blobs), _STORED).reshape(shape)
        rows = np.tensordot(blend_weights(offsets[order]), stored, 1)
        if not rows[-1, 0] > rows[0, 0]:
            return None
        return History(rows[:, 0], *np.split(rows[:, 1:], [model.n, model.n + model.m], axis=1))
