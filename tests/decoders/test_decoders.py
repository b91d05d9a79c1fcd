"""Each search against its definition."""

import itertools
from functools import cache

import numpy as np
import pytest
from truth import all_words, brute_force, codebook, noisy, patterns, random_words

import fadecode as fc
from fadecode.decoders.algebraic import bounded_distance
from fadecode.decoders.ordered.orbgrand import guess_order

SMALL = [
    "spc:2", "spc:3", "spc:9", "uncoded:4", "repetition:5", "repetition:70", "hamming:7,4",
    "hamming:8,4", "bch:15,7", "bch:15,11,shorten=2", "golay:23,12", "golay:24,12", "rm:1,4",
    "rm:1,7", "crc:0x19b,k=10", "lora:6", "nr:10", "dmr-qr", "bluetooth", "bch:127,15",
]  # fmt: skip
LARGE = ["bch:63,51", "ebch:128,64", "bch:255,131,shorten=9,extend=1", "rm:2,7", "pocsag"]
code_for = cache(fc.code)


@pytest.mark.parametrize("spec", SMALL + LARGE)
def test_hard_corrects_up_to_t_and_never_moves_further(spec):
    code, rng = code_for(spec), np.random.default_rng(2)
    t, decode = (code.d_min - 1) // 2, fc.decoder("hard", code).decode
    if code.n**t < 300_000:
        errors = patterns(code.n, range(t + 1))
    else:
        errors = rng.random((2000, code.n)).argsort(axis=1) < rng.integers(0, t + 1, (2000, 1))
    words = random_words(code, len(errors), rng)
    assert (decode(words ^ errors) == words).all()
    beyond = words[:500] ^ (rng.random(words[:500].shape).argsort(axis=1) <= t)
    assert ((decode(beyond) != beyond).sum(axis=1) <= t).all()


@pytest.mark.parametrize("spec", ["bch:15,5", "ebch:16,7", "bch:15,7,shorten=2,extend=1", "rm:1,4"])
def test_every_hard_method_is_the_same_decoder(spec, monkeypatch):
    code, words = code_for(spec), all_words(code_for(spec).n)
    expected = fc.decoder("hard", code).decode(words)
    monkeypatch.setattr(bounded_distance, "_QUICK_TABLE", 0)
    monkeypatch.setattr(bounded_distance, "_LARGEST_TABLE", 0)
    for same in (code, fc.code(G=code.G)):  # with and without its algebra
        assert (fc.decoder("hard", same).decode(words) == expected).all()


@pytest.mark.parametrize("spec", SMALL + LARGE)
@pytest.mark.parametrize("name", ["flip", "csi-osd:0"])
def test_anything_among_the_weakest_is_corrected(spec, name):
    code, rng = code_for(spec), np.random.default_rng(3)
    words, gains = random_words(code, 300, rng), rng.integers(0, 9, (300, code.n))  # with ties
    weakest = gains.argsort(axis=1, kind="stable").argsort(axis=1) < code.d_min - 1
    bits = words ^ (weakest & (rng.random(words.shape) < 0.5))
    assert (fc.decoder(name, code).decode(bits, gains) == words).all()


def test_flip_gives_up_on_an_error_in_the_next_weakest():
    bits = np.eye(24, dtype=np.uint8)[7]
    assert (fc.decoder("flip", "golay:24,12").decode(bits, np.arange(24)) == bits).all()


@pytest.mark.parametrize("spec", SMALL)
@pytest.mark.parametrize("sigma", [0.5, 3])
def test_ml_and_full_osd_equal_brute_force(spec, sigma):
    code = code_for(spec)
    _, bits, reliability = noisy(code, 300, sigma)
    expected = brute_force(code, bits, reliability)
    for name in ("ml", "csi-ml", "osd:999"):
        assert (fc.decoder(name, code).decode(bits, reliability) == expected).all(), name


@pytest.mark.parametrize("scale", [np.copy, np.floor, np.sign, lambda x: x * 1e-300])
@pytest.mark.parametrize("spec", ["crc:0x19b,k=10", "bch:63,51"])
def test_trellis_equals_the_ordered_search_ties_included(spec, scale):
    decoder = fc.decoder("ml", spec)
    _, bits, reliability = noisy(decoder.code, 300, 1.5)
    reliability = scale(reliability)
    expected = decoder.decode(bits, reliability)
    ordered = decoder.search._ordered
    ordered.limits = ordered.limits._replace(budget=0)
    assert (decoder.decode(bits, reliability) == expected).all()


