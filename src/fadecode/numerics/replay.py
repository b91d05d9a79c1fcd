"""Running a fixed sequence of kernels again, as one call with no Python between them.

A function is called once while its kernels' calls are noted. Later calls go straight from kernel to
kernel, on the same arrays, with the interpreter lock released. No kernel is compiled again, so any
combination of stages costs the same few milliseconds to join.

That is right only for a function that touches array contents through kernels alone, and whose path
does not depend on them. A stage that is such a function says so with `is_replayable`.
"""

import ctypes
import struct
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import count
from typing import Any, Generic, TypeVar

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir

from fadecode.arrays import Array
from fadecode.numerics.jit import kernel
from fadecode.numerics.numba_internals import NativeCall, native_call, noted_calls

_Result = TypeVar("_Result")
_Function = TypeVar("_Function", bound=Callable[..., Any])
_SLOT = ir.IntType(64)
_FORMATS = {"float": "f4x", "double": "d"}


def replayable(function: _Function) -> _Function:
    vars(function)["is_replayable"] = True
    return function


def copy(source: Array, out: Array, repeats: int = 1) -> None:
    """`np.copyto` as a kernel, with each row of `source` so many times. `out` is contiguous."""
    rows = np.ascontiguousarray(source).reshape(len(source), source.size // max(len(source), 1))
    _copy(rows.view(np.uint8), repeats, out.reshape(-1).view(np.uint8))


@kernel
def _copy(rows: Array, repeats: int, out: Array) -> None:
    for i in range(len(rows) * repeats):
        row = rows[i // repeats]
        part = out[i * row.size :]
        for j in range(row.size):
            part[j] = row[j]


class Replay(Generic[_Result]):
    """Each call gives the objects that the first one gave, with new contents."""

    def __init__(self, function: Callable[[], _Result]) -> None:
        self._function = function
        self._run: Callable[[], object] | None = None
        self._is_tried = False

    def __call__(self) -> _Result:
        if self._run:
            self._run()
        elif self._is_tried:
            return self._function()
        else:
            with noted_calls() as self._calls:  # these keep the arrays alive
                self._result: _Result = self._function()
            self._is_tried = True
            self._run = _joined([native_call(*call) for call in self._calls])
        return self._result


def _joined(calls: list[NativeCall | None]) -> Callable[[], object] | None:
    """None if this release of Numba does not let its kernels be called so."""
    known = [call for call in calls if call]
    if not known or len(known) < len(calls):
        return None
    slots = b"".join(slot for call in known for slot in _slots(call))
    return partial(_driver(tuple(call.types for call in known)), slots)


def _slots(call: NativeCall) -> Iterator[bytes]:
    yield struct.pack("Q", call.address)
    for kind, value in zip(call.types, call.values, strict=True):
        yield (
            struct.pack(_FORMATS[kind], value)
            if kind in _FORMATS
            else struct.pack("Q", int(value) % 2**64)
        )


@cache
def _driver(signatures: tuple[tuple[str, ...], ...]) -> Callable[[bytes], None]:
    """Machine code that makes those calls, with each address and argument read from a slot."""
    module = ir.Module()
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), [_SLOT.as_pointer()]), "replay")
    builder = ir.IRBuilder(function.append_basic_block())
    unused = builder.alloca(_SLOT, 32)  # for each kernel's result, and its exception
    places = (builder.gep(function.args[0], [_SLOT(i)]) for i in count())

    def next_slot(kind: Any) -> Any:
        return builder.load(builder.bitcast(next(places), kind.as_pointer()))

    for names in signatures:
        kinds = [_llvm_type(name) for name in names]
        callee = next_slot(ir.FunctionType(ir.IntType(32), [unused.type] * 2 + kinds).as_pointer())
        builder.call(callee, [unused, unused, *map(next_slot, kinds)])
    builder.ret_void()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        opt=0, jit=True
    )
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(str(module)), machine)
    address = engine.get_function_address("replay")
    driver = ctypes.CFUNCTYPE(None, ctypes.c_char_p)(address)
    vars(driver)["engine"] = engine  # which owns the machine code
    return driver


def _llvm_type(name: str) -> Any:
    if name in _FORMATS:
        return ir.FloatType() if name == "float" else ir.DoubleType()
    return ir.IntType(int(name[1:])) if name[1:].isdigit() else _SLOT.as_pointer()
