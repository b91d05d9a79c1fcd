"""Words in hexadecimal: the first bit highest, and the last digit filled with zeros."""

import re

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError, shown
from fadecode.files.text import content_lines

_DECORATION = re.compile(r"0[xX]|\\x|[\s,;:_\"']")
_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)


def hex_digits(text: str) -> str:
    """They may be grouped in any way."""
    groups = re.split(r"[\s,;:]+", text.strip(" \t,;"))
    if len(groups) > 2 and all(re.fullmatch("0[xX][0-9a-fA-F]{1,2}", x) for x in groups):
        text = "".join(group[2:].zfill(2) for group in groups)  # C drops a byte's leading zero
    digits = _DECORATION.sub("", text)
    if not re.fullmatch("[0-9a-fA-F]+", digits):
        raise InputError(f"{shown(text)} is not hexadecimal")
    return digits


def parse_word(text: str, width: int) -> Array:
    """(width,) bits. The digits may run on to a whole byte."""
    digits = hex_digits(text)
    if len(digits) not in (-(-width // 4), -(-width // 8) * 2):
        raise InputError(f"{width} bits take {-(-width // 4)} hex digits, not {len(digits)}")
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(digits + "0" * (len(digits) % 2)), np.uint8))
    if bits[width:].any():
        raise InputError(
            f"{shown(text)} has ones after its {width} bits; the first bit is the highest, and the "
            "last digit is filled with zeros"
        )
    return bits[:width]


def parse_words(text: str, width: int) -> Array:
    """(words, width), from a word a line."""
    words = []
    for number, line in content_lines(text):
        try:
            words.append(parse_word(line, width))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    if not words:
        raise InputError("it holds no words")
    return np.array(words)


def hex_lines(rows: Array) -> bytes:
    count, width = rows.shape
    packed = np.packbits(rows, axis=1)
    digits = np.stack([packed >> 4, packed & 15], axis=2).reshape(count, 2 * packed.shape[1])
    text = np.full((count, -(-width // 4) + 1), ord("\n"), np.uint8)
    text[:, :-1] = _DIGITS[digits[:, : text.shape[1] - 1]]
    return text.tobytes()


def as_hex(bits: Array) -> str:
    return hex_lines(bits[None]).decode().strip()


def is_hex(selector: str | None, suffix: str) -> bool:
    return (selector or suffix[1:]).lower() == "hex"
