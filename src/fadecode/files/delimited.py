"""Tables of numbers in text, as NumPy, pandas, MATLAB, Octave and spreadsheets write them."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, dropwhile, islice

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError
from fadecode.files.cells import Row, split_rows
from fadecode.files.counters import counter_columns
from fadecode.files.text import Line, content_lines
from fadecode.files.units import level_in

_BLOCK = 2048  # rows converted at a time, so that their strings do not pile up
_TITLE_LINES = 20
_TRUTH = {"true": "1", "false": "0"}
_COMPLEX_PARTS = re.compile(
    r"re im|real imag(inary)?|i q|(?P<swapped>im re|imag(inary)? real|q i)", re.I
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_COMMA_NUMBER = re.compile(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Table:
    values: Array  # (rows, columns), float64 or complex128
    lines: Array  # each row's line number
    form: str = "text"
    header: tuple[str, ...] = ()

    def place(self, index: int) -> str:
        row, column = divmod(index, self.values.shape[1])
        return f"line {self.lines[row]}, value {column + 1}"

    def without_index(self, *widths: int) -> "Table":
        """Drop a first or last column that only counts, if it is one more than a caller takes."""
        rows, columns = self.values.shape
        if columns in widths or columns - 1 not in widths or rows < 2:
            return self
        for at in (0, columns - 1):
            column = self.values[:, at]
            could_be_bits = column[-1] == 1 and not self.header
            if (column == column[0].real // 1 + np.arange(rows)).all() and not could_be_bits:
                names = self.header[:at] + self.header[at + 1 :]
                form = f"{self.form}, less a column that counts"
                return Table(np.delete(self.values, at, 1), self.lines, form, names)
        return self


def parse_table(
    text: str, *, binary: bool = False, pairs_are_decimals: bool = False, series: str | None = None
) -> Table:
    """Parse rows of equal length.

    With `binary`, digits need no separator. `pairs_are_decimals` is for callers that cannot use
    two columns, so that a line "0,25" can only be one number. `series` is the role of measured
    values, whose times and sample numbers are left out.
    """
    if len(re.findall(r"^# name: ", text, re.M)) > 1:
        raise InputError("it holds several Octave variables; save one a file, or use save -v7")
    lines = content_lines(text)
    if re.search(r"^# ndims: ", text, re.M):
        return _octave_by_columns(text, lines[0] if lines else (1, ""))
    if pairs_are_decimals and _is_one_column_of_decimals(lines):
        lines = [(number, f'"{line}"') for number, line in lines]
    separator, header, rows = split_rows(lines)
    rows = _without_numbered_header(rows, binary)
    marks = _DecimalMarks()
    blocks = []
    numbers = list[int]()
    first = None
    while block := list(islice(rows, _BLOCK)):
        block = [(number, _digits(cells)) for number, cells in block] if binary else block
        first = first or block[0]
        _check_lengths(first, block)
        blocks.append(_convert(marks.normalise(block)))
        numbers.extend(number for number, _ in block)
    marks.check_unambiguous(separator)
    values = np.concatenate(blocks)
    if values.size == 0:
        raise InputError("it holds no numbers")
    form = f"text from line {numbers[0]}" + (" with decimal commas" if marks.comma else "")
    columns = values.shape[1]
    names = _names(header or _commented_names(text, numbers[0], columns), columns)
    if series and (counters := counter_columns(values, names, series)):
        values = np.delete(values, counters, axis=1)
        header = [name for i, name in enumerate(names) if i not in counters]
        names = tuple(header)
        form += ", less a column that counts"
    parts = _COMPLEX_PARTS.fullmatch(" ".join(header[-2:]))
    if values.shape[1] == 2 and parts and not binary:
        pairs = np.ascontiguousarray(values.real[:, :: -1 if parts["swapped"] else 1])
        return Table(pairs.view(complex), np.array(numbers), f"{form}, as complex pairs")
    return Table(values, np.array(numbers), form, names)


def _names(header: list[str], columns: int) -> tuple[str, ...]:
    if len(header) >= columns:
        return tuple(header[-columns:])
    title = " ".join(header)
    return (title,) * columns if is_unit_title(title) else ()


def is_unit_title(title: str) -> bool:
    """Whether one heading says that all columns are in decibels, as "SNR 10 dB" does not."""
    return level_in(title) == "db" and not re.search(r"\d", title)


def _commented_names(text: str, first_row: int, columns: int) -> list[str]:
    """NumPy and MATLAB users write the columns' names as a comment just above the data."""
    above = text.split("\n", first_row)[: first_row - 1][-1:]
    comment = re.fullmatch(r"\s*(?:#+|%+|//)\s*([^:]+)", "".join(above))
    if not comment:
        return []
    for separator in (r"\s*[,;\t]\s*", r"\s+(?![(\[])"):
        names = re.split(separator, comment[1].strip())
        if len(names) == columns and all(len(name.split()) <= 3 for name in names):
            return names
    return []


