from pathlib import Path

import calibration
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp
from truth import codebook, noisy

import fadecode as fc


def true_doubt(code, bits, log_odds, words, present=1.0):
    book, softened = codebook(code), np.logaddexp(0, -log_odds).sum(axis=1)
    costs = np.array([(book != row) @ values for row, values in zip(bits, log_odds, strict=True)])
    is_word = (book == words[:, None]).all(axis=2)
    rivals = logsumexp(-costs, axis=1, b=~is_word) - softened
    if present < 1:
        rivals = np.logaddexp(rivals, np.log(2.0 ** (code.k - code.n) * (1 - present) / present))
    chance = -((words != bits) * log_odds).sum(axis=1) - softened
    return np.exp(rivals - np.logaddexp(rivals, chance))


class Ml:
    def __init__(self, code):
        self.ml = fc.decoder("ml", code)

    def decode(self, bits, reliability):
        return self.ml.decode(bits, reliability)


@pytest.mark.parametrize(
    ("spec", "name"),
    [("spc:8", "flip"), ("uncoded:3", "hard"), ("repetition:40", "ml"), ("golay:24,12", "osd:1"),
     ("hamming:15,11", "hard"), ("bch:15,7", "csi-chase:2"), ("nr:9", Ml), ("bch:127,8", "hard-ml"),
     ("conv:171,133,k=11", "ml"), ("conv:15,17,k=12,end=tail-biting", "ml"), ("pac:16,11", "scl:2"),
     ("golay:23,12", "ml:present=0.3")],
)  # fmt: skip
@pytest.mark.parametrize("scale", [1, 8, 900])
def test_exact_confidence_equals_brute_force(spec, name, scale):
    decoder = fc.decoder(name, spec)
    _, bits, log_odds = noisy(decoder.code, 60, 0.7)
    found, words = decoder.assess(bits, scale * log_odds), decoder.decode(bits, scale * log_odds)
    passes = decoder.code.is_codeword(words)
    expected = true_doubt(
        decoder.code, bits, scale * log_odds, words, 0.3 if "present" in str(name) else 1
    )
    assert (found.is_exact, found.words.tolist(), found.accepted.tolist()) == (
        True,
        words.tolist(),
        passes.tolist(),
    )
    assert found.doubt == pytest.approx(np.where(passes, expected, 1), rel=1e-8, abs=1e-190)


@given(st.integers(0, 9999), st.integers(1, 6))
def test_any_code_any_shape_and_certain_bits(seed, k):
    rng = np.random.default_rng(seed)
    code = fc.code(G=np.hstack([rng.random((k, 5)) < 0.4, np.eye(k)])[:, rng.permutation(5 + k)])
    llr = rng.normal(0, 0.1, (2, 3, code.n))
    llr[..., 0] = np.inf
    found, flat = fc.decoder("ml", code).assess_llr(llr), llr.reshape(6, -1)
    expected = true_doubt(code, flat < 0, np.minimum(abs(flat), 999), found.words.reshape(6, -1))
    assert found.doubt == pytest.approx(expected.reshape(2, 3), rel=1e-8, abs=1e-190)


BLOCKS = {"channel": "rayleigh:block=32", "interleave": "none"}


@pytest.mark.parametrize(
    ("spec", "name", "ebn0_db", "link", "count"),
    [("nr-polar:192,96", "scl:8", 0, {"channel": "awgn"}, 8000),
     ("nr-polar:108,40", "scl:8", 0, {"channel": "awgn"}, 8000),
     ("nr-polar:120,64", "scl:8", 0, {"channel": "awgn"}, 8000),
     ("pac:128,64", "scl:8", 10, BLOCKS, 8000), ("pac:128,64", "csi-scl:8", 10, BLOCKS, 8000),
     ("rm:3,7", "csi-osd:1", 10, BLOCKS, 8000),
     ("nr-ldpc:192,96", "bp:20", 2, {"channel": "awgn"}, 40_000),
     ("ccsds:128,64", "bp:20,osd=1", 2, {"channel": "awgn"}, 20_000),
     ("ebch:128,64", "osd:2,present=0.5", 2, {"channel": "awgn"}, 8000),
     ("bch:127,113", "orbgrand", 12, {"channel": "rayleigh"}, 8000)],
)  # fmt: skip
def test_estimates_keep_the_promise(spec, name, ebn0_db, link, count):
    found = calibration.doubts(fc.decoder(name, spec), ebn0_db, count, **link)
    assert found.wrong.sum() >= 10
    assert found.faults == []


