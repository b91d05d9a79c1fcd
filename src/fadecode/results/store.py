"""The results file: a tidy CSV whose `state` cell holds all that is needed to go on."""

import csv
import io
import json
import math
import os
import re
import zlib
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from fadecode.decoders.plan import Guarantee
from fadecode.errors import InputError
from fadecode.files.output import PathLike, is_stream
from fadecode.files.text import opened, read_text
from fadecode.formulas.rates import CodeParameters
from fadecode.link.recording import Recording
from fadecode.results.csv_text import as_csv, from_csv_cell
from fadecode.results.migration import migrated
from fadecode.results.point import LABELS, NOTES, SETTINGS, Point, Row, Run
from fadecode.results.proposals import restored, stored
from fadecode.results.tally import Tally

FORMAT_VERSION = 4
_SINCE_FORMAT = {
    "noise": 3,
    "decoder_note": 3,
    "trace_note": 3,
    "work": 4,
    "hops": 4,
}  # of later columns
_MARK = "fadecode_format"
_HEADER = re.compile(rf'^.*?([,;\t|])[" ]*{_MARK}\b', re.M | re.I)
_LONGEST_CELL = 1 << 26


def check_replaceable(path: PathLike) -> None:
    """Keep other output from taking the place of hours of simulation."""
    if os.path.isfile(path) and not is_stream(path):
        with opened(path) as file:
            if is_results(file.read(4096).decode("latin-1").replace("\0", "")):
                raise InputError("it holds simulated results; choose another name")


def format_points(points: Sequence[Point]) -> str:
    return as_csv(
        [
            point.row()
            | {_MARK: FORMAT_VERSION, "identity": point.identity, "state": _state(point)}
            | point.notes
            for point in points
        ]
    )


def is_results(text: str) -> bool:
    return _MARK in text[:100_000].lower() and _HEADER.search(text[:100_000]) is not None


def read_points(path: PathLike) -> list[Point]:
    with opened(path) as file:
        return parse_points(read_text(file))


def parse_points(text: str) -> list[Point]:
    header = _HEADER.search(text) if is_results(text) else None
    if header is None:
        raise InputError(f"this is not a fadecode results file: it has no column {_MARK}")
    above = text.count("\n", 0, header.start())
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    reader = csv.reader(
        io.StringIO(text[header.start() :]), delimiter=header[1], skipinitialspace=True
    )
    try:
        names = [from_csv_cell(name.strip()) for name in next(reader)]
        return [_point(names, cells) for cells in reader if "".join(cells).strip()]
    except (InputError, csv.Error) as error:
        raise InputError(f"line {above + reader.line_num}: {error}") from None


def _state(point: Point) -> str:
    runs = {}
    for seed, run in point.runs.items():
        runs[seed] = {"whole": _compact(run.whole), "seconds": run.seconds, "stop": run.stop}
        runs[seed] |= {} if run.part is None else {"part": _compact(run.part)}
        runs[seed] |= {"proposal": stored(run.proposal)} if run.proposal else {}
    state = {name: point.labels[name] for name in SETTINGS} | {
        "shape": asdict(point.params),
        "guarantee": point.guarantee.value,
        "frames_a_fade": None if point.frames_a_fade == math.inf else point.frames_a_fade,
        "runs": runs,
    }
    state |= {name: point.labels[name] for name in NOTES if point.labels[name]}
    state |= {"recording": asdict(point.recording)} if point.recording else {}
    return json.dumps(state | {"check": _check(point.identity, state)}, separators=(",", ":"))


def _compact(sums: Tally) -> dict[str, Any]:
    def cell(x: Any) -> Any:
        if isinstance(x, list):
            return [*map(cell, x)]
        return None if math.isnan(x) else int(x) if x.is_integer() and x < 2**53 else x

    return {name: cell(values.tolist()) for name, values in vars(sums).items()}


def _expanded(saved: dict[str, Any]) -> Tally:
    return Tally.zero() + Tally(**{name: np.array(x, float) for name, x in saved.items()})


def _check(identity: str, state: dict[str, Any]) -> int:
    return zlib.crc32((identity + json.dumps(state, separators=(",", ":"))).encode())


def _point(names: list[str], cells: list[str]) -> Point:
    if "".join(cells[len(names) :]).strip():
        raise InputError(f"it has {len(cells)} cells under a header of {len(names)}")
    given = dict(zip(names, (from_csv_cell(cell.strip()) for cell in cells), strict=False))
    cell = {name.lower(): text for name, text in given.items()}
    version = _number(cell.get(_MARK, ""))
    if version > FORMAT_VERSION and cell.get("identity") != "":  # else it is a row of totals
        raise InputError(f"it is in format {version:g}, from a newer fadecode; upgrade to read it")
    for name in (*LABELS, _MARK, "identity", "state"):
        if not cell.get(name) or (name == _MARK and version not in range(1, FORMAT_VERSION + 1)):
            raise InputError(f"its cell {name} is missing or wrong; was the file cut or edited?")
    try:
        point = _from_state(cell, version)
        row = point.row()
    except (ValueError, KeyError, TypeError, AttributeError, ArithmeticError, RecursionError):
        raise InputError("its state or identity cell is damaged; was it cut or edited?") from None
    _check_unedited(cell, row)
    # A column that a user added may have a name that is ours now.
    given = {
        f"{name} (added)" if version < _SINCE_FORMAT.get(name.lower(), 0) else name: text
        for name, text in given.items()
    }
    known = {*row, _MARK, "identity", "state"}
    point.notes.update({name: text for name, text in given.items() if name.lower() not in known})
    return point


def _from_state(cell: dict[str, str], version: float) -> Point:
    state = json.loads(cell["state"])
    if state.pop("check") != _check(cell["identity"], state):
        raise ValueError("checksum")
    if version < 4:
        state = migrated(state, cell["code"], cell["decoder"])
    runs = {}
    for seed, saved in state["runs"].items():
        part = _expanded(saved["part"]) if "part" in saved else None
        proposal = restored(saved["proposal"]) if "proposal" in saved else None
        runs[int(seed)] = Run(
            _expanded(saved["whole"]), part, saved["seconds"], saved["stop"], proposal
        )
    labels = {name: cell[name] for name in LABELS} | {name: state.get(name) for name in SETTINGS}
    labels |= {name: state.get(name) for name in NOTES}
    frames_a_fade = state["frames_a_fade"] or math.inf
    recorded = Recording(**state["recording"]) if "recording" in state else None
    params = CodeParameters(**state["shape"])
    guarantee = Guarantee(state["guarantee"])
    return Point(
        cell["identity"], labels, params, guarantee, frames_a_fade, runs, recording=recorded
    )


def _check_unedited(cell: dict[str, str], row: Row) -> None:
    """Numbers come from the state, since spreadsheets round. An edit would be silently lost."""
    for name in (
        "ebn0_db",
        "frames",
        "bit_errors",
        "frame_errors",
        "word_errors",
        "rejected",
        "undetected_errors",
    ):
        text = cell.get(name, "") if row[name] is not None else ""
        readings = (_number(text), _number(re.sub(r"[.,\s'](?=\d{3}\b)", "", text)))
        if text and all(abs(x - row[name]) > max(0.5, 0.01 * abs(row[name])) for x in readings):
            raise InputError(f"{name} is {text} but its state says {row[name]}; undo the edit")


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
