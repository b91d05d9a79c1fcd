"""A capture that does not fit its code is said not to, with the cause where that is cheap."""

import numpy as np
import pytest
from truth import noisy

import fadecode as fc


def note(caplog, spec, name, change=lambda llr: llr, count=300, sigma=0.4):
    _, bits, sizes = noisy(fc.code(spec), count, sigma)
    np.save("llr.npy", change(sizes * (1 - 2.0 * bits) * 2 / sigma**2))
    fc.decode_file(spec, name, llr="llr.npy", out="out.txt")
    return "".join(text for text in caplog.messages if "random bits" in text)


@pytest.mark.parametrize(
    ("change", "cause"),
    [(lambda llr: -llr, "opposite sign"), (lambda llr: llr[:, ::-1], "word's bits in reverse"),
     (lambda llr: llr * np.resize([1, -1, -1, 1, 1], 54), "same mask"),
     (lambda llr: np.roll(llr, 1), "probably wrong")],
)  # fmt: skip
def test_the_cause_is_named(change, cause, caplog):
    said = note(caplog, "nr-polar:54,20", "scl:4", change)
    assert cause in said
    assert ("do fit" in said) == (cause != "probably wrong")


@pytest.mark.parametrize(
    ("spec", "name", "count", "sigma"),
    [("spc:8", "flip", 5000, 0.5), ("spc:4", "flip", 1, 2), ("ebch:128,64", "osd:2", 40, 0.55)],
)
def test_a_noisy_capture_gets_no_note(spec, name, count, sigma, caplog):
    assert not note(caplog, spec, name, count=count, sigma=sigma)


def test_without_a_threshold_any_codeword_is_accepted():
    llr = np.random.default_rng(0).normal(0, 30, 128)
    found = fc.decoder("osd:0", "ebch:128,64").assess_llr(llr)
    assert (found.confidence, found.accepted) == (0, True)
