"""Reed-Solomon codes against reedsolo, brute force and closed forms."""

import itertools

import numpy as np
import pytest
import reedsolo
from hypothesis import given
from hypothesis import strategies as st
from truth import SIGMAS, assert_agrees, codebook, noisy

import fadecode as fc
from fadecode.numerics.linear_map import LinearMap


def as_bits(symbols, m):
    bits = np.asarray(symbols)[..., None] >> np.arange(m)[::-1] & 1
    return bits.reshape(*bits.shape[:-2], -1).astype(np.uint8)


def with_errors(rng, words, m, places):
    errors = np.zeros((len(words), words.shape[1] // m), int)
    np.put_along_axis(errors, places, rng.integers(1, 2**m, places.shape), 1)
    return words ^ as_bits(errors, m)


@pytest.mark.parametrize(
    ("n", "k", "m", "poly", "first", "step"),
    [(7, 3, 3, 0xB, 1, 1), (15, 11, 4, 0x19, 0, 2), (24, 12, 6, 0x43, 1, 1),
     (255, 223, 8, 0x187, 112, 11), (204, 188, 8, 0x11D, 0, 1), (544, 514, 10, 0x409, 0, 1),
     (31, 2, 5, 0x25, 31, 7), (511, 400, 9, 0x211, 5, 3)],
)  # fmt: skip
def test_words_equal_reedsolos_and_t_errors_are_corrected(n, k, m, poly, first, step):
    rng = np.random.default_rng(n)
    code = fc.code(f"rs:{n},{k},poly={poly:#x},first={first},step={step}")
    reedsolo.init_tables(poly, 2, m)
    theirs = reedsolo.RSCodec(n - k, 2**m - 1, first, poly, reedsolo.gf_pow(2, step), m)
    messages = rng.integers(0, 2**m, (5, k))
    words = as_bits([list(theirs.encode(row)) for row in messages.tolist()], m)
    assert (code.encode(as_bits(messages, m)) == words).all()
    for errors in range((n - k) // 2 + 2):
        bits = with_errors(rng, words, m, rng.random((5, n)).argsort()[:, :errors])
        is_right = (fc.decoder("hard", code).decode(bits) == words).all(axis=1)
        assert (is_right == (2 * errors <= n - k)).all()


@given(st.integers(1, 8), st.integers(0, 8), st.integers(0, 5), st.integers(0, 99))
def test_errors_and_erasures_are_corrected_exactly_up_to_the_distance(checks, s, e, seed):
    rng = np.random.default_rng(seed)
    s = min(s, checks)
    code = fc.code(f"rs:14,{14 - checks},first={seed % 15}")
    erased = rng.permutation(14)[:s]
    code = code.puncture((4 * erased[:, None] + np.arange(4)).ravel().tolist())
    words = code.encode(rng.integers(0, 2, (20, code.k)))
    bits = with_errors(rng, words, 4, rng.random((20, 14 - s)).argsort()[:, :e])
    is_right = (fc.decoder("hard", code).decode(bits) == words).all(axis=1)
    assert (is_right == (2 * e + s <= checks)).all()


@pytest.mark.parametrize("spec", ["rs:7,3", "rs:7,2,first=3,step=2", "rs:9,3,first=0", "rs:4,3"])
def test_gmd_keeps_the_likeliest_of_forneys_candidates(spec):
    code = fc.code(spec)
    m, checks, book = code.linear.symbol_bits, code.d_min - 1, codebook(code)
    _, bits, sizes = noisy(code, 400, 0.7)
    expected = []
    for word, size in zip(bits, 4 * sizes, strict=True):
        order = np.argsort(-np.logaddexp(0, -size).reshape(-1, m).sum(axis=1))
        differs = (book != word).reshape(len(book), -1, m).any(axis=2)[:, order]
        is_near = [2 * differs[:, s:].sum(axis=1) + s <= checks for s in range(checks + 1)]
        candidates = book[np.any(is_near, axis=0)]
        expected.append(candidates[((candidates != word) @ size).argmin()])
    assert (fc.decoder("gmd", code).decode(bits, 4 * sizes) == expected).all()


def test_the_long_code_needs_no_dense_matrix(monkeypatch):
    monkeypatch.delattr(LinearMap, "dense")
    names = ["hard", "gmd", "csi-gmd", "chase:2"]
    rows = fc.simulate(f"ccsds-rs,mask={'a5' * 255}", names, 15, frames=600, interleave="none")
    hard, gmd, gains, chase = rows["word_errors"]
    assert gmd <= gains < hard
    assert chase < hard
    assert fc.info("ccsds-rs,shorten=800")[0]["k"] == 984


def test_shortening_by_symbols_is_virtual_fill():
    messages = np.random.default_rng(0).integers(0, 2, (3, 984))
    filled = fc.code("ccsds-rs").encode(np.pad(messages, ((0, 0), (800, 0))))
    assert (fc.code("ccsds-rs,shorten=800").encode(messages) == filled[:, 800:]).all()


def test_an_order_moves_its_bits():
    order = np.random.default_rng(0).permutation(21)
    np.save("order.npy", order)
    frame, plain = fc.code("rs:7,3,order=order.npy"), fc.code("rs:7,3")
    assert (plain.G[:, order] == frame.G).all()
    assert frame.is_codeword(frame.G).all()
    with pytest.raises(fc.InputError, match="share a fade"):
        fc.theory(frame, "hard", 9, channel="rayleigh:block=3", interleave="none")


@pytest.mark.parametrize(
    "link",
    [{}, {"channel": "awgn", "interleave": "none"}, {"modulation": "qam16"},
     {"channel": "rayleigh:block=4", "interleave": "none"},
     {"channel": "rician:2,block=2", "interleave": "none", "noise": "bursts:0.05,inr=15"},
     {"modulation": "qpsk", "interleave": "none", "noise": "bursts:0.05,inr=15"},
     {"interleave": "none", "pilots": 2}],
)  # fmt: skip
def test_theory_is_exact_where_symbols_fail_independently(link):
    ebn0_db = 4 if link.get("channel") == "awgn" else 11
    row = fc.simulate("rs:15,9", "hard", ebn0_db, errors=4000, **link)[0]
    assert_agrees(row, "wer", fc.theory("rs:15,9", "hard", ebn0_db, **link)[0]["wer"])


def test_the_tail_of_hard():
    row = fc.simulate("rs:31,25", "hard", 32, method="importance", precision=0.1)[0]
    assert_agrees(row, "wer", fc.theory("rs:31,25", "hard", 32)[0]["wer"])


@pytest.mark.parametrize(
    ("spec", "ebn0_db"),
    [("rs:7,5", 6), ("rs:12,9,m=8", 8), ("rs:24,18,m=6", 7), ("rs:24,12,m=6", 6)],
)
@pytest.mark.parametrize("name", ["hard", "gmd"])
def test_confidence_is_calibrated_with_and_without_a_word(spec, ebn0_db, name):
    """A quarter of the words are noise alone, to which GMD always fits some codeword."""
    code = fc.code(spec)
    sigma = (10 ** (-ebn0_db / 10) / code.rate / 2) ** 0.5
    words, bits, sizes = noisy(code, 24_000, sigma)
    bits[::4] = np.random.default_rng(1).integers(0, 2, bits[::4].shape)
    found = fc.decoder(f"{name}:present=0.75", code).assess(bits, 2 * sizes / sigma**2)
    is_wrong = (found.words != words).any(axis=1)
    for low, high in itertools.pairwise([0, 0.01, 0.1, 0.5, 0.9]):
        chosen = (found.doubt >= low) & (found.doubt < high)
        expected, made = found.doubt[chosen].sum(), is_wrong[chosen].sum()
        assert expected / 2 - SIGMAS * expected**0.5 <= made <= 2 * expected + SIGMAS * made**0.5
    assert found.confidence[::4].mean() < 0.2


@pytest.mark.parametrize(
    ("spec", "message"),
    [("rs:16,8,m=4", "2 to 15"), ("rs:255,223,poly=0x11b", "primitive"),
     ("rs:15,9,step=3", "factor"),
     ("rs:255,223,poly=285", "0x285 or 0x11d"), ("rs:255,223,m=8,poly=0x1d", "top bit"),
     ("rs:15,15", "1 to 14"), ("rs:15,9,d=8", "drop d="), ("rs:1024,9", "1023")],
)  # fmt: skip
def test_refusals(spec, message):
    with pytest.raises(fc.InputError, match=message):
        fc.code(spec)
