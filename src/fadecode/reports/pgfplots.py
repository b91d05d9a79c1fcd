"""Curves as one table that pgfplots reads: a row an Eb/N0, and three columns a curve."""

import re

import numpy as np

from fadecode.reports.curves import Curve


def as_table(curves: list[Curve], labels: list[str], rate: str) -> str:
    """A rate of 0 has no place on a logarithmic axis, so it is nan, as a missing point is."""
    ebn0_db = np.unique(np.concatenate([curve.column("ebn0_db") for curve in curves]))
    columns = {"ebn0_db": ebn0_db}
    notes = []
    for number, (curve, label) in enumerate(zip(curves, labels, strict=True), 1):
        notes.append(f"# {rate}{number}: {re.sub('[^ -~]', '?', label)}")
        for end in ("", "_low", "_high"):
            column = columns[f"{rate}{number}{end}"] = np.full(ebn0_db.size, np.nan)
            values = curve.column(rate + end)
            column[np.searchsorted(ebn0_db, curve.column("ebn0_db"))] = np.where(
                values > 0, values, np.nan
            )
    rows = (" ".join(f"{x:.7g}" for x in row) for row in zip(*columns.values(), strict=True))
    return "\n".join([*notes, " ".join(columns), *rows, ""])
