"""Columns of text side by side, and fitting them to a terminal."""

import textwrap

Columns = dict[str, list[str]]

_GAP = "  "
_NOTES = ("d_min_note", "decoder_note", "trace_note")
_VERDICTS = ("uer", "rejection_rate")
# The columns that may be left out, the dearest first.
_LESSER = (
    "ber", "frames", "word_errors", "ram_bytes", "gap_db", "decode_us", *_VERDICTS, "stop", "ess",
    "method", "from_db", "to_db", "paper_bound", "rate", "fer", "work", "seed", "seconds", "files",
)  # fmt: skip
_NARROWEST_TEXT = 24


def aligned_lines(columns: Columns) -> list[str]:
    widths = _widths(columns).values()
    rows = zip(*([name, *cells] for name, cells in columns.items()), strict=True)
    return [_GAP.join(map(str.ljust, cells, widths)).rstrip() for cells in rows]


def fitted(columns: Columns, width: int) -> list[str]:
    """Notes move below the table, and lesser columns go. If that is not enough, the last wraps."""
    if _width(columns) <= width:
        return aligned_lines(columns)
    notes = [wrapped(note, width, 2) for note in _notes(columns)]
    table = {name: cells for name, cells in columns.items() if name not in _NOTES}
    kept = _kept(table, width)
    indent = _width(dict(list(kept.items())[:-1])) + len(_GAP)
    if width - indent < _NARROWEST_TEXT:
        indent = len(_GAP)
    return [wrapped(line, width, indent) for line in aligned_lines(kept)] + notes


def wrapped(line: str, width: int | None, indent: int = 0) -> str:
    if not width or len(line) <= width:
        return line
    return textwrap.fill(line, width, subsequent_indent=" " * indent, break_on_hyphens=False)


def _kept(table: Columns, width: int) -> Columns:
    has_threshold = any("accept=" in name for name in table.get("decoder", []))
    lesser = [name for name in (*_VERDICTS * has_threshold, *_LESSER) if name in table]
    names = table.keys() - lesser
    for name in lesser:
        if _width({one: table[one] for one in {*names, name}}) <= width:
            names.add(name)
    return {name: cells for name, cells in table.items() if name in names}


def _notes(columns: Columns) -> list[str]:
    """Each once, after the code and the decoder that it is about."""
    about = [columns[name] for name in ("code", "decoder") if name in columns]
    rows = (
        row for name in _NOTES if name in columns for row in zip(columns[name], *about, strict=True)
    )
    return list(dict.fromkeys(" ".join([*names, note]) for note, *names in rows if note))


def _widths(columns: Columns) -> dict[str, int]:
    return {name: max(map(len, [name, *cells])) for name, cells in columns.items()}


def _width(columns: Columns) -> int:
    return sum(size + len(_GAP) for size in _widths(columns).values()) - len(_GAP)
