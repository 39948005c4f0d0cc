"""Shooting one move at a time. A bench keeps no state, so its caller can undo by going back."""

import functools
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from indirect.general.settings import Settings
from indirect.general.shooting import Shooting
from indirect.general.solver import switching_functions
from indirect.general.system import System
from ocp.history import History
from ocp.model import Model
from ocp.problem import Problem
from ocp.scales import scales_of

_PLOTTED_ROWS = 700  # smooth curves, against the size of each move's answer


@dataclass(frozen=True, eq=False)
class Subject:
    """A problem, and for a porkchop cell the survey's own flight of it."""

    problem: Problem
    course: History | None = None


@functools.lru_cache(maxsize=16)
def system_of(subject: Subject, parameters: tuple[tuple[str, float], ...]) -> System:
    """The equations of a subject. They are kept, since every move asks for them again."""
    model = Model(subject.problem, dict(parameters))
    return System(model, scales_of(model, subject.course))


def carried_over(shooting: Shooting, unknowns: Floats, before: Settings) -> Floats:
    """Unknowns that were made under other settings, with the arcs and segments of these."""
    old = shooting.changed(**before.model_dump())
    if len(unknowns) != len(old.names):
        raise InputError(
            f"there must be {len(old.names)} unknowns, not {len(unknowns)}", "unknowns"
        )
    if old.names == shooting.names:
        return unknowns
    trace = old.trace(unknowns)
    found = shooting.unknowns(None if trace.fault else old.history(trace))
    known = dict(zip(old.names, unknowns, strict=True))
    return np.array(
        [
            value if name.startswith("restart ") else known.get(name, value)
            for name, value in zip(shooting.names, found, strict=True)
        ]
    )


def curves(shooting: Shooting, unknowns: Floats) -> tuple[dict[str, dict[str, Floats]], str]:
    """A flight's columns by kind, in few enough rows to draw, and why it broke down if it did."""
    system, model, trace = shooting.system, shooting.system.model, shooting.trace(unknowns)
    stride = 1 + sum(map(len, trace.stretches)) // _PLOTTED_ROWS
    frames = np.vstack([part for rows in trace.stretches for part in (rows[:-1:stride], rows[-1:])])
    switched = [model.controls.names[index] for index in system.switched]
    groups = {
        "time": (["time"], frames[:, :1]),
        "states": (model.states.names, frames[:, system.states]),
        "costates": (model.states.names, frames[:, system.costates]),
        "controls": (model.controls.names, frames[:, system.controls]),
        "switching": (switched, switching_functions(shooting, frames)),
    }
    return {
        kind: dict(zip(names, values.T, strict=True)) for kind, (names, values) in groups.items()
    }, trace.fault
