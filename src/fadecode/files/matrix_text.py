"""The text forms of a matrix. Where two readings fit, evidence decides or it is refused."""

import contextlib
import io
import re
from dataclasses import dataclass, replace
from inspect import signature
from itertools import dropwhile

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError
from fadecode.files.cells import with_blanks_as_zeros
from fadecode.files.column_names import check_order
from fadecode.files.delimited import parse_table
from fadecode.files.sparse_text import (
    Numbers,
    as_sparse,
    check_size,
    parse_alist,
    parse_qc,
    transposed,
)
from fadecode.files.text import content_lines
from fadecode.notes import log
from fadecode.numerics.peeling import Solution
from fadecode.numerics.sparse import SparseRows

_Words = tuple[int, list[str]]  # a line's number, and what stands between its separators
_MAGMA = re.compile(r"^\[(\d+), (\d+)(?:, (\d+))?\][^\n]*Code over GF\((\S+)\).*", re.M)
_DOTTED = re.compile(r"^[ \t\[\]]*[.⋅·1][ \t.⋅·1\[\]]*$", re.M)
_POSITIONS = re.compile(r"^#.*positions of the information bits.*", re.M | re.I)


@dataclass(frozen=True)
class MatrixFile:
    matrix: SparseRows
    form: str  # how it was read, for the user
    generator: Array | None = None  # a G stored beside H
    punctured: tuple[int, ...] = ()
    message_at: tuple[int, ...] = ()
    distance: int | None = None  # as the file states it


def parse_matrix(text: str, role: str, suffix: str) -> MatrixFile:
    """`role` is "H" or "G"."""
    if text.lstrip().lower().startswith("%%matrixmarket"):
        return MatrixFile(_matrix_market(text), "Matrix Market")
    if magma := _MAGMA.search(text):
        return _magma(text, magma, role)
    if positions := _POSITIONS.search(text):
        listed = "\n" * text.count("\n", 0, positions.end()) + text[positions.end() :]
        file = parse_matrix(text[: positions.start()], role, suffix)
        return _with_positions(file, _integers(_words(listed)))
    filled, note = with_blanks_as_zeros(text)
    if note:
        log.warning(f"the matrix is taken {note}")
        return MatrixFile(_dense(filled), f"dense text {note}")
    text = _DOTTED.sub(_without_dots, text)
    lines = list(dropwhile(lambda line: not _is_integer("".join(line[1][:1])), _words(text)))
    header = lines[0][1] if lines else []
    has_sizes = len(header) in (2, 3) and all(re.fullmatch("[1-9][0-9]*", word) for word in header)
    if not has_sizes or len(lines) == 1 or _are_rows_of_bits(lines) or "# ndims" in text:
        return MatrixFile(_dense(text), "dense text")
    line, sizes = _integers(lines[:1])[0]
    if len(sizes) == 3:
        return _below_three_sizes(text, lines, role, suffix)
    if _are_rows_of_bits(lines[1:]):
        return _below_size(_dense(text, line), line, sizes)
    if _is_parity_part(sizes, lines):
        return _from_parity_part(
            _dense(text, lines[1][0]).dense(), sizes[0], sizes[1], _integers(lines[1:2])[0], role
        )
    return _alist(_integers(lines))


def _words(text: str) -> list[_Words]:
    return [(number, re.findall(r"[^\s,;\"]+", line)) for number, line in content_lines(text)]


def _without_dots(line: re.Match[str]) -> str:
    """GAP and Julia print a zero as a dot. "1." and "1.1" are numbers, and "..." is a gap."""
    cells = re.findall(r"[^\s\[\]]+", line[0])
    return re.sub("[.⋅·]", "0", line[0]) if all(len(cell) == 1 for cell in cells) else line[0]


def _are_rows_of_bits(lines: list[_Words]) -> bool:
    rows = ["".join(words) for _, words in lines]
    return all(len(row) == len(rows[0]) and not row.strip("01") for row in rows)


def _dense(text: str, below: int = 0) -> SparseRows:
    table = parse_table("\n" * below + text.split("\n", below)[-1], binary=True)
    if (table.values.real > 1).any():
        table = table.without_index(table.values.shape[1] - 1)
    check_size(*table.values.shape)
    check_order("the matrix", table.header)
    wrong = np.flatnonzero((table.values != 0) & (table.values != 1))
    if wrong.size:
        value = table.values.flat[wrong[0]]
        raise InputError(f"{table.place(int(wrong[0]))} is {value:g}; a matrix holds 0 and 1")
    return as_sparse("matrix", table.values.real)


def _below_size(matrix: SparseRows, line: int, sizes: list[int]) -> MatrixFile:
    rows = matrix.height
    columns = matrix.width
    if sorted(sizes) not in (sorted([rows, columns]), [columns - rows, columns]):
        raise InputError(f"line {line} gives the size {sizes}, but {rows} x {columns} bits follow")
    return MatrixFile(matrix, "dense text below its size")


