"""Text that is still coming. A line holds a word or one value, and then perhaps their gains."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fadecode.errors import InputError, shown
from fadecode.files.column_names import check_order
from fadecode.files.counters import is_counter_name
from fadecode.files.delimited import is_unit_title, parse_table
from fadecode.files.feeds import Feed
from fadecode.files.hex_text import parse_word
from fadecode.files.pipes import Pipe
from fadecode.files.text import HEAD_BYTES, Line, content_lines, joined_bits, text_encoding
from fadecode.notes import log

_LONGEST_HEAD = 1 << 16
_SEPARATORS = re.compile(r"[,;\s]+")


@dataclass(frozen=True)
class LineForm:
    roles: tuple[str, ...]
    widths: tuple[int, ...]  # values of each role on a line
    is_hex: bool
    separator: str | None = None

    def values(self, line: str) -> list[complex]:
        """All of a line's, role after role."""
        size = sum(self.widths)
        if self.is_hex:
            cells = _SEPARATORS.split(line.strip())
            cut = max(len(cells) - size + self.widths[0], 1)
            word = parse_word(" ".join(cells[:cut]), self.widths[0])
            found = [*word.tolist(), *(self._numbers(" ".join(cells[cut:])) if cells[cut:] else [])]
        elif self.is_joined(line):
            first, *others = _SEPARATORS.split(line.strip(), 1)
            found = [*map(int, first), *(self._numbers(others[0]) if any(others) else [])]
        else:
            found = self._numbers(line)
        if len(found) != size:
            raise InputError(f"it has {len(found)} values, where {size} are needed")
        return found

    def is_joined(self, line: str) -> bool:
        """Whether it starts with a word's bits, and nothing between them."""
        first = _SEPARATORS.split(line.strip(), 1)[0]
        is_binary = self.roles[0] in ("bits", "erasures")
        return is_binary and len(first) == self.widths[0] > 1 and not first.strip("01")

    def _numbers(self, text: str) -> list[complex]:
        try:
            return list(map(float, text.split(self.separator)))
        except ValueError:
            pass
        try:
            binary = self.roles == ("bits",)
            table = parse_table(text, binary=binary, pairs_are_decimals=self.widths == (1,))
        except InputError:
            raise InputError(f"{shown(text)} is no row of numbers") from None
        return list(table.values.ravel().tolist())


def line_feeds(
    pipe: Pipe, word: LineForm, fewest: tuple[int, ...], skips: bool, has_partner: bool
) -> list[Feed] | None:
    """None if the text is of a kind that must be read whole. Then nothing has been taken.

    A line holds a `word`, or the `fewest` values. `has_partner` if another input must stay in step.
    """
    is_forced = skips or word.is_hex or len(word.roles) > 1
    seen = 0
    while True:
        head = pipe.pending[: pipe.whole_lines()]
        if not is_forced and text_encoding(pipe.pending[:HEAD_BYTES]) != "utf-8":
            return None
        text = _decoded(head)
        lines = content_lines(text)
        for number, line in lines[seen:]:
            if word.is_hex or not _is_title(line, is_first=seen == 0):
                above = "\n".join(text.split("\n")[: number - 1])
                form = _form(line, word, fewest, skips)
                header = _header(above, line, form)
                if header is None and not is_forced:
                    return None
                header = header or _spread_names(lines[seen - 1][1] if seen else "", form)
                if seen and has_partner and not header:
                    return _unsure_of(pipe, lines[seen - 1], is_forced)
                return _LineReader(pipe, form, header, number).feeds
            seen += 1
        if pipe.has_ended or len(head) > _LONGEST_HEAD:
            return _LineReader(pipe, word, (), 1).feeds if is_forced else None
        pipe.wait()


def _unsure_of(pipe: Pipe, title: Line, is_forced: bool) -> list[Feed] | None:
    """Read whole, the two inputs' lengths tell a title from a lost word."""
    if is_forced:
        raise InputError(
            f"{pipe.name}: line {title[0]} ({shown(title[1])}) may be a title or a lost word, so "
            "the inputs cannot be paired; start a title with #"
        )
    return None


def _decoded(data: bytes) -> str:
    text = data.decode("utf-8", "replace")
    return re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text


def _is_title(line: str, is_first: bool) -> bool:
    """Words, or the numbers 0, 1, 2, ... with which pandas names columns."""
    cells = _SEPARATORS.split(line.strip())
    if is_first and len(cells) > 2 and cells == [str(i) for i in range(len(cells))]:
        return True
    return not re.match(r"""[\s"'(\[]*([-+]?[.,]?\d|[-+]?(nan|inf|true|false)\b)""", line, re.I)


