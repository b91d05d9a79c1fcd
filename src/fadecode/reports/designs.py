"""Designs as a picture: the Eb/N0 that each needs against what it costs."""

from itertools import cycle

from matplotlib.axes import Axes

from fadecode.results.point import Row


def draw(ax: Axes, rows: list[Row]) -> None:
    priced = sorted(
        (row for row in rows if row["instructions"]), key=lambda row: row["instructions"]
    )
    costs = [row["instructions"] for row in priced]
    ax.step(costs, [row["ebn0_db"] for row in priced], where="post", color="0.7", linewidth=1)
    for row, marker in zip(reversed(priced), cycle("os^DPv<>hX*")):
        error = row["ebn0_db_high"] - row["ebn0_db"]
        point = row["instructions"], row["ebn0_db"]
        ax.errorbar(*point, error, marker=marker, linestyle="", label=_label(row))
    for row in (row for row in rows if not row["instructions"]):
        ax.axhline(row["ebn0_db"], color="black", linestyle="--", label=f"{_label(row)}, no C")
    ax.set(xscale="log", xlabel="Most instructions for a word", ylabel="Eb/N0 needed (dB)")
    ax.grid(alpha=0.3)
    for text in ax.legend(
        loc="upper center", bbox_to_anchor=(0.5, -0.15), fontsize=7, ncols=2
    ).texts:
        text.set_parse_math(False)


def as_table(rows: list[Row]) -> str:
    """For pgfplots."""
    lines = [f"{row['instructions'] or 'nan'} {row['ebn0_db']:.3f}" for row in rows]
    return "\n".join(["instructions ebn0_db", *lines, ""])


def _label(row: Row) -> str:
    return f"{row['code']} {row['decoder']}"
