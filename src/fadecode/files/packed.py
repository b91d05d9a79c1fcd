"""Values that each stand for several bits: packed bytes, symbols, and the gain of a span."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError

SELECTORS = ("bytes", "bytes-lsb", "symbols")


@dataclass(frozen=True)
class Packing:
    bits: int
    is_lowest_first: bool = False

    @property
    def rule(self) -> str:
        return f"it must be a whole number from 0 to {2**self.bits - 1}"

    @property
    def _shifts(self) -> Array:
        return np.arange(self.bits, dtype=np.uint16)[:: 1 if self.is_lowest_first else -1]

    def unpacked(self, values: Array) -> Array:
        """Along the last axis. A wrong value stands for all its bits, to be refused there."""
        with np.errstate(invalid="ignore"):
            whole = values.real.astype(np.uint16) & 2**self.bits - 1
        bits: Array = (whole[..., None] >> self._shifts & 1).astype(np.uint8)
        if (whole != values).any():
            bits = np.where((whole == values)[..., None], bits, values[..., None])
        return bits.reshape(*values.shape[:-1], values.shape[-1] * self.bits)

    def packed(self, bits: Array) -> Array:
        grouped = bits.reshape(*bits.shape[:-1], bits.shape[-1] // self.bits, self.bits)
        return np.asarray((grouped << self._shifts).sum(axis=-1, dtype=np.uint16))


def packing_of(selector: str | None, symbol_bits: int) -> Packing | None:
    name = (selector or "").lower()
    if name == "symbols" and symbol_bits == 1:
        raise InputError("#symbols is for the words and messages of a Reed-Solomon code")
    if name not in SELECTORS:
        return None
    return Packing(symbol_bits) if name == "symbols" else Packing(8, name == "bytes-lsb")


class ByteWriter:
    """Bits run on from word to word. Only the last byte is filled with zeros."""

    def __init__(self, packing: Packing, write: Callable[[bytes], object]) -> None:
        self._packing = packing
        self._write = write
        self._held = np.empty(0, np.uint8)

    def __call__(self, rows: Array) -> None:
        bits = np.append(self._held, rows)
        whole, self._held = np.split(bits, [bits.size // 8 * 8])
        self._write(self._packing.packed(whole).astype(np.uint8).tobytes())

    def finish(self) -> None:
        self(np.zeros(-self._held.size % 8, np.uint8))
