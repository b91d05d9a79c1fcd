"""The one error type for bad input, and checks of plain arguments."""

import math
import numbers
import re
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """An argument, spec or file that fadecode cannot use; the message says what is allowed.

    >>> import fadecode as fc
    >>> fc.code("spc:1")
    Traceback (most recent call last):
    fadecode.errors.InputError: code 'spc:1': n must be a whole number from 2 to 65536, not 1
    """


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int from `low` to `high`. Floats such as 1e6 pass."""
    number = _as_number(value)
    if low <= number <= high and number == int(number):
        return int(number)
    raise InputError(
        f"{name} must be a whole number from {low} to {high}, not {_show_number(value)}"
    )


def real_number(name: str, value: object, low: float, high: float) -> float:
    """Return `value` as a float from `low` to `high`."""
    number = _as_number(value)
    if low <= number <= high:
        return float(number)
    raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {_show_number(value)}")


def hex_number(name: str, text: str, bits: int) -> int:
    """Return the value of hexadecimal `text`, with or without 0x, if it fits in so many bits."""
    if re.fullmatch("(0x)?[0-9a-f]+", text, re.I) and not int(text, 16) >> bits:
        return int(text, 16)
    raise InputError(f"{name} must be hexadecimal, of at most {bits} bits, not {shown(text)}")


def one_of(name: str, value: object, allowed: Iterable[str]) -> str:
    """Return `value` if it is allowed; else list what is, with the nearest match first."""
    choices = list(allowed)
    if isinstance(value, str) and value in choices:
        return value
    close = get_close_matches(str(value), choices, n=1)
    hint = f" (did you mean {close[0]}?)" if close else ""
    raise InputError(f"unknown {name} {shown(value)}{hint}; choose from {', '.join(choices)}")


def _as_number(value: object) -> float:
    if isinstance(value, str):
        for convert in (int, float):
            try:
                return convert(value)
            except ValueError:
                continue
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    return math.nan


def shown(value: object) -> str:
    """A value for a message: one short line, whatever it is."""
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else f"{text[:57]}..."


def _show_number(value: object) -> str:
    is_number = isinstance(value, numbers.Real) or not math.isnan(_as_number(value))
    return str(value)[:60] if is_number else shown(value)
