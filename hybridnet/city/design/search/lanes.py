"""Sixteen numbers that compiled code adds, multiplies and compares as one.

The search scores sixteen destinations, or sixteen departure times, at once. As a Numba type of
their own they stay in the processor's vector registers, which a loop over an array's row cannot.
Lanes mix freely with plain numbers. These functions work only inside compiled code.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

LANES = 16

Singles = NDArray[np.float32]
"""Tables of lanes are C-ordered arrays of this type, with `LANES` columns."""

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_FAST = ("fast",)


def table(rows: int) -> Singles:
    """An empty table, each of whose rows is one line of the processor's cache."""
    room = np.empty((rows + 1) * LANES, np.float32)
    first = -room.ctypes.data // room.itemsize % LANES
    return room[first : first + rows * LANES].reshape(rows, LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_TYPE = _LanesType()
_MODEL: Any = models.PrimitiveModel
_DECLARE: Any = cgutils.get_or_insert_function
register_model(_LanesType)(lambda manager, kind: _MODEL(manager, kind, _VECTOR))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _TYPE:
        return value
    single, empty = context.cast(builder, value, kind, types.float32), _VECTOR(ir.Undefined)
    first = builder.insert_element(empty, single, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), LANES)(None))


def _operation(build: Callable[..., Any], kinds: tuple[Any, ...], result: Any = _TYPE) -> Any:
    """The signature and the code of an intrinsic whose arguments are all lanes or numbers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return build(builder, *(_as_vector(context, builder, *each) for each in pairs))

    return result(*kinds), generate


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [each.type for each in values])
    function = _DECLARE(builder.module, kind, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, values, fastmath=_FAST)


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


def _is_table(kind: Any) -> bool:
    return bool(kind.dtype == types.float32 and kind.ndim == 2 and kind.layout == "C")


def _load(typing: Any, table: Any, row: Any) -> Any:
    """A row of a table."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row(context, builder, signature, values), align=4)

    return (_TYPE(table, row), generate) if _is_table(table) else None


def _store(typing: Any, table: Any, row: Any, value: Any) -> Any:
    """Write a row of a table."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _as_vector(context, builder, values[2], signature.args[2])
        builder.store(vector, _row(context, builder, signature, values), align=4)

    return (types.none(table, row, value), generate) if _is_table(table) else None


def _spread(typing: Any, value: Any) -> Any:
    """One number in every lane."""
    return _operation(lambda builder, x: x, (value,))


def _if_less(typing: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then` if `one` is less than `other`, and else `otherwise`."""
    return _operation(_select, (one, other, then, otherwise))


def _least(typing: Any, one: Any, other: Any) -> Any:
    """The lesser in each lane."""
    return _operation(lambda builder, x, y: _select(builder, x, y, x, y), (one, other))


def _most(typing: Any, one: Any, other: Any) -> Any:
    """The greater in each lane."""
    return _operation(lambda builder, x, y: _select(builder, y, x, x, y), (one, other))


def _ceiling(typing: Any, value: Any) -> Any:
    """Each lane rounded up."""
    return _operation(lambda builder, x: _call(builder, "ceil", _VECTOR, x), (value,))


def _floor(typing: Any, value: Any) -> Any:
    """Each lane rounded down."""
    return _operation(lambda builder, x: _call(builder, "floor", _VECTOR, x), (value,))


def _total(typing: Any, value: Any) -> Any:
    """The sum of the lanes."""
    zero = ir.FloatType()(0)
    return _operation(
        lambda builder, x: _call(builder, "vector.reduce.fadd", zero.type, zero, x),
        (value,),
        types.float32,
    )


def _select(builder: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", one, other), then, otherwise)


def _define(instruction: str, *operators: Any) -> None:
    def arithmetic(typing: Any, one: Any, other: Any) -> Any:
        return _operation(
            lambda builder, x, y: getattr(builder, instruction)(x, y, flags=_FAST), (one, other)
        )

    apply: Any = intrinsic(arithmetic)

    def choose(one, other):  # type: ignore[no-untyped-def]  # Numba wants the lambda's signature.
        return (lambda one, other: apply(one, other)) if _TYPE in (one, other) else None

    for each in operators:
        overload(each)(choose)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub)
_define("fmul", operator.mul, operator.imul)

load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
spread: Any = intrinsic(_spread)
if_less: Any = intrinsic(_if_less)
least: Any = intrinsic(_least)
most: Any = intrinsic(_most)
ceiling: Any = intrinsic(_ceiling)
floor: Any = intrinsic(_floor)
total: Any = intrinsic(_total)
