from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp
from truth import SIGMAS, codebook, noisy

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
        (passes & (found.confidence > 0)).tolist(),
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


@pytest.mark.parametrize(
    ("spec", "name", "sigma"),
    [("ebch:128,64", "osd:2", 0.66), ("bch:127,113", "orbgrand", 0.2),
     ("nr-polar:128,64", "scl:8", 0.72)],
)  # fmt: skip
def test_estimates_are_calibrated(spec, name, sigma):
    decoder = fc.decoder(name, spec)
    sent, bits, reliability = noisy(decoder.code, 30_000, sigma)
    found = decoder.assess(bits, 2 * reliability / sigma**2)
    assert not found.is_exact
    assert (found.words == decoder.decode(bits, 2 * reliability / sigma**2)).all()
    doubt, wrong = found.doubt[found.accepted], (found.words != sent).any(axis=1)[found.accepted]
    seen, predicted = (
        np.histogram(doubt, 10.0 ** np.arange(-4, 1), weights=w)[0] for w in (1.0 * wrong, doubt)
    )
    assert seen.sum() > 50
    assert (seen <= 2 * predicted + SIGMAS * np.sqrt(2 * predicted)).all()
    assert (seen >= predicted / 2 - SIGMAS * np.sqrt(predicted / 2)).all()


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
