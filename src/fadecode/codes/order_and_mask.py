"""The keys `order=`, `mask=` and `puncture=FILE` of any code, or arrays in their place."""

import os
import re

import numpy as np
from numpy.typing import ArrayLike

from fadecode import arrays
from fadecode.arrays import Array
from fadecode.errors import InputError
from fadecode.files.hex_text import parse_word
from fadecode.files.values import open_values
from fadecode.notes import log
from fadecode.specs import explained


def read_order(source: ArrayLike, n: int) -> Array:
    """For each bit sent, its position in the word, from 0."""
    with explained("order", _named(source)):
        order = _read(source, "order", n)
        first = int(order.min() == 1)
        missing = np.setdiff1d(np.arange(n) + first, order)
        if missing.size:
            raise InputError(
                f"it lacks {missing[0]}; an order holds each of 0 to {n - 1}, or of 1 to {n}, once"
            )
    return np.asarray(order.real.astype(int) - first)


def read_mask(source: ArrayLike, n: int) -> Array:
    with explained("mask", _named(source)):
        if not isinstance(source, str) or not re.fullmatch("(0x)?[0-9a-f]+", source, re.I):
            return arrays.binary("mask", _read(source, "bits", n))
        if re.fullmatch(f"0b[01]{{{n}}}", source):
            return np.array(list(source[2:]), np.uint8)
        if os.path.exists(source) and not source.startswith("0x"):
            raise InputError(f"it may be hexadecimal or a file; write 0x{source} or ./{source}")
        _note_right_justified(source, n)
        return parse_word(source, n)


def read_positions(path: str) -> list[int]:
    with explained("puncture", path), open_values(path, "order") as values:
        positions: list[int] = values.fetch(0, values.size).tolist()
    if len(set(positions)) < len(positions):
        raise InputError(f"{path} names a position twice; list those to drop, counted from 0")
    return positions


def _note_right_justified(text: str, n: int) -> None:
    value = int(text, 16)
    if 4 * len(text.lower().removeprefix("0x")) > n and 0 < value < 1 << n:
        other = f"0b{value:0{n}b}" if n <= 64 else f"0x{value << -n % 4:0{-(-n // 4)}x}"
        log.warning(
            f"mask={text} has more digits than {n} bits fill, and is read from its left end. If it "
            f"is a number, whose last digit ends the word, write mask={other}"
        )


def _named(source: ArrayLike) -> str:
    return source if isinstance(source, str) else "as an array"


def _read(source: ArrayLike, role: str, n: int) -> Array:
    if not isinstance(source, str):
        given = arrays.numbers(role, source)
        if given.shape != (n,):
            raise InputError(f"it has shape {given.shape}, and the code has {n} bits")
        return given
    with open_values(source, role, n) as values:
        if values.size != n:
            raise InputError(f"it has {values.size} values, and the code has {n} bits")
        if not values.is_flat:
            log.info(f"{values.name}: its {values.shape[0]} rows are read one after another")
        return values.fetch(0, n)
