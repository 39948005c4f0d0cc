"""The survey solver's 5(4) pair for a general problem, in time and with events.

The real lane chooses the steps. Each stop is at the end, or just past an event function's zero.
"""

import math
from typing import Any

import numpy as np

from core.arrays import Floats
from core.jit import kernel
from indirect.general.rates import Program, evaluate
from indirect.rendezvous.integrate import ERROR, WEIGHTS

ARRIVED, BROKE = -1, -2
MAX_STEPS = 30_000  # bounds the time that a wild guess can waste
# Step control: bolder factors save steps, and have more of them rejected.
_FIRST_STEP, _SAFETY, _MOST_GROWTH, _MOST_SHRINKAGE = 0.1, 0.85, 4.0, 0.2
_LAST_STRETCH = 1.0001  # the last step may be this much longer, so as to leave no sliver
_RESOLUTION = 1e-14  # of the time's scale: about where rounding hides a step
# A step that hides an event is shrunk, down to this share of the time's scale: briefer dips pass.
_DIP_SHRINKAGE, _BRIEFEST_DIP = 0.4, 1e-4
# The search for an event. Each trial stays this far inside its bracket, which so always shrinks.
_EVENT_TRIALS, _INSIDE = 100, 1e-6


@kernel
def _step(
    program: Program,
    pairs: Any,
    y: Floats,
    step: float,
    frame: Floats,
    work: Floats,
    stages: Floats,
) -> float:
    """Take the frame from `y` through one step. Return the error, relative to the scales."""
    for stage in range(1, 7):
        for row in range(len(y)):
            for lane in range(y.shape[1]):
                frame[row, lane] = y[row, lane]
            for earlier in range(stage):
                weight = step * WEIGHTS[stage, earlier]
                for lane in range(y.shape[1]):
                    frame[row, lane] += weight * stages[earlier, row, lane]
        evaluate(program, pairs, frame, work, stages[stage])
    total = 0.0
    for row in range(len(y)):
        difference = 0.0
        for stage in range(7):
            difference += ERROR[stage] * stages[stage, row, 0]
        total += (step * difference / (program.sizes[row] + abs(y[row, 0]))) ** 2
    return math.sqrt(total)


@kernel
def _crossed(sides: Floats, out: Floats, first: int) -> int:
    """The first watched event function that is on its wrong side, or -1."""
    for event in range(len(sides)):
        if sides[event] * out[first + event, 0] < 0:
            return event
    return -1


@kernel
def _locate(
    program: Program,
    pairs: Any,
    y: Floats,
    step: float,
    sides: Floats,
    frame: Floats,
    work: Floats,
    stages: Floats,
) -> int:
    """Shorten a step to the earliest zero within it, by the Illinois method. Return its event."""
    near, far, kept = 0.0, step, 0
    before, after = stages[0, len(y) :, 0].copy(), stages[6, len(y) :, 0].copy()
    event = _crossed(sides, stages[6], len(y))
    for _ in range(_EVENT_TRIALS):
        if abs(far - near) < _RESOLUTION * program.sizes[0]:
            break
        share = before[event] / (before[event] - after[event])
        trial = near + (far - near) * (min(max(share, _INSIDE), 1 - _INSIDE) if share > 0 else 0.5)
        _step(program, pairs, y, trial, frame, work, stages)
        found = _crossed(sides, stages[6], len(y))
        if found >= 0:
            before *= 0.5 if kept < 0 else 1.0
            far, after, event, kept = trial, stages[6, len(y) :, 0].copy(), found, -1
        else:
            after *= 0.5 if kept > 0 else 1.0
            near, before, kept = trial, stages[6, len(y) :, 0].copy(), 1
    _step(program, pairs, y, far, frame, work, stages)
    return event


@kernel
def advance(
    program: Program,
    pairs: Any,
    frame: Floats,
    end: float,
    sides: Floats,
    accuracy: float,
    longest: float,
    log: Floats,
) -> tuple[int, int]:
    """Carry the frame towards the time `end`. Return the event met or the outcome, and the steps.

    `sides` has the sign that each event function should keep, or 0. If `log` has rows, they take
    the real lane of the frame after each step.
    """
    size, lanes = 2 * program.states + 2, frame.shape[1]
    work = np.zeros((program.room, lanes))
    stages = np.zeros((7, max(size + program.flags, program.controls), lanes))
    evaluate(program, pairs, frame, work, stages[0])
    y, way = frame[:size].copy(), 1.0 if end >= frame[0, 0] else -1.0
    length, steps = _FIRST_STEP * longest, 0
    for _ in range(MAX_STEPS):
        last = _LAST_STRETCH * length >= abs(end - y[0, 0])
        step = end - y[0, 0] if last else way * length
        error = _step(program, pairs, y, step, frame, work, stages)
        factor = _SAFETY * (accuracy / error) ** 0.2 if error >= 0 else 0.0
        factor = min(_MOST_GROWTH, max(_MOST_SHRINKAGE, factor))
        event = _crossed(sides, stages[6], size)
        # An event function that dips across and back shows only in the inner stages.
        for stage in range(
            1, 5 if event < 0 and abs(step) > _BRIEFEST_DIP * program.sizes[0] else 0
        ):
            if _crossed(sides, stages[stage], size) >= 0:
                error, factor = math.inf, min(factor, _DIP_SHRINKAGE)
        if error <= accuracy:
            if event >= 0:
                event = _locate(program, pairs, y, step, sides, frame, work, stages)
            if steps < len(log):
                log[steps] = frame[:, 0]
            steps += 1
            if event >= 0 or last:
                return event if event >= 0 else ARRIVED, steps
            y[:], stages[0] = frame[:size], stages[6]
        elif abs(step) < _RESOLUTION * program.sizes[0]:
            break
        length = min(abs(step) * factor, longest)
    return BROKE, steps
