import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from truth import all_words, codebook

import fadecode as fc
from fadecode.codes.distance import light_words, weights

SIZES = {
    "spc:2": (2, 1, 2), "spc:8": (8, 7, 2), "uncoded:5": (5, 5, 1), "repetition:7": (7, 1, 7),
    "hamming:7,4": (7, 4, 3), "hamming:8,4": (8, 4, 4), "hamming:1023,1013": (1023, 1013, 3),
    "bch:15,7": (15, 7, 5), "bch:63,51": (63, 51, 5), "bch:127,113": (127, 113, 5),
    "bch:255,131": (255, 131, 37), "ebch:128,64": (128, 64, 22), "golay:23,12": (23, 12, 7),
    "golay:24,12": (24, 12, 8), "rm:1,5": (32, 6, 16), "rm:2,5": (32, 16, 8),
    "cyclic:31,0x769": (31, 21, 5), "crc:0x11021,k=64": (80, 64, 4), "lora:5": (5, 4, 2),
    "lora:6": (6, 4, 2), "lora:7": (7, 4, 3), "lora:8": (8, 4, 4), "pocsag": (32, 21, 6),
    "dmr-golay": (20, 8, 8), "dmr-qr": (16, 7, 6), "bluetooth": (15, 10, 4),
    "nr:3": (32, 3, 16), "nr:6": (32, 6, 16), "nr:7": (32, 7, 12), "nr:10": (32, 10, 12),
    "nr:11": (32, 11, 10), "bch:31,16,shorten=6,extend=1,puncture=1": (25, 10, 7),
}  # fmt: skip
matrices = arrays(
    np.uint8,
    array_shapes(min_dims=2, max_dims=2, max_side=9),
    elements=st.booleans(),
    fill=st.nothing(),
)


def bits_of(value, length):
    return [int(bit) for bit in f"{value:0{length}b}"]


@pytest.mark.parametrize("spec", SIZES)
def test_size_distance_and_matrices(spec):
    code = fc.code(spec)
    assert (code.n, code.k, code.d_min, code.d_min_kind) == (*SIZES[spec], "exact")
    assert code.H.shape == (code.n - code.k, code.n)
    assert not (code.G.astype(float) @ code.H.T % 2).any()
    messages = np.random.default_rng(0).integers(0, 2, (3, 5, code.k))
    words = code.encode(messages)
    assert words.dtype == np.uint8
    assert (words == messages @ code.G % 2).all()
    assert (code.message(words) == messages).all()
    assert code.is_codeword(words).all()
    words[0, 0, 0] ^= 1
    assert code.is_codeword(words[0, 0]) == (code.d_min == 1)
    if code.k <= 16:
        listed = np.bincount(codebook(code).sum(axis=1, dtype=int), minlength=code.n + 1)
        assert code.weight_distribution == tuple(listed)
        assert listed[1 : code.d_min].sum() == 0 < listed[code.d_min]


@pytest.mark.parametrize(
    ("spec", "message", "word"),
    [
        ("lora:5", 0b1000, 0b10001), ("golay:24,12", 0x001, 0x0018EB),
        ("golay:24,12", 0xABC, 0xABC23C), ("dmr-golay", 0x01, 0x018EB), ("dmr-qr", 0x01, 0x0273),
        ("bluetooth", 1 << 9, 1 << 14 | 0b11010), ("bluetooth", 1 << 8, 1 << 13 | 0b01101),
        ("bluetooth", 1, 1 << 5 | 0b10101), ("pocsag", 0x7CD215D8 >> 11, 0x7CD215D8),
        ("pocsag", 0x7A89C197 >> 11, 0x7A89C197), ("nr:11", 1 << 9, 0xCC95A5D2),
        ("nr:11", 1, 0xFFFF0F42),
    ],
)  # fmt: skip
def test_standard_vectors(spec, message, word):
    code = fc.code(spec)
    assert code.encode(bits_of(message, code.k)).tolist() == bits_of(word, code.n)


def test_lora_words():
    words = np.packbits(fc.code("lora:8").encode(all_words(4))).tolist()
    assert words == [0, 23, 45, 58, 78, 89, 99, 116, 139, 156, 166, 177, 197, 210, 232, 255]


@pytest.mark.parametrize(
    ("poly", "check"), [(0x11021, 0x31C3), (0x1864CFB, 0xCDE703), (0x19B, 0xEA)]
)
def test_crc_check_values(poly, check):
    word = fc.code(f"crc:{poly:#x},k=72").encode(np.unpackbits(np.frombuffer(b"123456789", "u1")))
    assert word[72:].tolist() == bits_of(check, poly.bit_length() - 1)


