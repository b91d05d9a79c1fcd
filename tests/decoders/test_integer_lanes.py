"""With bits=, some searches run on int16. Their float forms are the reference."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fadecode as fc
from fadecode.decoders.search import Decoded

TRELLISES = [
    "conv:171,133,k=300", "conv:463,535,733,745,k=40", "conv:7,5,k=20,end=tail-biting",
    "conv:23,35,k=40,pattern=1110,end=truncated", "conv:15,17,k=24,crc=0x13",
    "conv:15,17,k=16,end=tail-biting,crc=0x13", "m17-lsf",
]  # fmt: skip


def on_both(decoder, bits, reliability):
    assert decoder.plan.fixed_point(decoder.spec.rounding)
    integers, floats = Decoded.like(bits), Decoded.like(bits)
    decoder.search(bits, reliability, integers)
    decoder.bare_search(
        bits, decoder.spec.steering(reliability, decoder.plan.claims.is_scale_free), floats
    )
    return integers, floats


@pytest.mark.parametrize("spec", TRELLISES)
@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.integers(1, 8), st.sampled_from([0.3, 3, 1e9]), st.booleans())
def test_trellis_searches_are_exact_on_any_input(spec, seed, bits, scale, is_list):
    code = fc.code(spec)
    rng = np.random.default_rng(seed)
    sent = code.linear.encode(rng.integers(0, 2, (40, code.k))).T
    received = np.ascontiguousarray(sent ^ (rng.random(sent.shape) < np.linspace(0, 0.5, 40)))
    reliability = (scale * rng.exponential(size=sent.shape)).astype(rng.choice(["f4", "f8"]))
    name = f"lva:20,bits={bits}" if is_list else f"ml:bits={bits}"
    integers, floats = on_both(fc.decoder(name, code), received, reliability)
    for own, theirs in zip(integers[:3], floats[:3], strict=True):
        np.testing.assert_array_equal(own, theirs)


CHAINS = [
    ("conv:171,133,k=128", "ml:", 2.5),
    ("lte-turbo:104", "turbo:6,", 1.2),
    ("ccsds:128,64", "minsum:20,schedule=layered,", 3),
    ("nr-ldpc:192,96", "minsum:20,", 2.5),
    ("nr-polar:128,64", "scl:8,", 2),
    ("nr-polar:128,64", "scl:4,adaptive=1,", 2),
    ("pac:128,64", "sc:", 3),
]


@pytest.mark.parametrize(("spec", "name", "ebn0_db"), CHAINS)
def test_six_bits_cost_under_a_tenth_of_a_db(spec, name, ebn0_db):
    rounded = fc.decoder(f"{name}bits=6", spec)
    assert rounded.plan.fixed_point(rounded.spec.rounding)
    link = {"channel": "awgn", "frames": 4e4}
    exact = fc.simulate(spec, name[:-1], ebn0_db, **link)[0]["word_errors"]
    later = fc.simulate(spec, rounded.name, ebn0_db + 0.1, **link)[0]["word_errors"]
    assert later < exact + 2 * math.sqrt(exact + later)


@pytest.mark.parametrize(("spec", "name", "_"), CHAINS[1:])
@pytest.mark.parametrize("size", [0, 1e9])
def test_nothing_overflows_at_the_ends_of_the_range(spec, name, _, size):
    code = fc.code(spec)
    sent = code.encode(np.random.default_rng(0).integers(0, 2, (40, code.k)))
    received = sent.copy()
    received[np.arange(40), np.arange(40)] ^= size > 0
    decoder = fc.decoder(f"{name}bits=6", code)
    np.testing.assert_array_equal(decoder.decode(received, np.full(sent.shape, size)), sent)


@pytest.mark.parametrize(
    ("spec", "name"),
    [
        ("conv:7,5,k=20,shorten=4", "ml:"),
        ("nr-polar:1024,512", "scl:8,"),
        ("ccsds:128,64", "bp:5,"),
    ],
)
def test_floats_stay_where_integers_would_not_do(spec, name):
    decoder = fc.decoder(f"{name}bits=6", spec)
    assert decoder.plan.fixed_point(decoder.spec.rounding) is None
