"""The course of a problem over time, which is both an answer and a guess for either solver."""

from dataclasses import dataclass, field

import numpy as np

from astro.mission.solution import Status
from core.arrays import Floats, interpolated


@dataclass(frozen=True, eq=False)
class History:
    """States, controls and costates, with a row for each time. A repeated time marks a jump.

    Attributes:
        times: The times, in order.
        states: A column for each state.
        controls: A column for each control.
        costates: A column for each state's costate, if they are known.

    Example:
        >>> import chophouse
        >>> import numpy as np
        >>> ramp = chophouse.History(np.array([0.0, 2]), np.array([[0.0], [4]]), np.ones((2, 1)))
        >>> ramp.at(np.array([0.5])).states.tolist()
        [[1.0]]
    """

    times: Floats
    states: Floats
    controls: Floats
    costates: Floats | None = None

    def at(self, times: Floats) -> "History":
        """The same course, interpolated linearly.

        Args:
            times: The times wanted.

        Returns:
            A history with a row for each of them.
        """
        states, controls = (
            interpolated(times, self.times, rows) for rows in (self.states, self.controls)
        )
        costates = None if self.costates is None else interpolated(times, self.times, self.costates)
        return History(times, states, controls, costates)

    @property
    def points(self) -> Floats:
        """Rows of states, controls and the time: the inputs of a model's formulas."""
        return np.column_stack([self.states, self.controls, self.times])


@dataclass(frozen=True, eq=False)
class ProblemSolution:
    """The verdict on a general problem. A failure is a value, not an exception.

    Attributes:
        status: `ok` or `unsolved`.
        method: The solver.
        problem: The problem's name.
        parameters: The value of each parameter.
        state_names: The columns of the history's states.
        control_names: The columns of its controls.
        objective: That of the propagation, and None unless the status is `ok`.
        error: The propagation's greatest miss, excess or departure from the solver's states, as a
            share of each quantity's scale.
        iterations: How many the solver took.
        nodes: The size of collocation's mesh.
        start: Where shooting's first guess came from.
        reason: Why there is no verdict.
        history: The solver's own course. Without a verdict, it is the last one tried, if any.

    Example:
        >>> import chophouse
        >>> answer = chophouse.ocp("orbit-raising")
        >>> answer.status.value, round(answer.objective, 3)
        ('ok', -0.095)
    """

    status: Status
    method: str
    problem: str
    parameters: dict[str, float]
    state_names: tuple[str, ...]
    control_names: tuple[str, ...]
    objective: float | None = None
    error: float | None = None
    iterations: int = 0
    nodes: int | None = None
    start: str | None = None
    reason: str = ""
    history: History | None = field(default=None, repr=False)

    @property
    def final_time(self) -> float | None:
        """When a solved problem ends."""
        return float(self.history.times[-1]) if self.history and self.status.flies else None

    @property
    def initial_costates(self) -> dict[str, float] | None:
        """A solved problem's first costates, by state."""
        if not (self.history and self.status.flies) or self.history.costates is None:
            return None
        return dict(zip(self.state_names, self.history.costates[0].tolist(), strict=True))

    @property
    def table(self) -> dict[str, Floats]:
        """The history by column: `time`, the states, the controls, and `costate:STATE`."""
        if self.history is None:
            return {}
        names = ["time", *self.state_names, *self.control_names]
        columns = [self.history.times, *self.history.states.T, *self.history.controls.T]
        if self.history.costates is not None:
            names += [f"costate:{name}" for name in self.state_names]
            columns += list(self.history.costates.T)
        return dict(zip(names, columns, strict=True))
