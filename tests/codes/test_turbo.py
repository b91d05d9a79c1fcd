"""LTE's turbo code and its decoder. Sionna checks the encoder too, in test_against_sionna.py."""

import komm
import numpy as np
import pytest
from truth import SIGMAS, noisy

import fadecode as fc
from fadecode.codes.structures.forms import Turbo
from fadecode.codes.tables import table

COLUMNS = [0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10, 26, 6, 22, 14, 30,
           1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31]  # fmt: skip


def test_every_size_has_a_permutation():
    rows = table("lte_turbo")
    steps = (40, 512, 8), (512, 1024, 16), (1024, 2048, 32), (2048, 6145, 64)
    assert rows["K"] == [k for step in steps for k in range(*step)]
    for k, f1, f2 in zip(rows["K"], rows["f1"], rows["f2"], strict=True):
        assert len({(f1 * i + f2 * i * i) % k for i in range(k)}) == k


def test_it_is_two_of_komms_recursive_encoders():
    rsc = komm.TerminatedConvolutionalCode(
        komm.ConvolutionalCode([[0o15, 0o13]], [0o15]), 40, "zero-termination"
    )
    message, i = np.random.default_rng(0).integers(0, 2, 40), np.arange(40)
    first, second = (rsc.encode(x) for x in (message, message[(3 * i + 10 * i * i) % 40]))
    body = np.column_stack([message, first[1:80:2], second[1:80:2]])
    assert (
        fc.code("lte-turbo:40").encode(message) == [*body.flat, *first[80:], *second[80:]]
    ).all()


@pytest.mark.parametrize(
    ("k", "n", "rv"), [(40, 60, 0), (40, 400, 1), (504, 777, 2), (1024, 1500, 3)]
)
def test_rate_matching_follows_the_standard_step_by_step(k, n, rv):
    message = np.random.default_rng(k).integers(0, 2, k)
    d = fc.code(f"lte-turbo:{k}").encode(message).reshape(-1, 3).T
    rows = -(-(k + 4) // 32)
    size = 32 * rows
    y = [[None] * (size - k - 4) + stream.tolist() for stream in d]
    v = [np.reshape(stream, (rows, 32))[:, COLUMNS].T.ravel().tolist() for stream in y[:2]]
    v.append([y[2][(COLUMNS[i // rows] + 32 * (i % rows) + 1) % size] for i in range(size)])
    w = v[0] + [bit for pair in zip(v[1], v[2], strict=True) for bit in pair]
    start = rows * (2 * -(-len(w) // (8 * rows)) * rv + 2)
    read = [w[(start + j) % len(w)] for j in range(3 * n)]
    expected = [bit for bit in read if bit is not None][:n]
    assert fc.code(f"lte-turbo:{k},n={n},rv={rv}").encode(message).tolist() == expected


def forward_backward(outputs, llrs, plus):
    """Extrinsic LLRs of one recursive code, in float64, from (steps, 2) LLRs."""
    contents = np.arange(16)
    gamma = -llrs @ np.array([outputs & 1, outputs >> 1])
    alpha = [np.where(np.arange(8), -np.inf, 0)]
    beta = alpha[0]
    for row in gamma:
        alpha.append(plus.reduce((alpha[-1][contents % 8] + row).reshape(8, 2), axis=1))
    extrinsic = np.empty(len(llrs))
    for step in reversed(range(len(llrs))):
        onward = gamma[step] + beta[contents // 2]
        paths = alpha[step][contents % 8] + onward
        zero, one = (plus.reduce(paths[outputs & 1 == bit]) for bit in (0, 1))
        extrinsic[step] = zero - one - llrs[step, 0]
        beta = plus.reduce(onward.reshape(2, 8))
    return extrinsic


@pytest.mark.parametrize(("exact", "plus", "scale"), [(0, np.maximum, 0.75), (1, np.logaddexp, 1)])
def test_an_iteration_equals_a_plain_one_in_float64(exact, plus, scale):
    code = fc.code("lte-turbo:40")
    trellis, (first, second), *_ = code.linear.form(Turbo)
    _, bits, sizes = noisy(code, 60, 1.1)
    llrs = 2 * sizes * (1 - 2.0 * bits)
    found = code.message(fc.decoder(f"turbo:1,exact={exact}", code).decode_llr(llrs))
    for llr, message in zip(llrs, found, strict=True):
        llr[first[:40, 0]] += scale * forward_backward(trellis.outputs, llr[first], plus)[:40]
        llr[second[:, 0]] += forward_backward(trellis.outputs, llr[second], plus)
        assert (message == (llr[first[:40, 0]] < 0)).all()


def test_a_word_does_not_depend_on_its_neighbours():
    decoder = fc.decoder("turbo:8", "lte-turbo:64")
    _, bits, sizes = noisy(decoder.code, 70, 1.0)
    assert (decoder.decode(bits, sizes) == decoder.decode(bits[::-1], sizes[::-1])[::-1]).all()


def test_stopping_early_costs_no_errors_beyond_chance():
    early, full = (fc.decoder("turbo:8", "lte-turbo:128") for _ in range(2))
    full.search.schedule = full.search.schedule._replace(steady_passes=99)
    words, bits, sizes = noisy(early.code, 20_000, 0.85)
    lost, kept = ((x.decode(bits, sizes) != words).any(axis=1) for x in (early, full))
    assert kept.sum() > 100
    assert lost.sum() - kept.sum() <= SIGMAS * np.sqrt(np.count_nonzero(lost != kept))


def test_retransmissions_combine():
    with pytest.raises(fc.InputError, match=r"rv=0\+2"):
        fc.decoder("turbo:4", "lte-turbo:40,n=30")
    code = fc.code("lte-turbo:40,n=36,rv=0+2")
    words = noisy(code, 9)[0]
    assert (fc.decoder("hard-turbo:8", code).decode(words) == words).all()


def test_confidence_expects_about_the_wrong_words_that_it_accepts():
    decoder = fc.decoder("turbo:6,accept=0.5", "lte-turbo:48")
    words, bits, sizes = noisy(decoder.code, 60_000, 0.85)
    found = decoder.assess(bits, 2 * sizes / 0.85**2)
    made = (found.words != words).any(axis=1)[found.accepted].sum()
    assert made > 40
    assert 0.5 < made / found.doubt[found.accepted].sum() < 2
