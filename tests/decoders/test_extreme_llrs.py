"""No search loses the order of its inputs to saturation, overflow or underflow."""

import numpy as np
import pytest
from truth import random_words

import fadecode as fc

SCALES = 10.0 ** np.arange(-30, 31, 2)
ON_PARITY = ["flip", "ml", "osd:1", "chase:2", "gmd", "orbgrand", "bp:10", "minsum:10"]
CASES = [
    *((name, "hamming:8,4") for name in ON_PARITY),
    *((name, "polar:16,5") for name in ("sc", "scl:4")),
    ("scl:4", "pac:16,5"),
    ("ml", "conv:7,5,k=6"),
    ("ml", "conv:7,5,k=6,end=tail-biting"),
    ("ml", "bch:31,21"),
    ("minsum:10,schedule=layered", "ccsds:128,64"),
    ("bp:10,schedule=layered", "repetition:5"),
]


@pytest.mark.parametrize("name", ["bp:10", "bp:10,schedule=layered", "minsum:10", "ml"])
def test_sure_inputs(name):
    sure = np.outer(10.0 ** np.arange(29), [100, 100, -70])
    assert not fc.decoder(name, "spc:3").decode_llr([[100, 100, -70], *sure]).any()
    assert not fc.decoder(name.replace("minsum", "bp"), "spc:3").decode_llr([100, 100, -90]).any()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("name", "spec"), CASES)
def test_one_weak_error_is_corrected_at_every_scale(name, spec, dtype):
    code = fc.code(spec)
    rng = np.random.default_rng(0)
    words = random_words(code, 40 * SCALES.size, rng)
    scales = np.repeat(SCALES, 40)
    sizes = rng.choice([0.5, 1, 1, np.inf], words.shape) * scales[:, None]
    weak = np.arange(len(words)), rng.integers(0, code.n, len(words))
    sizes[weak] = rng.choice([0, -1e-2], len(words)) * scales
    if name.startswith("bp"):  # between these, true sum-product finds such words too faint
        sizes[(scales > 1e-6) & (scales < 10)] *= 1e8
    llr = (sizes * (1 - 2.0 * words)).astype(dtype)
    wrong = (fc.decoder(name, code).decode_llr(llr) != words).any(axis=1)
    assert not wrong.any(), set(scales[wrong])


@pytest.mark.parametrize(("name", "spec"), [case for case in CASES if case[1] != "bch:31,21"])
def test_a_huge_error_yields_to_a_larger_rest(name, spec):
    code = fc.code(spec)
    words = random_words(code, code.n, np.random.default_rng(0))
    for rest, error in ((np.inf, 1e30), (1e30, 1e28), (1e30, 1e-30), (1e-28, 1e-30)):
        llr = np.where(np.eye(code.n), -error, rest) * (1 - 2.0 * words)
        assert (fc.decoder(name, code).decode_llr(llr) == words).all(), (rest, error)
