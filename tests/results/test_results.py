import csv
import errno
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from truth import DATA, assert_agrees, counts

import fadecode as fc
from fadecode.results import locking
from fadecode.running.work import Bench

V1 = DATA / "results_v1.csv"
AFF3CT = """[metadata]
title=Their $curve$
[trace]
# ------------------||------------------------------------------------||----------
#   Es/N0 |   Eb/N0 ||    FRA |     BE |     FE |      BER |      FER ||  SIM_THR
#    (dB) |    (dB) ||        |        |        |          |          ||   (Mb/s)
     9.42 |   10.00 ||   1500 |    180 |    100 | 1.71e-02 | 6.67e-02 ||     80.1
    19.42 |   20.00 ||  40000 |      0 |      0 | 0.00e+00 | 0.00e+00 ||     81.0  x
# End of the simulation.
"""
PROGRESS = "  9.42 |   10.00 ||    700 |     80 |     50 | 1.63e-02 | 7.14e-02 ||     80.1  *"


@pytest.fixture
def chunks_run(monkeypatch):
    """The (Eb/N0, decoder, chunk) triples that workers are asked for."""
    asked, run = [], Bench.run

    def spy(bench, task, cancelled=None):
        names = [bench.decoders[number].name for number in task.decoders]
        asked.extend((task.ebn0_db, name, i) for name in names for i in task.chunks or ["pilot"])
        return run(bench, task, cancelled)

    monkeypatch.setattr(Bench, "run", spy)
    return asked


@pytest.mark.parametrize("method", ["plain", "importance"])
def test_resuming_adds_only_the_missing_work(method, chunks_run):
    def simulate(decoders, points, frames, **options):
        chunks_run.clear()
        return fc.simulate("hamming:7,4", decoders, points, method=method, frames=frames, **options)

    unbroken = counts(simulate(["flip", "ml"], [5, 9], 3000))
    simulate("flip", 5, 1000, out="r.csv")  # eleven chunks and a part
    simulate("flip", 5, 1000, out="r.csv")
    assert not chunks_run
    assert counts(simulate(["flip", "ml"], [5, 9], 3000, out="r.csv")) == unbroken
    assert {i for x, name, i in chunks_run if (x, name) == (5, "flip")} == set(range(11, 22))
    assert sorted(counts(fc.load("r.csv"))) == sorted(unbroken)
    assert counts(simulate("ml", 9, 10, out="r.csv")) == unbroken[-1:]
    assert len(fc.load("r.csv")) == 4


def test_a_larger_error_target_resumes():
    fc.simulate("spc:8", "flip", 20, errors=50, out="r.csv")
    resumed = fc.simulate("spc:8", "flip", 20, errors=400, out="r.csv")
    assert counts(resumed) == counts(fc.simulate("spc:8", "flip", 20, errors=400))


class Threshold:
    def __init__(self, level, name="mine"):
        self.level, self.name = level, name

    def decode(self, bits, reliability):
        return bits ^ (reliability < self.level)


def test_identity_follows_content():
    def rows_after(code="file:H.txt", decoder="orbgrand", **options):
        fc.simulate(code, decoder, 5, frames=100, out="r.csv", **options)
        return len(fc.load("r.csv"))

    fc.code("cyclic:7,0xB").save("H.txt")
    np.savetxt("trace.txt", [1, 2])
    assert rows_after() == rows_after("hamming:7,4", "orbgrand:queries=1e5") == 1
    fc.code("cyclic:7,0xD").save("H.txt")
    assert rows_after() == 2
    changes = [
        {"decoder": "orbgrand:queries=5"}, {"decoder": Threshold(1)}, {"decoder": Threshold(2)},
        {"channel": "trace:trace.txt"}, {"modulation": "qpsk"}, {"interleave": 2}, {"pilots": 1},
        {"csi_error": 0.1}, {"method": "importance"}, {"seed": 1},
    ]  # fmt: skip
    for _ in range(2):
        found = [rows_after(**change) for change in changes]
        assert found in (list(range(3, 13)), [12] * 10)
    np.savetxt("trace.txt", [1, 3])
    assert rows_after(channel="trace:trace.txt") == 13


@pytest.mark.parametrize("path", [V1.with_name(f"results_v{i}.csv") for i in "1234"], ids="1234")
def test_every_format_opens_whole(path):
    results = fc.load(path)
    with open(path, newline="") as file:
        for row, written in zip(results, csv.DictReader(file), strict=True):
            for name, value in row.items():
                if isinstance(value, float):
                    assert value == pytest.approx(float(written[name]), rel=1e-9, abs=0)
                else:
                    assert ("" if value is None else str(value)) == written.get(name, "")
    assert results["frames"].tolist()[3] == 5000


