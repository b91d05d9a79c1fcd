"""Run the benchmarks: those named, or all but the three slow ones at the end."""

import os
import platform
import sys

os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

import air
import calibration
import chains
import decoding
import firmware
import growth
import lanes
import modern
import numba
import numpy as np
import packets
import receivers
import reed_solomon
import resources
import rounding
import tail
from llvmlite.binding import get_host_cpu_name

PARTS = [
    chains.speed, chains.stages, chains.links, chains.workers, decoding.flip, decoding.searches,
    modern.chains, modern.shortcuts, lanes.lanes, packets.packets, reed_solomon.reed_solomon,
    calibration.assess, rounding.rounding, air.air, firmware.firmware,
    receivers.gnuradio, receivers.viterbi, receivers.pipe,
    tail.times, tail.bounds, tail.diversity,
    resources.startup, resources.first_runs, growth.growth,
    resources.memory, resources.streaming, resources.cluster,
    tail.coverage, tail.long_codes, calibration.calibration,
]  # fmt: skip

if __name__ == "__main__":
    parts = {part.__name__: part for part in PARTS}
    chosen = sys.argv[1:] or list(parts)[:-3]
    if not set(chosen) <= set(parts):
        sys.exit(f"choose from: {' '.join(parts)}")
    print(
        f"{os.cpu_count()} cores of {get_host_cpu_name()}, Python {platform.python_version()}, "
        f"NumPy {np.__version__}, Numba {numba.__version__}"
    )
    for name in chosen:
        parts[name]()
