"""What goes into a C file. Of all that is offered, only what the code uses is written."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fadecode.arrays import Array


class Constant(NamedTuple):
    value: int
    meaning: str


class Table(NamedTuple):
    ctype: str
    rows: int
    row_bytes: int
    meaning: str
    make: Callable[[], ArrayLike]  # (rows,) or (rows, columns); called only once it is to fit

    @property
    def size(self) -> int:
        return self.rows * self.row_bytes


@dataclass(frozen=True)
class Program:
    """Programs add up with `|`."""

    method: str = ""  # in words
    settings: dict[str, Any] = field(default_factory=dict)  # for the templates
    constants: dict[str, Constant] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    array_bytes: int = 0  # on the stack
    work_table_bytes: int = 0  # the part of those that grows with a trellis
    idle_bytes: int = 0  # further arrays, which are not there during the search

    def __or__(self, other: "Program") -> "Program":
        return Program(
            ", ".join(filter(None, [self.method, other.method])),
            self.settings | other.settings,
            self.constants | other.constants,
            self.tables | other.tables,
            self.array_bytes + other.array_bytes,
            self.work_table_bytes + other.work_table_bytes,
            self.idle_bytes + other.idle_bytes,
        )


def byte_table(values: Array, meaning: str, ctype: str = "uint8_t") -> Table:
    return Table(ctype, len(values), int(np.prod(values.shape[1:])), meaning, lambda: values)


def bit_table(rows: Array, meaning: str) -> Table:
    """Rows of bits, packed as `bit_of` reads them."""
    return byte_table(np.packbits(rows, axis=1, bitorder="little"), meaning)
