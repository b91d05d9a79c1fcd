"""Cutting lines of numbers into cells: brackets, separators, titles and index columns."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice

from fadecode.errors import InputError
from fadecode.files.text import Line
from fadecode.files.units import level_in, seconds_in, states

Row = tuple[int, list[str]]  # a line's number and its cells

_UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_LITERAL_START = re.compile(r"(\w+\s*=\s*)?([\w.]+\()?\[[\s\[]*([-+(.\d]|true|false|$)", re.I)
_OCTAVE_COMPLEX = re.compile(r"\(([^,()\s]+),\s*([^,()\s]+)\)")
_SPACED_COMPLEX = re.compile(rf"(?<=[\d.]) +([+-]) *(?={_UNSIGNED} *[ij])| +(?=[ij]\b)")
_NUMBER_LIKE = re.compile(
    r"\(?[-+]?[.,]?\d[-+\d.,edij]*\)?|[-+]?(nan|inf|infinity)|true|false|na|null|none|#?n/a|#\S+[!?]",
    re.I,
)
_DATE = re.compile(r"\d{1,4}([-./])\d\d?\1\d{1,4}")
_SLIP = re.compile(r"[-+]?[\dOolI]+[.,][\dOolI]+[a-z]?|[01Ool]{4,}")
_WORD_TITLES = {"row", "word", "frame"}  # above row numbers, or above whole words
_INDEX_TITLES = _WORD_TITLES | {"index", "idx", "id", "no", "no.", "nr", "unnamed: 0"}
_SAMPLE = 50
_NUMPY_TAIL = re.compile(r",?\s*(dtype=[\w.']+|order=2)\)$|(?<=\])\)")


def split_rows(lines: list[Line]) -> tuple[str, list[str], Iterator[Row]]:
    """The separator ("" for white space), the last heading's cells, and the rows of data."""
    lines = _unbracket(lines)
    separator = _separator([line for _, line in lines[len(lines) // 2 :][:_SAMPLE]])
    rows = ((number, _cells(number, line, separator)) for number, line in lines)
    headings: list[Row] = []
    for number, cells in rows:
        if _is_heading(cells):
            headings.append((number, cells))
        else:
            _check_none_is_data(headings, len(cells))
            header = _names(headings)
            data: Iterator[Row] = chain([(number, cells)], rows)
            if separator:
                header, data = _without_remarks(header, data)
            return separator, header, _without_index(header, data)
    raise InputError("it holds no numbers")


def _names(headings: list[Row]) -> list[str]:
    """The last heading. If that is a row of units, it joins the names above it."""
    last = headings[-1][1] if headings else []
    above = headings[-2][1] if headings[1:] else []
    if len(above) == len(last) and any(level_in(x) == "db" or seconds_in(x) for x in last):
        return [f"{name} {unit}".strip() for name, unit in zip(above, last, strict=True)]
    return last


def with_blanks_as_zeros(text: str) -> tuple[str, str]:
    """A spreadsheet's matrix of ones and empty cells, filled in, and a note of what was done."""
    separator = max(",;\t", key=text.count)
    lines = text.split("\n")
    rows = {
        i: [re.sub(r"(?<=^[01])\.0+$", "", cell.strip(' "')) for cell in line.split(separator)]
        for i, line in enumerate(lines)
    }
    ones = {i: row for i, row in rows.items() if "1" in row[1:] or set(row) == {"1", ""}}
    ones = {i: row for i, row in ones.items() if set(row[1:]) <= {"", "1"} or "0" in row[1:]}
    if len(ones) < 2 or any("0" in row[1:] for row in ones.values()):
        return text, ""
    used = [j for row in ones.values() for j, cell in enumerate(row) if cell]
    first = min(used)
    end = max(used) + 1
    if len(used) == len(ones) * (end - first):
        return text, ""
    note = "with blanks read as zeros"
    if first or any(len(row) > end for row in ones.values()):
        note += f" and blank columns at the edge left out, so n = {end - first}"
    for i, row in ones.items():
        padded = row + [""] * (end - len(row))
        lines[i] = separator.join(row[:first] + [cell or "0" for cell in padded[first:end]])
    return "\n".join(lines), note


def _unbracket(lines: list[Line]) -> list[Line]:
    """Rows of a MATLAB, NumPy or JSON literal as plain lines."""
    first = next((i for i, line in enumerate(lines[:_SAMPLE]) if _LITERAL_START.match(line[1])), -1)
    if first < 0 or any(re.match(r"[-+]?\.?\d+(?![\dx\u00d7])", line) for _, line in lines[:first]):
        return lines
    lines = [(lines[first][0], "[" + lines[first][1].partition("[")[2]), *lines[first + 1 :]]
    # MATLAB ends a row with its line; NumPy wraps long rows and ends them with a bracket.
    wraps = re.match(r"\[\s*\[", "".join(line for _, line in lines[:2])) is not None
    rows = []
    pending = list[str]()
    for number, line in lines:
        if "order=" in (line := _NUMPY_TAIL.sub("", line)):
            raise InputError(f"line {number}: only arrays over GF(2) can be read")
        if "=" in line:
            raise InputError(f"line {number} starts a second variable; keep one in the file")
        end = "" if wraps or line.endswith("...") else ";"
        line = line if wraps else line.removesuffix("...")
        *ended, rest = re.split(r"[\];]", line.replace("[", " ") + end)
        for piece in ended:
            rows.append((number, " ".join([*pending, piece]).strip(" \t,")))
            pending = []
        pending.append(rest)
    rows.append((lines[-1][0], " ".join(pending).strip(" \t,")))
    return [row for row in rows if row[1]]


def _separator(sample: list[str]) -> str:
    text = "\n".join(_join_complex(line) for line in sample)
    text = re.sub(r'"[^"\n]*"', "0", text)
    if re.search(r";[ \t]*[^;\s]", text):
        return ";"
    if "\t" in text and not re.search(r",\t|\t,\s", text) and not re.search(r"\d +[-+.\d]", text):
        return "\t"
    if "|" in text and not re.search(r"\d +\d", text):
        return "|"
    spaced = re.search(r"\d[ \t]+[-+.\d]", text)
    return "," if "," in text and not spaced else ""


def _join_complex(line: str) -> str:
    if "(" in line:
        line = _OCTAVE_COMPLEX.sub(r"\1+\2j", line) if not re.search(r"\dj\)", line) else line
    return _SPACED_COMPLEX.sub(r"\1", line) if "i" in line or "j" in line else line


def _cells(number: int, line: str, separator: str) -> list[str]:
    line = _join_complex(line).rstrip("; \t") if separator != "|" else line.strip("| ")
    if not separator:
        return [cell.strip("\"',") for cell in line.replace("|", " ").split()]
    try:
        quoted = '"' in line
        cells = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            if quoted
            else line.split(separator)
        )
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None
    cells = [cell.strip(" \t'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_heading(cells: list[str]) -> bool:
    """Mostly words. A row of data with one typing slip is not, and so gets its error."""
    filled = [cell for cell in cells if cell]
    numeric = [bool(_NUMBER_LIKE.fullmatch(c)) and not _DATE.fullmatch(c) for c in filled]
    if any(numeric[:1]):
        return _is_pandas_header(cells) and not cells[0]
    slip = len(filled) > 1 and re.fullmatch(r"\S*\d[.,]\S*|\S*[.,]\d\S*", filled[0])
    return not any(numeric) or (2 * sum(numeric) <= len(filled) and not slip)


def _check_none_is_data(headings: list[Row], width: int) -> None:
    """A line as wide as the data, with marks or numbers where names would be, is no title."""
    for number, cells in headings:
        marks = [cell for cell in cells if len(cell) == 1]
        numeric = [cell for cell in cells if _NUMBER_LIKE.fullmatch(cell)]
        words = [cell for cell in cells if cell not in numeric and len(cell) > 1]
        is_data = (
            (len(marks) == width > 1 and len(set(marks)) < width)
            or (numeric and width > 2 and len(set(words)) < 2 and cells[0] != "")
            or any(_SLIP.fullmatch(cell) and not _DATE.fullmatch(cell) for cell in words[:1])
        )
        if len(cells) == width and is_data and not _is_pandas_header(cells):
            raise InputError(
                f"line {number} ({' '.join(cells)[:40]!r}) may be a title, or data with values "
                "that are no numbers; mend them, or start the line with #"
            )


def _is_pandas_header(cells: list[str]) -> bool:
    names = cells[1:] if cells[:1] == [""] else cells
    return bool(names) and all(name == str(i) for i, name in enumerate(names))


def _without_remarks(header: list[str], rows: Iterator[Row]) -> tuple[list[str], Iterator[Row]]:
    """Drop a last column that holds words and no numbers, under a title that has no digit."""
    top = list(islice(rows, _SAMPLE))
    last = len(header) - 1
    column = [cells[last] for _, cells in top if 0 < last == len(cells) - 1]
    if column and not any(map(_NUMBER_LIKE.fullmatch, column)) and not re.search(r"\d", header[-1]):
        return header[:last], ((number, cells[:last]) for number, cells in chain(top, rows))
    if len(header) == 1 + max(len(cells) for _, cells in top) and _is_measured(header[-1]):
        raise InputError(f"its column {header[-1][:40]!r} is empty: it has no value")
    if len(header) > len(top[0][1]) > 1 and re.search(r"\d$", header[-1]) and header[-2]:
        raise InputError(f"line {top[0][0]} has no value under {header[-1][:40]!r}")
    return header, chain(top, rows)


def _is_measured(name: str) -> bool:
    return not re.search(r"\d", name) and states(name, "rssi|gains?|llrs?|snr|dbm?|noise|amplitude")


def _without_index(header: list[str], rows: Iterator[Row]) -> Iterator[Row]:
    """Drop empty columns at the left, and a column of row numbers that the header marks."""
    first = next(rows)
    margin = next((i for i, cell in enumerate(first[1]) if cell), 0)
    title = header[margin].lower() if len(header) == len(first[1]) > margin + 1 else None
    if len(first[1]) == 1 and "".join(header[:1]).lower() in _INDEX_TITLES - _WORD_TITLES:
        raise InputError(f"line {first[0]} has a row number under {header[0]!r}, but no value")
    indexed = title == "" or title in _INDEX_TITLES
    for number, cells in chain([first], rows):
        if any(cells[:margin]):
            raise InputError(f"line {first[0]} starts with an empty cell; fill it in")
        yield number, cells[margin + indexed :]
