"""Rows as aligned text and as HTML. Users' text stays text in each."""

import html
from collections.abc import Sequence

from fadecode.reports.fitting import aligned_lines, fitted, wrapped
from fadecode.results.csv_text import columns_of
from fadecode.results.point import Row
from fadecode.results.tally import MEASURES

_CONTEXT = (
    "modulation",
    "channel",
    "noise",
    "interleave",
    "latency_bits",
    "csi_error",
    "pilots",
    "pilot_spacing",
    "hops",
    "method",
)
_DETAIL = {"bit_errors", "frame_errors", "n", "k", "d_min", "rejected", "undetected_errors"}
_VERDICTS = {"rejection_rate", "uer"}


def as_text(rows: Sequence[Row], width: int | None = None) -> str:
    """A table to read; what all rows share goes on a line above it."""
    caption, header, body = _for_reading(rows)
    if len(body) == 1 and "d_min_kind" in rows[0]:
        lines = [f"{name:<12}{cell}" for name, cell in zip(header, body[0], strict=True)]
        return "\n".join(wrapped(line, width, 12) for line in lines)
    columns = {name: list(cells) for name, *cells in zip(header, *body, strict=True)}
    above = [wrapped(caption, width)] if caption else []
    return "\n".join(above + (fitted(columns, width) if width else aligned_lines(columns)))


def as_html(rows: Sequence[Row]) -> str:
    caption, header, body = _for_reading(rows)

    def line(tag: str, cells: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    lines = "".join([line("th", header), *(line("td", cells) for cells in body)])
    return f'<table class="tex2jax_ignore"><caption>{html.escape(caption)}</caption>{lines}</table>'


def _for_reading(rows: Sequence[Row]) -> tuple[str, list[str], list[list[str]]]:
    # Where nothing is rejected, undetected errors are the word errors over again.
    hidden = _DETAIL | (set() if any(row.get("rejected") for row in rows) else _VERDICTS)
    shown = [_readable(row, hidden) for row in rows]
    names = [name for name in columns_of(shown) if any(row.get(name) for row in shown)]
    shared = [
        name
        for name in (*_CONTEXT, "seed")
        if name in names and all(row.get(name) == shown[0].get(name) for row in shown)
    ]
    caption = ", ".join(f"{name} {shown[0][name]}" for name in shared)
    names = [name for name in names if name not in shared]
    return caption, names, [[row.get(name, "") for name in names] for row in shown]


def _readable(row: Row, hidden: set[str]) -> dict[str, str]:
    simulated = "word_errors" in row
    cells = {}
    for name, value in row.items():
        if name.endswith(("_low", "_high")) or (simulated and name in hidden):
            continue
        low = row.get(f"{name}_low")
        high = row.get(f"{name}_high")
        if name == "reliable":
            cells["note"] = "unreliable" if value is False else ""
        elif simulated and value == 0 and high is not None:
            cells[name] = f"< {_cell(name, high, True)}"
        else:
            cells[name] = _cell(name, value, rough=high is not None)
        if value is not None and low is not None and not (simulated and name != "wer"):
            interval = f"{_cell(name, low, True)} .. {_cell(name, high, True)}"
            cells["95% interval"] = "" if simulated and value == 0 else interval
    return cells


def _cell(name: str, value: object, rough: bool = False) -> str:
    if isinstance(value, float) and name in (
        *MEASURES,
        "paper_bound",
        "floor_wer",
        "converse",
        "normal",
        "rcu",
    ):
        return f"{value:.2e}" if rough else f"{value:.6e}"
    if isinstance(value, float) and name == "work":
        return f"{value:.0f}" if value >= 100 else f"{value:.3g}"
    if isinstance(value, float):
        return f"{value:.2f}" if rough or name == "seconds" else f"{value:.6g}"
    text = "" if value is None else str(value)
    return text if text.isprintable() else repr(text)[1:-1]
