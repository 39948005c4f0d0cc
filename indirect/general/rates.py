"""The compiled right-hand side of a general problem: first the controls, then the rates."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from core.arrays import Floats
from core.jit import kernel
from ocp.tape import Code, run

# The scaled change at which controls have settled. Dual parts only steer corrections, so they may
# be rougher, which saves sweeps.
_SETTLED, _DUAL_SETTLED = 1e-10, 1e-6


class Program(NamedTuple):
    """A `System`, as kernels read it. An address is that of a function given by hand, or 0."""

    law: Code
    rates: Code
    room: int
    states: int
    controls: int
    flags: int
    sweeps: int
    law_address: int
    costate_address: int
    sizes: Floats  # the scales of the integrated rows and of the controls


@intrinsic
def _call_address(context: Any, address: Any, time: Any, pointers: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = ir.DoubleType().as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [ir.DoubleType(), *[pointer] * len(pointers)])
        given = (builder.extract_value(arguments[2], index) for index in range(len(pointers)))
        builder.call(
            builder.inttoptr(arguments[0], kind.as_pointer()),
            [arguments[1], *(builder.inttoptr(each, pointer) for each in given)],
        )
        return context.get_dummy_value()

    return types.void(address, time, pointers), generate


@kernel
def _by_hand(program: Program, address: int, frame: Floats, out: Floats, row: int) -> None:
    """Call f(t, x, costates, u, parameters, out) on a frame of one lane, writing from `row` on."""
    n, first = program.states, np.int64(frame.ctypes.data)
    u = first + 8 * (2 * n + 2)
    parameters = u + 8 * (program.controls + program.flags + 1)
    pointers = first + 8, first + 8 * (1 + n), u, parameters, np.int64(out.ctypes.data) + 8 * row
    _call_address(address, frame[0, 0], pointers)


@kernel
def evaluate(program: Program, pairs: Any, frame: Floats, registers: Floats, out: Floats) -> None:
    """Settle the frame's controls. Then write the rates to `out`, and after them the events."""
    first = 2 * program.states + 2
    for _ in range(1 if program.law_address else program.sweeps):
        if program.law_address:
            _by_hand(program, program.law_address, frame, out, 0)
        else:
            run(program.law, pairs, frame, registers, out)
        settled = True
        for row in range(program.controls):
            for lane in range(frame.shape[1]):
                new = out[row, lane]
                share = _DUAL_SETTLED if lane else _SETTLED
                allowed = share * (program.sizes[first + row] + abs(new))
                settled = settled and not abs(new - frame[first + row, lane]) > allowed
                # One bad trial step must not spoil the start of the next one's search.
                if program.sweeps == 1 or np.isfinite(new):
                    frame[first + row, lane] = new
        if settled:
            break
    run(program.rates, pairs, frame, registers, out)
    if program.costate_address:
        _by_hand(program, program.costate_address, frame, out, 1 + program.states)
