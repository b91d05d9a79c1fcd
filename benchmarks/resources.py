"""Start-up, memory, streaming, and what a Dask scheduler costs. These need Linux or macOS."""

import contextlib
import os
import re
import subprocess
import sys
import tempfile
import time
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from timing import duel, medians, report, seconds

import fadecode as fc

SMALL = ["simulate", "--code=spc:8", "--decoder=flip", "--ebn0=0:5:20"]
_WIDE = "--channel=ofdm:etu,carriers=4096,spacing=15e3,rx=8,tx=2"
# A child's peak memory starts from its parent's, so a small process stands between us and it.
PEAK = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def command(*arguments, **environment):
    line = [sys.executable, "-m", "fadecode", *arguments]
    subprocess.run(line, check=True, capture_output=True, env=os.environ | environment)


def peak_megabytes(*arguments):
    line = [sys.executable, "-c", PEAK, sys.executable, "-m", "fadecode", *arguments]
    return int(subprocess.check_output(line)) / (1e6 if sys.platform == "darwin" else 1e3)


def within(name, value, limit):
    return name, f"{value:.3g}", limit, "met" if value <= limit else "MISSED"


def startup():
    warm = medians({"help": lambda: command("--help"), "small": lambda: command(*SMALL)})
    rows = [within("--help", warm["help"], 0.3), within("a small simulation", warm["small"], 1.5)]
    for name, limit in (("the same, compiling", 15), ("reproduce, compiling", 60)):
        with tempfile.TemporaryDirectory() as empty:
            line = SMALL if limit == 15 else ["reproduce", "--out", empty]
            began = time.perf_counter()
            command(*line, NUMBA_CACHE_DIR=empty)
            rows.append(within(name, time.perf_counter() - began, limit))
    report("Start-up", ("command", "time (s)", "target", "result"), rows)


def first_runs():
    """The README's and the tutorial's commands, each with an empty kernel cache."""
    root = Path(__file__).parent.parent
    text = "".join((root / page).read_text() for page in ("README.md", "docs/tutorial.md"))
    rows = []
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for line in re.findall(r"^\$ (.*)", text.replace("\\\n", ""), re.M):
            if not line.startswith("fadecode ") or ">" in line:
                subprocess.run(line, shell=True, check=True)
                continue
            cache = tempfile.mkdtemp(dir=folder)
            run = partial(command, *line.split()[1:], NUMBA_CACHE_DIR=cache)
            rows.append(
                (" ".join(line.split())[9:80], f"{seconds(run):.1f}", f"{seconds(run):.1f}")
            )
    report("First runs", ("command", "first (s)", "second (s)"), rows)


def memory():
    command(*SMALL)
    rows = [
        within(f"spc:8, {n} frames", peak_megabytes(*SMALL[:3], "--ebn0=10", "--frames", n), 400)
        for n in ("1e7", "1e10")
    ]
    for name, line in {
        "OFDM on 4096 carriers, rx=8, tx=2, real pilots": [*SMALL[:3], "--pilot-spacing=8", _WIDE],
        "pac:128,64 scl:256": ["simulate", "--code=pac:128,64", "--decoder=scl:256"],
        "nr-ldpc:16384,8192 bp:5": ["simulate", "--code=nr-ldpc:16384,8192", "--decoder=bp:5"],
    }.items():
        frames = "--frames=2e6" if "OFDM" in name else "--frames=2e3"
        command(*line, "--ebn0=5", "--frames=1")  # compiling takes memory of its own
        rows.append(within(name, peak_megabytes(*line, "--ebn0=5", frames), 400))
    report("Peak memory", ("run", "MB", "target", "result"), rows)


def streaming():
    rng = np.random.default_rng(0)
    shape = (5_000_000, 8)
    repeats = 10
    bits = rng.integers(0, 2, shape, np.uint8)
    gains = rng.random(shape, np.float32)
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: str(Path(folder, name)) for name in ("bits.u8", "gains.f32", "out.u8")}
        for name, block in (("bits.u8", bits), ("gains.f32", gains)):
            with open(paths[name], "wb") as file:
                for _ in range(repeats):
                    block.tofile(file)
        os.sync()
        files = {"bits": paths["bits.u8"], "gains": paths["gains.f32"], "out": paths["out.u8"]}
        rows = []
        flags = [f"--{name}={path}" for name, path in files.items()]
        runs = {
            "files": lambda: fc.decode_file("spc:8", "flip", **files),
            "copy": lambda: copy_through(files, bits.size * repeats),
        }
        times = medians(runs, rounds=5)
        peak = peak_megabytes("decode", "--code=spc:8", "--decoder=flip", *flags)
    rows += [within("times reading and writing it", times["files"] / times["copy"], 1.5)]
    rows += [within("peak MB", peak, 400)]
    report("A 2 GB capture, spc:8 flip", ("measure", "value", "target", "result"), rows)


def copy_through(files, count, step=1 << 19):
    with open(files["bits"], "rb") as bits, open(files["gains"], "rb") as gains:  # noqa: SIM117
        with open(files["out"], "wb") as out:
            for _ in range(0, count, step):
                gains.read(4 * step)
                out.write(bits.read(step))
            os.fsync(out.fileno())


def cluster():
    if not find_spec("distributed"):
        print("\nDask is not installed, so its overhead was not measured")
        return
    from distributed import Client, LocalCluster

    def run(**where):
        return fc.simulate("spc:8", "flip", 10, frames=6e8, **where)

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as local,
        Client(local) as client,
    ):
        *_, ratio = duel(lambda: run(workers=1), lambda: run(executor=client), rounds=7)
        # This process holds both the scheduler and the client. Each tiny point is one task.
        began = time.process_time()
        tasks = 1000
        fc.simulate("spc:8", "flip", np.arange(tasks) / 100, frames=1, executor=client)
        each = (time.process_time() - began) / tasks
    cells = f"{ratio - 1:.1%}", f"{each * 1e3:.1f}", f"{0.5 / each:.0f}"
    header = (
        "time over a local run",
        "scheduler and client, ms a task",
        "cores fed at 0.5 s a task",
    )
    report("Dask", header, [cells])
