"""Headerless numbers, as SDRs, GNU Radio and fixed-point receivers write them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError
from fadecode.files.packed import SELECTORS
from fadecode.files.text import opened


@dataclass(frozen=True)
class RawType:
    part: np.dtype[Any]
    paired: bool = False  # integers, two a complex value

    @property
    def size(self) -> int:
        return self.part.itemsize * (1 + self.paired)

    def __str__(self) -> str:
        if not self.paired:
            return self.part.name
        centre = f" about {middle(self.part)}" if self.part.kind == "u" else ""
        return f"complex {self.part.name}{centre}"

    def count(self, size: int) -> int:
        """The values in `size` bytes."""
        if size % self.size or size < 0:
            raise InputError(f"its {size} bytes are no whole number of {self} values")
        return size // self.size

    def read(self, path: str, offset: int, start: int, stop: int) -> Array:
        """Values `start` to `stop` of those from byte `offset` on. Nothing is rescaled."""
        values = np.empty((stop - start) * (1 + self.paired), self.part)
        # Reading, unlike mapping, does not leave the whole file in the process's resident set.
        with opened(path) as file:
            file.seek(offset + start * self.size)
            if file.readinto(values.view(np.uint8)) != values.nbytes:  # type: ignore[attr-defined]
                raise InputError("it shrank while it was being read")
        return centred(values).view(np.complex128) if self.paired else values


def middle(unsigned: np.dtype[Any]) -> float:
    return float(np.iinfo(unsigned).max / 2)


def centred(values: Array) -> Array:
    """As floats. Unsigned samples have their zero in the middle of their range."""
    return values.astype(np.float64) - (middle(values.dtype) if values.dtype.kind == "u" else 0)


_NAMES = {
    ("u1", False): "uint8 u8 ru8",
    ("i1", False): "int8 i8 s8 ri8",
    ("<u2", False): "uint16 u16 ru16",
    ("<i2", False): "int16 i16 s16 ri16",
    ("<f4", False): "float32 f32 rf32",
    ("<f8", False): "float64 f64",
    ("<c8", False): "complex64 c64 cf32 fc32 cfile",
    ("<c16", False): "complex128 c128",
    ("u1", True): "cu8",
    ("i1", True): "cs8 ci8 sc8",
    ("<u2", True): "cu16",
    ("<i2", True): "cs16 ci16 sc16",
}
RAW_TYPES = {
    name: RawType(np.dtype(part), paired)
    for (part, paired), names in _NAMES.items()
    for name in names.split()
}


def raw_type(selector: str | None, suffix: str) -> RawType | None:
    """The type that a path names by `#TYPE`, or else by its suffix."""
    if selector is not None and selector.lower() in SELECTORS:
        raise InputError(f"#{selector} holds only bits")
    if selector is not None and selector.lower() not in (*RAW_TYPES, "hex"):
        known = ", ".join(f"#{names.split()[0]}" for names in _NAMES.values())
        raise InputError(
            f"#{selector} is no raw type; use #hex, #bytes, #symbols, or one of {known}"
        )
    return RAW_TYPES.get((selector or suffix[1:]).lower())
