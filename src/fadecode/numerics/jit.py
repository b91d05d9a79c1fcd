"""How kernels are compiled and cached.

Kernels allocate nothing: Python validates, allocates and hands them plain arrays. That lets them
run without the interpreter lock or reference counts, and keeps compilation short.
"""

import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic
from numpy.typing import NDArray

from fadecode.errors import InputError
from fadecode.notes import log
from fadecode.numerics.numba_internals import PRIVATE_OPTIONS, cached_dispatcher

Array = NDArray[Any]
Scalar = Any  # a machine number inside a kernel
_Function = TypeVar("_Function", bound=Callable[..., Any])

# "contract" allows fused multiply-adds and nothing else: NaN, infinity and ordering stay exact.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
    **PRIVATE_OPTIONS,
}


def kernel(function: _Function) -> _Function:
    """Compile on first call, and keep the result on disk if that can be done."""
    if numba.config.DISABLE_JIT:
        return cast(_Function, _refuse_to_interpret)
    return cast(_Function, cached_dispatcher(function, _OPTIONS))


def _refuse_to_interpret(*_: object) -> None:
    raise InputError(
        "NUMBA_DISABLE_JIT is set, but fadecode's kernels use vector instructions and integer "
        "widths that Python lacks; unset it"
    )


def inline(function: _Function) -> _Function:
    """A helper for kernels, which LLVM inlines so that loops around it still vectorise."""
    compile_helper = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
    return cast(_Function, compile_helper(function))


def interleaved(function: _Function) -> _Function:
    """An `inline` helper whose loop takes four vectors at a time, to hide a long chain's wait."""
    vars(function)["is_interleaved"] = True
    return inline(function)


def subroutine(function: _Function) -> _Function:
    """A larger helper, which only kernels call."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def _count_ones(_: Any, word: Any) -> Any:
    return numba.int64(numba.uint64), lambda _c, builder, _s, args: builder.ctpop(args[0])


def _lowest_one(_: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(numba.boolean, False))

    return numba.int64(numba.uint64), emit


count_ones: Callable[[Scalar], int] = intrinsic(_count_ones)
lowest_one: Callable[[Scalar], int] = intrinsic(_lowest_one)


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says once why the first run waits."""

    said = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.said and module.startswith("fadecode"):
            self.said = True
            log.info("compiling kernels for this CPU; they are cached, so only the first run waits")

    def on_end(self, ended: Any) -> None:
        """Numba requires this method."""


class _CompilerTime(event.Listener, threading.local):  # type: ignore[misc]
    """Each thread's seconds spent compiling, loading kernels, or waiting for another that does."""

    depth = 0
    seconds = 0.0

    def on_start(self, started: Any) -> None:
        self.seconds -= 0 if self.depth else time.perf_counter()
        self.depth += 1

    def on_end(self, ended: Any) -> None:
        self.depth -= 1
        self.seconds += 0 if self.depth else time.perf_counter()


_compiler_time = _CompilerTime()
event.register("numba:compile", _CompileNotice())
event.register("numba:compiler_lock", _compiler_time)


def work_clock() -> float:
    """Seconds on a clock that stands still while this thread is in the compiler."""
    return time.perf_counter() - _compiler_time.seconds
