"""Taking rows of a table, drawing it, and leaving out what does not fit."""

import errno
import sys

import numpy as np
import pytest

import fadecode as fc
from fadecode.files.output import is_closed_pipe


def test_slices_and_masks_are_tables_that_still_save():
    results = fc.simulate("spc:4", ["hard", "flip"], [0, 5], frames=100)
    assert list(results[:2]) == [results[0], results[1]]
    flips = results[results["decoder"] == "flip"]
    assert flips["decoder"].tolist() == ["flip"] * 2
    assert (len(results[[]]), results[[3, 0]][0]) == (0, results[np.int64(3)])
    flips.save("flips.csv")
    assert len(fc.load("flips.csv")) == 2


def test_a_bound_draws_its_curves():
    limits = fc.bound(32, 16, [2, 4], channel="awgn")
    lines = {line.get_label(): line for line in limits.plot(out="b.png").lines}
    assert {"converse", "normal", "rcu"} <= set(lines)
    limits.plot(out="b.dat")
    table = np.genfromtxt("b.dat", names=True, skip_header=3)
    assert table["wer3"] == pytest.approx(limits["rcu"], rel=1e-6)


def test_a_table_for_pgfplots():
    results = fc.simulate(["spc:4,name=a\\b%", "spc:8"], "flip", [5, 90], frames=1000)
    results.plot(rate="wer", out="curves.dat")
    table = np.genfromtxt("curves.dat", names=True, skip_header=2)
    assert table["ebn0_db"].tolist() == [5, 90]
    assert table["wer2"] == pytest.approx([results[2]["wer"], np.nan], nan_ok=True)
    assert table["wer1_high"] == pytest.approx(results["wer_high"][:2], rel=1e-6)


@pytest.mark.parametrize(
    "run",
    [lambda *pair: fc.simulate(*pair, 5, frames=64), lambda *pair: fc.theory(*pair, 5),
     lambda *pair: fc.require(*pair, wer=0.01)],
)  # fmt: skip
def test_a_pair_that_does_not_fit_is_named_and_left_out(run, caplog):
    assert run("spc:8", ["flip", "sc"])["decoder"].tolist() == ["flip"]
    assert "left out" in caplog.text
    for decoders in (["sc"], ["flip", "flop"]):
        with pytest.raises(fc.InputError):
            run("spc:8", decoders)


@pytest.mark.parametrize(("platform", "is_closed"), [("win32", True), ("linux", False)])
def test_a_closed_pipe_on_windows(platform, is_closed, monkeypatch):
    monkeypatch.setattr(sys, "platform", platform)
    assert is_closed_pipe(OSError(errno.EINVAL, "Invalid argument")) == is_closed


@pytest.mark.skipif(sys.platform == "win32", reason="there a lock is not left behind")
def test_a_stale_lock_of_another_user_does_not_stop_a_run(monkeypatch):
    import fcntl

    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr("filelock.FileLock.acquire", refuse)
    results = fc.simulate("spc:4", "flip", 5, frames=100)
    with open(".r.csv.lock", "w") as theirs:
        fcntl.flock(theirs, fcntl.LOCK_EX)
        with pytest.raises(fc.InputError, match="another run"):
            results.save("r.csv")
    results.save("r.csv")
    assert len(fc.load("r.csv")) == 1