def test_format_1_resumes_and_its_draws_are_still_ours(chunks_run):
    shutil.copy(V1, "r.csv")
    sweep = {"code": "spc:8", "decoder": ["hard", "flip"], "ebn0_db": [10, 20], "max_frames": 5000}
    kept = fc.simulate(**sweep, out="r.csv")
    assert not chunks_run
    assert counts(fc.load("r.csv")) == counts(fc.load(V1))
    assert counts(kept) == counts(fc.simulate(**sweep))


def test_an_added_column_whose_name_a_later_format_took():
    pd.read_csv(V1).assign(decoder_note="mine").to_csv("r.csv", index=False)
    fc.simulate("spc:4", "hard", 3, out="r.csv")
    assert pd.read_csv("r.csv")["decoder_note (added)"].tolist()[:6] == ["mine"] * 6


def test_a_file_that_went_through_a_spreadsheet():
    table = pd.read_csv(V1).assign(remark="checked")
    text = table.to_csv(sep=";", decimal=",", float_format="%.2E", index=False)
    Path("r.csv").write_text("My runs;;\r\n" + text + ";;;\r\n", encoding="utf-8-sig")
    assert list(fc.load("r.csv")) == list(fc.load(V1))
    fc.simulate("spc:8", "hard", [10, 3], out="r.csv")
    assert pd.read_csv("r.csv")["remark"].fillna("").tolist() == ["checked"] * 6 + [""]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: pd.DataFrame({"a": [1]}), "not a fadecode results file"),
        (lambda t: t.assign(fadecode_format=5), "newer"),
        (lambda t: t.drop(columns="state"), "line 2: its cell state"),
        (lambda t: t.assign(state=t["state"].str.replace("[", "[1", n=2)), "damaged"),
        (lambda t: t.assign(word_errors=7), "undo the edit"),
    ],
)
def test_foreign_newer_or_damaged_files_are_left_alone(change, message):
    change(pd.read_csv(V1)).to_csv("r.csv", index=False)
    before = Path("r.csv").read_bytes()
    for write in (
        lambda: fc.simulate("spc:4", "flip", 5, out="r.csv"),
        lambda: fc.merge(V1, out="r.csv"),
        lambda: fc.load(V1).save("r.csv"),
    ):
        with pytest.raises(fc.InputError, match=message):
            write()
    assert Path("r.csv").read_bytes() == before


def test_other_output_never_replaces_results():
    shutil.copy(V1, "r.csv")
    with pytest.raises(fc.InputError, match="simulated results"):
        fc.theory("spc:4", "flip", 5).save("r.csv")


@settings(max_examples=300)
@given(st.sampled_from([V1.read_text(), AFF3CT]), st.data())
def test_damaged_results_give_only_our_error(text, data):
    start = data.draw(st.integers(0, len(text)))
    junk = data.draw(st.text('019 \n,;."[]{}|-ex\0', max_size=3))
    Path("r.csv").write_text(text[:start] + junk + text[start + data.draw(st.integers(0, 9)) :])
    try:
        results = fc.load("r.csv")
    except fc.InputError:
        return
    assert all(0 <= row["fer_low"] <= row["fer_high"] <= 1 for row in results)


def test_a_full_disk_leaves_the_file_whole(monkeypatch):
    fc.simulate("spc:8", "flip", 10, frames=1000, out="r.csv")
    before = Path("r.csv").read_bytes()

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(fc.InputError, match="No space left"):
            fc.simulate("spc:8", "flip", 10, frames=9000, out="r.csv")
    assert Path("r.csv").read_bytes() == before
    assert not list(Path().glob(".*.tmp"))
    resumed = fc.simulate("spc:8", "flip", 10, frames=9000, out="r.csv")
    assert counts(resumed) == counts(fc.simulate("spc:8", "flip", 10, frames=9000))


def test_a_locked_or_unwritable_file_fails_before_the_work(chunks_run):
    with locking.locked("r.csv"), pytest.raises(fc.InputError, match="another run"):
        fc.simulate("spc:4", "flip", 5, out="r.csv")
    for out in ("absent/r.csv", ".", "r.json"):
        with pytest.raises(fc.InputError):
            fc.simulate("spc:4", "flip", 5, out=out)
    assert not chunks_run


