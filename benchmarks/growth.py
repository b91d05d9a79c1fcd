"""At ten times the usual size of a job, by how much time and memory grow."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from resources import command, peak_megabytes
from timing import medians, report

import fadecode as fc


def frames(factor, _folder):
    return f"simulate --code=spc:8 --decoder=flip --ebn0=10 --frames={2e7 * factor}"


def word(code, decoder, count):
    def line(factor, _folder):
        return f"simulate --code={code(factor)} --decoder={decoder} --ebn0=14 --frames={count}"

    return line


def capture(factor, folder):
    path = Path(folder, f"{factor}.f32")
    np.random.default_rng(0).normal(4, 2, 12_000_000 * factor).astype("<f4").tofile(path)
    return f"decode --code=hamming:8,4 --decoder=ml --llr={path} --out={folder}/out.u8"


def points(factor, folder):
    path = Path(folder, f"{factor}.csv")
    fc.simulate("spc:8", "flip", np.arange(500 * factor) / 1000, frames=64, out=path)
    return f"merge {path} --out={path}"


JOBS = {
    "frames": frames,
    "word length, spc": word(lambda x: f"spc:{1000 * x}", "flip", 2e5),
    "word length, conv": word(lambda x: f"conv:171,133,k={800 * x}", "ml", 4e4),
    "word length, nr-ldpc": word(lambda x: f"nr-ldpc:{1600 * x},{800 * x}", "minsum:20", 4e4),
    "word length, lte-turbo": word(lambda x: f"lte-turbo:{512 * x}", "turbo:6", 4e4),
    "word length, rs": word(lambda x: f"rs:{100 * x},{100 * x - 16},m=10", "csi-gmd", 1e5),
    "capture": capture,
    "points in a file": points,
}


def growth():
    """Whole commands, beside one that has next to nothing to do."""
    idle = partial(command, *frames(1e-7, "").split())
    rows = []
    for name, line_for in JOBS.items():
        with tempfile.TemporaryDirectory() as folder:
            lines = {factor: line_for(factor, folder).split() for factor in (1, 10)}
            times = medians({"idle": idle} | {x: partial(command, *lines[x]) for x in lines}, 2)
            peaks = [peak_megabytes(*line) for line in lines.values()]
        cells = *(f"{times[x]:.1f}" for x in ("idle", 1, 10)), *(f"{x:.0f}" for x in peaks)
        is_linear = times[10] <= 10 * times[1] and peaks[1] <= 10 * peaks[0]
        rows.append((name, *cells, "met" if is_linear else "MISSED"))
    header = ("ten times the", "start-up s", "usual s", "then s", "usual MB", "then MB", "result")
    report("Growth", header, rows)
