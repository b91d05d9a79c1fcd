"""Real processes on a cache of their own, with a kernel that is quick to compile."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from truth import counts

import fadecode as fc

HELPER = """
from fadecode.numerics.jit import inline
STEP = {}
@inline
def step(x):
    return x + STEP
"""
PROGRAM = """
import sys
from fadecode.numerics.jit import kernel
from helper import step
@kernel
def twice(x):
    return step(step(x))
print(*(twice(float(x) if "." in x else int(x)) for x in sys.argv[1:]), len(twice.stats.cache_hits))
"""


@pytest.fixture(autouse=True)
def _program():
    Path("helper.py").write_text(HELPER.format(1))
    Path("program.py").write_text(PROGRAM)


def start(*arguments, cache="cache", **variables):
    line = [sys.executable, "-B", *arguments]
    settings = os.environ | {"NUMBA_CACHE_DIR": cache} | variables
    return subprocess.Popen(line, env=settings, stdout=subprocess.PIPE, text=True)


def run(*arguments, **options):
    """The results, and then how many kernels came from the disk."""
    return start("program.py", *arguments, **options).communicate()[0].split()


def test_two_first_runs_and_a_changed_helper():
    racing = [start("program.py", value) for value in ("1", "1.5")]
    assert [process.communicate()[0].split()[0] for process in racing] == ["3", "3.5"]
    assert run("1", "1.5") == ["3", "3.5", "2"]
    Path("helper.py").write_text(HELPER.format(10))
    assert run("1") == ["21", "0"]


def test_damaged_files_are_compiled_again():
    run("1", "1.5")
    empty, flipped = Path("cache").rglob("*.kernel")
    empty.write_bytes(b"")
    damaged = bytearray(flipped.read_bytes())
    damaged[len(damaged) // 2] ^= 1
    flipped.write_bytes(damaged)
    assert run("1", "1.5") == ["3", "3.5", "0"]
    assert run("1", "1.5") == ["3", "3.5", "2"]


def test_settings_that_change_the_code_are_in_the_key():
    run("1")
    assert run("1", NUMBA_BOUNDSCHECK="1") == ["3", "0"]
    assert run("1", NUMBA_NUM_THREADS="1") == ["3", "1"]


def test_a_numba_whose_internals_have_changed():
    changes = (
        "import numba.core.typed_passes as passes, numba.core.serialize as serialize, numba.core\n"
        "del passes.NativeLowering, serialize.dumps\n"
    )
    restored = "import pickle; serialize.dumps = numba.cloudpickle.dumps\nprint("
    Path("program.py").write_text(changes + PROGRAM.replace("print(", restored))
    assert run("1") == ["3", "0"]
    assert run("1") == ["3", "1"]
    assert not list(Path("cache").rglob("*.kernel"))


def test_a_disabled_compiler_is_refused():
    script = (
        "import fadecode as fc\n"
        "try: fc.decoder('osd:1', 'hamming:7,4').decode_llr([1] * 7)\n"
        "except fc.InputError as error: print(error)"
    )
    assert "unset it" in start("-c", script, NUMBA_DISABLE_JIT="1").communicate()[0]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on a file's size")
def test_a_cache_that_cannot_be_written():
    assert run("1", cache="program.py/cache") == ["3", "0"]
    full = "import resource as r, signal as s; s.signal(s.SIGXFSZ, s.SIG_IGN); "
    Path("program.py").write_text(f"{full}r.setrlimit(r.RLIMIT_FSIZE, (99, 99))\n{PROGRAM}")
    assert run("1") == ["3", "0"]
    assert not [path for path in Path("cache").rglob("*") if path.is_file()]


def test_seconds_leave_out_compiling():
    script = (
        "import time, fadecode as fc; fc.simulate; began = time.perf_counter();"
        "row = fc.simulate('spc:4', 'flip', 5, frames=100, workers=1)[0];"
        "print(row['seconds'] / (time.perf_counter() - began))"
    )
    assert float(start("-c", script).communicate()[0]) < 0.1


def test_a_first_command_on_two_cores_gives_what_a_later_one_does():
    line = "simulate --code hamming:8,4 --decoder flip --ebn0 5 --frames 999 --out"
    for name in ("first.csv", "later.csv"):
        command = [sys.executable, "-m", "fadecode", *line.split(), name]
        subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": "cache"}, check=True)
    assert counts(fc.load("first.csv")) == counts(fc.load("later.csv"))
