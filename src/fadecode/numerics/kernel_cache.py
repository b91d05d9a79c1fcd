"""Compiled kernels on disk. A fault here costs a compilation, never a result.

Numba's own cache keeps an index that two first runs can corrupt, and misses changes to helpers in
other files. Here each compiled version is one file with a checksum, named after all that made it.
"""

import contextlib
import hashlib
import os
import secrets
import sys
import types
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

_DIGEST_BYTES = 32
_LONGEST_WAIT_SECONDS = 20


def cache_folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(numba.config.CACHE_DIR or home, "fadecode")


class KernelFiles:
    """The compiled versions of one function. `target` stands for the CPU."""

    def __init__(self, function: Any) -> None:
        self._function = function
        self._claims: dict[Path, Any] = {}

    def read(self, signature: Any, target: object) -> bytes | None:
        """If another process is compiling it, this waits. If none is, others wait for `write`."""
        path = self._path(signature, target)
        if not path.exists():
            self._claim(path)
        stored = path.read_bytes()
        self._release(path)
        body = stored[_DIGEST_BYTES:]
        return body if hashlib.sha256(body).digest() == stored[:_DIGEST_BYTES] else None

    def write(self, signature: Any, target: object, body: bytes) -> None:
        path = self._path(signature, target)
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{secrets.token_hex(4)}")
        try:
            draft.write_bytes(hashlib.sha256(body).digest() + body)
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
            self._release(path)

    def _claim(self, path: Path) -> None:
        from filelock import FileLock

        if path in self._claims:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        claim = FileLock(path.with_suffix(".lock"), _LONGEST_WAIT_SECONDS, thread_local=False)
        claim.acquire()
        self._claims[path] = claim

    def _release(self, path: Path) -> None:
        if claim := self._claims.pop(path, None):
            claim.release()
            with contextlib.suppress(OSError):
                os.unlink(claim.lock_file)

    def _path(self, signature: Any, target: object) -> Path:
        made_by = (sys.version, numba.__version__, np.__version__, target, _numba_settings())
        arguments = [part for argument in signature for part in _layout(argument)]
        sources = [_compiler_sources(), *_ingredients(self._function, set())]
        name = hashlib.sha256(repr((made_by, arguments, sources)).encode()).hexdigest()[:32]
        return cache_folder() / f"{self._function.__name__}-{name}.kernel"


def _numba_settings() -> list[tuple[str, object]]:
    """All but those that cannot change the code, so that a new one is covered too."""
    return [
        (name, value)
        for name, value in sorted(vars(numba.config).items())
        if name.isupper()
        and isinstance(value, int | str)
        and not any(word in name for word in ("CACHE", "THREAD", "CUDA"))
    ]


@cache
def _compiler_sources() -> bytes:
    """These files act on kernels through Numba's registries, where no name leads to them."""
    names = ("jit.py", "numba_internals.py", "fastmath.py", "vectors.py")
    return hashlib.sha256(
        b"".join(Path(__file__).with_name(x).read_bytes() for x in names)
    ).digest()


def _layout(kind: Any) -> Iterator[str]:
    """A type's name leaves out the order of a named tuple's fields."""
    yield f"{kind}{getattr(kind, 'fields', '')}"
    for member in getattr(kind, "types", ()):
        yield from _layout(member)


def _ingredients(thing: Any, seen: set[int]) -> Iterator[object]:
    """A function's code, and the helpers and constants that it names, in any module."""
    thing = getattr(thing, "py_func", thing)
    if isinstance(thing, np.ndarray):
        yield thing.dtype.str, thing.shape, thing.tobytes()
    elif isinstance(thing, bool | int | float | str | tuple | np.generic):
        yield thing
    elif isinstance(thing, type):
        yield thing.__name__, getattr(thing, "_fields", None)
    elif isinstance(thing, types.FunctionType) and id(thing) not in seen:
        seen.add(id(thing))
        codes = list(_with_nested(thing.__code__))
        for code in codes:
            constants = [x for x in code.co_consts if not isinstance(x, types.CodeType)]
            yield code.co_name, code.co_code, code.co_names, constants
        names = [name for code in codes for name in code.co_names]
        used = [thing.__globals__.get(name) for name in names]
        modules = [x for x in used if isinstance(x, types.ModuleType) and _is_ours(x, thing)]
        used += [getattr(module, name, None) for module in modules for name in names]
        for part in (
            *used,
            thing.__defaults__,
            *(c.cell_contents for c in thing.__closure__ or ()),
        ):
            yield from _ingredients(part, seen)


def _with_nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _with_nested(constant)


def _is_ours(module: types.ModuleType, function: types.FunctionType) -> bool:
    return module.__name__.split(".")[0] in ("fadecode", function.__module__.split(".")[0])
