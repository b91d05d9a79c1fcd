"""SigMF recordings and archives.

The `sigmf` package rescales integers and misplaces samples after header bytes, so it is not used.
"""

import contextlib
import hashlib
import json
import lzma
import os
import re
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError, shown, whole_number
from fadecode.files.raw import RawType
from fadecode.files.text import opened, read_text
from fadecode.notes import log

_META = ".sigmf-meta"
_DATA = ".sigmf-data"
_ARCHIVE = re.compile(r"\.sigmf(\.tar)?(\.(gz|xz|bz2|zip))?$", re.I)
_DATATYPE = re.compile(r"([rc])(f32|f64|[iu]32|[iu]16|[iu]8)(?:_(le|be))?")
_LONGEST_META = 64 << 20
# These only describe a recording, and do not change what its samples mean.
_KNOWN_EXTENSIONS = ("antenna", "capture_details", "signal", "traceability")


@dataclass(frozen=True)
class Capture:
    path: str
    type: RawType
    starts: list[int]  # each segment's first sample, and then the number of samples
    offsets: list[int]  # each segment's first byte

    def fetch(self, start: int, stop: int) -> Array:
        first, last = np.searchsorted(self.starts[1:-1], [start, stop], "right").tolist()
        parts = []
        for i in range(first, last + 1):
            begin = self.starts[i]
            end = min(stop, self.starts[i + 1])
            parts.append(
                self.type.read(self.path, self.offsets[i], max(start - begin, 0), end - begin)
            )
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


def is_sigmf(path: str) -> bool:
    return (
        bool(_ARCHIVE.search(path))
        or path.endswith((_META, _DATA))
        or (os.path.exists(path + _META))
    )


def files_of(path: str) -> list[str]:
    """Every file that a path to a recording stands for."""
    if _ARCHIVE.search(path) or not is_sigmf(path):
        return [path]
    meta = _meta_path(path)
    files = [path, meta, meta.removesuffix(_META) + _DATA]
    with contextlib.suppress(InputError), opened(meta) as file:
        files.append(_data_path(meta, _metadata(read_text(file, _LONGEST_META))))
    return files


def open_capture(path: str, selector: str | None, stack: contextlib.ExitStack) -> Capture:
    """`selector` picks a recording of an archive, which is unpacked until `stack` closes."""
    if _ARCHIVE.search(path):
        with opened(path) as file, _archive(file) as members:
            meta, data = _unpack(members, selector, stack)
            return _capture(meta, data)
    if selector is not None:
        raise InputError(f"{path}: #{selector} picks a recording, which only an archive has")
    with opened(_meta_path(path)) as file:
        meta = _metadata(read_text(file, _LONGEST_META))
        return _capture(meta, _data_path(_meta_path(path), meta))


def _meta_path(path: str) -> str:
    return path.removesuffix(_META).removesuffix(_DATA) + _META


def _data_path(meta_path: str, meta: dict[str, Any]) -> str:
    if dataset := meta["global"].get("core:dataset"):
        return os.path.join(os.path.dirname(meta_path), str(dataset))
    return meta_path.removesuffix(_META) + _DATA


def _metadata(text: str) -> dict[str, Any]:
    try:
        meta: dict[str, Any] = json.loads(text)
        parts = [meta["global"], *meta.setdefault("captures", [])]
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"it is no SigMF metadata ({type(error).__name__}: {error})") from None
    if not all(isinstance(part, dict) for part in parts):
        raise InputError('its "global" and each of its "captures" must be JSON objects')
    return meta


def _capture(meta: dict[str, Any], path: str) -> Capture:
    facts = meta["global"]

    def number(part: dict[str, Any], key: str, default: int = 0) -> int:
        return whole_number(f"core:{key}", part.get(f"core:{key}", default), 0, 2**63)

    if (channels := number(facts, "num_channels", 1)) != 1:
        raise InputError(f"it has {channels} channels; only one is allowed")
    _check_extensions(facts.get("core:extensions"))
    lost = [
        (number(segment, "sample_start"), number(segment, "global_index"))
        for segment in meta["captures"]
        if "core:global_index" in segment
    ]
    _note_lost_samples(path, lost)
    kind = _type(facts.get("core:datatype"))
    with opened(path) as file:
        stated = facts.get("core:sha512")
        if stated and hashlib.file_digest(file, "sha512").hexdigest() != str(stated).lower():  # type: ignore[call-overload]
            raise InputError("it does not match core:sha512 in its metadata")
        size = file.seek(0, 2) - number(facts, "trailing_bytes")
    starts = [0]
    offsets = [0]
    headers = 0
    for segment in meta["captures"]:
        if skipped := number(segment, "header_bytes"):
            start = number(segment, "sample_start")
            base = number(facts, "offset")
            start -= base if number(meta["captures"][0], "sample_start") >= base else 0
            headers += skipped
            starts.append(start)
            offsets.append(headers + start * kind.size)
    starts.append(kind.count(size - headers))
    if starts != sorted(starts):
        raise InputError(f"its captures must start in order, within its {starts[-1]} samples")
    return Capture(path, kind, starts, offsets)


