"""A problem's own functions, as C functions that the compiled integrator calls by address."""

import ctypes
import functools
from collections.abc import Callable
from typing import Any

import numba
from numba import carray, types

from core.errors import InputError

_POINTERS = 5  # x, costates, u, parameters, out
C_FUNCTION = ctypes.CFUNCTYPE(None, ctypes.c_double, *[ctypes.c_void_p] * _POINTERS)
_SIGNATURE = types.void(types.float64, *[types.CPointer(types.float64)] * _POINTERS)


@functools.lru_cache(maxsize=256)
def _wrapped(function: Callable[..., None], n: int, m: int, count: int, outputs: int) -> Any:
    inner = numba.njit(
        getattr(function, "py_func", function), error_model="numpy", boundscheck=True
    )

    def outer(t: float, x: Any, costates: Any, u: Any, parameters: Any, out: Any) -> None:
        results = carray(out, outputs)
        try:
            inner(
                t,
                carray(x, n),
                carray(costates, n),
                carray(u, m),
                carray(parameters, count),
                results,
            )
        except Exception:
            results[:] = float("nan")

    return numba.cfunc(_SIGNATURE)(outer)


def address(function: Any, sizes: tuple[int, int, int], outputs: int) -> int:
    """Where a function's code is. `sizes` counts the states, the controls and the parameters."""
    if isinstance(function, ctypes._CFuncPtr):  # type: ignore[attr-defined]
        return ctypes.cast(function, ctypes.c_void_p).value or 0
    if hasattr(function, "address"):
        return int(function.address)
    try:
        return int(_wrapped(function, *sizes, outputs).address)
    except (numba.core.errors.NumbaError, TypeError) as error:
        code = getattr(getattr(function, "py_func", function), "__code__", None)
        place = f"{code.co_filename}, line {code.co_firstlineno}" if code else "by_hand"
        lines = [line for line in str(error).splitlines() if line and "pipeline" not in line]
        raise InputError(
            f"{place}: numba cannot compile this as f(t, x, costates, u, parameters, out): "
            + " ".join(lines[:2])
        ) from None
