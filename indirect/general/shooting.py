"""The shooting function of a general problem: its unknowns, its residuals and its course."""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from indirect.general.arc import BreakdownError, Flyer
from indirect.general.settings import Settings
from indirect.general.system import System
from ocp.history import History


class Trace(NamedTuple):
    """A flight in smooth stretches, each a row of frames. If it broke down, `fault` says why."""

    stretches: list[Floats]
    fault: str


class Shooting:
    """The unknowns are the first costates, any free first states, the boundary constraints'
    multipliers, the switching times of given arcs, a free final time, and the states and costates
    at each restart. They are in the problem's units, and the residuals are scaled.
    """

    def __init__(
        self, system: System, settings: Settings, watch: Callable[[], None] = lambda: None
    ) -> None:
        """`watch` is called before each segment is flown, and may raise to stop the work."""
        self._watch = watch
        self.system, self.settings, self.flyer = system, settings, Flyer(system, settings)
        model, scales, names = system.model, system.scales, system.model.states.names
        self.held = self._held()
        self._free = np.flatnonzero(np.isnan(model.start))
        restarts = len(self.held) * settings.segments - 1 if settings.segments > 1 else 0
        both = [*names, *(f"costate:{name}" for name in names)]
        switches = [f"switch {index}" for index in range(1, len(self.held))]
        later = [f"restart {index + 1}: {name}" for index in range(restarts) for name in both]
        groups = (
            (both[model.n :], system.costate_scales),
            ([f"first {names[index]}" for index in self._free], scales.states[self._free]),
            (
                [f"multiplier:{name}" for name in model.boundaries.names],
                scales.cost / scales.boundaries,
            ),
            (
                switches + ["final time"] * model.free_time,
                [scales.time] * (len(switches) + model.free_time),
            ),
            (later, np.tile(system.sizes[1 : system.size - 1], restarts)),
        )
        self.names = [name for group, _ in groups for name in group]
        self.sizes = np.concatenate([sizes for _, sizes in groups])
        self._groups = np.cumsum([len(group) for group, _ in groups])[:-1]
        self.residual_names = system.end_names + switches + later

    def changed(self, **settings: Any) -> "Shooting":
        """The same system and watch, with some settings changed."""
        return Shooting(self.system, self.settings.model_copy(update=settings), self._watch)

    def _held(self) -> list[Floats | None]:
        """The bang-bang controls' flags on each arc. None leaves them to the switching function."""
        model, switched = self.system.model, self.system.switched
        if not model.problem.sequence or self.settings.arcs != "given":
            return [None]
        names, rows = [model.controls.names[index] for index in switched], []
        if set(names) != set(model.problem.sequence):
            raise InputError(
                f"{model.problem.name}: arcs() must name the bang-bang controls, which are: "
                f"{', '.join(names) or 'none'}"
            )
        for name, index in zip(names, switched, strict=True):
            values = model.numbers(model.problem.sequence[name])
            rows.append(values == model.controls.low[index])
            if not (rows[-1] | (values == model.controls.high[index])).all():
                raise InputError(f"{model.problem.name}: each arc must have {name} at a bound")
        if (np.abs(np.diff(np.array(rows, int))).sum(axis=0) != 1).any():
            raise InputError(f"{model.problem.name}: one control must change from arc to arc")
        return list(np.array(rows, float).T)

    def _ends(self, times: Floats) -> Floats:
        """When each segment ends, from the unknown times, all in lanes."""
        model, segments = self.system.model, self.settings.segments
        first, last = np.zeros((2, 1, times.shape[1]))
        first[0, 0], last[0, 0] = model.t0, model.tf
        knots = np.vstack([first, times] if model.free_time else [first, times, last])
        shares = np.arange(1, segments + 1)[:, None] / segments
        ends = knots[:-1, None] * (1 - shares) + knots[1:, None] * shares
        return ends.reshape(-1, times.shape[1])

    def _shoot(self, unknowns: Floats, logs: list[Floats] | None = None) -> Floats:
        """The residuals of unknowns in lanes."""
        system, model, segments = self.system, self.system.model, self.settings.segments
        costates, free, multipliers, times, restarts = np.split(unknowns, self._groups)
        y: Floats = np.zeros((system.size, unknowns.shape[1]))
        both = slice(1, system.size - 1)
        y[0, 0], y[system.states, 0], y[system.costates] = model.t0, model.start, costates
        y[1 + self._free] = free
        start, controls, switches, gaps = y[both].copy(), model.guess.controls[0], [], []
        ends = self._ends(times)
        for index, end in enumerate(ends):
            arc, held = index // segments, self.held[index // segments]
            frame = self._segment(y, controls, end, held, logs)
            events = self.flyer.rates(frame)[1]
            y, controls = frame[: system.size].copy(), frame[system.controls, 0]
            if index + 1 < len(ends) and (index + 1) % segments == 0:
                flag = int(np.flatnonzero(held != self.held[arc + 1])[0])
                size = system.scales.controls[system.switched[flag]] * system.scales.time
                switches.append(events[flag] * size / system.scales.cost)
            if index + 1 < len(ends) and segments > 1:
                given = restarts[2 * model.n * index :][: 2 * model.n]
                gaps.append((y[both] - given) / system.sizes[both, None])
                y[both] = given
        return np.vstack([system.end_conditions(frame, start, multipliers), *switches, *gaps])

    def _segment(
        self,
        y: Floats,
        controls: Floats,
        end: Floats,
        held: Floats | None,
        logs: list[Floats] | None,
    ) -> Floats:
        """The frame at a segment's end. With many unknowns, the chain rule saves lanes."""
        self._watch()
        seeds, size = np.vstack([y, end]), len(y) + 1
        narrow = seeds.shape[1] > size + 1
        lanes = np.column_stack([seeds[:, 0], np.eye(size)]) if narrow else seeds
        frame = self.flyer.frame(lanes[:-1], controls)
        self.flyer.fly(frame, lanes[-1], held, logs)
        return np.column_stack([frame[:, 0], frame[:, 1:] @ seeds[:, 1:]]) if narrow else frame

    def _evaluated(self, unknowns: Floats) -> Floats:
        with contextlib.suppress(BreakdownError), np.errstate(all="ignore"):
            return self._shoot(unknowns)
        return np.full((len(self.residual_names), unknowns.shape[1]), np.nan)

    def residuals(self, unknowns: Floats) -> Floats:
        """The residuals, which are NaN if the flight breaks down."""
        return self._evaluated(unknowns[:, None])[:, 0]

    def dual_jacobian(self, unknowns: Floats) -> Floats:
        """The residuals' exact partials by the scaled unknowns."""
        return self._evaluated(np.column_stack([unknowns, np.diag(self.sizes)]))[:, 1:]

    def trace(self, unknowns: Floats) -> Trace:
        """The whole flight, as far as it goes."""
        logs: list[Floats] = []
        try:
            with np.errstate(all="ignore"):
                self._shoot(unknowns[:, None], logs)
        except BreakdownError as error:
            return Trace(logs, str(error))
        return Trace(logs, "")

    def history(self, trace: Trace) -> History:
        """A trace's states, controls and costates."""
        rows, system = np.vstack(trace.stretches), self.system
        return History(
            rows[:, 0], rows[:, system.states], rows[:, system.controls], rows[:, system.costates]
        )

    def unknowns(self, guess: History | None = None) -> Floats:
        """The unknowns that follow a course with costates, or else the problem's own guess."""
        system, model = self.system, self.system.model
        course = guess or model.guess
        first = (
            np.nan_to_num(model.costate_guess) if course.costates is None else course.costates[0]
        )
        switches = model.numbers(model.problem.switch_times)[: len(self.held) - 1]
        if guess and len(switches):
            middles = (model.controls.low + model.controls.high)[system.switched] / 2
            rows = np.flatnonzero(
                np.diff(guess.controls[:, system.switched] > middles, axis=0).any(axis=1)
            )
            switches = guess.times[rows] if len(rows) == len(switches) else switches
        times = np.append(switches, course.times[-1:][: model.free_time])
        nothing = np.zeros(len(model.boundaries.names))
        head = np.concatenate([first, course.states[0, self._free], nothing, times])
        if course.costates is None:
            # Restarts and multipliers come from flying the guess, if that can be done.
            single = self.changed(segments=1)
            trace, flat = single.trace(head), np.tile(first, (len(course.times), 1))
            stand_in = History(course.times, course.states, course.controls, flat)
            course = stand_in if trace.fault else self.history(trace)
        assert course.costates is not None
        head[self._groups[1] : self._groups[2]] = system.multipliers(course)
        if self.settings.segments == 1:
            return head
        restarts = course.at(self._ends(times[:, None])[:-1, 0])
        return np.append(head, np.hstack([restarts.states, restarts.costates]))  # type: ignore[list-item]
