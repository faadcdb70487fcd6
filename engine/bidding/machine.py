"""Machine-level steps for the hot loops, which numba does not offer.

Whether an auction is won is a coin toss to the processor, and a wrong guess costs more than the rest of
the auction. So outcomes are picked without a jump, and rare cases are marked so that they keep theirs.
"""

from typing import Any

import numba.extending
import numpy as np
from llvmlite import ir
from numba.core import cgutils

from engine.bidding.specialise import inlined

# Untyped, because numba's stubs expect callers to pass the typing context.
intrinsic: Any = numba.extending.intrinsic

_TO_NEXT_FLOAT = 2.0**-53 + 2.0**-105
_LARGEST_COPY = 2048


def _select(builder: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    chosen = builder.select(condition, if_true, if_false)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


@intrinsic
def pick(_: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """One of two floats, chosen without a jump."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return _select(builder, *arguments)

    return numba.float64(numba.boolean, numba.float64, numba.float64), generate


@intrinsic
def adopt_if_above(_: Any, number: Any, bar: Any, record: Any, other: Any) -> Any:
    """Give a record of floats the fields of `other` if `number` > `bar`, without a jump."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        double = ir.DoubleType()
        fence = builder.module.declare_intrinsic(
            "llvm.arithmetic.fence", [double], ir.FunctionType(double, [double])
        )
        for index, name in enumerate(record.fields):
            # A comparison that several choices share takes a slow detour through the integer unit. Adding a
            # zero that the optimiser cannot see through gives each field a comparison of its own.
            zero = builder.fsub(builder.call(fence, [double(index)]), double(index))
            above = builder.fcmp_ordered(">", arguments[0], builder.fadd(arguments[1], zero))
            own, theirs = (
                cgutils.get_record_member(builder, pointer, record.offset(name), double)
                for pointer in arguments[2:]
            )
            builder.store(_select(builder, above, builder.load(theirs), builder.load(own)), own)
        return context.get_dummy_value()

    return numba.void(numba.float64, numba.float64, record, other), generate


@intrinsic
def rarely(_: Any, condition: Any) -> Any:
    """`condition`, with the hint that it is seldom true."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        bit = ir.IntType(1)
        expect = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(bit, [bit, bit]), "llvm.expect.i1"
        )
        return builder.call(expect, [arguments[0], bit(0)])

    return numba.boolean(numba.boolean), generate


@intrinsic
def fused(_: Any, factor: Any, other: Any, addend: Any) -> Any:
    """`factor` × `other` + `addend`, rounded once."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return numba.float64(numba.float64, numba.float64, numba.float64), generate


@intrinsic
def on_stack(_: Any, record: Any) -> Any:
    """A private copy of a record, which the compiler can keep in registers because nothing aliases it.

    A record with large tables stays where it is, since taking a copy apart would cost a minute of compiling.
    """

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        if record.size > _LARGEST_COPY:
            return arguments[0]
        copy = cgutils.alloca_once(builder, context.get_data_type(record))
        copy.align = 8
        cgutils.raw_memcpy(builder, copy, arguments[0], context.get_constant(numba.intp, 1), record.size)
        return copy

    return record(record), generate


@intrinsic
def store_record(_: Any, record: Any, copy: Any) -> Any:
    """Write a copy made by `on_stack` back to its record."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        if record.size <= _LARGEST_COPY:
            cgutils.raw_memcpy(
                builder, arguments[0], arguments[1], context.get_constant(numba.intp, 1), record.size
            )
        return context.get_dummy_value()

    return numba.void(record, copy), generate


@intrinsic
def fetch_early(_: Any, array: Any, place: Any) -> Any:
    """Start to bring an element of a flat array into the processor's cache."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        element = builder.gep(context.make_array(array)(context, builder, arguments[0]).data, [arguments[1]])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        fetch = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        builder.call(fetch, [builder.bitcast(element, cgutils.voidptr_t), *map(cgutils.int32_t, (0, 3, 1))])
        return context.get_dummy_value()

    return numba.void(array, place), generate


@intrinsic
def call_at(_: Any, address: Any, arguments: Any) -> Any:
    """Call the C function at `address`, which returns a float. A float holds any address exactly."""

    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        passed = cgutils.unpack_tuple(builder, given[1])
        kind = ir.FunctionType(ir.DoubleType(), [own.type for own in passed]).as_pointer()
        return builder.call(builder.inttoptr(builder.fptoui(given[0], cgutils.intp_t), kind), passed)

    return numba.float64(numba.float64, arguments), generate


@inlined
def sum_up(first: float, second: float) -> float:
    """`first` + `second`, which is not negative, rounded up."""
    total = first + second
    rounded_down = (total - first < second) | (total - second < first)
    return pick(rounded_down, fused(total, _TO_NEXT_FLOAT, total), total)


@inlined
def left_over(limit: float, used: float) -> float:
    """`limit` − `used`, rounded down, and never below 0."""
    left = limit - used
    if not left > 0.0:
        return 0.0
    return shifted(left, -1) if (limit - left) - used < 0.0 else left


@inlined
def is_power_of_two(number: float) -> bool:
    """For a positive `number` of ordinary size."""
    return np.float64(number).view(np.int64) & (2**52 - 1) == 0


@inlined
def shifted(number: float, steps: int) -> float:
    """The float that lies `steps` floats above a positive `number`."""
    return np.int64(np.float64(number).view(np.int64) + steps).view(np.float64)
