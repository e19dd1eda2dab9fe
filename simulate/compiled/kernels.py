"""Kernels: compiled functions of one `State`, which Python and other kernels call by address.

Each is compiled by itself when first used, so a run pays only for the stages that it needs.
"""

import ctypes
import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar, cast, get_type_hints

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import compiler
from numba.core.ccallback import CFunc
from numba.extending import register_jitable

from ruinlab.simulate.compiled.cache import cache_for
from ruinlab.simulate.compiled.lanes import INTS, instruction
from ruinlab.simulate.compiled.state import IntArray, RowsType, State

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "_nrt": False}
_COMPILING = threading.RLock()
_Entry = ctypes.CFUNCTYPE(None, ctypes.c_void_p)


def inlined(function: F) -> F:
    """A piece of a kernel, written out wherever it is used."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


def subroutine(function: F) -> F:
    """A piece of a kernel that is long or seldom reached, and not forced into its callers."""
    return cast(F, register_jitable(forceinline=False, **_OPTIONS)(function))


class Kernel:
    """Decorates a function whose one argument is annotated with a `State` class."""

    def __init__(self, function: Callable[[Any], None]) -> None:
        self._function = function
        self._compiled: Any = None

    @property
    def address(self) -> int:
        if self._compiled is None:
            with _COMPILING:
                self._compiled = self._compiled or self._compile()
        return self._compiled.address

    def _compile(self) -> Any:
        state = next(iter(get_type_hints(self._function).values()))
        compiled: Any = CFunc(
            self._function, ((state.numba_type,), types.void), {}, _OPTIONS, compiler.Compiler
        )
        compiled._cache = cache_for(self._function)
        compiled.compile()
        return compiled

    def __call__(self, state: State) -> None:
        """Run it, with the GIL released."""
        _Entry(self.address)(state.address)


class Stage(NamedTuple):
    kernel: Kernel
    state: State


class Stages(State):
    """Stages that run one after another."""

    count: int
    addresses: IntArray

    @classmethod
    def of(cls, stages: Sequence[Stage]) -> "Stages":
        pairs = [(stage.kernel.address, stage.state.address) for stage in stages]
        made = cls(count=len(stages), addresses=np.array(pairs, np.int64))
        made.__dict__["stages"] = tuple(stages)
        return made


@instruction
def _call(_: Any, kernel: Any, state: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        entry = builder.inttoptr(values[0], ir.FunctionType(ir.VoidType(), [pointer]).as_pointer())
        builder.call(entry, [builder.inttoptr(values[1], pointer)])
        return context.get_dummy_value()

    return types.none(kernel, state), generate


@inlined
def run_stages(stages: Stages) -> None:
    for index in range(stages.count):
        _call(stages.addresses[2 * index], stages.addresses[2 * index + 1])


def pointer_to(kind: Any) -> Any:
    """A compiled function from an address to the `State` of this class that lies there."""
    target = getattr(kind, "numba_type", kind)

    @instruction
    def at(_: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            return builder.inttoptr(values[0], context.get_value_type(target))

        return target(address), generate

    return at


lanes_at = pointer_to(RowsType(INTS))
