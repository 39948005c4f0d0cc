"""Eight doubles as one numba value, so that scalar-looking code becomes vector instructions.

The type is LLVM's `<8 x double>`: one AVX-512 register, two AVX2 or four NEON registers. Unlike a
loop left to the auto-vectoriser, it cannot fall back to scalar code after an innocent edit.
Plain numbers broadcast. Lanes exist inside kernels only.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, models, register_model

WIDTH = 8

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)
_FUSABLE = ("contract",)

# To a type checker, a lane vector is whatever supports the arithmetic.
Lanes = Any


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    empty = ir.Constant(_VECTOR, ir.Undefined)
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(empty, number, _INDEX(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INDEX, WIDTH), None))


def _lower(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code generation for an operation on arguments that are all broadcast first."""

    def generate(context: Any, builder: Any, called: Any, values: Any) -> Any:
        pairs = zip(values, called.args, strict=True)
        return emit(builder, *(_vector(context, builder, *pair) for pair in pairs))

    return generate


def _define_operator(function: Any, emit: Callable[..., Any], *operands: tuple[Any, ...]) -> None:
    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, args: Any, keywords: Any) -> Any:
            numeric = all(isinstance(kind, _LanesType | types.Number) for kind in args)
            return signature(_LANES, *args) if numeric and _LANES in args else None

    for kinds in operands:
        lower_builtin(function, *kinds)(_lower(emit))


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FUSABLE)


for _instruction, _functions in {
    "fadd": (operator.add, operator.iadd),
    "fsub": (operator.sub, operator.isub),
    "fmul": (operator.mul, operator.imul),
    "fdiv": (operator.truediv, operator.itruediv),
}.items():
    for _function in _functions:
        _pairs = (_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)
        _define_operator(_function, _arithmetic(_instruction), *_pairs)
_define_operator(operator.neg, lambda builder, a: builder.fneg(a), (_LANES,))


def _square_root(builder: Any, value: Any) -> Any:
    kind = ir.FunctionType(value.type, [value.type])
    name = f"llvm.sqrt.v{WIDTH}f64" if value.type == _VECTOR else "llvm.sqrt.f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])


def _refined_inverse_root(builder: Any, value: Any) -> Any:
    """AVX-512's 14-bit estimate, and one step of fourth order, which makes it right to rounding.

    The divider takes one operation at a time, so a root and a division would hold up all the
    others.
    """
    mask, fused = ir.IntType(WIDTH), {"flags": _FUSABLE}
    kind = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR, mask])
    estimate = cgutils.get_or_insert_function(
        builder.module, kind, "llvm.x86.avx512.rsqrt14.pd.512"
    )
    root = builder.call(estimate, [value, value, mask(-1)])
    one, *terms = (ir.Constant(_VECTOR, [x] * WIDTH) for x in (1.0, 5 / 16, 3 / 8, 1 / 2))
    error = builder.fsub(one, builder.fmul(builder.fmul(value, root), root, **fused), **fused)
    series = terms[0]
    for term in terms[1:]:
        series = builder.fadd(builder.fmul(series, error, **fused), term, **fused)
    return builder.fadd(root, builder.fmul(builder.fmul(root, error), series, **fused), **fused)


def _inverse_root(builder: Any, value: Any) -> Any:
    features = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
    if value.type == _VECTOR and "+avx512f" in features:
        return _refined_inverse_root(builder, value)
    one = ir.Constant(value.type, [1.0] * WIDTH if value.type == _VECTOR else 1.0)
    return builder.fdiv(one, _square_root(builder, value))


def _choose(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def _row_pointer(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


@intrinsic
def spread(typing: Any, value: Any) -> Any:
    """The same number in every lane."""
    return _LANES(value), _lower(lambda builder, vector: vector)


@intrinsic
def sqrt(typing: Any, value: Any) -> Any:
    """The square root of each lane."""
    return _LANES(value), _lower(_square_root)


def rsqrt(value: Any) -> Any:
    """One over the square root. Like the next two, it also takes arrays and symbols in Python."""
    return value**-0.5


def maximum(a: Any, b: Any) -> Any:
    """The larger value."""
    return np.fmax(a, b)


def minimum(a: Any, b: Any) -> Any:
    """The smaller value."""
    return np.fmin(a, b)


def _define_function(function: Any, emit: Callable[..., Any]) -> None:
    """Let kernels call a Python function, on lanes or on plain numbers, as the code of `emit`."""

    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, args: Any, keywords: Any) -> Any:
            return signature(_LANES if _LANES in args else types.float64, *args)

    @lower_builtin(function, *[types.Any] * function.__code__.co_argcount)
    def generate(context: Any, builder: Any, called: Any, values: Any) -> Any:
        if called.return_type == _LANES:
            return _lower(emit)(context, builder, called, values)
        pairs = zip(values, called.args, strict=True)
        return emit(builder, *(context.cast(builder, *pair, types.float64) for pair in pairs))


_define_function(rsqrt, _inverse_root)
_define_function(maximum, _choose(">"))
_define_function(minimum, _choose("<"))


@intrinsic
def lane(typing: Any, vector: Any, index: Any) -> Any:
    """The number in one lane."""
    return types.float64(
        vector, types.intp
    ), lambda _, builder, __, values: builder.extract_element(*values)


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """One row of a C-contiguous float64 array whose last axis is WIDTH long."""

    def generate(context: Any, builder: Any, called: Any, values: Any) -> Any:
        return builder.load(_row_pointer(context, builder, array, *values), align=8)

    return _LANES(array, types.intp), generate


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    """Write one row of such an array."""

    def generate(context: Any, builder: Any, called: Any, values: Any) -> Any:
        pointer = _row_pointer(context, builder, array, values[0], values[1])
        builder.store(_vector(context, builder, values[2], value), pointer, align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, value), generate
