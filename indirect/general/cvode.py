"""CVODE's Adams and BDF methods, behind the same call as our own integrator."""

import contextlib
import io
import threading
from typing import Any

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from indirect.general.dormand_prince import ARRIVED, BROKE, MAX_STEPS
from indirect.general.rates import Program, evaluate

_AT_END, _AT_EVENT = 1, 2
_REDIRECTING = threading.Lock()
# Shares of the time: an interval too short to start on, and a step that is lost in rounding.
_NO_INTERVAL, _LEAST_STEP = 1e-13, 1e-15


def solver_class() -> Any:
    """CVODE, which some platforms' installs lack."""
    try:
        from sksundae.cvode import CVODE
    except ImportError as error:
        raise InputError(
            f"the integrators adams and bdf need the package scikit-sundae ({error}). Install "
            "it, which takes SUNDIALS and a C compiler where it has no wheel, or use dormand-prince"
        ) from None
    return CVODE


def advance(
    method: str,
    program: Program,
    pairs: Any,
    frame: Floats,
    end: float,
    sides: Floats,
    accuracy: float,
    longest: float,
    log: Floats,
) -> tuple[int, int]:
    """See `dormand_prince.advance`. The dual lanes are further equations, and choose no steps."""
    size, lanes = 2 * program.states + 2, frame.shape[1]
    work, watched = np.zeros((program.room, lanes)), np.flatnonzero(sides)
    out = np.zeros((max(size + program.flags, program.controls), lanes))
    if abs(end - frame[0, 0]) < _NO_INTERVAL * program.sizes[0]:
        return ARRIVED, 0

    def place(time: float, y: Floats) -> None:
        frame[:size] = y.reshape(size, lanes)
        frame[0, 0] = time
        evaluate(program, pairs, frame, work, out)

    def rates(time: float, y: Floats, partials: Floats) -> None:
        place(time, y)
        partials[:] = out[:size].ravel()

    def events(time: float, y: Floats, values: Floats) -> None:
        place(time, y)
        values[:] = (sides * out[size : size + len(sides), 0])[watched]

    events.direction = [-1] * len(watched)  # type: ignore[attr-defined]
    tolerances = np.full((size, lanes), 1e30)
    tolerances[:, 0] = accuracy * program.sizes[:size] / np.sqrt(lanes)
    options: dict[str, Any] = (
        {"eventsfn": events, "num_events": len(watched)} if len(watched) else {}
    )
    # SUNDIALS writes to the process's own standard output when a step is lost in rounding.
    options["min_step"] = _LEAST_STEP * max(abs(end), abs(frame[0, 0]))
    solver = solver_class()(
        rates, method=method, rtol=accuracy, atol=tolerances.ravel(), max_step=longest, **options
    )
    # The wrapper prints SUNDIALS's complaints, and a breakdown is an ordinary outcome here.
    with _REDIRECTING, contextlib.redirect_stdout(io.StringIO()):
        solver.init_step(frame[0, 0], frame[:size].flatten())
        for steps in range(MAX_STEPS):
            found = solver.step(end, "onestep", end)
            if not (found.success and np.isfinite(found.y).all()):
                break
            if len(log) or found.status in (_AT_END, _AT_EVENT):
                place(found.t, found.y)
                log[steps : steps + 1] = frame[:, 0]
            if found.status == _AT_EVENT:
                return int(watched[np.flatnonzero(found.i_events[-1])[0]]), steps + 1
            if found.status == _AT_END:
                return ARRIVED, steps + 1
    return BROKE, steps
