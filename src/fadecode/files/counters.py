"""Columns of times or sample numbers, which are never data."""

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError
from fadecode.files.units import level_in, seconds_in, states

SERIES = ("gains", "llr", "samples", "trace", "noise")  # the roles whose values are measured
_TIMES = "time|timestamp|epoch|elapsed|t"
_COUNTS = "samples?|index|idx|count|counter|seq|n|no|nr|id|frame|packet|row"
_FEW_ROWS = 16  # which may rise by chance, or because they were typed
_MANY_ROWS = 64


def is_counter_name(name: str) -> bool:
    """Of the names that can stand over nothing else."""
    return level_in(name) is None and (states(name, f"{_TIMES}|index|idx|count") or _is_time(name))


def counter_columns(values: Array, names: tuple[str, ...], role: str) -> list[int]:
    """Of a table's (rows, columns). A table that has nothing else is refused."""
    rows, columns = values.shape
    if rows < 3:
        return []
    values = np.where(values.imag.any(axis=0), 0, values.real)
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(values.astype(float), axis=0)
        rises = np.asarray((steps > 0).all(axis=0))
        is_even = rises & (abs(steps - steps[:1]) <= 1e-3 * steps[:1]).all(axis=0)
    by_ones = is_even & (steps == 1).all(axis=0)
    is_counter = np.zeros(columns, bool)
    for i, name in enumerate(names):
        is_counter[i] = (rises[i] and is_counter_name(name)) or (
            is_even[i] and states(name, _COUNTS)
        )
    if columns == 1:
        from_the_start = bool(names) and rows > 4 and values[0, 0] in (0, 1)
        is_long = rows > (_FEW_ROWS if role in ("trace", "noise") else _MANY_ROWS)
        is_counter |= by_ones & (from_the_start or is_long)
    elif rows > _FEW_ROWS and not rises.all():
        is_counter |= rises if role in ("trace", "noise") else is_even
    if is_counter.all():
        raise InputError(
            "its numbers only count, as a time or a sample number does, and are no data"
        )
    return np.flatnonzero(is_counter).tolist()


def _is_time(name: str) -> bool:
    return len(name) > 2 and seconds_in(name) is not None