def _is_one_column_of_decimals(lines: list[Line]) -> bool:
    """Whether lines such as "0,25" are one number each, and not two."""
    body = list(dropwhile(lambda line: not _COMMA_NUMBER.fullmatch(line[1]), lines))
    if len(lines) - len(body) > _TITLE_LINES or not all(
        _COMMA_NUMBER.fullmatch(x) for _, x in body
    ):
        return False
    pairs = [line.partition(",") for _, line in body]
    if not all(comma for _, comma, _ in pairs) or any(re.match(r"0\d", x) for *_, x in pairs):
        return True
    above = lines[: len(lines) - len(body)][-1:]
    if any(len(next(csv.reader([title[:1000]]))) == 2 for _, title in above):
        return False
    counted = [whole for whole, _, _ in pairs]
    if len(body) > 2 and any(
        counted == [str(i + first) for i in range(len(body))] for first in (0, 1)
    ):
        raise InputError(
            f"line {body[0][0]}: {body[0][1]!r} may be one number with a decimal comma, or a row "
            "number and a value; use decimal points, or put a line such as id,value above"
        )
    return bool(body)


def _octave_by_columns(text: str, shape_line: tuple[int, str]) -> Table:
    """Octave saves logical and integer matrices as their shape, then one value a line."""
    number, shape = shape_line
    if not (size := re.fullmatch(r"(\d{1,9})\s+(\d{1,9})", shape)):
        raise InputError(f"line {number}: expected the rows and columns of an Octave matrix")
    flat = parse_table("\n" * number + "\n".join(text.replace("ndims", "").split("\n")[number:]))
    rows = int(size[1])
    columns = int(size[2])
    if flat.values.size != rows * columns:
        raise InputError(f"line {number} promises {rows * columns} values, not {flat.values.size}")
    return Table(flat.values.reshape(columns, rows).T.copy(), np.resize(flat.lines, rows))


def _without_numbered_header(rows: Iterator[Row], binary: bool) -> Iterator[Row]:
    """pandas names columns 0, 1, 2, ... unless told otherwise."""
    top = list(islice(rows, 20))
    number, cells = top[0]
    if len(top) > 1 and cells == [str(i) for i in range(len(cells))]:
        below = [cell for _, row in top[1:] for cell in row]
        whole = [cell.lstrip("-").isdigit() for cell in below]
        if not any(whole) or (binary and len(cells) > 2):
            return chain(top[1:], rows)
        if len(cells) > 2:
            raise InputError(
                f"line {number} may be pandas' column numbers or data; save with header=False, "
                "or put a line of column names above it"
            )
    return chain(top, rows)


def _digits(cells: list[str]) -> list[str]:
    joined = "".join(cells)
    if len(joined) > len(cells) and all(cells) and joined.isdigit():
        return list(joined) if len(cells) == 1 or min(map(len, cells)) > 1 else cells
    return cells


def _check_lengths(first: Row, block: list[Row]) -> None:
    for number, cells in block:
        if len(cells) != len(first[1]):
            raise InputError(
                f"line {number} has {len(cells)} values ({' '.join(cells)[:40]!r}), but line "
                f"{first[0]} has {len(first[1])}; rows must be equally long"
            )


class _DecimalMarks:
    """Turns decimal commas into points, and refuses what might be thousands separators."""

    def __init__(self) -> None:
        self.point: int | None = None
        self.comma: tuple[int, str] | None = None
        self.commas_could_group = True

    def normalise(self, block: list[Row]) -> list[Row]:
        rows = []
        for number, cells in block:
            joined = "".join(cells)
            if "." in joined:
                self.point = self.point or number
            if "," in joined:
                marked = [cell for cell in cells if "," in cell]
                self.comma = self.comma or (number, marked[0])
                self.commas_could_group &= all(map(_GROUPED.fullmatch, marked))
                cells = [cell.replace(",", ".") for cell in cells]
            rows.append((number, cells))
        if self.point and self.comma:
            raise InputError(
                f"line {self.comma[0]} has a comma in {self.comma[1]!r} and line {self.point} "
                "has a point; use one decimal mark and no thousands separators"
            )
        return rows

    def check_unambiguous(self, separator: str) -> None:
        if self.comma and self.commas_could_group and separator != ";":
            raise InputError(
                f"line {self.comma[0]}: the comma in {self.comma[1]!r} may mark decimals or "
                "thousands; save with decimal points and no thousands separators"
            )


def _convert(block: list[Row]) -> Array:
    try:
        return np.array([cells for _, cells in block], dtype=np.float64)
    except ValueError:
        return np.array([list(_numbers(number, cells)) for number, cells in block])


def _numbers(number: int, cells: Iterable[str]) -> Iterator[float | complex]:
    for column, cell in enumerate(cells, 1):
        text = _TRUTH.get(cell.lower(), cell.lower()).replace("+-", "-").replace("d", "e")
        try:
            yield complex(re.sub(r"\*?i(?=\)?$)", "j", text)) if _is_complex(text) else float(text)
        except ValueError:
            what = f"{cell[:40]!r} is not a number" if cell else "the cell is empty"
            raise InputError(f"line {number}, value {column}: {what}") from None


def _is_complex(text: str) -> bool:
    """A real number in brackets is not: a spreadsheet may mean it to be negative."""
    return text.endswith(("i", "j", "i)", "j)"))
