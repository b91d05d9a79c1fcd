import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from truth import all_words, codebook, noisy, reference

import fadecode as fc
from fadecode.codes.distance.weights import trellis_weights
from fadecode.codes.linear.equations import from_equations
from fadecode.codes.structures.forms import TannerGraph, Trellis


def bits(text):
    return [int(bit) for bit in text]


@pytest.mark.parametrize("row", reference("short_codes/vectors.csv"), ids=lambda row: row["spec"])
def test_published_vectors(row):
    code, message, word = fc.code(row["spec"]), bits(row["message_bits"]), bits(row["word_bits"])
    assert code.encode(message).tolist() == word
    assert (code.message(word).tolist(), code.is_codeword(word)) == (message, True)
    assert not code.is_codeword(word ^ np.eye(code.n, dtype=int)).any()


def test_ft8_and_wimax_vectors():
    message = "01110011001001001100111110010000100010100100000111010110100101000101011100111"
    rest = "1010110101011001000111100110011111000000101111000111101011111000110000000001111110110010010100000"  # noqa: E501
    assert fc.code("ft8").encode(bits(message)).tolist() == bits(message + rest)
    word = fc.code("conv:171,133,k=48,end=tail-biting").encode(bits(f"{0xFCA0A0FCA0A0:048b}"))
    assert word.tolist() == bits(f"{0x19428AED21ED19428AED21ED:096b}")


@given(st.integers(0, 999), st.integers(1, 7), st.integers(0, 3))
def test_sparse_equations_equal_brute_force(seed, count, unsent):
    checks = np.random.default_rng(seed).random((count, 10)) < 0.35
    whole = all_words(10)[~(all_words(10) @ checks.T % 2).any(axis=1)]
    rows, sent = [np.flatnonzero(row).tolist() for row in checks], [*range(unsent, 10), 9]
    words = np.unique(whole[:, sent], axis=0)
    if len(words) < len(whole):
        with pytest.raises(fc.InputError, match="share a word"):
            from_equations(rows, 10, sent)
        return
    code = from_equations(rows, 10, sent)
    assert np.unique(codebook(code), axis=0).tolist() == words.tolist()
    assert code.is_codeword(all_words(code.n)).sum() == len(words)
    assert code.H.shape == (code.n - code.k, code.n)


@pytest.mark.parametrize(
    "spec",
    ["conv:7,5,k=9", "conv:171,133,k=12,pattern=1110", "conv:13,15,17,k=10,end=tail-biting",
     "conv:171,133,k=11,end=tail-biting", "conv:561,753,k=12,end=tail-biting,pattern=11101"],
)  # fmt: skip
def test_distance_and_weights_from_the_trellis(spec):
    code = fc.code(spec)
    counted = np.bincount(codebook(code).sum(axis=1, dtype=int), minlength=code.n + 1)
    assert code.d_min == np.flatnonzero(counted)[1]
    assert list(trellis_weights(code.linear.offers(Trellis))) == counted.tolist()


def test_published_distances():
    assert fc.code("conv:171,133,k=64,end=tail-biting").weight_distribution[10:15:2] == (
        11 * 64,
        38 * 64,
        193 * 64,
    )
    specs = ["conv:171,133,k=4000", "conv:561,753,k=99", "ccsds:128,64", "pac:128,64"]
    assert [fc.code(spec).d_min for spec in specs] == [10, 12, 14, 16]


def test_an_own_frozen_set():
    code = fc.code("polar:8,4", frozen=[0, 1, 2, 4])
    assert code.weight_distribution == fc.code("rm:1,3").weight_distribution
    other = fc.code("polar:4,2", frozen=[False, True, True, False])
    assert other.G.tolist() == [[1, 0, 0, 0], [1, 1, 1, 1]]
    with pytest.raises(fc.InputError, match="4 different positions"):
        fc.code("polar:8,4", frozen=[0, 1, 1, 2])


def test_redundant_rows_stay_for_message_passing():
    checks = fc.code("hamming:7,4").H
    codes = [fc.code(H=checks), fc.code(H=np.vstack([checks, checks.sum(axis=0) % 2]))]
    assert [code.linear.offers(TannerGraph).checks.height for code in codes] == [3, 4]
    for code in codes:
        fc.simulate(code, "bp:5", 3, frames=100, out="r.csv")
    assert len(fc.load("r.csv")) == 2


def test_a_long_sparse_code_stays_sparse():
    rng, (rows, n) = np.random.default_rng(0), (8192, 16384)
    ones = np.concatenate([rng.permutation(n) % rows for _ in range(3)]), np.tile(np.arange(n), 3)
    checks = scipy.sparse.csr_array((np.ones(3 * n, bool), ones))
    scipy.sparse.save_npz("H.npz", checks)
    tracemalloc.start()
    code = fc.code("file:H.npz")
    described, peak = fc.info(code)[0], tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < rows * n / 2
    assert (described["k"], described["d_min_kind"]) == (n - rows, "lower bound")
    words = code.encode(rng.integers(0, 2, (9, code.k)))
    assert not (checks.astype(int) @ words.T % 2).any()
    assert fc.simulate(code, "minsum:30", 2.5, channel="awgn", frames=64)[0]["word_errors"] == 0
    with pytest.raises(fc.InputError, match=r"up to 4096.*bp:ITERATIONS, minsum"):
        fc.decoder("osd:1", code)


@pytest.mark.parametrize("z", [16, 400])
def test_a_quasi_cyclic_file_with_unsent_blocks(z):
    Path("H.qc").write_text(f"5 3 {z}\n0 1 0 -1 -1\n3 7 5 0 -1\n-1 2 9 4 0\n0 1 1 1 1\n")
    code = fc.code("file:H.qc")
    words, hard, reliability = noisy(code, 50, 0.05)
    assert (code.n, code.k) == (4 * z, 2 * z)
    assert (fc.decoder("bp:20", code).decode(hard, 800 * reliability) == words).all(
        axis=1
    ).mean() > 0.9


@pytest.mark.parametrize(
    ("spec", "message"),
    [("nr-polar:128,11", "12 to 1706"), ("nr-polar:60,55", "66 to"), ("nr-polar:9000,300", "8192"),
     ("nr-polar:400,141,link=down", "1 to 140"), ("polar:100,50", "power of 2"),
     ("polar:8,4,3", "write it as"), ("pac:128,60", "64, 99"), ("ccsds:128,32", "three codes"),
     ("nr-ldpc:20000,900", "16384"), ("conv:18,7,k=9", "octal"), ("conv:7,5", "k=K"),
     ("conv:7,5,k=9,end=x", "tail-biting"), ("conv:6,3,k=8,end=tail-biting", "share a word")],
)  # fmt: skip
def test_sizes_outside_a_standard(spec, message):
    with pytest.raises(fc.InputError, match=message):
        fc.code(spec)
