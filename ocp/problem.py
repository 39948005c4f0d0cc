"""The definition of an optimal control problem, as its author writes it."""

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from core.errors import InputError, suggestion
from core.numbers import number
from ocp.operations import JUMPING
from ocp.tape import Expression, Tape, column

Bounds = tuple[Expression | None, Expression | None]
Guess = Expression | Sequence[Expression] | None
# CasADi announces a change in what numpy's functions return for matrices. Symbols are scalars.
NUMPY_NOTICE = r"\s*casadi: a numpy function"
warnings.filterwarnings("ignore", NUMPY_NOTICE, FutureWarning)
_RESERVED = ("time", "hamiltonian")


@dataclass(frozen=True)
class Variable:
    """A state or a control. `guess` holds values at even steps of time."""

    name: str
    symbol: Expression
    low: Expression
    high: Expression
    guess: Expression | None
    scale: float | None = None
    start: Expression | None = None
    end: Expression | None = None
    costate: Expression | None = None


@dataclass(frozen=True)
class Constraint:
    """A formula and its limits."""

    name: str
    formula: Expression
    low: Expression
    high: Expression


class Problem:
    """A Bolza problem, built by calling its methods. docs/using/problems.md is the guide.

    The methods return symbols, which make formulas with arithmetic and numpy's functions. Wherever
    a number is asked for, a formula of the parameters will do.

    Args:
        name: What answers call the problem.
        start_time: The time at which it begins.

    Example:
        >>> import chophouse
        >>> problem = chophouse.Problem("line")
        >>> x, u = problem.state("x", start=0, end=2), problem.control("u")
        >>> problem.dynamics(x=u)
        >>> problem.minimise(running=u**2)
        >>> problem.ends(1)
        >>> round(chophouse.ocp(problem).objective, 4)
        4.0
    """

    def __init__(self, name: str, start_time: float = 0.0) -> None:
        self.name, self.start_time = str(name), number(start_time, "start_time")
        self.time: Expression = ca.SX.sym("time")
        self.parameters: dict[str, tuple[Expression, float]] = {}
        self.states: list[Variable] = []
        self.controls: list[Variable] = []
        self.directions: list[range] = []
        self.rates: dict[str, Expression] = {}
        self.initials: list[Expression] = []
        self.surfaces: list[Expression] = []
        self.modes: list[Expression] = []  # 1 where its surface is positive, and else 0
        self.paths: list[Constraint] = []
        self.boundaries: list[Constraint] = []
        self.cost: tuple[float, Expression, Expression] | None = None  # sign, final, running
        self.final_time: Expression | None = None  # guess, low, high
        self.sequence: dict[str, Expression] = {}
        self.switch_times: Expression = column()
        self.compiled: dict[str, Any] = {}
        self.shooting: dict[str, Any] = {}

    def parameter(self, name: str, value: float) -> Expression:
        """A constant that can be changed without editing the file.

        Args:
            name: Its name.
            value: Its default.

        Returns:
            Its symbol.
        """
        self.parameters[name] = self._symbol(name), number(value, name)
        return self.parameters[name][0]

    def state(
        self,
        name: str,
        start: Expression | None = None,
        end: Expression | None = None,
        *,
        bounds: Bounds = (None, None),
        guess: Guess = None,
        costate: Expression | None = None,
        scale: float | None = None,
    ) -> Expression:
        """A state, which is free at an end that is not given.

        Args:
            name: Its name.
            start: Its first value.
            end: Its last value.
            bounds: The lower and upper limit, with None for no limit.
            guess: A value, or values at even steps of time.
            costate: A guess at its first costate, for shooting.
            scale: Its typical size. Default: estimated from the problem.

        Returns:
            Its symbol.
        """
        ends = {
            what: self._constant(value, f"{name}: {what}")
            for what, value in (("start", start), ("end", end), ("costate", costate))
            if value is not None
        }
        self.states.append(self._variable(name, bounds, guess, scale, **ends))
        self.initials.append(ca.SX.sym(f"initial_{name}"))
        return self.states[-1].symbol

    def control(
        self,
        name: str,
        bounds: Bounds = (None, None),
        *,
        guess: Guess = None,
        scale: float | None = None,
    ) -> Expression:
        """A control.

        Args:
            name: Its name.
            bounds: The lower and upper limit, with None for no limit.
            guess: A value, or values at even steps of time.
            scale: Its typical size. Default: estimated from the problem.

        Returns:
            Its symbol.
        """
        self.controls.append(self._variable(name, bounds, guess, scale))
        return self.controls[-1].symbol

    def direction(self, *names: str, guess: Sequence[Guess] | None = None) -> list[Expression]:
        """Controls that together are a unit vector, and enter the problem linearly.

        Args:
            *names: A name for each of two or more components.
            guess: A guess for each component.

        Returns:
            The components' symbols.
        """
        if len(names) < 2 or (guess is not None and len(guess) != len(names)):
            raise InputError("a direction needs two or more names, and a guess for each or none")
        self.directions.append(range(len(self.controls), len(self.controls) + len(names)))
        guesses = [0.0] * len(names) if guess is None else guess
        return [
            self.control(name, guess=each, scale=1.0)
            for name, each in zip(names, guesses, strict=True)
        ]

    def initial(self, state: Expression) -> Expression:
        """A state's first value, for the final cost and for boundary constraints.

        Args:
            state: The state's symbol.

        Returns:
            The symbol of its first value.
        """
        for variable, initial in zip(self.states, self.initials, strict=True):
            if isinstance(state, ca.SX) and ca.is_equal(variable.symbol, state):
                return initial
        raise InputError(f"initial() takes a state, not {state}")

    def piecewise(
        self, of: Expression, breaks: Sequence[Expression], values: Sequence[Expression]
    ) -> Expression:
        """A formula that jumps to the next of `values` as `of` rises through each of `breaks`.

        Args:
            of: A formula of the time and the states.
            breaks: The levels at which the jumps come, in rising order.
            values: A formula for each piece: one more than there are breaks.

        Returns:
            The formula.
        """
        if len(values) != len(breaks) + 1:
            raise InputError(f"piecewise: {len(breaks)} breaks need {len(breaks) + 1} values")
        of = self._formula(of, "piecewise", [self.time, *self._symbols(self.states)])
        result = values[0]
        for index, level in enumerate(breaks):
            self.surfaces.append(of - self._constant(level, "piecewise: a break"))
            self.modes.append(ca.SX.sym(f"piece_{len(self.modes)}"))
            result = result + self.modes[-1] * (values[index + 1] - values[index])
        return result

    def dynamics(self, /, **rates: Expression) -> None:
        """The rate of each state, by name.

        Args:
            **rates: Formulas of the time, the states and the controls.
        """
        for name, rate in rates.items():
            self._known(name, self.states, "state")
            self.rates[name] = self._along(rate, f"the rate of {name}")

    def minimise(self, final: Expression = 0.0, running: Expression = 0.0) -> None:
        """The objective: `final` at the end, plus the integral of `running`.

        Args:
            final: A formula of the final time and states, and of `initial` states.
            running: A formula of the time, the states and the controls.
        """
        self.cost = 1.0, self._at_ends(final, "the final cost"), self._along(running, "the cost")

    def maximise(self, final: Expression = 0.0, running: Expression = 0.0) -> None:
        """As `minimise`. The costates are those of minimising the objective's negative.

        Args:
            final: A formula of the final time and states, and of `initial` states.
            running: A formula of the time, the states and the controls.
        """
        self.minimise(final, running)
        assert self.cost is not None
        self.cost = -1.0, -self.cost[1], -self.cost[2]

    def ends(
        self,
        at: Expression | None = None,
        *,
        guess: Expression | None = None,
        bounds: Bounds = (None, None),
    ) -> None:
        """The final time, which is fixed or free.

        Args:
            at: A fixed time.
            guess: A guess at a free one.
            bounds: The limits of a free one, with None for no limit.
        """
        if (at is None) == (guess is None):
            raise InputError("ends() takes either a fixed time or a guess at a free one")
        first, limits = (guess, bounds) if at is None else (at, (at, at))
        what = "the final time"
        self.final_time = column(self._constant(first, what), *self._bounds(limits, what))

    def path(
        self,
        name: str,
        formula: Expression,
        *,
        at_least: Expression | None = None,
        at_most: Expression | None = None,
    ) -> None:
        """A limit that holds all the way.

        Args:
            name: The constraint's name.
            formula: A formula of the time, the states and the controls.
            at_least: The lower limit.
            at_most: The upper limit.
        """
        self.paths.append(self._constraint(name, self._along(formula, name), at_least, at_most))

    def boundary(
        self,
        name: str,
        formula: Expression,
        *,
        equals: Expression | None = None,
        at_least: Expression | None = None,
        at_most: Expression | None = None,
    ) -> None:
        """A condition on the final time and states, and on `initial` states.

        Args:
            name: The constraint's name.
            formula: What is constrained.
            equals: The value that it must have, in place of limits.
            at_least: The lower limit.
            at_most: The upper limit.
        """
        if equals is not None and not (at_least is None and at_most is None):
            raise InputError(f"{name}: give either equals, or at_least and at_most")
        limits = (at_least, at_most) if equals is None else (equals, equals)
        self.boundaries.append(self._constraint(name, self._at_ends(formula, name), *limits))

    def arcs(self, switches: Sequence[Expression], /, **values: Sequence[Expression]) -> None:
        """For shooting: the bang-bang controls on each arc, and a guess at the switching times.

        Args:
            switches: The guessed switching times.
            **values: For each bang-bang control, its value on each arc.
        """
        self.switch_times = self._constants(switches, "a switching time")
        for name, sequence in values.items():
            self._known(name, self.controls, "control")
            self.sequence[name] = self._constants(sequence, f"the arcs of {name}")
            if self.sequence[name].numel() != (count := self.switch_times.numel() + 1):
                raise InputError(f"the arcs of {name}: give {count} values, one for each arc")

    def by_hand(
        self,
        *,
        controls: Callable[..., None] | None = None,
        costate_rates: Callable[..., None] | None = None,
        conditions: Callable[..., None] | None = None,
    ) -> None:
        """For shooting: functions `(t, x, costates, u, parameters, out)` in place of derived ones.

        Each is a function that numba can compile, or a C function through ctypes.

        Args:
            controls: Writes the optimal controls to `out`.
            costate_rates: Writes the costates' rates.
            conditions: Writes the residuals of the final conditions.
        """
        given = {"controls": controls, "costate_rates": costate_rates, "conditions": conditions}
        for name, function in given.items():
            if function is not None:
                if not callable(function):
                    raise InputError(f"by_hand: {name} must be a function")
                self.compiled[name] = function

    def shoot_with(self, /, **settings: Any) -> None:
        """Defaults for shooting that suit this problem, such as `segments=4`.

        Args:
            **settings: Options of the method `indirect`.
        """
        self.shooting |= settings

    def values(self, changes: Mapping[str, Any] | None = None) -> dict[str, float]:
        """Every parameter's value, with some changed.

        Args:
            changes: New values, by name.

        Returns:
            The values, by name.
        """
        values = {name: value for name, (_, value) in self.parameters.items()}
        for name, value in (changes or {}).items():
            if name not in values:
                known = f"it has {', '.join(values)}" if values else "it has none"
                raise InputError(
                    f"{self.name} has no parameter {name!r}; {known}.{suggestion(name, values)}"
                )
            values[name] = number(value, name, "?")
        return values

    def _symbol(self, name: str) -> Expression:
        if not (isinstance(name, str) and re.fullmatch(r"[^\W\d]\w*", name)):
            raise InputError(f"{name!r} is not a name: use letters, digits and underscores")
        taken = [*self.parameters, *(each.name for each in self.states + self.controls)]
        if name in taken or name in _RESERVED:
            raise InputError(f"the name {name!r} is already in use")
        return ca.SX.sym(name)

    def _variable(
        self, name: str, bounds: Bounds, guess: Guess, scale: float | None, **ends: Expression
    ) -> Variable:
        if scale is not None and not number(scale, f"{name}: scale") > 0:
            raise InputError(f"{name}: scale must be above zero")
        guess = None if guess is None else self._constants(guess, f"{name}: guess")
        if guess is not None and guess.is_empty():
            raise InputError(f"{name}: guess is empty")
        low, high = self._bounds(bounds, name)
        return Variable(name, self._symbol(name), low, high, guess, scale, **ends)

    def _constraint(self, name: str, formula: Expression, *limits: Expression) -> Constraint:
        if all(limit is None for limit in limits):
            raise InputError(f"{name}: the constraint has no limit")
        if any(str(name) == each.name for each in self.paths + self.boundaries):
            raise InputError(f"there is already a constraint called {name!r}")
        return Constraint(str(name), formula, *self._bounds(limits, name))

    def _bounds(self, bounds: Any, what: str) -> list[Expression]:
        if not (isinstance(bounds, tuple | list) and len(bounds) == 2):
            raise InputError(f"{what}: bounds are a pair (low, high), with None for no limit")
        return [
            self._constant(open_end if limit is None else limit, f"{what}: a bound")
            for limit, open_end in zip(bounds, (-np.inf, np.inf), strict=True)
        ]

    def _known(self, name: str, variables: list[Variable], kind: str) -> None:
        if name not in (names := [each.name for each in variables]):
            raise InputError(f"there is no {kind} called {name!r}.{suggestion(name, names)}")

    @staticmethod
    def _symbols(variables: list[Variable]) -> list[Expression]:
        return [each.symbol for each in variables]

    def _constant(self, value: Expression, what: str) -> Expression:
        return self._formula(value, what, [])

    def _constants(self, values: Any, what: str) -> Expression:
        listed = values if isinstance(values, list | tuple | np.ndarray) else [values]
        return column(*(self._constant(value, what) for value in listed))

    def _along(self, value: Expression, what: str) -> Expression:
        symbols = self._symbols(self.states + self.controls)
        return self._formula(value, what, [self.time, *symbols, *self.modes])

    def _at_ends(self, value: Expression, what: str) -> Expression:
        return self._formula(value, what, [self.time, *self._symbols(self.states), *self.initials])

    def _formula(self, value: Any, what: str, allowed: list[Expression]) -> Expression:
        """A scalar formula of the parameters and the `allowed` symbols, free of hidden jumps."""
        try:
            formula = column(value)
        except (NotImplementedError, RuntimeError, TypeError):
            formula = column()
        if formula.shape != (1, 1):
            raise InputError(f"{what} must be one number or formula, not {value!r:.60}")
        allowed = [*allowed, *(symbol for symbol, _ in self.parameters.values())]
        for symbol in ca.symvar(formula):
            if not any(ca.is_equal(symbol, other) for other in allowed):
                raise InputError(f"{what} cannot depend on {symbol}")
        try:
            operations = Tape(allowed, [formula]).code["operation"]
        except InputError as error:
            raise InputError(f"{what}: {error}") from None
        if np.isin(operations, JUMPING).any():
            raise InputError(f"{what} has a comparison or a sign; write a jump with piecewise()")
        return formula