@pytest.mark.parametrize(("method", "ebn0_db"), [("plain", 10), ("importance", 50)])
def test_merge_counts_each_draw_once(method, ebn0_db):
    short, long, other = (
        fc.simulate("spc:8", "flip", ebn0_db, method=method, seed=seed, frames=frames, out=name)[0]
        for name, seed, frames in (("a.csv", 1, 5000), ("b.csv", 1, 20_000), ("c.csv", 2, 30_000))
    )
    fc.merge("a.csv", "c.csv", out="all.csv")
    assert fc.load("all.csv")[0]["frames"] == short["frames"] + other["frames"]
    (row,) = fc.merge("all.csv", "b.csv", "c.csv", "a.csv", out="all.csv")
    assert (row["frames"], row["seed"]) == (50_000, "1 2")
    assert row["word_errors"] == long["word_errors"] + other["word_errors"]
    assert row["wer"] == pytest.approx(0.4 * long["wer"] + 0.6 * other["wer"], rel=1e-9, abs=0)
    assert_agrees(row, "wer", fc.theory("spc:8", "flip", ebn0_db)[0]["wer"])
    fc.simulate("spc:8", "flip", ebn0_db, method=method, seed=2, frames=40_000, out="all.csv")
    assert fc.load("all.csv")["frames"].tolist() == [60_000]


def test_conversions():
    results = fc.load(V1)
    results.save("r.json")
    results.save("r.mat")
    assert json.loads(Path("r.json").read_text()) == list(results)
    matlab = scipy.io.loadmat("r.mat", squeeze_me=True)
    for table in (matlab, results.to_pandas(), pd.read_csv(V1)):
        assert list(table["wer"]) == pytest.approx(results["wer"].tolist(), rel=1e-9, abs=0)
        assert list(table["decoder"]) == results["decoder"].tolist()
        assert np.isnan(table["ess"][0])


@pytest.mark.parametrize("name", ["=cmd|<b>$x_{$", "'=quoted", "_hidden", 'a,"b"\x1b[31m', "flip"])
def test_names_stay_text(name):
    results = fc.simulate("spc:4", Threshold(1, name), 5, out="r.csv")
    shown = "own flip" if name == "flip" else name
    assert fc.load("r.csv")[0]["decoder"] == shown
    assert not pd.read_csv("r.csv")["decoder"][0].startswith("=")
    assert "<b>" not in results._repr_html_()
    assert "\x1b" not in repr(results)
    label = results.plot(out="r.png").get_legend().get_texts()[0].get_text()
    assert label.replace("\\$", "$").strip() == shown.replace("\x1b", " ")


def test_plot_draws_points_exact_lines_and_limits_on_the_callers_axes():
    results = fc.simulate("spc:8", "flip", [10, 20, 70], max_frames=1e5)
    ax = Figure().add_subplot()
    assert results.plot(ax, rate="wer") is ax
    exact, points, limit = (line.get_xydata() for line in ax.lines[:3])
    assert exact[-1].tolist() == [70, fc.theory("spc:8", "flip", 70)[0]["wer"]]
    assert points.tolist() == [[row["ebn0_db"], row["wer"]] for row in list(results)[:2]]
    assert limit.tolist() == [[70, results[2]["wer_high"]]]
    fc.theory("spc:4", "hard", [10, 20]).plot(ax, rate="wer")
    assert {"flip", "hard"} <= {text.get_text() for text in ax.get_legend().get_texts()}


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_aff3ct_overlay(suffix, start):
    Path("theirs.txt").write_text(AFF3CT)
    theirs = fc.load("theirs.txt")
    assert [(r["ebn0_db"], r["frames"], r["ber"]) for r in theirs] == [
        (10, 1500, 0.0171),
        (20, 40000, 0),
    ]
    both = fc.load(V1, "theirs.txt")
    assert both.plot(rate="fer", out=f"both.{suffix}").get_ylabel() == "Frame error rate"
    assert Path(f"both.{suffix}").read_bytes().startswith(start)
    for call in (lambda: both.plot(rate="wer"), lambda: fc.merge("theirs.txt")):
        with pytest.raises(fc.InputError):
            call()


def test_a_row_of_totals_is_not_taken_for_a_newer_format():
    names = V1.read_text().split("\n")[0].split(",")
    totals = ",".join({"code": "Total", "fadecode_format": "6"}.get(name, "") for name in names)
    Path("totals.csv").write_text(f"{V1.read_text()}{totals}\n")
    with pytest.raises(fc.InputError, match="line 8: its cell decoder is missing"):
        fc.load("totals.csv")


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("     9.42 |", f"{PROGRESS}\r{PROGRESS}\r     9.42 |"),
        lambda text: text.replace("||     80.1", "||          |      "),
        lambda text: text.replace("||     80.1", ""),
    ],
)
def test_aff3ct_logs_and_empty_cells(change):
    Path("theirs.txt").write_text(change(AFF3CT))
    assert fc.load("theirs.txt")["frames"].tolist() == [1500, 40000]


def test_aff3ct_results_without_an_ebn0():
    Path("bsc.txt").write_text(AFF3CT.replace("Es/N0 |   Eb/N0", "EP"))
    with pytest.raises(fc.InputError, match="BSC or BEC"):
        fc.load("bsc.txt")
