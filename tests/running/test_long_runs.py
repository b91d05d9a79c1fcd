"""Real processes: signals, a process pool, and a Dask cluster on loopback."""

import errno
import multiprocessing
import pickle
import re
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import Future, ProcessPoolExecutor
from pathlib import Path
from unittest.mock import Mock

import pytest
from distributed import Client
from truth import counts

import fadecode as fc
from fadecode.running import executors, remote

ENDLESS = [
    "simulate",
    "--code=spc:8",
    "--decoder=flip",
    "--ebn0=10",
    "--frames=1e14",
    "--out=r.csv",
]


@pytest.fixture
def start():
    started = []

    def start(module, *arguments, **options):
        started.append(subprocess.Popen([sys.executable, "-m", module, *arguments], **options))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize("kind", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_resumes_to_the_counts_of_an_unbroken_one(kind, start):
    # A test runner in the background hands down an ignored SIGINT.
    listen = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    run = start(
        "fadecode", *ENDLESS, "--workers=1", stdout=subprocess.PIPE, text=True, preexec_fn=listen
    )
    wait_for(Path("r.csv").exists)
    second = start("fadecode", *ENDLESS, stderr=subprocess.PIPE, text=True)
    assert "another run" in second.communicate()[1]
    run.send_signal(kind)
    printed = run.communicate(timeout=30)[0]
    (saved,) = fc.load("r.csv")
    assert saved["stop"] == "unfinished"
    if kind == signal.SIGINT:
        assert run.returncode == 130
        assert str(saved["frames"]) in printed
    sweep = {"code": "spc:8", "decoder": "flip", "ebn0_db": 10, "frames": saved["frames"] + 10**6}
    assert counts(fc.simulate(**sweep, out="r.csv")) == counts(fc.simulate(**sweep))


def test_a_process_pool_gives_the_same_counts():
    sweep = {
        "code": ["spc:8", "bch:255,131"],
        "decoder": "flip",
        "ebn0_db": [5, 12],
    }  # one large bench
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert counts(fc.simulate(**sweep, executor=pool)) == counts(fc.simulate(**sweep))


def test_a_worker_of_another_version_is_refused(monkeypatch):
    monkeypatch.setattr(executors, "__version__", "0.0.1")
    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
        pytest.raises(fc.InputError, match=re.escape(f"worker has fadecode {fc.__version__}")),
    ):
        fc.simulate("spc:4", "flip", 5, executor=pool)


class CountsItsCopies:
    copies = 0

    def __init__(self):
        CountsItsCopies.copies += 1

    def __reduce__(self):
        return CountsItsCopies, ()

    def run(self, task):
        return task


def test_a_worker_builds_a_bench_once():
    bench, task = pickle.dumps(CountsItsCopies()), pickle.dumps("done")
    answers = [remote.run(fc.__version__, "key", sent, task) for sent in (None, bench, None, bench)]
    assert (answers, CountsItsCopies.copies) == ([None, "done", "done", "done"], 2)


@pytest.fixture
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def test_an_unreachable_scheduler(closed_port, monkeypatch):
    monkeypatch.setattr(executors, "_CONNECT_SECONDS", 0.5)
    with pytest.raises(fc.InputError, match="cannot reach a Dask scheduler"):
        fc.simulate("spc:4", "flip", 5, scheduler=f"tcp://127.0.0.1:{closed_port}")


def test_a_dask_cluster_that_loses_a_worker(start):
    local = ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", "--no-dashboard"]
    local += ["--scheduler-file=scheduler.json"]
    start("dask", "scheduler", "--port=0", *local)
    workers = [start("dask", "worker", "--no-nanny", "--nthreads=1", *local) for _ in range(2)]
    sweep = {"code": "spc:8", "decoder": ["flip", "ml"], "ebn0_db": 20, "frames": 2e8}
    killed_at = []

    def kill_one(results):
        if len(results) and results[0]["frames"] > 1e7 and not killed_at:
            workers[0].kill()
            killed_at.append(results[0]["frames"])

    class FromAScript:
        def decode(self, bits, reliability):
            return bits

    with Client(scheduler_file="scheduler.json", timeout=60) as client:
        client.wait_for_workers(2, timeout=60)
        found = fc.simulate(**sweep, scheduler=client.scheduler.address, progress=kill_one)
        assert killed_at[0] < 2e8
        assert counts(found) == counts(fc.simulate(**sweep))
        tail = {"code": "spc:8", "decoder": FromAScript, "ebn0_db": 50, "method": "importance"}
        assert counts(fc.simulate(**tail, executor=client)) == counts(fc.simulate(**tail))


def test_a_full_disk_is_not_blamed_on_the_cluster():
    client = Mock(**{"nthreads.return_value": {"worker": 1}})
    future = Future()
    future.set_exception(OSError(errno.ENOSPC, "No space left on device"))
    with pytest.raises(OSError, match="No space"):
        executors.Dask(client, None).result(future)
