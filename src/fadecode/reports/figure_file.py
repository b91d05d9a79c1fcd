"""Checks of a figure's options that need no Matplotlib, so that they can come before the work."""

from pathlib import Path

from fadecode.errors import InputError, one_of
from fadecode.files.output import PathLike, check_writable

RATES = {
    "ber": "Bit error rate",
    "fer": "Frame error rate",
    "wer": "Word error rate",
    "uer": "Undetected error rate",
    "rejection_rate": "Rejection rate",
}


def check_figure_path(path: PathLike, keep: list[PathLike | None] | None = None) -> None:
    one_of("figure type", Path(path).suffix.lower(), [".png", ".svg", ".pdf", ".dat"])
    check_writable(path, keep or [])


def check_bounds(bounds: bool, rate: str | None) -> None:
    if bounds and rate not in (None, "wer", "fer"):
        raise InputError(f"bounds are on the rates wer and fer, not {rate}")
