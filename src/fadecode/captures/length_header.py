"""Carrying a file's length through a noisy link, so that it comes back at that length.

The bytes follow a header: the length in 48 bits, sent 32 times and scrambled.
"""

import hashlib

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError

_COPIES = 32
_LENGTH_BYTES = 6
HEADER_BYTES = _COPIES * _LENGTH_BYTES
_SCRAMBLE = np.frombuffer(hashlib.shake_128(b"fadecode").digest(HEADER_BYTES), np.uint8)


def header(length: int) -> bytes:
    plain = np.frombuffer(length.to_bytes(_LENGTH_BYTES, "big") * _COPIES, np.uint8)
    return bytes(plain ^ _SCRAMBLE)


def read_length(received: Array, most: int, slack: int) -> int:
    """The length from `most - slack` to `most` that agrees best with a header's noisy bytes."""
    votes = 2 * np.unpackbits(received ^ _SCRAMBLE).reshape(_COPIES, -1).mean(axis=0) - 1
    lengths = np.arange(max(0, most - slack), most + 1)
    scores = np.zeros(lengths.size)
    for place, vote in enumerate(votes[::-1]):
        scores += vote * (2 * (lengths >> place & 1) - 1)
    length = int(lengths[scores.argmax()])
    stated = int.from_bytes(np.packbits(votes > 0), "big")
    if abs(votes).min() > 0.5 and stated != length:
        raise InputError(f"the header says {stated} bytes, but the input has room for {most}")
    if scores.max() < 0.12 * votes.size:  # chance agreement stays within 0.08
        raise InputError(
            "found no header of encode --data; use the code, modulation and interleaving that "
            "were sent, and enough SNR"
        )
    return length
