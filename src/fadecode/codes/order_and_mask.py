"""The keys `order=` and `mask=`, which any code takes."""

import os
import re

import numpy as np

from fadecode import arrays
from fadecode.arrays import Array
from fadecode.errors import InputError
from fadecode.files.hex_text import parse_word
from fadecode.files.values import open_values
from fadecode.notes import log
from fadecode.specs import explained


def read_order(path: str, n: int) -> Array:
    """For each bit sent, its position in the word, from 0."""
    with explained("order", path):
        order = _read(path, "order", n)
        first = int(order.min() == 1)
        missing = np.setdiff1d(np.arange(n) + first, order)
        if missing.size:
            raise InputError(
                f"it lacks {missing[0]}; an order holds each of 0 to {n - 1}, or of 1 to {n}, once"
            )
    return np.asarray(order.real.astype(int) - first)


def read_mask(text: str, n: int) -> Array:
    with explained("mask", text):
        if not re.fullmatch("(0x)?[0-9a-f]+", text, re.I):
            return arrays.binary("mask", _read(text, "bits", n))
        if os.path.exists(text) and not text.startswith("0x"):
            raise InputError(f"it may be hexadecimal or a file; write 0x{text} or ./{text}")
        return parse_word(text, n)


def _read(path: str, role: str, n: int) -> Array:
    with open_values(path, role, n) as values:
        if values.size != n:
            raise InputError(f"it has {values.size} values, and the code has {n} bits")
        if not values.is_flat:
            log.info(f"{values.name}: its {values.shape[0]} rows are read one after another")
        return values.fetch(0, n)
