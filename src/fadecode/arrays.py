"""Checks of users' arrays, with errors that say which value is wrong."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fadecode.errors import InputError

Array = NDArray[Any]


class BadValue(InputError):
    """One wrong element. It keeps its parts, so that a caller can restate the position."""

    def __init__(self, name: str, index: tuple[int, ...], value: object, rule: str) -> None:
        super().__init__(f"{name}{list(index) or ''} is {value}; {rule}")
        self.name = name
        self.index = index
        self.value = value
        self.rule = rule


def numbers(name: str, values: ArrayLike, *, complex_ok: bool = False) -> Array:
    """`values` as a numeric array, without a copy if it is one."""
    if isinstance(values, np.ma.MaskedArray) and values.mask.any():
        raise InputError(f"{name} has masked values; fill them in first")
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} must be a rectangular array; its rows differ in length") from None
    if array.dtype.kind not in ("buifc" if complex_ok else "buif"):
        allowed = "real or complex" if complex_ok else "real"
        raise InputError(f"{name} must hold {allowed} numbers, not {array.dtype}")
    return array


def words(name: str, values: ArrayLike, length: int, *, complex_ok: bool = False) -> Array:
    """`values` as a numeric array whose last axis has `length` entries."""
    array = numbers(name, values, complex_ok=complex_ok)
    if array.shape[-1:] != (length,):
        raise InputError(f"{name} has shape {array.shape}; its last axis must have length {length}")
    return array


def require_all(name: str, array: Array, good: Array, rule: str) -> None:
    """Raise for the first element that is not `good`."""
    if not good.all():
        index = tuple(int(i) for i in np.unravel_index(np.argmin(good), good.shape))
        raise BadValue(name, index, array[index], rule)


def binary(name: str, values: ArrayLike) -> Array:
    """`values` as uint8, if each is 0 or 1."""
    array = numbers(name, values)
    if array.dtype == np.uint8 and array.max(initial=0) <= 1:
        return array
    require_all(name, array, (array == 0) | (array == 1), "bits must be 0 or 1")
    return array.astype(np.uint8, copy=False)


def finite(name: str, values: ArrayLike) -> Array:
    """`values` as a real or complex array with no NaN or infinity."""
    array = numbers(name, values, complex_ok=True)
    require_all(name, array, np.isfinite(array), "it must be a finite number")
    return array
