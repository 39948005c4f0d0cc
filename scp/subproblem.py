"""The convex step: a second-order cone program, compiled once for each size of mesh.

The unknowns are changes of the states and of the nodes, and the new controls and launch. States
are scaled so that the engine moves them by about one unit in a radian.
"""

import functools
import warnings
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from astro.arrays import Floats
from scp.segment import CONTROLS, FIRST_BOUND, LOG_MASS, STATES

TRUST_STRIDE = 4
ECOS_OPTIONS = {"abstol": 1e-5, "reltol": 1e-6, "feastol": 1e-7, "max_iters": 60}


class Program(NamedTuple):
    """The numbers of one step. Each segment's rows read `jacobians @ inputs + offsets`."""

    jacobians: Floats
    offsets: Floats
    launch_jacobian: Floats
    launch_offset: Floats
    goal: Floats
    miss_weights: Floats
    slack_weight: float
    radius: float


class Step(NamedTuple):
    """A step's solution, with the multipliers of each segment's rows and of the arrival."""

    states: Floats
    shifts: Floats
    controls: Floats
    launch: Floats
    multipliers: Floats
    arrival: Floats
    miss: Floats
    objective: float


class Subproblem:
    """The program for one number of segments and degree of control."""

    def __init__(self, segments: int, degree: int) -> None:
        rows, coefficients = FIRST_BOUND + degree + 1, segments * degree + 1
        self._states, self._shifts = cp.Variable((segments + 1, STATES)), cp.Variable(segments + 1)
        self._controls, self._launch = cp.Variable((coefficients, CONTROLS)), cp.Variable(3)
        # The dynamics' slack acts at arrival, since every other defect is flown out between steps.
        self._miss, slack = cp.Variable(6), cp.Variable(segments, nonneg=True)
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
            "launch_jacobian": cp.Parameter((STATES, 3)),
            "launch_offset": cp.Parameter(STATES),
            "goal": cp.Parameter(6),
            "miss_weights": cp.Parameter(6, nonneg=True),
            "slack_weight": cp.Parameter(nonneg=True),
            "radius": cp.Parameter(nonneg=True),
        }
        outputs = [
            cp.sum(cp.multiply(jacobian, inputs), axis=1) + given["offsets"][:, row]
            for row, jacobian in enumerate(self._jacobians)
        ]
        self._rows = [outputs[row] - self._states[1:, row] == 0 for row in range(STATES)]
        self._rows += [output <= slack for output in outputs[STATES:]]
        self._arrival = self._states[-1, :6] - given["goal"] - self._miss == 0
        watched = self._states[::TRUST_STRIDE, :5]
        constraints = [
            *self._rows,
            self._arrival,
            self._states[0] == given["launch_jacobian"] @ self._launch + given["launch_offset"],
            cp.SOC(cp.Constant(1.0), self._launch),
            cp.SOC(self._controls[:, 3], self._controls[:, :3], axis=1),
            watched <= given["radius"],
            watched >= -given["radius"],
            self._shifts <= 1,
            self._shifts >= -1,
        ]
        penalties = given["miss_weights"] @ cp.abs(self._miss) + given["slack_weight"] * cp.sum(
            slack
        )
        self._problem = cp.Problem(cp.Minimize(penalties - self._states[-1, LOG_MASS]), constraints)

    def solve(self, program: Program) -> Step | None:
        """Solve with ECOS, or with Clarabel where that fails. None if both do."""
        for row, parameter in enumerate(self._jacobians):
            parameter.value = program.jacobians[:, row]
        for name, parameter in self._given.items():
            parameter.value = getattr(program, name)
        for solver, options in (("ECOS", ECOS_OPTIONS), ("CLARABEL", {})):
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", UserWarning)  # the re-flight judges accuracy
                    self._problem.solve(solver=solver, enforce_dpp=True, **options)
            except cp.SolverError:
                continue
            if self._problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
                return Step(
                    np.array(self._states.value),
                    np.array(self._shifts.value),
                    np.array(self._controls.value),
                    np.array(self._launch.value),
                    np.column_stack([row.dual_value for row in self._rows]),
                    self._arrival.dual_value,
                    self._miss.value,
                    self._problem.value,
                )
        return None


@functools.lru_cache(maxsize=16)
def subproblem(segments: int, degree: int) -> Subproblem:
    """The compiled program of a size."""
    return Subproblem(segments, degree)
