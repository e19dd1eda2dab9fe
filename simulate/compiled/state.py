"""Records that Python fills in and compiled code reads and writes, with no copy between."""

import math
import operator
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, TypeAlias, get_type_hints

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
    signature,
)
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from ruinlab.simulate.compiled.lanes import FLOATS, INTS, IS_WIDE, LANES, LanesType

CACHE_LINE = 64


class RowsType(types.Type):
    """An array over rows and lanes: `rows[row]` is a vector, and `rows[row, lane]` a number."""

    def __init__(self, lanes: LanesType) -> None:
        self.lanes = lanes
        super().__init__(f"rows({lanes.dtype})")


class StateType(types.Type):
    def __init__(self, name: str, fields: dict[str, tuple[types.Type, int]]) -> None:
        self.fields = fields
        super().__init__(name)


FloatRows: TypeAlias = Annotated[Any, RowsType(FLOATS)]
IntRows: TypeAlias = Annotated[Any, RowsType(INTS)]
FloatArray: TypeAlias = Annotated[Any, types.CPointer(types.float64)]
IntArray: TypeAlias = Annotated[Any, types.CPointer(types.int64)]

_NUMBERS = {int: types.int64, bool: types.int64, float: types.float64}


def aligned(shape: tuple[int, ...], dtype: Any = np.float64) -> np.ndarray:
    """Zeros that start on a cache line. Pages that are never touched take no memory."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape)


def rows(count: int, dtype: Any = np.float64) -> np.ndarray:
    return aligned((count, LANES), dtype)


class State:
    """A record whose annotated fields are numbers, lanes, arrays or other states.

    Fields start at zero. A state keeps alive whatever it points to.
    """

    numba_type: ClassVar[StateType]
    _layout: ClassVar[np.dtype]
    _targets: ClassVar[dict[str, Any]]  # What each pointer must point to.

    def __init_subclass__(cls) -> None:
        hints = get_type_hints(cls, include_extras=True)
        kinds = {name: _kind(hint) for name, hint in hints.items() if name not in _OWN_NAMES}
        cls._layout = np.dtype([(name, *_storage(kind)) for name, kind in kinds.items()])
        offsets: Any = cls._layout.fields
        fields = {name: (kind, offsets[name][1]) for name, kind in kinds.items()}
        cls.numba_type = StateType(f"{cls.__module__}.{cls.__name__}", fields)
        cls._targets = {name: found for name, kind in kinds.items() if (found := _target(kind))}

    def __init__(self, **fields: Any) -> None:
        record = np.zeros((), self._layout)
        self.__dict__.update(_record=record, address=record.ctypes.data)
        for name, value in fields.items():
            setattr(self, name, value)

    def __getattr__(self, name: str) -> Any:
        if name not in self.numba_type.fields:
            raise AttributeError(name)
        return self._record[name][()]

    def __setattr__(self, name: str, value: Any) -> None:
        if target := self._targets.get(name):
            self.__dict__[name] = value
            value = 0 if value is None else _address(value, target)
        self._record[name] = value

    def point(self, name: str, states: Sequence["State"]) -> None:
        """Make a field the array of these states' addresses."""
        setattr(self, name, np.array([state.address for state in states], np.int64))
        self.__dict__[f"{name} targets"] = tuple(states)

    def lane_addresses(self) -> list[int]:
        """Where this state keeps what differs from path to path."""
        fields = self.numba_type.fields.values()
        return [self.address + offset for kind, offset in fields if isinstance(kind, LanesType)]


_OWN_NAMES = set(State.__annotations__)


def _kind(hint: Any) -> types.Type:
    return _NUMBERS.get(hint) or getattr(hint, "__metadata__", [None])[0] or hint.numba_type


def _storage(kind: types.Type) -> tuple[Any, ...]:
    if isinstance(kind, LanesType):
        return kind.dtype.name, (LANES,)
    return (np.float64 if kind == types.float64 else np.int64,)


