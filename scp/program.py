"""The convex step: a second-order cone program, as cvxpy states and compiles it.

The unknowns are changes of the states and of the nodes, and the new controls and launch. States
are scaled so that the engine moves them by about one unit in a radian.
"""

import warnings

import cvxpy as cp
import numpy as np

from core.arrays import Floats
from core.errors import ChophouseError
from scp.layout import TRUST_STRIDE, Layout, Program, Step
from scp.segment import CONTROLS, FIRST_BOUND, LOG_MASS, STATES

# cvxpy's map from parameters makes a program's later steps cheap, but building it takes memory with
# the square of the segments: 1.4 GB for 112. Larger programs are compiled anew from their values.
_MOST_MAPPED_SEGMENTS = 64


class ConeProgram:
    """The program for one number of segments, degree of control and kind of arrival."""

    def __init__(self, segments: int, degree: int, flyby: bool) -> None:
        gaps = 7 if flyby else 6
        rows, coefficients = FIRST_BOUND + degree + 1, segments * degree + 1
        self._mapped = segments <= _MOST_MAPPED_SEGMENTS
        self._states, self._shifts = cp.Variable((segments + 1, STATES)), cp.Variable(segments + 1)
        self._controls, self._launch = cp.Variable((coefficients, CONTROLS)), cp.Variable(4)
        # The dynamics' slack acts at arrival, since every other defect is flown out between steps.
        self._miss, slack = cp.Variable(gaps), cp.Variable(segments, nonneg=True)
        inputs = cp.hstack(
            [
                self._states[:-1],
                cp.vstack([self._shifts[:-1], self._shifts[1:]]).T,
                *(
                    self._controls[index : index + segments * degree : degree]
                    for index in range(degree + 1)
                ),
            ]
        )
        self._jacobians = [cp.Parameter(inputs.shape) for _ in range(rows)]
        self._given = given = {
            "offsets": cp.Parameter((segments, rows)),
            "launch_jacobian": cp.Parameter((STATES, 4)),
            "launch_limits": cp.Parameter((3, 4)),
            "launch_limit_offsets": cp.Parameter(3),
            "launch_offset": cp.Parameter(STATES),
            "goal": cp.Parameter(gaps),
            "miss_weights": cp.Parameter(gaps, nonneg=True),
            "slack_weight": cp.Parameter(nonneg=True),
            "radius": cp.Parameter(nonneg=True),
        }
        outputs = [
            cp.sum(cp.multiply(jacobian, inputs), axis=1) + given["offsets"][:, row]
            for row, jacobian in enumerate(self._jacobians)
        ]
        self._rows = [outputs[row] - self._states[1:, row] == 0 for row in range(STATES)]
        self._rows += [output <= slack for output in outputs[STATES:]]
        reached, ball = self._states[-1, :6], []
        if flyby:
            given["flyby"], passing = cp.Parameter((gaps, 10)), cp.Variable(3)
            reached = given["flyby"] @ cp.hstack([reached, self._shifts[-1:], passing])
            ball.append(cp.SOC(cp.Constant(1.0), passing))
        self._arrival = reached - given["goal"] - self._miss == 0
        watched = self._states[::TRUST_STRIDE, :5]
        constraints = [
            *self._rows,
            self._arrival,
            self._states[0] == given["launch_jacobian"] @ self._launch + given["launch_offset"],
            cp.SOC(self._launch[3], self._launch[:3]),
            self._launch[3] <= 1,
            given["launch_limits"] @ self._launch + given["launch_limit_offsets"] <= 0,
            cp.SOC(self._controls[:, 3], self._controls[:, :3], axis=1),
            watched <= given["radius"],
            watched >= -given["radius"],
            self._shifts <= 1,
            self._shifts >= -1,
            *ball,
        ]
        penalties = given["miss_weights"] @ cp.abs(self._miss) + given["slack_weight"] * cp.sum(
            slack
        )
        self._problem = cp.Problem(cp.Minimize(penalties - self._states[-1, LOG_MASS]), constraints)

    def _parameters(self) -> list[cp.Parameter]:
        """In the order of `Program.flat`."""
        names = (name for name in Program._fields if name in self._given)
        return [*self._jacobians, *(self._given[name] for name in names)]

    def _assign(self, flat: Floats) -> None:
        ends = np.cumsum([parameter.size for parameter in self._parameters()])
        for parameter, values in zip(self._parameters(), np.split(flat, ends[:-1]), strict=True):
            parameter.value = values.reshape(parameter.shape)

    def _step(self) -> Step:
        states, shifts, controls, launch = (
            np.array(unknown.value)
            for unknown in (self._states, self._shifts, self._controls, self._launch)
        )
        multipliers = np.column_stack([row.dual_value for row in self._rows])
        return Step(
            states,
            shifts,
            controls,
            launch,
            multipliers,
            self._arrival.dual_value,
            self._miss.value,
            self._problem.value,
        )

    def solve_with_clarabel(self, program: Program) -> Step | None:
        """The step, or None if Clarabel fails."""
        self._assign(program.flat())
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # the re-flight judges accuracy
                self._problem.solve(solver="CLARABEL", ignore_dpp=not self._mapped)
        except cp.SolverError:
            return None
        return self._step() if self._problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE) else None

    def layout(self) -> Layout:
        """Where cvxpy puts each number for ECOS, and where it finds each part of the answer.

        Each entry of ECOS's data is affine in at most one parameter, so three probes reveal it.
        """
        count = sum(parameter.size for parameter in self._parameters())
        probes, mixed = [], np.random.default_rng(0).uniform(1, 2, count)
        for flat in (np.ones(count), np.full(count, 2.0), 1.0 + np.arange(count), mixed):
            self._assign(flat)
            data, chain, inverse = self._problem.get_problem_data("ECOS", ignore_dpp=True)
            g, a = data["G"].tocsc(), data["A"].tocsc()
            probes.append(np.concatenate([data["c"], g.data, data["h"], a.data, data["b"]]))
        factors = np.round(probes[1] - probes[0], 12)
        constants = np.round(probes[0] - factors, 12)
        sources = np.round((probes[2] - probes[0]) / np.where(factors, factors, np.inf)).astype(int)
        if not np.allclose(constants + factors * mixed[sources], probes[3]):
            raise ChophouseError(f"cvxpy {cp.__version__} lays the SCP step out in an unknown way")

        # An answer whose entries are their own positions shows where each one ends up.
        x, y, z = np.split(
            np.arange(1.0, 1 + g.shape[1] + a.shape[0] + g.shape[0]),
            np.cumsum([g.shape[1], a.shape[0]]),
        )
        info = {"exitFlag": 0, "pcost": 0.0, "iter": 0, "timing": {"tsolve": 0.0, "tsetup": 0.0}}
        self._problem.unpack_results({"x": x, "y": y, "z": z, "info": info}, chain, inverse)
        places = {
            name: np.round(part).astype(int)
            for name, part in self._step()._asdict().items()
            if name != "objective"
        }
        cones = np.array([data["dims"].nonneg, *data["dims"].soc])
        matrices = {
            "g_rows": g.indices,
            "g_starts": g.indptr,
            "a_rows": a.indices,
            "a_starts": a.indptr,
        }
        return {
            "constants": constants,
            "factors": factors,
            "sources": sources,
            "cones": cones,
            **matrices,
            **places,
        }