def _check_extensions(declared: object) -> None:
    if isinstance(declared, dict):  # before SigMF 1.0, by name: a version, or "optional"
        declared = [{"name": name, "optional": x == "optional"} for name, x in declared.items()]
    if not isinstance(declared, list):
        return
    for extension in declared:
        is_needed = isinstance(extension, dict) and extension.get("optional") is False
        if is_needed and extension.get("name") not in _KNOWN_EXTENSIONS:
            raise InputError(
                f"it needs the extension {shown(extension.get('name'))}, which is not optional "
                f"and is not one of {', '.join(_KNOWN_EXTENSIONS)}"
            )


def _note_lost_samples(path: str, indices: list[tuple[int, int]]) -> None:
    """`indices` has segments' first samples: their places in the file, and in the whole stream."""
    jumps = [
        (at, index - at - (earlier - then)) for (then, earlier), (at, index) in pairwise(indices)
    ]
    if jumps := [jump for jump in jumps if jump[1]]:
        at, count = jumps[0]
        log.warning(
            f"{path}: core:global_index shows {count} samples lost before sample {at} (gaps in "
            f"all: {len(jumps)}). The pieces are joined, so later words may be out of step"
        )


def _type(datatype: object) -> RawType:
    found = _DATATYPE.fullmatch(str(datatype))
    if not found or not (found[3] or found[2].endswith("8")):
        raise InputError(f"core:datatype is {datatype!r}; SigMF's are such as cf32_le and ri8")
    order = ">" if found[3] == "be" else "<"
    letter = found[2][0]
    width = int(found[2][1:]) // 8
    if found[1] == "c" and letter == "f":
        return RawType(np.dtype(f"{order}c{2 * width}"))
    return RawType(np.dtype(f"{order}{letter}{width}"), found[1] == "c")


_Members = dict[str, Callable[[], Any]]  # by name, how to open each


@contextlib.contextmanager
def _archive(file: IO[bytes]) -> Iterator[_Members]:
    try:
        is_zip = file.read(2) == b"PK"
        file.seek(0)
        if is_zip:
            with zipfile.ZipFile(file) as zipped:
                yield {name: lambda n=name: zipped.open(n) for name in zipped.namelist()}  # type: ignore[misc]
        else:
            with tarfile.open(fileobj=file) as tar:
                yield {m.name: lambda m=m: tar.extractfile(m) for m in tar if m.isfile()}  # type: ignore[misc]
    except (tarfile.TarError, zipfile.BadZipFile, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"it is a damaged SigMF archive ({str(error).splitlines()[0]})") from None


def _unpack(
    members: _Members, selector: str | None, stack: contextlib.ExitStack
) -> tuple[dict[str, Any], str]:
    metas = [PurePosixPath(name) for name in members if name.endswith(_META)]
    metas = [meta for meta in metas if not meta.name.startswith("._")]  # macOS adds such twins
    chosen = [meta for meta in metas if selector in (None, meta.stem)]
    if len(chosen) != 1:
        names = ", ".join(meta.stem for meta in metas) or "none"
        raise InputError(f"add #NAME to the path to pick one of its recordings: {names}")
    by_path = {PurePosixPath(name): opener for name, opener in members.items()}
    meta = _metadata(by_path[chosen[0]]().read(_LONGEST_META).decode("utf-8-sig", "replace"))
    data = PurePosixPath(_data_path(str(chosen[0]), meta).replace(os.sep, "/"))
    if data not in by_path:
        raise InputError(f"it holds no {data}")
    copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), "data")
    with open(copy, "wb") as out:
        shutil.copyfileobj(by_path[data](), out)
    return meta, str(copy)
