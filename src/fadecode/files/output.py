"""Writing a file whole or not at all."""

import contextlib
import errno
import os
import re
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, cast

from fadecode.errors import InputError

PathLike = str | os.PathLike[str]
_DESCRIPTOR = re.compile(r"/(?:dev|proc/\d+(?:/task/\d+)?)/fd/(\d+)")


def check_writable(path: PathLike, keep: Iterable[PathLike | None] = ()) -> None:
    """Fail now, before any work, if `path` cannot be written or is one of the files to `keep`."""
    target = Path(os.path.realpath(path))
    for other in keep:
        if other is not None and _same_file(target, Path(os.path.realpath(other))):
            raise InputError(f"{path} would overwrite {other}; choose another name")
    with _explained(path):
        if target.is_dir():
            raise InputError(f"cannot write {path}: it is a folder; give a file name")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        if not is_stream(path) and _is_ours(target):
            probe = _beside(target)
            probe.touch(exist_ok=False)
            probe.unlink()


@contextlib.contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Content reaches `path` only once it is complete. A stream gets it as it comes."""
    with _explained(path):
        if (descriptor := _descriptor(path)) is not None:  # opening it again would empty a log
            with open(os.dup(descriptor), "wb") as file:
                yield file
        elif is_stream(path):
            with open(path, "wb") as file:
                yield file
        elif _is_ours(Path(os.path.realpath(path))):
            with replacing(path) as draft:
                yield draft
        else:
            with tempfile.TemporaryFile() as whole:
                yield cast("Any", whole)  # on Windows it is only a wrapper of a file
                whole.seek(0)
                with open(path, "wb") as file:
                    shutil.copyfileobj(whole, file)


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` in one step, once it is on disk."""
    target = Path(os.path.realpath(path))
    draft = _beside(target)
    with _explained(path):
        try:
            with open(draft, "xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)


def is_closed_pipe(error: OSError) -> bool:
    """Windows says EINVAL where others say EPIPE."""
    is_invalid = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or is_invalid


def is_stream(path: PathLike) -> bool:
    """A device, a pipe, or a name for a descriptor that is open already, such as /dev/stdout."""
    return (os.path.exists(path) and not os.path.isfile(path)) or _descriptor(path) is not None


def _descriptor(path: PathLike) -> int | None:
    step = os.path.abspath(path)
    for _ in range(40):  # links, one at a time: the last would lead on to the file behind it
        step = os.path.join(os.path.realpath(os.path.dirname(step)), os.path.basename(step))
        if found := _DESCRIPTOR.fullmatch(step):
            return int(found[1])
        if not os.path.islink(step):
            break
        step = os.path.join(os.path.dirname(step), os.readlink(step))
    return None


def _is_ours(target: Path) -> bool:
    """Whether a new file in its place would keep its owner and all its names."""
    if not target.exists():
        return True
    facts = target.stat()
    owned = sys.platform == "win32" or facts.st_uid == os.geteuid()
    return owned and facts.st_nlink == 1 and os.access(target.parent, os.W_OK)


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")


def _same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.is_file() and one.samefile(other)
    return one == other


@contextlib.contextmanager
def _explained(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if is_closed_pipe(error) and is_stream(path):
            raise
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