def _form(line: str, word: LineForm, fewest: tuple[int, ...], skips: bool) -> LineForm:
    """To skip a line of one value would shift all later words, so skipping takes a word a line."""
    form = replace(word, separator=next((mark for mark in ";," if mark in line), None))
    try:
        if not (form.is_hex or skips or form.is_joined(line)):
            replace(form, widths=fewest).values(line)
            return replace(form, widths=fewest)
    except InputError:
        pass
    return form


def _header(above: str, line: str, form: LineForm) -> tuple[str, ...] | None:
    """The columns' names, if the reader of whole files takes the first line as `form` does."""
    try:
        values = form.values(line)
        table = parse_table(f"{above}\n{line}", binary=form.roles in (("bits",), ("erasures",)))
    except InputError:
        return None
    is_plain = "[" not in line and "# ndims" not in above
    is_data = len(form.roles) > 1 or not any(map(is_counter_name, table.header))
    return table.header if is_plain and is_data and table.values.tolist() == [values] else None


def _spread_names(title: str, form: LineForm) -> tuple[str, ...]:
    """Where one name stands over a whole word, or over all its gains."""
    names = tuple(
        re.split(r"\s*[,;\t]\s*" if re.search("[,;\t]", title) else r"\s+(?![(\[])", title)
    )
    first, *others = form.widths
    if others and len(names) == 1 + sum(others):
        return names[:1] * first + names[1:]
    if others and len(names) == len(form.widths):
        return tuple(np.repeat(names, form.widths).tolist())
    return (title,) * sum(form.widths) if is_unit_title(title) else ()


class _LineReader:
    def __init__(self, pipe: Pipe, form: LineForm, header: tuple[str, ...], first: int) -> None:
        self._pipe = pipe
        self._form = form
        self._first = first
        self._lines_read = 0
        self._after_return = False
        self._cuts = np.cumsum(form.widths).tolist()
        kind = "hexadecimal" if form.is_hex else f"text from line {first}"
        self._may_be_joined = form.roles == ("bits",) and not form.is_hex
        dtype = np.uint8 if self._may_be_joined else float
        self.feeds = [Feed(pipe.name, kind, width, dtype, self._read) for width in form.widths]
        for feed, end in zip(self.feeds, self._cuts, strict=True):
            names = header[end - feed.width : end]
            check_order(pipe.name, names)
            feed.values = replace(feed.values, header=names)

    def _read(self) -> bool:
        pipe = self._pipe
        if not pipe.whole_lines() and not pipe.has_ended:
            pipe.wait()
        if data := pipe.take(pipe.whole_lines()):
            text = _decoded(data.removeprefix(b"\n") if self._after_return else data)
            self._after_return = data.endswith(b"\r")
            if not self._took_joined(text):
                lines = [(self._lines_read + number, line) for number, line in content_lines(text)]
                self._append([line for line in lines if line[0] >= self._first])
                self._check_last_line(lines, text)
            self._lines_read += text.count("\n")
        return not pipe.has_ended

    def _took_joined(self, text: str) -> bool:
        """The commonest form needs no look at each line."""
        rows = joined_bits(text.encode()) if self._may_be_joined else None
        if rows is None or rows.shape[1] != self._form.widths[0]:
            return False
        self.feeds[0].append(
            rows, list(range(self._lines_read + 1, self._lines_read + 1 + len(rows)))
        )
        return True

    def _check_last_line(self, lines: list[Line], text: str) -> None:
        """A bit that is cut off is missed, but a number that is cut short still reads as one."""
        last = self._lines_read + text.count("\n") + 1
        if lines and lines[-1][0] == last > self._first and self._form.roles != ("bits",):
            log.warning(
                f"{self._pipe.name}: the last line, {last}, has no end, so its last number may "
                "have been cut short"
            )

    def _append(self, lines: list[Line]) -> None:
        """A bad line keeps its place, as NaNs, so that a second input stays in step."""
        rows: list[list[Any]] = []
        for number, line in lines:
            try:
                rows.append(self._form.values(line))
            except InputError as error:
                at = self.feeds[0].end + len(rows) * self.feeds[0].width
                self.feeds[0].faults[at] = f"line {number}: {error}"
                rows.append([np.nan] * self._cuts[-1])
        values = np.array(rows).reshape(len(rows), self._cuts[-1])
        for feed, own in zip(self.feeds, np.split(values, self._cuts[:-1], axis=1), strict=True):
            feed.append(own if own.imag.any() else own.real, [number for number, _ in lines])