def _target(kind: types.Type) -> StateType | str | None:
    """A class of state, or the name of an array's element."""
    if isinstance(kind, RowsType):
        return kind.lanes.dtype.name
    if isinstance(kind, types.CPointer):
        return kind.dtype.name
    return kind if isinstance(kind, StateType) else None


def _address(value: Any, target: StateType | str) -> int:
    if not isinstance(target, str):
        if value.numba_type is not target:
            raise TypeError(f"Expected {target}, not {value.numba_type}.")
        return value.address
    if value.dtype != target or not value.flags.c_contiguous:
        raise TypeError(f"Expected a contiguous array of {target}, not of {value.dtype}.")
    return value.__array_interface__["data"][0]


@register_model(RowsType)
@register_model(StateType)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: types.Type) -> None:
        super().__init__(manager, kind, ir.IntType(8).as_pointer())


def _pointer(context: Any, builder: Any, base: Any, offset: Any, kind: types.Type) -> Any:
    return builder.bitcast(builder.gep(base, [offset]), context.get_value_type(kind).as_pointer())


class _WholeStore(ir.instructions.StoreInstr):
    """LLVM would make `x = where(mask, y, x)` a masked store, which is very slow on AMD's AVX2."""

    def descr(self, text: list[str]) -> None:
        super().descr(text)
        text[-1] = text[-1].replace("store", "store volatile", 1)


def _store(context: Any, builder: Any, value: Any, given: Any, kind: Any, pointer: Any) -> None:
    store = builder.store(context.cast(builder, value, given, kind), pointer, align=8)
    if isinstance(kind, LanesType) and not IS_WIDE:
        store.__class__ = _WholeStore


@infer_getattr
class _Fields(AttributeTemplate):
    key = StateType

    def generic_resolve(self, state: StateType, name: str) -> Any:  # type: ignore[override]
        return state.fields[name][0] if name in state.fields else None


@lower_getattr_generic(StateType)
def _get_field(context: Any, builder: Any, state: StateType, base: Any, name: str) -> Any:
    kind, offset = state.fields[name]
    return builder.load(_pointer(context, builder, base, ir.IntType(64)(offset), kind), align=8)


@lower_setattr_generic(StateType)
def _set_field(context: Any, builder: Any, call: Any, values: Any, name: str) -> None:
    kind, offset = call.args[0].fields[name]
    pointer = _pointer(context, builder, values[0], ir.IntType(64)(offset), kind)
    _store(context, builder, values[1], call.args[1], kind, pointer)


_ROW_AND_LANE = types.UniTuple(types.int64, 2)


def _item(array: RowsType, index: types.Type) -> tuple[types.Type, types.Type]:
    """The types of an index and of what it picks."""
    if isinstance(index, types.BaseTuple):
        return _ROW_AND_LANE, array.lanes.dtype
    return types.int64, array.lanes


@infer_global(operator.getitem)
@infer_global(operator.setitem)
class _Items(AbstractTemplate):
    def generic(self, operands: Any, _: Any) -> Any:
        if not isinstance(operands[0], RowsType):
            return None
        index, item = _item(*operands[:2])
        return signature(types.none if operands[2:] else item, operands[0], index, *operands[2:])


def _item_pointer(context: Any, builder: Any, call: Any, values: Any) -> Any:
    index, number = values[1], ir.IntType(64)
    row, lane = (index, number(0))
    if call.args[1] == _ROW_AND_LANE:
        row, lane = builder.extract_value(index, 0), builder.extract_value(index, 1)
    offset = builder.mul(builder.add(builder.mul(row, number(LANES)), lane), number(8))
    return _pointer(context, builder, values[0], offset, _item(*call.args[:2])[1])


@lower_builtin(operator.getitem, RowsType, types.Any)
def _get_item(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return builder.load(_item_pointer(context, builder, call, values), align=8)


@lower_builtin(operator.setitem, RowsType, types.Any, types.Any)
def _set_item(context: Any, builder: Any, call: Any, values: Any) -> Any:
    pointer = _item_pointer(context, builder, call, values)
    _store(context, builder, values[2], call.args[2], _item(*call.args[:2])[1], pointer)
    return context.get_dummy_value()
