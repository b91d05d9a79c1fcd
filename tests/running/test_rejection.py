import shutil

import numpy as np
import pytest
from scipy import stats
from truth import DATA, assert_agrees, counts

import fadecode as fc

RAYLEIGH_BER = lambda g: (1 - np.sqrt(g / (1 + g))) / 2  # noqa: E731


@pytest.mark.parametrize(("ebn0_db", "method"), [(10, "plain"), (50, "importance")])
def test_a_parity_check_rejects_odd_errors_and_misses_even_ones(ebn0_db, method):
    chances = stats.binom.pmf(range(9), 8, RAYLEIGH_BER(10 ** (ebn0_db / 10) * 7 / 8))
    for stop_on, rate, expected in (
        ("words", "rejection_rate", chances[1::2]),
        ("undetected", "uer", chances[2::2]),
    ):
        row = fc.simulate("spc:8", "hard", ebn0_db, method=method, precision=0.05, stop_on=stop_on)[
            0
        ]
        assert_agrees(row, rate, expected.sum())
        assert row["uer_low"] <= chances[2::2].sum() * 1.2
        assert row["uer_high"] >= chances[2::2].sum() / 1.2
        assert row["rejected"] + row["undetected_errors"] == row["word_errors"]


def test_a_threshold_on_one_bit_against_its_closed_form():
    """The LLR is Gaussian, with mean 4g and variance 8g."""
    llr, limit = stats.norm(8, 4), np.log(99)
    row = fc.simulate(
        "uncoded:1",
        "ml:accept=0.99",
        10 * np.log10(2),
        channel="awgn",
        errors=500,
        stop_on="undetected",
    )[0]
    assert row["undetected_errors"] >= 500
    assert_agrees(row, "uer", llr.cdf(-limit))
    assert_agrees(row, "rejection_rate", llr.cdf(limit) - llr.cdf(-limit))
    assert_agrees(row, "wer", llr.cdf(0))


def test_a_threshold_in_the_tail_and_in_require():
    point = {"code": "spc:8", "decoder": "flip:accept=0.99", "stop_on": "undetected"}
    plain = fc.simulate(**point, ebn0_db=22, errors=400, max_frames=1e8)
    weighted = fc.simulate(**point, ebn0_db=22, method="importance")[0]
    assert_agrees(weighted, "uer", plain[0]["uer"], 400)
    assert plain.plot(rate="uer", out="uer.png").get_ylabel() == "Undetected error rate"
    needed = fc.require("spc:8", "flip:accept=0.99", uer=plain[0]["uer"])[0]
    assert needed["ebn0_db"] == pytest.approx(22, abs=0.6)


def test_format_1_has_unknown_counts_and_still_resumes_and_merges():
    shutil.copy(DATA / "release_0.1.0" / "started.csv", "r.csv")
    point = {"code": "bch:15,7", "decoder": "hard", "ebn0_db": 6}
    resumed, fresh = (
        fc.simulate(**point, frames=5000, out="r.csv"),
        fc.simulate(**point, frames=5000, seed=1),
    )
    assert (resumed[0]["rejected"], resumed[0]["uer_high"], fresh[0]["rejected"] > 0) == (
        None,
        None,
        True,
    )
    merged = fc.merge("r.csv", fresh)[0]
    assert (merged["frames"], merged["undetected_errors"]) == (10_000, None)
    before = counts(fc.load("r.csv"))
    assert fc.simulate(**point, stop_on="undetected", out="r.csv")[0]["undetected_errors"] >= 100
    assert counts(fc.load("r.csv"))[:-1] == before


@pytest.mark.parametrize(("channel", "is_noted"), [("awgn", True), ("rayleigh", False)])
def test_an_estimate_on_equally_reliable_bits_is_noted(channel, is_noted):
    row = fc.simulate("bch:127,99", "hard:accept=0.9", 6, channel=channel, frames=8)[0]
    assert ("too doubtful" in (row["decoder_note"] or "")) == is_noted
