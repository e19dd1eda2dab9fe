"""A numba type for one value on each of 16 paths, with the arithmetic of a NumPy array.

numba does not vectorise a loop that looks up tables or stops early. These are generic LLVM
vectors, so they become the widest instructions that the machine has.
"""

import operator
from collections.abc import Callable
from typing import Annotated, Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model

LANES = 16

IS_WIDE = "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2]
"""Whether a register holds eight floats. It decides the choice of instructions, never a result."""


class LanesType(types.Type):
    def __init__(self, dtype: types.Type) -> None:
        self.dtype = dtype
        super().__init__(f"lanes({dtype})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, LANES))


FLOATS, INTS = LanesType(types.float64), LanesType(types.int64)
SINGLES, WORDS = LanesType(types.float32), LanesType(types.uint32)
MASK = LanesType(types.boolean)

Floats: TypeAlias = Annotated[Any, FLOATS]
Ints: TypeAlias = Annotated[Any, INTS]
Words: TypeAlias = Annotated[Any, WORDS]
Mask: TypeAlias = Annotated[Any, MASK]


def instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    """A function for kernels. Its definition takes a context and types, and emits LLVM."""
    return intrinsic(definition)


def common_type(*operands: types.Type) -> LanesType | None:
    """The one lanes type among the operands, if the others are numbers that it can hold."""
    vectors = {operand for operand in operands if isinstance(operand, LanesType)}
    if len(vectors) != 1:
        return None
    lanes = vectors.pop()
    allowed = types.Number if isinstance(lanes.dtype, types.Float) else types.Integer
    numbers = (operand for operand in operands if operand != lanes)
    return lanes if all(isinstance(n, allowed | types.Boolean) for n in numbers) else None


def shuffled(builder: Any, first: Any, second: Any, order: Any) -> Any:
    order = list(order)
    picks = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(first, second, picks)


def parts_of(builder: Any, vector: Any, count: int) -> list[Any]:
    size = LANES // count
    return [shuffled(builder, vector, vector, range(at, at + size)) for at in range(0, LANES, size)]


def joined(builder: Any, parts: Any) -> Any:
    if len(parts) == 1:
        return parts[0]
    middle = len(parts) // 2
    first, second = joined(builder, parts[:middle]), joined(builder, parts[middle:])
    return shuffled(builder, first, second, range(2 * first.type.count))


def spread(context: Any, builder: Any, value: Any, kind: types.Type, lanes: LanesType) -> Any:
    """The value as a vector: a number is repeated in every lane."""
    if isinstance(kind, LanesType):
        return value
    empty = ir.Constant(context.get_value_type(lanes), None)
    number = context.cast(builder, value, kind, lanes.dtype)
    first = builder.insert_element(empty, number, ir.IntType(32)(0))
    return shuffled(builder, first, empty, [0] * LANES)


@lower_cast(types.Number, LanesType)
def _from_number(context: Any, builder: Any, kind: Any, lanes: LanesType, value: Any) -> Any:
    return spread(context, builder, value, kind, lanes)


def _binary(functions: list[Any], emit: Callable[..., Any], gives_mask: bool = False) -> None:
    class Template(AbstractTemplate):
        def generic(self, operands: Any, _: Any) -> Any:
            lanes = common_type(*operands)
            return lanes and signature(MASK if gives_mask else lanes, *operands)

    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        lanes = common_type(*call.args)
        assert lanes is not None
        pairs = zip(values, call.args, strict=True)
        return emit(builder, lanes.dtype, *(spread(context, builder, *p, lanes) for p in pairs))

    for function in functions:
        infer_global(function)(Template)
        lower_builtin(function, LanesType, LanesType)(lower)
        for number in (types.Number, types.Boolean):
            lower_builtin(function, LanesType, number)(lower)
            lower_builtin(function, number, LanesType)(lower)


def _arithmetic(name: str, on_floats: str, on_integers: str) -> None:
    def emit(builder: Any, dtype: types.Type, left: Any, right: Any) -> Any:
        opcode = on_floats if isinstance(dtype, types.Float) else on_integers
        return getattr(builder, opcode)(left, right)

    _binary([getattr(operator, f"__{prefix}{name}__") for prefix in ("", "i")], emit)


def compared(builder: Any, dtype: types.Type, relation: str, left: Any, right: Any) -> Any:
    if isinstance(dtype, types.Float):
        compare = builder.fcmp_unordered if relation == "!=" else builder.fcmp_ordered
    else:
        compare = builder.icmp_signed if dtype == types.int64 else builder.icmp_unsigned
    return compare(relation, left, right)


def _comparison(function: Any, relation: str) -> None:
    _binary([function], lambda builder, dtype, a, b: compared(builder, dtype, relation, a, b), True)


def _unary(function: Any, emit: Callable[..., Any]) -> None:
    class Template(AbstractTemplate):
        def generic(self, operands: Any, _: Any) -> Any:
            return signature(operands[0], *operands) if common_type(*operands) else None

    infer_global(function)(Template)
    lower_builtin(function, LanesType)(lambda _, builder, __, values: emit(builder, *values))


for _name, _on_floats, _on_integers in (
    ("add", "fadd", "add"),
    ("sub", "fsub", "sub"),
    ("mul", "fmul", "mul"),
    ("truediv", "fdiv", ""),
    ("and", "", "and_"),
    ("or", "", "or_"),
    ("xor", "", "xor"),
    ("lshift", "", "shl"),
    ("rshift", "", "lshr"),
):
    _arithmetic(_name, _on_floats, _on_integers)

for _name, _relation in dict(lt="<", le="<=", gt=">", ge=">=", eq="==", ne="!=").items():  # noqa: C408
    _comparison(getattr(operator, _name), _relation)

_unary(operator.neg, lambda builder, value: builder.fneg(value))
_unary(operator.invert, lambda builder, value: builder.not_(value))
