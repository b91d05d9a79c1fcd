"""The state of a point in formats 1 to 3, as format 4 has it."""

import re
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from fadecode.decoders.plan import Guarantee
from fadecode.formulas.rates import CodeParameters

# Those formats kept a tally as one list. These are each sum's places in it, by measure.
_PLACES: dict[str, Any] = {
    "frames": 0,
    "work": -1,
    "chunks": 11,
    "chunk_frames_squared": 13,
    "counts": [1, 2, 3, 20, 21],
    "values": [4, 5, 6, 22, 23],
    "squares": [7, 8, 9, 24, 25],
    "fourth_powers": [10, -1, -1, -1, 30],
    "chunks_with_errors": [12, -1, -1, -1, 31],
    "chunk_counts_squared": [14, 15, 16, 26, 27],
    "chunk_counts_by_frames": [17, 18, 19, 28, 29],
}
_LENGTHS = (20, 32)  # in format 1, and later
_BY_RANK = ("flip", "ml", "osd", "chase", "gmd", "orbgrand")


def migrated(state: dict[str, Any], code: str, decoder: str) -> dict[str, Any]:
    """`code` and `decoder` are the names in its row."""
    params = CodeParameters(*state["shape"])
    if params.symbol_bits > 1:  # one flag stood for both
        params = replace(params, message_first=True, is_in_order=params.message_first)
    runs = {
        seed: run | {name: _named(run[name]) for name in ("whole", "part") if name in run}
        for seed, run in state["runs"].items()
    }
    guarantee = _guarantee(params, code, decoder)
    return state | {"shape": asdict(params), "guarantee": guarantee.value, "runs": runs}


def _named(sums: list[float]) -> dict[str, Any]:
    if len(sums) not in _LENGTHS:
        raise ValueError("sums")
    padded = np.full(_LENGTHS[-1] + 1, np.nan if sums[_PLACES["frames"]] else 0.0)
    padded[: len(sums)] = sums
    return {name: padded[places] for name, places in _PLACES.items()}


def _guarantee(params: CodeParameters, code: str, decoder: str) -> Guarantee:
    """Those formats did not keep it, but it follows from the names for all that has a formula."""
    name = re.split("[:,]", decoder.removeprefix("csi-"))[0]
    if re.search(r"[:,](accept|bits)=", decoder):
        return Guarantee.NONE
    if name == "hard":
        is_changed_reed_solomon = code.startswith(("rs:", "ccsds-rs")) and params.symbol_bits == 1
        return Guarantee.NONE if is_changed_reed_solomon else Guarantee.WITHIN_T
    if name in _BY_RANK and (params.is_spc or params.k == params.n):
        return Guarantee.LIKELIEST | (Guarantee.WEAKEST if params.is_spc else Guarantee.WITHIN_T)
    if name == "flip":
        return Guarantee.WEAKEST if params.d > 1 else Guarantee.WITHIN_T
    return Guarantee.NONE