def test_longest_spc_needs_no_dense_matrix():
    code = fc.code("spc:65536")
    word = code.encode(np.ones(65535, bool))
    assert word.all()
    assert code.H.shape == (1, 65536)
    assert code.is_codeword(word)
    assert code.weight_distribution is None


def test_published_weights_by_macwilliams_and_by_listing():
    assert fc.code("bch:31,21").weight_distribution[:9] == (1, 0, 0, 0, 0, 186, 806, 2635, 7905)
    assert fc.code("golay:24,12").weight_distribution[8:13:4] == (759, 2576)
    assert fc.code("rm:2,6").weight_distribution[16:33:4] == (2604, 0, 291648, 888832, 1828134)
    assert fc.code("spc:200").weight_distribution[100] == math.comb(200, 100)


@given(matrices)
def test_any_parity_check_matrix(checks):
    words = all_words(checks.shape[1])
    expected = ~(words @ checks.T % 2).any(axis=1)
    if expected.sum() == 1:
        with pytest.raises(fc.InputError, match="no codeword"):
            fc.code(H=checks)
        return
    code = fc.code(H=checks)
    assert 2**code.k == expected.sum()
    assert (code.is_codeword(words) == expected).all()
    assert code.d_min == words[expected][1:].sum(axis=1).min()
    assert (code.message(code.encode(all_words(code.k))) == all_words(code.k)).all()


@given(matrices.filter(np.any))
def test_any_generator_matrix(generator):
    spanned, (rows, n) = (
        np.unique(all_words(len(generator)) @ generator % 2, axis=0),
        generator.shape,
    )
    if rows > n and len(spanned) == 2**n:
        with pytest.raises(fc.InputError, match="transposed"):
            fc.code(G=generator)
        return
    code = fc.code(G=generator)
    assert (np.unique(code.encode(all_words(code.k)), axis=0) == spanned).all()
    assert (code.message(code.encode(all_words(code.k))) == all_words(code.k)).all()
    assert code.is_codeword(all_words(code.n)).sum() == len(spanned)


def test_message_bits_are_read_where_they_stand():
    parity_first = np.roll(fc.code("hamming:7,4").G, 3, axis=1)
    assert fc.code(G=parity_first).message([1, 1, 1, 0, 0, 0, 1]).tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize("seed", range(12))
def test_distance_search_equals_listing(seed):
    rng = np.random.default_rng(seed)
    code = fc.code(G=rng.random((rng.integers(8, 19), rng.integers(24, 80))) < 0.4)
    assert light_words.prove_distance(code.G, 1) == (code.d_min, code.d_min)


def test_an_unproved_distance_is_marked():
    code = fc.code(G=np.random.default_rng(0).integers(0, 2, (150, 300)))
    assert not weights.can_list(code.n, code.k)
    assert (code.d_min_kind, code.weight_distribution) == ("lower bound", None)
    stated = fc.code(G=code.G, d_min=code.d_min + 5)
    assert (stated.d_min, stated.d_min_kind) == (code.d_min + 5, "given")


def test_shorten_and_puncture_at_positions():
    golay = fc.code("golay:24,12")
    book = codebook(golay)
    kept = np.delete(book[~book[:, [2, 20]].any(axis=1)], [2, 20], axis=1)
    assert sorted(codebook(golay.shorten([2, 20])).tolist()) == sorted(kept.tolist())
    assert (codebook(golay.puncture([0, 5])) == np.delete(book, [0, 5], axis=1)).all()


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("bch:63,50", "bch:63,51 and bch:63,45"), ("bch:64,51", "bch:63,51"),
        ("hamming:7,3", "hamming:7,4"), ("spc:65537", "2 to 65536"), ("spc:8,3", "spc:N"),
        ("spc:8,foo=1", "unknown key"), ("golai:24,12", "did you mean golay"),
        ("cyclic:30,0x769", "crc:0x769,k=20"), ("crc:0x11021", "crc:POLY,k=K"),
        ("crc:11021,k=8", "0x"), ("hamming:7,4,d=4", "is 3"), ("spc:8,puncture=2", "fewer"),
        ("hamming:1024,1013,extend=1", "1024"), ("file:absent.txt", "No such file"),
    ],
)  # fmt: skip
def test_impossible_specs(spec, message):
    with pytest.raises(fc.InputError, match=message):
        fc.code(spec)


@given(
    st.sampled_from(["spc", "bch", "rm", "crc", "cyclic", "nr"]),
    st.text("0123x,=kd.-e ", max_size=6),
)
def test_any_spec_gives_a_code_or_our_error(name, rest):
    try:
        code = fc.code(f"{name}:{rest}")
    except fc.InputError:
        return
    assert fc.code(code.name).n == code.n