def _below_three_sizes(text: str, lines: list[_Words], role: str, suffix: str) -> MatrixFile:
    """Either n, k and d above bits, or a quasi-cyclic code's columns, rows and Z above shifts."""
    line, (n, k, d) = _integers(lines[:1])[0]
    rows = len(lines) - 1
    fits = rows in (k, n - k) and len("".join(lines[1][1])) == n and d <= n - k + 1
    if suffix == ".qc" or not (fits and _are_rows_of_bits(lines[1:])):
        matrix, punctured = parse_qc(_integers(lines))
        return MatrixFile(matrix, "quasi-cyclic", punctured=tuple(punctured.tolist()))
    if rows != (k if role == "G" else n - k):
        other = "parity checks (use file:)" if role == "G" else "a generator (use gfile:)"
        raise InputError(
            f"line {line} may be n, k and d above {other}, or the sizes of a quasi-cyclic code "
            "(end the name in .qc)"
        )
    return MatrixFile(_dense(text, line), "dense text below n, k and d", distance=d)


def _magma(text: str, title: re.Match[str], role: str) -> MatrixFile:
    if title[4] != "2":
        raise InputError(f"this code is over GF({title[4]}); only binary codes can be read")
    if role != "G":
        raise InputError("Magma prints a generator matrix; read it with gfile:")
    line = text.count("\n", 0, title.start()) + 1
    file = _below_size(_dense(text, line), line, [int(title[1]), int(title[2])])
    return replace(file, form="Magma's listing", distance=int(title[3] or 0) or None)


def _matrix_market(text: str) -> SparseRows:
    from scipy.io import mminfo, mmread

    data = (
        (text.strip().replace("\xa0", " ") + "\n").encode("ascii", "replace").replace(b"\0", b"?")
    )
    try:
        rows, columns, entries, *_ = mminfo(io.BytesIO(data))
        check_size(rows, columns)
        if entries > len(data):
            raise ValueError(f"it promises {entries} entries")
        # SciPy 1.15 brought the choice, and later releases warn unless it is made.
        as_array = {"spmatrix": False} if "spmatrix" in signature(mmread).parameters else {}
        matrix = mmread(io.BytesIO(data), **as_array)
    except (ValueError, OverflowError) as error:
        raise InputError(f"this Matrix Market file cannot be read: {error}") from None
    return as_sparse("matrix", matrix)


def _is_parity_part(sizes: list[int], lines: list[_Words]) -> bool:
    n, k = sizes
    body = lines[2:]
    if not body or len(lines[1][1]) not in (n, k) or not _are_rows_of_bits(body):
        return False
    return (len(body), len("".join(body[0][1]))) in ((k, n - k), (n - k, k))


def _from_parity_part(parity: Array, n: int, k: int, indices: Numbers, role: str) -> MatrixFile:
    """The indices say where the message bits stand, and may go on to place the parity bits."""
    if role != "G":
        raise InputError("this is the parity part of a generator matrix; read it with gfile:")
    check_size(k, n)
    places, base = _positions(indices, n)
    generator = np.zeros((k, n), np.uint8)
    places += sorted(set(range(n)) - set(places))
    generator[:, places] = np.hstack([np.eye(k), parity if len(parity) == k else parity.T])
    return MatrixFile(
        as_sparse("matrix", generator),
        f"its parity part, with message positions first and from {base}",
    )


def _positions(indices: Numbers, n: int) -> tuple[list[int], int]:
    """Positions from 0, and the number that the file counts from."""
    line, values = indices
    base = int(n in values)
    if len(set(values)) < len(values) or not all(base <= value < n + base for value in values):
        raise InputError(
            f"line {line} must hold different positions from 0 to {n - 1}, or 1 to {n}"
        )
    return [value - base for value in values], base


def _with_positions(file: MatrixFile, lines: list[Numbers]) -> MatrixFile:
    """AFF3CT writes the count of the information positions, and then the positions."""
    values = [value for _, listed in lines for value in listed]
    if lines and lines[0][1] == [len(values) - 1]:
        values = values[1:]
    places, base = _positions((lines[0][0] if lines else 0, values), file.matrix.width)
    form = f"{file.form} with information positions from {base}"
    return replace(file, form=form, message_at=tuple(places))


def _alist(lines: list[Numbers]) -> MatrixFile:
    end = 4 + sum(lines[0][1])
    if 0 < len(lines) - end <= 2 and len(lines[-1][1]) > 1:
        with contextlib.suppress(InputError):
            return _with_positions(_upright(parse_alist(lines[:end])), lines[end:])
    return _upright(parse_alist(lines))


def _upright(matrix: SparseRows) -> MatrixFile:
    """Some alist writers put the rows first. Then, read as it stands, there is no code at all."""
    rows = matrix.height
    columns = matrix.width
    lists = matrix.lists()
    if rows > columns:
        if not Solution(lists, columns, ()).free or columns > 1024:
            return MatrixFile(
                SparseRows.from_lists(transposed(lists, columns), rows), "alist, rows first"
            )
        raise InputError(
            f"this alist has {columns} columns and {rows} rows, or the reverse, and either gives "
            "a code; save the matrix as dense text"
        )
    return MatrixFile(matrix, "alist")


def _is_integer(word: str) -> bool:
    return re.fullmatch(r"[-+]?[0-9]{1,16384}", word) is not None


def _integers(lines: list[_Words]) -> list[Numbers]:
    for number, words in lines:
        for word in words:
            if not _is_integer(word) or len(word) > 18:
                raise InputError(f"line {number}: {word[:40]!r} is not an index or a size")
    return [(number, [int(word) for word in words]) for number, words in lines]
