"""`reproduce`: the figure and the claims of "Parity Check Codes for Second Order Diversity"."""

import os
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from fadecode.analysis.diversity import diversity
from fadecode.analysis.require import require
from fadecode.decoders.decoder import flip_decode
from fadecode.errors import InputError
from fadecode.files.output import PathLike, check_writable
from fadecode.reports.table import Results
from fadecode.results.point import Row
from fadecode.running.simulate import simulate

CODES = ["spc:2", "spc:4", "spc:8"]
ORDERS = {"hard": 1, "flip": 2, "ml": 2}
QAM = ("qam4", "qam16", "qam64")
_TARGET_BER = 1e-4
_FIGURES = ("paper.png", "paper.pdf", "tail.png", "tail.pdf", "qam.png", "claims.csv")


def reproduce(
    out: PathLike = "reproduction", *, seed: int = 0, workers: int | None = None
) -> Results:
    """Write the paper's figures and their data into the folder `out`, and test its claims.

    The paper is "Parity Check Codes for Second Order Diversity", by Patel, Ahmed and Khan. The
    table has a row for each claim, with what was computed and whether the claim `holds`.

    >>> reproduce("figures")[0]["holds"]
    True
    """
    folder = Path(out)
    run = {"seed": seed, "workers": workers}
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {out}: {error.strerror}") from None
    for name in _FIGURES:
        check_writable(folder / name)
    _figures(folder, run)
    claims = Results([*_bpsk_claims(run), *_qam_claims(run), _time_claim()])
    claims.save(folder / "claims.csv")
    return claims


def _figures(folder: Path, run: dict[str, Any]) -> None:
    from matplotlib.figure import Figure

    from fadecode.reports.plots import save_figure

    sweeps: dict[str, dict[str, Any]] = {
        "paper": {"ebn0_db": range(0, 31, 3), "errors": 400, "max_frames": 5e7},
        "tail": {"ebn0_db": range(0, 61, 10), "method": "importance"},
    }
    for name, sweep in sweeps.items():
        results = simulate(CODES, list(ORDERS), out=folder / f"{name}.csv", **sweep, **run)
        ax = results.plot(Figure(figsize=(7, 5.2), layout="constrained").add_subplot())
        for suffix in ("png", "pdf"):
            save_figure(ax.figure, folder / f"{name}.{suffix}")
    figure = Figure(figsize=(12, 4.4), layout="constrained")
    for modulation, ax in zip(QAM, figure.subplots(1, 3, sharey=True), strict=True):
        options = {"modulation": modulation, "errors": 200, "out": folder / "qam.csv", **run}
        simulate("spc:8", list(ORDERS), range(0, 31, 5), max_frames=5e7, **options).plot(ax)
        ax.label_outer()
    save_figure(figure, folder / "qam.png")


def _claim(claim: str, paper: str, computed: str, holds: bool) -> Row:
    return {"claim": claim, "paper": paper, "computed": computed, "holds": bool(holds)}


def _orders(codes: list[str], modulation: str, run: dict[str, Any]) -> dict[str, list[float]]:
    measured = diversity(codes, list(ORDERS), modulation=modulation, **run)
    return {name: [r["diversity"] for r in measured if r["decoder"] == name] for name in ORDERS}


def _needed_db(modulation: str, run: dict[str, Any]) -> dict[tuple[str, str], float]:
    table = require(CODES, ["flip", "ml"], ber=_TARGET_BER, modulation=modulation, **run)
    return {(row["code"], row["decoder"]): row["ebn0_db"] for row in table}


def _listed(values: list[float], unit: str = "") -> str:
    return ", ".join(f"{value:.2f}" for value in values) + unit


def _bpsk_claims(run: dict[str, Any]) -> Iterator[Row]:
    for name, slopes in _orders(CODES, "bpsk", run).items():
        holds = np.allclose(slopes, ORDERS[name], rtol=0.05)
        yield _claim(f"diversity of {name}, n = 2, 4, 8", str(ORDERS[name]), _listed(slopes), holds)
    yield from _gap_claims("", _needed_db("bpsk", run))


def _gap_claims(prefix: str, needed: dict[tuple[str, str], float]) -> Iterator[Row]:
    gaps = [needed[code, "flip"] - needed[code, "ml"] for code in CODES]
    claim = f"{prefix}flip behind soft at BER 1e-4, n = 2, 4, 8"
    yield _claim(claim, "within 2 dB", _listed(gaps, " dB"), max(gaps) <= 2)
    shifts = [needed["spc:8", name] - needed["spc:2", name] for name in ("flip", "ml")]
    claim = f"{prefix}from n = 2 to n = 8: flip, soft"
    yield _claim(claim, "about 2 dB", _listed(shifts, " dB"), np.allclose(shifts, 2, atol=0.5))


def _qam_claims(run: dict[str, Any]) -> Iterator[Row]:
    for modulation in QAM:
        slopes = [values[0] for values in _orders(["spc:8"], modulation, run).values()]
        holds = np.allclose(slopes, list(ORDERS.values()), rtol=0.05)
        claim = f"{modulation}: diversity of hard, flip, soft, n = 8"
        yield _claim(claim, "1, 2, 2", _listed(slopes), holds)
        yield from _gap_claims(f"{modulation}: ", _needed_db(modulation, run | {"precision": 0.03}))


def _time_claim() -> Row:
    """Fit time a word = c n^power, on equal numbers of bits."""
    rng = np.random.default_rng(0)
    lengths = [32, 64, 128, 256, 512, 1024]
    bits = rng.integers(0, 2, 1 << 21, np.uint8)
    gains = rng.random(1 << 21, np.float32)
    best = dict.fromkeys(lengths, np.inf)
    for _, n in product(range(5), lengths):
        began = time.perf_counter()
        flip_decode(bits.reshape(-1, n), gains.reshape(-1, n))
        best[n] = min(best[n], (time.perf_counter() - began) * n)
    power = np.polyfit(np.log(lengths), np.log(list(best.values())), 1)[0]
    return _claim(
        "flip's time a word, n = 32 to 1024", "n^1", f"n^{power:.2f}", abs(power - 1) < 0.3
    )
