import numpy as np
import pytest
from truth import all_words, random_words

import fadecode as fc
from fadecode.codes.distance.recognition import bch_structure
from fadecode.decoders.algebraic import bounded_distance

SAME = ["crc:0x1c7eb85df3c97,k=202", "bch:255,207,shorten=5"]


def test_a_bch_code_given_as_a_crc():
    assert fc.theory(SAME, "hard", 6, channel="awgn")["wer"] == pytest.approx(5.9e-4, rel=0.01)


@pytest.mark.parametrize("spec", [*SAME, "ebch:256,191", "ebch:128,64,shorten=9", "bch:511,421"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_bch_code_given_as_a_matrix(spec, order):
    known, rng = fc.code(spec), np.random.default_rng(0)
    code = fc.code(H=known.H[:, ::order])
    assert code.d_min == known.d_min
    words = random_words(code, 200, rng)
    errors = rng.random(words.shape).argsort(axis=1) < (code.d_min - 1) // 2
    assert (fc.decoder("hard", code).decode(words ^ errors) == words).all()


def divisors(n):
    def divides(g):
        rest = 1 << n | 1
        while rest.bit_length() >= g.bit_length():
            rest ^= g << rest.bit_length() - g.bit_length()
        return rest == 0

    return [g for g in range(3, 1 << n, 2) if divides(g)]


@pytest.mark.parametrize("n", [7, 15, 17])
def test_every_cyclic_code_against_its_syndrome_table(n, monkeypatch):
    """These include runs of roots that start anywhere, and codes within a larger BCH code."""
    words, algebraic = all_words(n)[:: 1 + 2 * (n > 15)], 0
    for polynomial in divisors(n):
        code = fc.code(f"cyclic:{n},{polynomial:#x}")
        found = bch_structure(code.G)
        assert found.distance <= code.d_min
        expected = fc.decoder("hard", code).decode(words)
        with monkeypatch.context() as patch:
            patch.setattr(bounded_distance, "_QUICK_TABLE", 0)
            assert (fc.decoder("hard", code).decode(words) == expected).all()
        algebraic += found.bch is not None and found.bch.t == (code.d_min - 1) // 2
    assert algebraic


def test_a_shortened_code_of_a_large_field():
    """The product of the minimal polynomials of alpha, alpha^3 and alpha^5 in DVB-S2's GF(2^14)."""
    product = np.convolve(np.convolve(*[bits_of(0x402B), bits_of(0x4941)]), bits_of(0x4647)) % 2
    assert fc.code(f"crc:0b{''.join(map(str, product))},k=500").d_min == 7


def bits_of(number):
    return [int(bit) for bit in f"{number:b}"]


@pytest.mark.parametrize("role", ["G", "H"])
def test_a_tall_matrix_is_queried(role):
    with pytest.raises(fc.InputError, match="transposed"):
        fc.code(**{role: getattr(fc.code("hamming:7,4"), role).T})