@pytest.mark.parametrize("spec", ["hamming:15,11", "ebch:64,36,shorten=3"])
def test_part_of_the_sweep(spec):
    for link, decoder, found in calibration.measured(spec, 1500):
        assert found.faults == [], (link, decoder)


def test_a_turbo_code_is_not_doubted_for_nothing_and_has_a_note():
    row = fc.simulate("lte-turbo:104", "turbo:8,accept=0.999", 2.5, channel="awgn", frames=4000)[0]
    assert row["rejection_rate"] < 0.02  # 0.1% are wrong
    assert "too sure" in row["decoder_note"]


@pytest.mark.parametrize(
    ("link", "has_note"),
    [({}, False), ({"noise": "bursts:0.02,inr=15"}, True), (BLOCKS | {"pilots": 1}, True)],
)
def test_a_link_with_untrue_log_odds_has_a_note(link, has_note):
    row = fc.simulate("golay:24,12", "ml:accept=0.9", 8, frames=64, **link)[0]
    assert bool(row["decoder_note"]) == has_note


@pytest.mark.parametrize(
    "name", ["bp:20", "minsum:9,osd=1", "sc", "scl:4,adaptive=1", "flip", "hard-osd:1"]
)
def test_every_estimate_trusts_clean_words_and_not_noise(name):
    decoder = fc.decoder(f"{name}{',' if ':' in name else ':'}present=0.5", "nr-polar:128,64")
    words, _, noise = noisy(decoder.code, 50)
    assert (decoder.assess(words, np.full(words.shape, 6)).confidence > 0.999).all()
    assert (
        np.median(
            decoder.assess_llr(
                noise * np.random.default_rng(0).choice([-1, 1], noise.shape)
            ).confidence
        )
        < 0.1
    )


def test_rounding():
    _, bits, values = noisy(fc.code("golay:24,12"), 500, 0.8)
    levels = np.minimum(np.floor(values / 0.3 + 0.5), 7)
    for name in ("ml", "flip", "chase:2"):
        rounded = fc.decoder(f"{name}{',' if ':' in name else ':'}bits=3,step=0.3", "golay:24,12")
        assert (
            rounded.decode(bits, values) == fc.decoder(name, "golay:24,12").decode(bits, levels)
        ).all()


@pytest.mark.parametrize(
    "keys",
    [
        "accept=1",
        "accept=-1",
        "present=0",
        "present=2",
        "bits=0",
        "bits=9",
        "step=1",
        "bits=2,step=0",
    ],
)
def test_keys_out_of_range(keys):
    with pytest.raises(fc.InputError, match=keys.split(",")[-1].partition("=")[0]):
        fc.decoder(f"flip:{keys}", "spc:4")


def test_decode_writes_verdicts():
    np.savetxt("llr.txt", [[18, -16, 2], [4, -2, 2], [-8, -8, 8]])
    found = fc.decode_file(
        "spc:3", "ml:accept=0.9", llr="llr.txt", llr_scale=0.5, out="w.txt", confidence="c.csv"
    )
    assert found == {"clean": 1, "corrected": 1, "given_up": 0, "accepted": 2, "rejected": 1}
    assert Path("w.txt").read_text().split() == ["011", "010", "110"]
    table = np.genfromtxt("c.csv", delimiter=",", names=True)
    assert table["accepted"].tolist() == [1, 0, 1]
    assert table["confidence"][2] == pytest.approx(1 / (1 + 3 * np.exp(-8)))
    np.savetxt("bits.txt", np.eye(3))
    for decoder, more in (("flip:accept=0.9", {}), ("flip", {"confidence": "c.csv"})):
        with pytest.raises(fc.InputError, match="--noise-var"):
            fc.decode_file("spc:3", decoder, bits="bits.txt", gains="bits.txt", **more)
