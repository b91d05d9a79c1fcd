"""AFF3CT's text results, to plot beside ours."""

import re

from fadecode.errors import InputError
from fadecode.results.intervals import clopper_pearson
from fadecode.results.point import Row

_COLUMNS = {
    "Eb/N0": "ebn0_db",
    "FRA": "frames",
    "BE": "bit_errors",
    "FE": "frame_errors",
    "BER": "ber",
    "FER": "fer",
}


def is_aff3ct(text: str) -> bool:
    return any(_header(line) for line in text.split("\n"))


def parse_aff3ct(text: str, name: str) -> list[Row]:
    """One row a point, labelled by the file's `title=` or else by `name`."""
    title = re.search(r"^title=(.+)", text, re.M)
    rows = dict[tuple[int, float], Row]()
    header = None
    tables = 0
    for number, line in enumerate(text.split("\n"), 1):
        if found := _header(line):
            header = _by_ebn0(number, found)
            tables = tables + 1
        elif header and "|" in line and not line.lstrip().startswith("#"):
            if line.rstrip().endswith("*") and _cells(line)[header.index("FRA") :][:1] == ["0"]:
                continue  # progress, before the first frame
            label = (title[1].strip() if title else name) + (f" ({tables})" if tables > 1 else "")
            row: Row = {"code": label, "decoder": "AFF3CT"} | _values(number, line, header)
            low, high = clopper_pearson(row["frame_errors"] / row["frames"], row["frames"])
            limit = {} if row["bit_errors"] else {"ber_low": 0.0, "ber_high": high}
            # A log has a point's progress above its result, so the last row of a point counts.
            rows[tables, row["ebn0_db"]] = row | {"fer_low": low, "fer_high": high} | limit
    if not rows:
        raise InputError("it has AFF3CT's header but no results below it")
    return list(rows.values())


def _cells(line: str) -> list[str]:
    return [cell.strip() for cell in re.split(r"\|+", line.strip().lstrip("#"))]


def _header(line: str) -> list[str] | None:
    cells = _cells(line) if "FER" in line else []
    return cells if set(_COLUMNS) - {"Eb/N0"} <= set(cells) else None


def _by_ebn0(number: int, header: list[str]) -> list[str]:
    if "Eb/N0" not in header:
        what = "a BSC or BEC, by its event probability" if "EP" in header else header[0][:20]
        raise InputError(
            f"line {number}: these AFF3CT results are for {what}, and have no Eb/N0 to plot against"
        )
    return header


def _values(number: int, line: str, header: list[str]) -> Row:
    cells = _cells(re.sub(r"\s*[x*]\s*$", "", line))
    # Throughput and time come last, and may be left empty.
    if not max(map(header.index, _COLUMNS)) < len(cells) <= len(header) + (not cells[-1]):
        raise InputError(f"line {number} has {len(cells)} columns under a header of {len(header)}")
    try:
        row: Row = {ours: float(cells[header.index(theirs)]) for theirs, ours in _COLUMNS.items()}
        row |= {name: int(row[name]) for name in ("frames", "bit_errors", "frame_errors")}
    except (ValueError, OverflowError):
        raise InputError(f"line {number}: expected numbers under {', '.join(_COLUMNS)}") from None
    if not (
        0 <= row["frame_errors"] <= row["frames"] > 0 and 0 <= row["ber"] <= 1 >= row["fer"] >= 0
    ):
        raise InputError(f"line {number}: its counts and rates are impossible")
    return row
