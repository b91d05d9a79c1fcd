"""Error-rate curves that read in colour, in grey and to the colour-blind."""

from collections.abc import Callable
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fadecode.errors import InputError, one_of
from fadecode.files.output import PathLike, atomic_write
from fadecode.reports import designs, pgfplots
from fadecode.reports.curves import Curve, bounds_for, describe, group
from fadecode.reports.figure_file import RATES, check_bounds, check_figure_path
from fadecode.results.point import Point, Row

# Okabe and Ito's palette. Markers and dashes repeat what colour says.
_COLOURS = ("#0072B2", "#D55E00", "#000000", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_MARKERS = ("o", "s", "^", "D", "P", "<", ">", "h")
_DASHES = ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
_KEYS: dict[str, dict[str, Any]] = {
    "lines: exact": {},
    "dotted: joins the points": {"linestyle": ":"},
    "no errors: upper limit": {"marker": r"$\downarrow$", "markersize": 9, "linestyle": ""},
    "unreliable": {"marker": "x", "markersize": 9, "linestyle": ""},
}
_BOUNDS = ("converse", "normal", "rcu", "outage")
_EXACT, _JOINED, _LIMIT, _UNRELIABLE = _KEYS


def plot(
    entries: list[tuple[Row, Row | Point]],
    ax: Axes | None,
    rate: str | None,
    out: PathLike | None,
    bounds: bool,
) -> Axes:
    check_bounds(bounds, rate)
    if entries and {"instructions", "ebn0_db"} <= entries[0][0].keys():
        if rate or bounds:
            raise InputError("designs are drawn against their cost; drop rate and bounds")
        return _plot_designs([row for row, _ in entries], ax, out)
    entries = [x for row, source in entries for x in _by_bound(row) or [(row, source)]]
    rate = _choose_rate([row for row, _ in entries], rate or ("wer" if bounds else None))
    if out is not None:
        check_figure_path(out)
    curves = group(entries)
    if ax is None:
        ax = _new_axes(to_show=out is None)
    title, labels = describe(curves)
    keys: set[str] = set()
    earlier = [line for line in ax.lines if not str(line.get_label()).startswith("_")]
    handles = [
        _draw(ax, curve, rate, style, label, keys)
        for curve, style, label in zip(curves, _styles(curves, len(earlier)), labels, strict=True)
    ]
    notes = [Line2D([], [], color="0.4", label=key, **_KEYS[key]) for key in _KEYS if key in keys]
    _finish(
        ax, rate, title, [*earlier, *handles, *(_draw_bounds(ax, curves) if bounds else []), *notes]
    )
    _save(ax, out, lambda: pgfplots.as_table(curves, labels, rate))
    return ax


def _plot_designs(rows: list[Row], ax: Axes | None, out: PathLike | None) -> Axes:
    if out is not None:
        check_figure_path(out)
    ax = ax or _new_axes(to_show=out is None)
    designs.draw(ax, rows)
    _save(ax, out, lambda: designs.as_table(rows))
    return ax


def _save(ax: Axes, out: PathLike | None, as_table: Callable[[], str]) -> None:
    if out is not None and Path(out).suffix.lower() == ".dat":
        with atomic_write(out) as file:
            file.write(as_table().encode())
    elif out is not None:
        save_figure(ax.figure, out)


def _by_bound(row: Row) -> list[tuple[Row, Row | Point]]:
    """A row of `bound`, as a row for each of its curves."""
    code = f"({row.get('n')},{row.get('k')}), {row.get('receiver')}"
    common = {"code": code, "channel": row.get("channel"), "ebn0_db": row.get("ebn0_db")}
    names = [name for name in _BOUNDS if row.get(name) is not None]
    rows = [common | {"decoder": name, "wer": row[name], "kind": "exact"} for name in names]
    return [(one, one) for one in rows]


def save_figure(figure: Any, path: PathLike) -> None:
    with atomic_write(path) as file:
        figure.savefig(file, format=Path(path).suffix.lower()[1:], dpi=200)


def _choose_rate(rows: list[Row], rate: str | None) -> str:
    held = [name for name in RATES if all(row.get(name) is not None for row in rows)]
    if not rows or not held or any("ebn0_db" not in row for row in rows):
        raise InputError("nothing to plot: every row needs an Eb/N0 and the same rate")
    if rate is not None and one_of("rate", rate, RATES) not in held:
        raise InputError(f"not every row has a {rate}; plot {' or '.join(held)}")
    return rate or held[0]


def _new_axes(to_show: bool) -> Axes:
    settings: dict[str, Any] = {"figsize": (7.5, 5), "layout": "constrained"}
    if not to_show:
        return Figure(**settings).add_subplot()
    from matplotlib import pyplot

    return pyplot.figure(**settings).add_subplot()


def _styles(curves: list[Curve], skip: int) -> list[dict[str, Any]]:
    """With several decoders and several of something else, colour one and mark the other."""
    decoders = [curve.names["decoder"] for curve in curves]
    others = [tuple(v for k, v in curve.names.items() if k != "decoder") for curve in curves]
    first, second = ([list(dict.fromkeys(x)).index(one) for one in x] for x in (decoders, others))
    if not (0 < max(first) < len(_DASHES) and 0 < max(second) < len(_MARKERS)):
        first = second = list(range(len(curves)))
    return [
        {
            "color": _COLOURS[(i + skip) % len(_COLOURS)],
            "linestyle": _DASHES[(i + skip) % len(_DASHES)],
            "marker": _MARKERS[(j + skip) % len(_MARKERS)],
            "markerfacecolor": "white"
            if (i + skip) % 3 == 1
            else "none"
            if (i + skip) % 3
            else None,
            "markersize": 5,
            "linewidth": 1.2,
        }
        for i, j in zip(first, second, strict=True)
    ]


def _draw(
    ax: Axes, curve: Curve, rate: str, style: dict[str, Any], label: str, keys: set[str]
) -> Line2D:
    x, y, low, high = map(curve.column, ("ebn0_db", rate, f"{rate}_low", f"{rate}_high"))
    seen = y > 0
    colour = style["color"]
    if curve.names["kind"]:  # theory
        style = style | {"marker": style["marker"] if len(x) < 12 else ""}
        ax.plot(x[seen], y[seen], **style)
    elif exact := curve.exact(rate):
        keys.add(_EXACT)
        ax.plot(exact[0], np.where(exact[1] > 0, exact[1], np.nan), **style)[0].set_marker("")
        ax.plot(x[seen], y[seen], **style)[0].set_linestyle("")
    else:
        keys.add(_JOINED)
        style = style | {"linestyle": ":"}
        ax.plot(x[seen], y[seen], **style)
    # An interval that reaches zero is cut a decade down, so that it does not set the scale.
    ax.vlines(x[seen], np.where(low > 0, low, y / 10)[seen], high[seen], colour, linewidth=1)
    doubtful = seen & (curve.column("reliable") == 0)
    for key, where, height in ((_LIMIT, ~seen & (high > 0), high), (_UNRELIABLE, doubtful, y)):
        if where.any():
            keys.add(key)
            ax.plot(x[where], height[where], color=colour, **_KEYS[key])
    return ax.plot([], [], label=_as_text(label), **style)[0]


def _draw_bounds(ax: Axes, curves: list[Curve]) -> list[Any]:
    """A band from each converse up to its RCU bound. It does not stretch the axes."""
    ax.set_yscale("log")
    ax.set_ylim(ax.get_ylim())
    bands: list[Any] = []
    for (name, (x, low, high)), hatch in zip(
        bounds_for(curves).items(), cycle(["", "///", "\\\\\\", "..."])
    ):
        style: dict[str, Any] = {
            "facecolor": (0, 0, 0, 0.1),
            "edgecolor": (0, 0, 0, 0.3),
            "hatch": hatch,
            "zorder": 0.6,
        }
        label = _as_text(name)
        if low is high:
            bands += ax.plot(x, low, color="0.5", linewidth=2.5, label=label, zorder=0.6)
            continue
        bands.append(ax.fill_between(x, np.maximum(low, 1e-300), high, label=label, **style))
    return bands


def _as_text(label: str) -> str:
    """Keep Matplotlib from reading a name as mathematics, or hiding it for its underscore."""
    label = "".join(c if c.isprintable() else " " for c in label).replace("$", r"\$")
    label = label if len(label) <= 70 else f"{label[:25]}...{label[-42:]}"
    return f" {label}" if label.startswith("_") else label


def _finish(ax: Axes, rate: str, title: str, handles: list[Line2D]) -> None:
    ax.set_yscale("log")
    ax.autoscale_view()
    ax.set_ylim(top=min(ax.get_ylim()[1], 1.5), auto=None)
    ax.set(xlabel=r"$E_b/N_0$ (dB)", ylabel=RATES[rate])
    ax.set_title(ax.get_title() or _as_text(title), fontsize="medium")
    ax.grid(which="major", color="0.85", linewidth=0.6)
    ax.set_axisbelow(True)
    place: dict[str, Any] = {"loc": "lower left"}  # which falling curves leave empty
    if len(handles) > 12:
        place = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    ax.legend(handles=handles, fontsize="small", handlelength=3, **place)