def test_ml_never_changes_a_certain_bit():
    code = code_for("golay:24,12")
    words, bits, reliability = noisy(code, 300, 2)
    reliability[:, :9], bits[:, :9] = np.inf, words[:, :9]
    expected = brute_force(code, bits, np.minimum(reliability, 1e4))
    assert (fc.decoder("ml", code).decode(bits, reliability) == expected).all()


def cheapest(candidates, bits, reliability):
    return min(candidates, key=lambda word: reliability @ (word != bits), default=bits)


@pytest.mark.parametrize("spec", ["bch:15,7", "golay:24,12", "crc:0x19b,k=10"])
def test_searches_follow_their_definitions(spec):
    code = code_for(spec)
    book, d = codebook(code), code.d_min
    _, all_bits, all_values = noisy(code, 80, 0.9)
    names = ("osd:1", "osd:2", "chase:3", "gmd", "orbgrand:queries=10000000")
    found = [fc.decoder(name, code).decode(all_bits, all_values) for name in names]
    for bits, values, *decoded in zip(all_bits, all_values, *found, strict=True):
        order, wrong = values.argsort(), book != bits
        basis, alive = [], book
        for position in order[::-1]:  # the strongest bits that are free of each other
            if alive[:, position].any():
                basis.append(position)
                alive = alive[alive[:, position] == 0]
        weak_errors = np.cumsum(wrong[:, order], axis=1)
        outside = wrong.sum(axis=1)[:, None] - np.pad(weak_errors, ((0, 0), (1, 0)))
        gmd = [2 * outside[:, erased] + erased < d for erased in range(d - 1, -1, -2)]
        lists = [
            wrong[:, basis].sum(axis=1) <= 1,
            wrong[:, basis].sum(axis=1) <= 2,
            outside[:, 3] <= (d - 1) // 2,
            np.any(gmd, axis=0),
        ]
        for name, listed, word in zip(names, lists, decoded, strict=False):
            assert (word == cheapest(book[listed], bits, values)).all(), name
        ranks = order.argsort() + 1
        assert ranks @ (decoded[-1] != bits) == (wrong @ ranks).min()


def test_orbgrand_lists_every_pattern_once_and_stops_at_its_cap():
    parents, ranks = guess_order(6, 1000)
    sets = [frozenset()]
    for parent, rank in zip(parents[1:], ranks[1:], strict=True):
        sets.append(sets[parent] | {int(rank) + 1})
    assert len(sets) == len(set(sets)) == 64
    assert [sum(s) for s in sets] == sorted(map(sum, sets))
    bits = np.eye(7, dtype=np.uint8)[1]
    for queries, expected in ((2, bits), (3, 0)):
        decoder = fc.decoder(f"orbgrand:queries={queries}", "hamming:7,4")
        assert (decoder.decode(bits, np.arange(7)) == expected).all()


def test_two_codes_of_one_size_do_not_share_tables():
    decoders = [fc.decoder("hard", spec) for spec in ("cyclic:7,0xB", "cyclic:7,0xD")]
    for decoder in decoders * 2:
        for word, error in itertools.product(codebook(decoder.code), np.eye(7, dtype=np.uint8)):
            assert (decoder.decode(word ^ error) == word).all()


@pytest.mark.parametrize(
    ("name", "spec", "message"),
    [
        ("ml", "ebch:128,64", "osd"), ("osd", "spc:4", "osd:ORDER"), ("osd:-1", "spc:4", "ORDER"),
        ("chase:21", "spc:4", "1 to 20"), ("flip:2", "spc:4", "write it as flip"),
        ("csi-hard", "spc:4", "unknown decoder"), (3, "spc:4", "decode"),
        ("hard", "conv:171,133,k=500", "too many patterns"),
    ],
)  # fmt: skip
def test_refusals(name, spec, message):
    with pytest.raises(fc.InputError, match=message):
        fc.decoder(name, spec)
