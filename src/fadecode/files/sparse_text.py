"""Sparse matrices in text: MacKay's alist and AFF3CT's quasi-cyclic form."""

from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from fadecode import arrays
from fadecode.arrays import Array
from fadecode.errors import InputError
from fadecode.numerics.sparse import SparseRows

MAX_COLUMNS = MAX_ROWS = 16384
MAX_ONES = 1 << 21
Numbers = tuple[int, list[int]]  # a line's number and the integers on it


def check_size(rows: int, columns: int) -> None:
    if not (1 <= rows <= MAX_ROWS and 1 <= columns <= MAX_COLUMNS):
        raise InputError(
            f"a matrix of {rows} rows and {columns} columns is past the limits: "
            f"1 to {MAX_ROWS} rows, 1 to {MAX_COLUMNS} columns"
        )


def as_sparse(name: str, matrix: Any) -> SparseRows:
    """A NumPy or SciPy matrix of zeros and ones."""
    if hasattr(matrix, "toarray"):
        matrix = matrix.tocsr(copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        if (matrix.data != 1).any():
            wrong = np.argmax(matrix.data != 1)
            at = int(np.searchsorted(matrix.indptr, wrong, "right")) - 1, int(matrix.indices[wrong])
            raise arrays.BadValue(name, at, matrix.data[wrong], "bits must be 0 or 1")
        rows = SparseRows(matrix.indptr.astype(int), matrix.indices.astype(int), matrix.shape[1])
    else:
        rows = SparseRows.from_dense(arrays.binary(name, matrix))
    if rows.width > 1024 and rows.columns.size > MAX_ONES:
        raise InputError(f"a matrix of over 1024 columns may have {MAX_ONES} ones, not more")
    return rows


def parse_alist(lines: list[Numbers]) -> SparseRows:
    """Columns, rows; largest weights; [weights]; each column's rows; [each row's columns]."""
    columns, rows = lines[0][1]
    check_size(rows, columns)
    if len(lines[1][1]) != 2:
        raise InputError(f"line {lines[1][0]} of an alist holds its two largest weights")
    body = _rewrapped(lines[2:], columns, rows, lines[1][1])
    weights = None
    if [len(values) for _, values in body[:2]] == [columns, rows] and (
        columns > lines[1][1][0] or len(body) not in (columns, columns + rows)
    ):
        weights = body[:2]
        body = _with_empty_lists(body[2:], weights[0][1] + weights[1][1])
    if len(body) not in (columns, columns + rows):
        raise InputError(
            f"line {lines[0][0]} promises an alist of {columns} columns and {rows} rows, but "
            f"{len(body)} lists follow, the last on line {lines[-1][0]}"
        )
    by_column = _from_lists(body[:columns], rows, "row")
    by_row = transposed(by_column, rows)
    for (line, _), stated, found in zip(
        body[columns:], _from_lists(body[columns:], columns, "column"), by_row, strict=False
    ):
        if stated != found:
            raise InputError(f"line {line} disagrees with the column lists")
    counted = [[len(ones) for ones in side] for side in (by_column, by_row)]
    for (line, stated), found in zip(weights or [], counted, strict=False):
        if stated != found:
            raise InputError(f"line {line} disagrees with the lists below")
    if not weights and np.less(lines[1][1], largest := [max(side) for side in counted]).any():
        raise InputError(f"line {lines[1][0]} must hold the largest weights, {largest}")
    return SparseRows.from_lists(by_row, columns)


def transposed(lists: list[list[int]], size: int) -> list[list[int]]:
    others: list[list[int]] = [[] for _ in range(size)]
    for i, ones in enumerate(lists):
        for j in ones:
            others[j].append(i)
    return others


def _rewrapped(body: list[Numbers], columns: int, rows: int, largest: list[int]) -> list[Numbers]:
    """One list a line, for a complete alist whose long lines were wrapped."""
    if not body or len(body) == 2 + columns + rows:
        return body
    flat = [(line, value) for line, values in body for value in values]
    weights = [value for _, value in flat[: columns + rows]]
    for lengths in (weights, [largest[0]] * columns + [largest[1]] * rows):
        ends = list(accumulate([0, columns, rows, *lengths]))
        if (
            ends[-1] == len(flat)
            and min(lengths) > 0
            and sum(weights) == 2 * sum(weights[:columns])
        ):
            return [(flat[a][0], [value for _, value in flat[a:b]]) for a, b in pairwise(ends)]
    return body


def _with_empty_lists(body: list[Numbers], weights: list[int]) -> list[Numbers]:
    """An unpadded list of weight 0 is a blank line, which was skipped."""
    restored = []
    rest = body[::-1]
    for weight in weights:
        if weight == 0 and not (rest and not any(rest[-1][1])):
            restored.append((0, list[int]()))
        elif rest:
            restored.append(rest.pop())
        else:
            break
    return restored + rest[::-1]


def _from_lists(lists: list[Numbers], size: int, what: str) -> list[list[int]]:
    found = []
    for line, values in lists:
        ones = sorted(filter(None, values))
        for value, following in pairwise([*ones, None]):
            if not 1 <= (value or 0) <= size:
                raise InputError(f"line {line} names {what} {value}; they run from 1 to {size}")
            if value == following:
                raise InputError(f"line {line} names {what} {value} twice")
        found.append([value - 1 for value in ones])
    return found


def format_alist(matrix: Array) -> str:
    sides = [[np.flatnonzero(line) + 1 for line in side] for side in (matrix.T, matrix)]
    weights = [[len(ones) for ones in side] for side in sides]
    lines = [list(matrix.shape[::-1]), [max(side) for side in weights], *weights]
    for side, side_weights in zip(sides, weights, strict=True):
        lines += [[*ones, *[0] * (max(*side_weights, 1) - len(ones))] for ones in side]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def parse_qc(lines: list[Numbers]) -> tuple[SparseRows, Array]:
    """The matrix, and the columns that its optional last line punctures.

    Row i of a block with shift s has its one in column (i + s) mod Z; -1 is a zero block.
    """
    (first, (columns, rows, size)) = lines[0]
    body = lines[1:]
    if min(columns, rows, size) < 1:
        raise InputError(f"line {first}: columns, rows and Z must be at least 1")
    check_size(rows * size, columns * size)
    if len(body) not in (rows, rows + 1):
        raise InputError(f"line {first} promises {rows} rows of shifts, but {len(body)} follow")
    for line, values in body:
        if len(values) != columns or min(values) < -1:
            raise InputError(f"line {line} must hold {columns} shifts, each -1 or more")
    ones = [
        [j * size + (i + shift) % size for j, shift in enumerate(row) if shift >= 0]
        for _, row in body[:rows]
        for i in range(size)
    ]
    line, kept = body[rows] if len(body) > rows else (0, [1] * columns)
    if not set(kept) <= {0, 1}:
        raise InputError(f"line {line} follows the last row, so must be a puncture pattern of 0, 1")
    return SparseRows.from_lists(ones, columns * size), np.flatnonzero(np.repeat(kept, size) == 0)
