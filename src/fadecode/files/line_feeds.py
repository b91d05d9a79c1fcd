"""Text that is still coming. A line holds a word or one value, and then perhaps their gains."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fadecode.errors import InputError, shown
from fadecode.files.column_names import check_order
from fadecode.files.delimited import parse_table
from fadecode.files.feeds import Feed
from fadecode.files.hex_text import parse_word
from fadecode.files.pipes import Pipe
from fadecode.files.text import HEAD_BYTES, Line, content_lines, text_encoding

_LONGEST_HEAD = 1 << 16
_SEPARATORS = re.compile(r"[,;\s]+")


@dataclass(frozen=True)
class LineForm:
    roles: tuple[str, ...]
    width: int  # values of each role on a line
    is_hex: bool
    separator: str | None = None

    def values(self, line: str) -> list[complex]:
        """All of a line's, role after role."""
        size = self.width * len(self.roles)
        if self.is_hex:
            cells = _SEPARATORS.split(line.strip())
            cut = max(len(cells) - size + self.width, 1)
            word = parse_word(" ".join(cells[:cut]), self.width)
            found = [*word.tolist(), *(self._numbers(" ".join(cells[cut:])) if cells[cut:] else [])]
        else:
            first, *others = _SEPARATORS.split(line.strip(), 1)
            if self.roles[0] == "bits" and len(first) == self.width > 1 and not first.strip("01"):
                found = [*map(int, first), *(self._numbers(others[0]) if any(others) else [])]
            else:
                found = self._numbers(line)
        if len(found) != size:
            raise InputError(f"it has {len(found)} values, where {size} are needed")
        return found

    def _numbers(self, text: str) -> list[complex]:
        try:
            return list(map(float, text.split(self.separator)))
        except ValueError:
            pass
        try:
            binary = self.roles == ("bits",)
            table = parse_table(
                text, binary=binary, pairs_are_decimals=self.width == 1 == len(self.roles)
            )
        except InputError:
            raise InputError(f"{shown(text)} is no row of numbers") from None
        return list(table.values.ravel().tolist())


def line_feeds(
    pipe: Pipe, roles: tuple[str, ...], width: int, is_hex: bool, skips: bool
) -> list[Feed] | None:
    """None if the text is of a kind that must be read whole. Then nothing has been taken."""
    is_forced = skips or is_hex or len(roles) > 1
    seen = 0
    while True:
        head = pipe.pending[: pipe.whole_lines()]
        if not is_forced and text_encoding(pipe.pending[:HEAD_BYTES]) != "utf-8":
            return None
        text = _decoded(head)
        lines = content_lines(text)
        for number, line in lines[seen:]:
            if is_hex or not _is_title(line, is_first=seen == 0):
                above = "\n".join(text.split("\n")[: number - 1])
                form = _form(line, roles, width, is_hex, skips)
                header = _header(above, line, form)
                if header is None and not is_forced:
                    return None
                return _LineReader(pipe, form, header or (), number).feeds
            seen += 1
        if pipe.has_ended or len(head) > _LONGEST_HEAD:
            form = LineForm(roles, width, is_hex)
            return _LineReader(pipe, form, (), 1).feeds if is_forced else None
        pipe.wait()


def _decoded(data: bytes) -> str:
    text = data.decode("utf-8", "replace")
    return re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text


def _is_title(line: str, is_first: bool) -> bool:
    """Words, or the numbers 0, 1, 2, ... with which pandas names columns."""
    cells = _SEPARATORS.split(line.strip())
    if is_first and len(cells) > 2 and cells == [str(i) for i in range(len(cells))]:
        return True
    return not re.match(r"""[\s"'(\[]*([-+]?[.,]?\d|[-+]?(nan|inf|true|false)\b)""", line, re.I)


def _form(line: str, roles: tuple[str, ...], width: int, is_hex: bool, skips: bool) -> LineForm:
    """To skip a line of one value would shift all later words, so skipping takes a word a line."""
    separator = next((mark for mark in ";," if mark in line), None)
    form = LineForm(roles, width, is_hex, separator)
    try:
        if not (is_hex or skips):
            replace(form, width=1).values(line)
            return replace(form, width=1)
    except InputError:
        pass
    return form


def _header(above: str, line: str, form: LineForm) -> tuple[str, ...] | None:
    """The columns' names, if the reader of whole files takes the first line as `form` does."""
    try:
        values = form.values(line)
        table = parse_table(f"{above}\n{line}", binary=form.roles == ("bits",))
    except InputError:
        return None
    is_plain = "[" not in line and "# ndims" not in above
    return table.header if is_plain and table.values.tolist() == [values] else None


class _LineReader:
    def __init__(self, pipe: Pipe, form: LineForm, header: tuple[str, ...], first: int) -> None:
        self._pipe = pipe
        self._form = form
        self._first = first
        self._lines_read = 0
        self._after_return = False
        kind = "hexadecimal" if form.is_hex else f"text from line {first}"
        self.feeds = [Feed(pipe.name, kind, form.width, float, self._read) for _ in form.roles]
        for i, feed in enumerate(self.feeds):
            names = header[i * form.width : (i + 1) * form.width]
            check_order(pipe.name, names)
            feed.values = replace(feed.values, header=names)

    def _read(self) -> bool:
        pipe = self._pipe
        if not pipe.whole_lines() and not pipe.has_ended:
            pipe.wait()
        if data := pipe.take(pipe.whole_lines()):
            text = _decoded(data.removeprefix(b"\n") if self._after_return else data)
            self._after_return = data.endswith(b"\r")
            lines = ((self._lines_read + number, line) for number, line in content_lines(text))
            self._append([line for line in lines if line[0] >= self._first])
            self._lines_read += text.count("\n")
        return not pipe.has_ended

    def _append(self, lines: list[Line]) -> None:
        """A bad line keeps its place, as NaNs, so that a second input stays in step."""
        form = self._form
        rows: list[list[Any]] = []
        for number, line in lines:
            try:
                rows.append(form.values(line))
            except InputError as error:
                at = self.feeds[0].end + len(rows) * form.width
                self.feeds[0].faults[at] = f"line {number}: {error}"
                rows.append([np.nan] * form.width * len(form.roles))
        values = np.array(rows).reshape(len(rows), len(form.roles), form.width)
        for i, feed in enumerate(self.feeds):
            own = values[:, i]
            feed.append(own if own.imag.any() else own.real, [number for number, _ in lines])
