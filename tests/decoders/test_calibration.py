"""A scale and a floor: what they do, and learning them with no known data."""

import logging
import re
from pathlib import Path

import numpy as np
import pytest
from cortex_m0 import Board
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit, logit
from truth import brute_force, noisy, random_words

import fadecode as fc
from fadecode.decoders.reliability.correction import Correction


def received(spec, count, scale=1.0, floor=0.0, mean=6):
    """Sent words, bits that err just as the scale and the floor say, and their log-odds."""
    code, rng = fc.code(spec), np.random.default_rng(0)
    words = random_words(code, count, rng)
    log_odds = rng.gamma(2, mean / 2, words.shape)
    wrong = rng.random(words.shape) < floor + (1 - 2 * floor) * expit(-log_odds)
    return words, words ^ wrong, log_odds / scale


def test_the_search_and_its_confidence_see_the_floor():
    _, bits, log_odds = noisy(fc.code("hamming:8,4"), 500, 0.9)
    floored = -logit(0.02 + 0.96 * expit(-3 * log_odds))
    decoder = fc.decoder("ml:scale=3,floor=0.02", "hamming:8,4")
    assert (decoder.decode(bits, log_odds) == brute_force(decoder.code, bits, floored)).all()
    expected = fc.decoder("ml", decoder.code).assess(bits, floored).doubt
    assert decoder.assess(bits, log_odds).doubt == pytest.approx(expected, rel=1e-6)


@given(st.lists(st.integers(0, 10**4), min_size=2, unique=True), st.floats(1e-6, 0.4))
def test_a_floor_keeps_the_order(hundredths, floor):
    floored = Correction(1, floor)(np.sort(hundredths) / 100)
    assert (np.diff(floored) > 0).all()
    assert floored[-1] <= -logit(floor) * (1 + 1e-12)


def test_a_floor_changes_nothing_for_flip():
    rows = fc.simulate("golay:24,12", ["flip", "flip:floor=0.1"], 10, frames=5000)
    assert rows[0]["word_errors"] == rows[1]["word_errors"]


@pytest.mark.parametrize(
    ("spec", "name", "count", "mean"),
    [("spc:8", "flip", 60_000, 6), ("golay:24,12", "csi-ml", 4000, 6),
     ("ccsds:512,256", "minsum:10", 500, 8), ("ebch:128,64", "osd:2", 1500, 8)],
)  # fmt: skip
@pytest.mark.parametrize("floor", [0, 0.005])
def test_the_truth_lies_near_its_interval(spec, name, count, mean, floor):
    _, bits, log_odds = received(spec, count, 3e4, floor, mean)
    found = fc.decoder(name, spec).calibration(bits, log_odds)
    assert bool(found.correction.floor) == bool(floor)
    truths = zip(vars(found.correction).values(), (3e4, floor), found.factors, strict=False)
    for learnt, truth, factor in truths:
        assert abs(np.log(learnt / truth)) < 4.5 / 1.96 * np.log(factor) + 0.005  # 3 digits


def test_calibration_mends_words_and_confidence():
    words, bits, log_odds = received("hamming:8,4", 50_000, 0.1, 0.01, 12)
    plain = fc.decoder("csi-ml", "hamming:8,4")
    found = plain.calibrate(bits, log_odds).assess(bits, log_odds)
    wrong = (found.words != words).any(axis=1).sum()
    assert wrong < (plain.decode(bits, log_odds) != words).any(axis=1).sum() / 2
    assert abs(found.doubt.sum() - wrong) < 4.5 * wrong**0.5
    assert (plain.scale, plain.floor) == (1, 0)


@pytest.mark.parametrize("spread", [1, 6])
def test_words_among_noise(spread):
    """If the words differ in their scales, the weak ones decide."""
    _, bits, log_odds = received("ebch:64,24", 1500, mean=2)
    _, strong, more = received("ebch:64,24", 1500, spread, mean=2 * spread)
    noise = np.random.default_rng(1).integers(0, 2, bits.shape)
    decoder = fc.decoder("osd:2,present=0.66", "ebch:64,24")
    found = decoder.calibration([bits, strong, noise], [log_odds, more, log_odds])
    assert ("differ in their scales" in str(found)) == (spread > 1)
    assert found.correction.scale == pytest.approx(1, rel=0.2)


def test_too_few_words(caplog):
    _, bits, log_odds = received("hamming:8,4", 8)
    assert fc.decoder("ml", "hamming:8,4").calibrate(bits, log_odds).scale == 1
    assert "too few words" in caplog.text


@pytest.mark.parametrize("unit", [1e-6, 300])
def test_a_capture_in_any_unit_gives_a_spec_to_paste(unit, caplog):
    np.save("sent.npy", random_words(fc.code("bch:15,7"), 4000, np.random.default_rng(0)))
    link = {"samples": "y.npy", "gains": "h.npy", "noise": "bursts:0.01,sir=0"}
    true_var = fc.transmit_file("bch:15,7", bits="sent.npy", ebn0_db=17, **link)
    np.save("bits.npy", fc.modem("bpsk").detect(np.load("y.npy"), np.load("h.npy")))
    np.save("rssi.npy", unit * abs(np.load("h.npy")))
    files = {"bits": "bits.npy", "gains": "rssi.npy"}
    with caplog.at_level(logging.INFO, "fadecode"):
        fc.decode_file("bch:15,7", "csi-ml", calibrate=True, out="learnt.txt", **files)
    spec, noise_var = re.search(r"--decoder (\S+) --noise-var (\S+)", caplog.text).groups()
    fc.decode_file("bch:15,7", spec, noise_var=float(noise_var), out="pasted.txt", **files)
    assert Path("pasted.txt").read_text() == Path("learnt.txt").read_text()
    assert 0.5 < float(noise_var) / unit**2 / true_var < 2
    assert "floor=" in spec


def test_export_folds_them_into_its_table():
    fc.export("hamming:8,4", "csi-ml:scale=2,floor=1e-3", ".")
    board = Board("code_reliability", "code.c")
    log_odds = fc.modem("bpsk").gain_reliability(10 ** (np.arange(-20, 16) / 20), 1)
    expected = np.round(-8 * logit(1e-3 + 0.998 * expit(-2 * log_odds)))
    assert [board.call(snr_db) for snr_db in range(-20, 16)] == expected.tolist()
