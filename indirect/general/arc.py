"""Flying a frame from one time to another, through switches and surfaces, on dual numbers.

The time is a row like any other, so its dual parts let each neighbouring flight be a little ahead
or behind. At an event and at the end, they slide along the flight until they are there too.
"""

import functools
from collections.abc import Callable

import numpy as np

from core.arrays import Floats
from indirect.general import dormand_prince
from indirect.general.dormand_prince import ARRIVED, BROKE, MAX_STEPS
from indirect.general.rates import evaluate
from indirect.general.settings import Settings
from indirect.general.system import System
from ocp.tape import NO_PAIRS

_MAX_EVENTS = 300  # more are taken for chatter, which would never end
# The longest flight, as a multiple of the guess's.
_LONGEST = 20
# The fewest steps of a whole flight, lest one skip an event, and of one that is logged, whose
# controls are interpolated for the check.
_STEPS, _LOGGED_STEPS = 60, 2000
# Newton's steps for a costate jump, and the scaled gap in the Hamiltonian that ends them.
_JUMP_STEPS, _JUMP_TOLERANCE = 40, 1e-10


class BreakdownError(Exception):
    """The integration could not go on. The message says where and why."""


def _product(a: Floats, b: Floats) -> Floats:
    result = a[..., :1] * b + a * b[..., :1]
    result[..., 0] /= 2
    return result


class Flyer:
    """A system with an integrator."""

    def __init__(self, system: System, settings: Settings) -> None:
        self.system, self._settings = system, settings
        self._advance: Callable[..., tuple[int, int]] = dormand_prince.advance
        if settings.integrator != "dormand-prince":
            from indirect.general import cvode

            cvode.solver_class()  # refuses now, before any work is done
            method = {"adams": "Adams", "bdf": "BDF"}[settings.integrator]
            self._advance = functools.partial(cvode.advance, method)

    def frame(self, y: Floats, controls: Floats) -> Floats:
        """A frame for the integrated rows `y`, with a guess at the controls."""
        system = self.system
        constants = [self._settings.stiffness, *system.model.values.values()]
        frame = np.zeros((system.flags.stop + len(constants), y.shape[1]))
        frame[: system.size], frame[system.controls, 0] = y, controls
        frame[system.flags.stop :, 0] = constants
        return frame

    def rates(self, frame: Floats) -> tuple[Floats, Floats]:
        """The rates and the event functions. The frame's controls are brought up to date."""
        program, size, lanes = self.system.program, self.system.size, frame.shape[1]
        out = np.zeros((max(size + program.flags, program.controls), lanes))
        evaluate(program, NO_PAIRS, frame, np.zeros((program.room, lanes)), out)
        return out[:size], out[size : size + program.flags]

    def _set_flags(self, frame: Floats, which: slice) -> None:
        frame[self.system.flags, 0][which] = self.rates(frame)[1][which, 0] >= 0

    def fly(
        self, frame: Floats, end: Floats, held: Floats | None, logs: list[Floats] | None = None
    ) -> None:
        """Carry a frame to the time `end`. `held` fixes the bang-bang controls' flags.

        Each smooth stretch adds the real lane of its frames to `logs`.
        """
        system, count = self.system, len(self.system.switched)
        if not abs(end[0] - frame[0, 0]) < _LONGEST * system.scales.time:
            if logs is not None:
                logs.append(frame[:, :1].T.copy())
            raise BreakdownError(f"the time {end[0]:.6g} is too far from the problem's guess")
        flags = frame[system.flags, 0]
        self._set_flags(frame, slice(count, None))
        if held is None:
            self._set_flags(frame, slice(count))
        else:
            flags[:count] = held
        span = max(system.scales.time, abs(end[0] - frame[0, 0]))
        longest = span / (_STEPS if logs is None else _LOGGED_STEPS)
        log, taken = np.empty((0 if logs is None else MAX_STEPS, len(frame))), 0
        for _ in range(_MAX_EVENTS):
            sides = 2 * flags - 1
            sides[:count] *= held is None
            self.rates(frame)
            first = frame[:, 0].copy()
            event, steps = self._advance(
                system.program,
                NO_PAIRS,
                frame,
                end[0],
                sides,
                self._settings.accuracy,
                longest,
                log,
            )
            if logs is not None:
                logs.append(np.vstack([first, log[:steps]]))
            if event == BROKE or (taken := taken + steps) > MAX_STEPS:
                raise BreakdownError(f"the integration broke down at time {frame[0, 0]:.6g}")
            if event == ARRIVED:
                self._slide(frame, end - frame[0])
                return
            self._cross(frame, event, held is None)
        raise BreakdownError(
            f"the flight chatters at time {frame[0, 0]:.6g}, as it does on a singular arc"
        )

    def _slide(self, frame: Floats, delay: Floats) -> None:
        """Move each dual lane along the flight by its part of `delay`."""
        if frame.shape[1] > 1:
            frame[: self.system.size, 1:] += self.rates(frame)[0][:, :1] * delay[1:]

    def _cross(self, frame: Floats, event: int, switching: bool) -> None:
        system, count = self.system, len(self.system.switched)
        if frame.shape[1] > 1:
            rates, events = self.rates(frame)
            onward = np.column_stack([frame[:, 0], np.zeros(len(frame))])
            onward[: system.size, 1] = rates[:, 0]
            self._slide(frame, -events[event] / (self.rates(onward)[1][event, 1] or np.inf))
        self.rates(frame)
        before = system.at_surfaces.lanes(frame)
        frame[system.flags.start + event, 0] = 1 - frame[system.flags.start + event, 0]
        if event < count:
            return
        normal = before[1:].reshape(-1, 1 + system.model.n, frame.shape[1])[event - count]
        self._jump(frame, before[0], normal, slice(count if switching else 0))

    def _jump(self, frame: Floats, energy: Floats, normal: Floats, switches: slice) -> None:
        """Move the costates along a surface's normal, by as much as keeps the Hamiltonian whole."""
        system, amount = self.system, np.zeros(frame.shape[1])
        costates, close = frame[system.costates].copy(), False
        for _ in range(_JUMP_STEPS):
            self._set_flags(frame, switches)
            speed = normal[:, 0] @ self.rates(frame)[0][: len(normal), 0]
            if close or speed == 0 or system.program.costate_address:
                return
            gap = system.at_surfaces.lanes(frame)[0] + _product(amount, normal[0]) - energy
            close = abs(gap[0]) * system.scales.time < _JUMP_TOLERANCE * system.scales.cost
            amount -= gap / speed
            frame[system.costates] = costates + _product(amount, normal[1:])
        raise BreakdownError(f"no costate jump carries the flight on at time {frame[0, 0]:.6g}")
