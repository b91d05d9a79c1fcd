"""Each bit's LLR after decoding, against brute force and against the errors."""

import numpy as np
import pytest
from scipy.special import expit, logsumexp
from truth import SIGMAS, all_words, noisy

import fadecode as fc


def received(code, count, sigma):
    words, bits, sizes = noisy(code, count, sigma)
    return words, (1 - 2.0 * bits) * 2 * sizes / sigma**2


@pytest.mark.parametrize("of", ["word", "message"])
@pytest.mark.parametrize(
    ("spec", "name"),
    [("conv:7,5,k=8,invert=1", "ml"), ("conv:13,15,feedback=13,k=8,pattern=1110", "ml"),
     ("conv:7,5,k=8,end=truncated", "ml"), ("hamming:8,4", "ml"), ("rm:1,4", "osd:1"),
     ("pac:16,5", "scl:4"), ("conv:7,5,k=5,crc=0xb", "lva:256"), ("spc:6", "flip")],
)  # fmt: skip
def test_small_codes_equal_brute_force(spec, name, of):
    code = fc.code(spec)
    _, llr = received(code, 50, 1.0)
    messages = all_words(code.k)
    book = code.encode(messages)
    scores = -llr @ book.T
    bits = (book if of == "word" else messages).T
    zero, one = (logsumexp(scores[:, None], axis=2, b=bits == x) for x in (0, 1))
    found = fc.decoder(name, code).soft_output(llr, of=of)
    assert found.clip(-12, 12) == pytest.approx((zero - one).clip(-12, 12), abs=0.02)


@pytest.mark.parametrize("of", ["word", "message"])
@pytest.mark.parametrize(
    ("spec", "name", "sigma"),
    [("conv:171,133,k=64,end=tail-biting", "ml", 0.75), ("lte-turbo:104", "turbo:6", 1.0),
     ("ccsds:128,64", "bp:20", 0.72), ("polar:128,64", "scl:8", 0.72),
     ("ebch:64,45", "chase:4", 0.5), ("rs:15,9", "cascade", 0.6)],
)  # fmt: skip
def test_large_codes_gain_and_predict_their_errors(spec, name, sigma, of):
    code = fc.code(spec)
    words, llr = received(code, 600, sigma)
    found = fc.decoder(name, code).soft_output(llr, of=of)
    wrong = ((found < 0) != (words if of == "word" else code.message(words))).sum(axis=1)
    predicted = expit(-abs(found)).sum(axis=1)
    assert 0 < wrong.mean() / found.shape[1] < ((llr < 0) != words).mean()
    spread = SIGMAS * np.sqrt(np.sum((wrong - predicted) ** 2))
    assert predicted.sum() / 3 - spread < wrong.sum() < 2 * predicted.sum() + spread
