"""A problem with numbers for its parameters: checked, and in the form that solvers read."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from astro.mission.solution import Status
from core.arrays import Floats
from core.errors import InputError
from ocp.history import History, ProblemSolution
from ocp.problem import Constraint, Problem, Variable
from ocp.tape import Expression, Tape, column

_GUESS_ROWS = 61  # 60 intervals, so that the corners of a guess of up to seven values fall on rows


class Limits(NamedTuple):
    """A column of formulas, each with its name and its limits."""

    names: tuple[str, ...]
    formulas: Expression
    low: Floats
    high: Floats

    def excess(self, values: Floats) -> Floats:
        """How far some values lie outside the limits."""
        return np.abs(values - np.clip(values, self.low, self.high))


class Model:
    """Formulas take (states, controls, time) along the way, and (initials, states, time) at ends.

    A free end of a state is NaN. The cost is always to be minimised; `sign` restores the objective.
    """

    def __init__(self, problem: Problem, parameters: Mapping[str, Any] | None = None) -> None:
        self.problem, self.values = problem, problem.values(parameters)
        self._require(bool(problem.states), "there is no state")
        self._require(bool(problem.controls), "there is no control")
        self._require(problem.cost is not None, "there is no objective: call minimise or maximise")
        self._require(problem.final_time is not None, "there is no final time: call ends")
        for state in problem.states:
            self._require(state.name in problem.rates, f"dynamics() gives no rate for {state.name}")
        assert problem.cost is not None
        self.states, self.controls = self._limits(problem.states), self._limits(problem.controls)
        self.paths, self.boundaries = self._limits(problem.paths), self._limits(problem.boundaries)
        self.x, self.u, self.t = self.states.formulas, self.controls.formulas, problem.time
        self.n, self.m = len(problem.states), len(problem.controls)
        self.initials, self.modes = column(*problem.initials), column(*problem.modes)
        self.rates = self._filled(*(problem.rates[name] for name in self.states.names))
        self.surfaces = self._filled(*problem.surfaces)
        self.sign = problem.cost[0]
        self.final_cost, self.running_cost = map(self._filled, problem.cost[1:])
        self.start, self.end = (self._optional(which) for which in ("start", "end"))
        self.t0 = problem.start_time
        self.tf, self.tf_low, self.tf_high = self.numbers(problem.final_time).tolist()
        self._check()

    def _require(self, holds: Any, fault: str) -> None:
        if not holds:
            raise InputError(f"{self.problem.name}: {fault}")

    def _check(self) -> None:
        self._require(self.t0 < self.tf < np.inf, "the final time must be after the start")
        self._require(self.tf_low <= self.tf <= self.tf_high, "the final time is out of its bounds")
        for limits in (self.states, self.controls, self.paths, self.boundaries):
            for name, low, high in zip(limits.names, limits.low, limits.high, strict=True):
                self._require(low <= high, f"{name}: the lower limit is above the upper one")
        for which, values in (("start", self.start), ("end", self.end)):
            for name, excess in zip(self.states.names, self.states.excess(values), strict=True):
                self._require(not excess > 0, f"{name}: the {which} is out of its bounds")

    def _filled(self, *formulas: Expression) -> Expression:
        symbols = column(*(symbol for symbol, _ in self.problem.parameters.values()))
        return ca.substitute(column(*formulas), symbols, column(*self.values.values()))

    def numbers(self, *formulas: Expression) -> Floats:
        """The values of formulas of the parameters."""
        values = np.array(ca.evalf(self._filled(*formulas))).ravel()
        self._require(not np.isnan(values).any(), "with these parameters, a constant is NaN")
        return values

    def _optional(self, which: str) -> Floats:
        given = [getattr(state, which) for state in self.problem.states]
        values = np.array([np.nan if each is None else self.numbers(each)[0] for each in given])
        self._require(not np.isinf(values).any(), f"a state's {which} is infinite")
        return values

    def _limits(self, items: Sequence[Variable] | Sequence[Constraint]) -> Limits:
        formulas = (item.symbol if isinstance(item, Variable) else item.formula for item in items)
        return Limits(
            tuple(item.name for item in items),
            self._filled(*formulas),
            self.numbers(*(item.low for item in items)),
            self.numbers(*(item.high for item in items)),
        )

    @property
    def free_time(self) -> bool:
        """Whether the final time is to be found."""
        return bool(self.tf_low < self.tf_high)

    @functools.cached_property
    def bang_bang(self) -> list[int]:
        """The bounded controls that enter linearly, and so sit at one bound or the other."""
        terms = column(self.rates, self.running_cost)
        return [
            index
            for index, u in enumerate(ca.vertsplit(self.u))
            if 0 < self.controls.high[index] - self.controls.low[index] < np.inf
            and ca.depends_on(terms, u)
            and not ca.depends_on(ca.jacobian(terms, u), u)
        ]

    @functools.cached_property
    def along(self) -> Tape:
        """The rates, the running cost, the path constraints and the surfaces, with true jumps."""
        outputs = column(self.rates, self.running_cost, self.paths.formulas, self.surfaces)
        return Tape(
            [self.x, self.u, self.t], [ca.substitute(outputs, self.modes, self.surfaces >= 0)]
        )

    @functools.cached_property
    def at_ends(self) -> Tape:
        """The final cost and the boundary constraints."""
        return Tape([self.initials, self.x, self.t], [self.final_cost, self.boundaries.formulas])

    @functools.cached_property
    def guess(self) -> History:
        """The problem's own guess. By default a state goes straight from one end to the other."""
        shares, columns = np.linspace(0, 1, _GUESS_ROWS), []
        for variable in self.problem.states + self.problem.controls:
            ends = [end for end in (variable.start, variable.end) if end is not None]
            known = self.numbers(*ends) if variable.guess is None else self.numbers(variable.guess)
            if not len(known):
                low, high = self.numbers(variable.low, variable.high)
                known = np.array([(low + high) / 2 if high - low < np.inf else 0.0]).clip(low, high)
            self._require(np.isfinite(known).all(), f"{variable.name}: the guess is infinite")
            columns.append(np.interp(shares, np.linspace(0, 1, len(known)), known))
        rows = np.array(columns).T
        return History(self.t0 + shares * (self.tf - self.t0), rows[:, : self.n], rows[:, self.n :])

    @functools.cached_property
    def costate_guess(self) -> Floats:
        """The problem's guess at the first costates, with NaN where it has none."""
        return self._optional("costate")

    def unsolved(self, method: str, reason: str, **fields: Any) -> ProblemSolution:
        """The answer of a solver that reached no verdict."""
        names = self.problem.name, self.values, self.states.names, self.controls.names
        return ProblemSolution(Status.UNSOLVED, method, *names, reason=reason, **fields)
