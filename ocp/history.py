"""The course of a problem over time, which is both an answer and a guess for either solver."""

from dataclasses import dataclass, field

import numpy as np

from astro.mission.solution import Status
from core.arrays import Floats, interpolated


@dataclass(frozen=True, eq=False)
class History:
    """States, controls and costates, with a row for each time. A repeated time marks a jump."""

    times: Floats
    states: Floats
    controls: Floats
    costates: Floats | None = None

    def at(self, times: Floats) -> "History":
        """The same course, interpolated linearly."""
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
    """The verdict on a general problem. It is `ok` or `unsolved`, and never an exception.

    objective: that of the propagation, and None unless the status is `ok`.
    error: the propagation's greatest miss, excess or departure from the solver's states, as a
        share of each quantity's scale.
    history: the solver's own course. Without a verdict, it is the last one tried, if any.
    start: where shooting's first guess came from.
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
