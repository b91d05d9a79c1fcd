"""A CRC on any code, list Viterbi and the cascade."""

import numpy as np
import pytest
from crccheck.crc import Crc16Kermit
from hypothesis import given, settings
from hypothesis import strategies as st
from truth import SIGMAS, assert_agrees, brute_force, codebook, noisy, reference

import fadecode as fc


@pytest.mark.parametrize(
    ("inner", "spec"),
    [("bch:63,24", "bch:63,24"), ("conv:7,5,k=24,invert=1", "conv:7,5,k=8,invert=1"),
     ("polar:64,24", "polar:64,8"), ("rs:255,3", "rs:255,3"),
     ("conv:7,5,k=4016", "conv:7,5,k=4000")],
)  # fmt: skip
def test_the_pair_is_the_crc_and_then_the_code(inner, spec):
    code = fc.code(f"{spec},crc=crc-16/kermit")
    data = np.random.default_rng(0).bytes(code.k // 8)
    checked = data + Crc16Kermit.calcbytes(data, byteorder="little")
    message, block = (np.unpackbits(np.frombuffer(x, np.uint8)) for x in (data, checked))
    word = code.encode(message)
    assert (word == fc.code(inner).encode(block)).all()
    assert (code.message(word) == message).all()
    assert code.is_codeword([word, fc.code(inner).encode(1 - block)]).tolist() == [True, False]


def test_the_pair_has_its_own_distance():
    code = fc.code("golay:24,12,crc=0x13")
    assert (code.k, code.d_min) == (8, codebook(code)[1:].sum(axis=1).min())


@pytest.mark.parametrize(
    ("spec", "name"),
    [("bch:31,21", "hard"), ("bch:31,26", "flip"), ("rs:15,11", "hard"),
     ("lte-turbo:40", "turbo:4"),
     ("conv:7,5,k=16", "ml")],
)  # fmt: skip
def test_some_decoders_check_it_and_give_up(spec, name):
    code = fc.code(f"{spec},crc=0x107")
    inner = fc.code(spec.replace("k=16", "k=24"))
    _, bits, sizes = noisy(code, 400, 0.9 if inner.rate < 0.5 else 0.5)
    theirs = fc.decoder(name, inner).decode(bits, sizes)
    passes = code.is_codeword(theirs)
    assert (inner.is_codeword(theirs) & ~passes).sum() > 5
    assert (
        fc.decoder(name, code).decode(bits, sizes) == np.where(passes[:, None], theirs, bits)
    ).all()


@pytest.mark.parametrize(
    ("spec", "name"),
    [("bch:31,21", "chase:4"), ("bch:31,21", "gmd"), ("bch:31,21", "osd:2"),
     ("bch:31,26", "orbgrand"),
     ("rs:15,11", "gmd"), ("pac:32,16", "scl:8")],
)  # fmt: skip
def test_others_pick_by_it(spec, name):
    code = fc.code(f"{spec},crc=0x107")
    words, bits, sizes = noisy(code, 3000, 0.35)
    sizes[:, ::3] = 2  # false reliabilities, or the right word would nearly always be the likeliest
    ours, theirs = (
        (fc.decoder(name, x).decode(bits, 6 * sizes) == words).all(axis=1) for x in (code, spec)
    )
    assert (ours & ~theirs).sum() > 5 + 5 * (theirs & ~ours).sum()


@settings(max_examples=25)
@given(
    st.sampled_from(["zeros", "tail-biting", "truncated"]),
    st.sampled_from(["", ",pattern=1110", ",feedback=13", ",extend=1", ",shorten=2"]),
    st.integers(1, 40),
)
def test_the_list_is_the_likeliest_paths_in_turn(end, keys, size):
    code = fc.code(f"conv:13,15,k=6,end={end}{keys},crc=0x13")
    _, bits, sizes = noisy(code, 40, 0.9, size)
    best = brute_force(code, bits, sizes)
    assert (fc.decoder("lva:65536", code).decode(bits, sizes) == best).all()
    short = fc.decoder(f"lva:{size}", code).decode(bits, sizes)
    assert ((short == best).all(axis=1) | (short == bits).all(axis=1)).all()
    if end != "tail-biting":
        inner = codebook(fc.code(f"conv:13,15,k=10,end={end}{keys}"))
        costs = sizes * (1.0 - 2 * bits)
        ahead = (costs @ inner.T < (costs * best).sum(axis=1)[:, None] - 1e-6).sum(axis=1)
        assert ((short == best).all(axis=1) == (ahead < size)).all()


@pytest.mark.parametrize("row", reference("list_viterbi.csv")[::5], ids=lambda row: row["crc"])
def test_published_rates(row):
    generators = row["generators"].replace(" ", ",")
    code = fc.code(f"conv:{generators},k=64,end=tail-biting,crc={row['crc']}")
    found = fc.simulate(code, "lva:65536", float(row["ebn0_db"]), channel="awgn", errors=300)[0]
    assert code.n == int(row["n"])
    assert_agrees(found, "wer", float(row["wer"]), reference_errors=100)
    assert found["work"] > 2


def test_m17_takes_a_list():
    plain, listed = fc.simulate("m17-lsf", ["ml", "lva:64"], 3, channel="awgn", frames=1000)
    assert listed["word_errors"] < plain["word_errors"] / 3


@pytest.mark.parametrize(
    ("spec", "ebn0_db", "link"),
    [("rs:24,12,m=6", 7, {}), ("rs:40,32,m=8", 4.5, {"channel": "awgn"}),
     ("rs:60,36,m=8", 20, {"noise": "bursts:0.04,sir=-8", "channel": "awgn"})],
)  # fmt: skip
def test_the_cascade_is_no_worse_than_its_parts(spec, ebn0_db, link):
    names = ["cascade", "hard", "gmd", "osd:2"]
    ours, *theirs = fc.simulate(spec, names, ebn0_db, frames=1500, **link)["word_errors"]
    assert max(theirs) > 50
    assert ours <= min(theirs) + SIGMAS * min(theirs) ** 0.5 / 2


def test_the_cascade_stops_at_hard_on_good_words():
    assert fc.simulate("rs:255,223", "cascade", 8, channel="awgn", frames=200)[0]["work"] == 1


def test_a_long_tail_biting_list_finds_the_likeliest_codeword_of_noise():
    code = fc.code("conv:23,35,k=10,end=tail-biting,crc=0x107")
    llr = np.random.default_rng(0).normal(0, 2, (100, code.n))
    words = code.encode(np.arange(2**10)[:, None] >> np.arange(10) & 1)
    likeliest = words[(llr @ words.T).argmin(axis=1)]
    np.testing.assert_array_equal(fc.decoder("lva:65536", code).decode_llr(llr), likeliest)
