"""What lanes can do beyond arithmetic: choose, test and convert."""

from collections.abc import Callable
from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ruinlab.simulate.compiled.lanes import (
    FLOATS,
    INTS,
    IS_WIDE,
    LANES,
    MASK,
    SINGLES,
    WORDS,
    LanesType,
    common_type,
    compared,
    instruction,
    parts_of,
    spread,
)


def _on_vectors(result: Any, operands: Any, lanes: Any, emit: Callable[..., Any]) -> Any:
    """An intrinsic's signature and code, where numbers among the operands become `lanes`."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        pairs = zip(values, call.args, strict=True)
        return emit(builder, *(spread(context, builder, *pair, lanes) for pair in pairs))

    return (result(*operands), generate) if lanes else None


def _llvm(builder: Any, name: str, *values: Any) -> Any:
    vector = values[0].type
    kind = ir.FunctionType(vector, [vector] * len(values))
    name = f"llvm.{name}.v{LANES}{vector.element.intrinsic_name}"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


@instruction
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    is_whole = isinstance(yes, types.Integer) and isinstance(no, types.Integer)
    numbers_only = not (isinstance(yes, LanesType) or isinstance(no, LanesType))
    lanes = (INTS if is_whole else FLOATS) if numbers_only else common_type(yes, no)
    return _on_vectors(lanes, (mask, yes, no), lanes, lambda builder, *v: builder.select(*v))


def _extreme(relation: str) -> Any:
    @instruction
    def extreme(_: Any, first: Any, second: Any) -> Any:
        """Gives `second` where either is NaN, as the machine's own instruction does."""
        lanes: Any = common_type(first, second)

        def emit(builder: Any, a: Any, b: Any) -> Any:
            return builder.select(compared(builder, lanes.dtype, relation, a, b), a, b)

        return _on_vectors(lanes, (first, second), lanes, emit)

    return extreme


minimum, maximum = _extreme("<"), _extreme(">")


@instruction
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    lanes = common_type(a, b, c)
    return _on_vectors(lanes, (a, b, c), lanes, lambda builder, *v: _llvm(builder, "fmuladd", *v))


@instruction
def lane_bits(_: Any, mask: Any) -> Any:
    """A whole number whose bit k is set if the mask holds in lane k."""

    def emit(builder: Any, value: Any) -> Any:
        return builder.zext(builder.bitcast(value, ir.IntType(LANES)), ir.IntType(64))

    return _on_vectors(types.int64, (mask,), MASK, emit)


@instruction
def first_lane(_: Any, bits: Any) -> Any:
    """The lowest lane that is set in `lane_bits`."""
    return bits(bits), lambda _, builder, __, values: builder.cttz(values[0], ir.IntType(1)(1))


@instruction
def any_lane(_: Any, mask: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        # Narrow registers are joined first, which is cheaper than packing them.
        folded = reduce(builder.or_, parts_of(builder, value, 1 if IS_WIDE else 4))
        return cgutils.is_not_null(builder, builder.bitcast(folded, ir.IntType(folded.type.count)))

    return _on_vectors(types.boolean, (mask,), MASK, emit)


@instruction
def any_nan(_: Any, lanes: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        unordered = builder.fcmp_unordered("uno", *parts_of(builder, value, 2))
        return cgutils.is_not_null(builder, builder.bitcast(unordered, ir.IntType(LANES // 2)))

    return _on_vectors(types.boolean, (lanes,), FLOATS, emit)


@instruction
def lane_numbers(_: Any) -> Any:
    def generate(context: Any, *_: Any) -> Any:
        return ir.Constant(context.get_value_type(INTS), list(range(LANES)))

    return INTS(), generate


@instruction
def lane_of(_: Any, lanes: Any, lane: Any) -> Any:
    return lanes.dtype(lanes, lane), lambda _, builder, __, v: builder.extract_element(*v)


@instruction
def with_lane(_: Any, lanes: Any, lane: Any, value: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.insert_element(values[0], values[2], values[1])

    return lanes(lanes, lane, lanes.dtype), generate


def _conversion(target: LanesType, opcodes: dict[LanesType, str]) -> Any:
    @instruction
    def convert(_: Any, source: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            if not isinstance(source, LanesType):
                return spread(context, builder, values[0], source, target)
            return getattr(builder, opcodes[source])(values[0], context.get_value_type(target))

        return target(source), generate

    return convert


# By value, where words count as signed on their way to floats; a number fills every lane.
floats = _conversion(FLOATS, {WORDS: "sitofp", INTS: "sitofp"})
singles = _conversion(SINGLES, {WORDS: "sitofp"})
ints = _conversion(INTS, {WORDS: "zext", MASK: "zext", FLOATS: "fptosi"})
words = _conversion(WORDS, {INTS: "trunc"})
# By bit pattern.
as_floats = _conversion(FLOATS, {INTS: "bitcast"})
as_ints = _conversion(INTS, {FLOATS: "bitcast"})
as_words = _conversion(WORDS, {SINGLES: "bitcast"})
