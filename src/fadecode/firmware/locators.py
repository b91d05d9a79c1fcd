"""The ways to find up to t errors in C. They give the same word, so size and speed decide."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.structures.polynomial import field_powers
from fadecode.codes.structures.structure import PARITY_BIT, BchRoots
from fadecode.firmware.code_tables import CodeTables
from fadecode.firmware.program import Constant, Program, Table

_SMALL_TABLE = 2048  # bytes: about twice the code of an algebraic decoder, which is far slower
_LONGEST_SEARCH = 1 << 16


def locators(tables: CodeTables) -> Iterator[Program]:
    """The best first."""
    code = tables.code
    t = (tables.code.d_min - 1) // 2
    common = Program(constants={"T": Constant(t, "errors corrected")})
    structure = code.structure
    if t == 0:
        yield common | Program(settings={"locator": "none"})
        return
    patterns, sets = (sum(math.comb(m, w + 1) for w in range(t)) for m in (code.n, code.k))
    is_small = patterns * (tables.syndrome_bytes + 1) <= _SMALL_TABLE
    if is_small:
        yield common | _table(tables, t, patterns)
    if structure.bch and structure.bch.t == t:
        yield common | _berlekamp(structure.bch)
    if not is_small:
        yield common | _table(tables, t, patterns)
    if structure.reed_muller_order is not None:
        degree = {"DEGREE": Constant(structure.reed_muller_order, "of the Reed-Muller code")}
        yield common | Program("by Reed's majority votes", {"locator": "reed"}, degree, {}, code.n)
    if sets <= _LONGEST_SEARCH:
        method = f"by trying up to {sets} sets of errors"
        yield common | Program(method, {"locator": "search"}, array_bytes=t)


def _table(tables: CodeTables, t: int, count: int) -> Program:
    @cache
    def entries() -> list[tuple[int, int]]:
        """Each pattern's syndrome and its last error, in order."""
        found = []
        level = [(0, -1)]
        columns = tables.columns
        for _ in range(t):
            level = [
                (s ^ columns[i], i) for s, last in level for i in range(last + 1, len(columns))
            ]
            found += level
        return sorted(found)

    meaning = "The syndromes of up to T errors, in order."
    return Program(
        "by a table of syndromes",
        {"locator": "table"},
        {"PATTERNS": Constant(count, "of 1 to T errors")},
        {
            "CORRECTABLE": tables.syndromes(count, meaning, lambda: [s for s, _ in entries()]),
            "ONE_ERROR": Table(
                "position", count, 1, "One error of each.", lambda: [i for _, i in entries()]
            ),
        },
    )


def field_program(powers: Array, first_root: int, sums: int) -> Program:
    """A finite field, and the roots in a row that Berlekamp-Massey works on."""
    size = 1 + (powers.size > 255)
    logs = np.append(0, np.argsort(powers))
    meaning = f"The powers of alpha in GF({logs.size})."
    return Program(
        settings={"element_bits": 8 * size, "first_root": first_root},
        constants={
            "NONZERO": Constant(powers.size, "elements of the field"),
            "FIRST_ROOT": Constant(first_root % powers.size, "as a power of alpha"),
            "SUMS": Constant(sums, "values of a word at the code's roots"),
        },
        tables={
            "POWER": Table("element", powers.size, size, meaning, powers.copy),
            "LOGARITHM": Table("element", logs.size, size, "Their inverse; 0 has none.", logs.copy),
        },
        array_bytes=(3 * sums + 4) * size,
    )


def _berlekamp(roots: BchRoots) -> Program:
    exponents = np.maximum(roots.exponents, 0)
    parity_bit = roots.exponents.index(PARITY_BIT) if PARITY_BIT in roots.exponents else None
    meaning = "The power of x that each bit stands for."
    return field_program(field_powers(roots.m), roots.first, 2 * roots.t) | Program(
        "by Berlekamp-Massey",
        {"locator": "berlekamp", "parity_bit": parity_bit},
        {"PARITY_BIT": Constant(parity_bit or 0, "which the roots do not check")},
        {"EXPONENT": Table("element", exponents.size, 1 + (roots.m > 8), meaning, exponents.copy)},
    )
