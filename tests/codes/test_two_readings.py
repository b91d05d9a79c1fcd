"""Specs as people type them: each keeps its meaning, and gets a note with the other."""

import re

import numpy as np
import pytest
from crccheck.crc import Crc16X25, Crc24Ble, Crc32

import fadecode as fc


def bits_of(value, count):
    return [value >> shift & 1 for shift in reversed(range(count))]


@pytest.mark.parametrize(
    ("spec", "n", "advice"),
    [("conv:171,133,k=12,pattern=101,110", 36, "write pattern=101/110"),
     ("conv:7,171,133,k=32", 114, "write conv:171,133"),
     ("crc:0x5b9,k=16,mask=0x00000fc", 26, "write mask=0b00000000000000000011111100"),
     ("rs:255,223,shorten=104", 1936, "write shorten=832"),
     ("rs:15,11,puncture=2", 58, "write puncture=8")],
)  # fmt: skip
def test_a_spec_with_two_readings_gets_one_note(spec, n, advice, caplog):
    assert fc.code(spec).n == n
    assert sum(advice in text for text in caplog.messages) == 1


@pytest.mark.parametrize(
    "spec", ["conv:171,133,165,k=12", "spc:8,mask=a5", "spc:6,mask=a4", "ccsds-rs,shorten=1600"]
)
def test_a_spec_with_one_reading_gets_none(spec, caplog):
    fc.code(spec)
    assert not caplog.messages


def test_a_decimal_comma_in_a_key_gets_the_note_too(caplog):
    fc.channel("rician:doppler=0.1,5")
    assert "follows doppler=" in caplog.text


def test_a_puncturing_matrix_is_read_by_columns():
    whole, punctured = (fc.code(f"conv:171,133,k=12{x}") for x in ("", ",pattern=101/110"))
    assert (whole.G[:, np.resize([1, 1, 0, 1, 1, 0], 36) == 1] == punctured.G).all()


def test_the_mask_that_the_note_gives_is_that_of_rds(caplog):
    fc.code("crc:0x5b9,k=16,mask=0x00000fc")
    code = fc.code("crc:0x5b9,k=16," + re.search(r"mask=0b\d+", caplog.text)[0])
    assert code.encode(bits_of(0x6203, 16))[16:].tolist() == bits_of(0x2C7, 10)


def test_shortening_by_part_of_a_symbol_names_the_cause(caplog):
    with pytest.raises(fc.InputError, match="shorten counts bits"):
        fc.code("rs:255,223,shorten=100")
    assert "write shorten=800" in caplog.text


def test_an_order_a_mask_and_a_name_from_python():
    plain = fc.code("hamming:7,4")
    order, mask = [6, 0, 1, 2, 3, 4, 5], [1, 0, 0, 0, 0, 0, 1]
    code = fc.code(plain, order=order, mask=mask, name="Mine")
    assert (code.encode([1, 0, 1, 1]) == plain.encode([1, 0, 1, 1])[order] ^ mask).all()
    assert (code.name, plain.name) == ("Mine", "hamming:7,4")
    assert fc.simulate("spc:8,name=Parity 8", "flip", 5, frames=64)[0]["code"] == "Parity 8"
    with pytest.raises(fc.InputError, match="lacks 1"):
        fc.code(plain, order=[0] * 7)


@pytest.mark.parametrize(
    ("name", "peer"), [("x-25", Crc16X25), ("crc-24/ble", Crc24Ble), ("crc-32", Crc32)]
)
def test_a_crc_on_2048_bytes(name, peer):
    code = fc.code(f"crc:{name},k=16384")
    rng = np.random.default_rng(0)
    data = rng.bytes(2048)
    word = code.encode(np.unpackbits(np.frombuffer(data, np.uint8)))
    assert np.packbits(word).tobytes() == data + peer.calcbytes(data, byteorder="little")
    sizes = rng.uniform(5, 9, code.n)
    sizes[[77, 9000]] = 0.5, 0.4
    for decoder, wrong in [
        ("hard", [77]),
        *((x, [77, 9000]) for x in ("flip", "orbgrand", "osd:1")),
    ]:
        bits = word ^ np.isin(np.arange(code.n), wrong)
        assert (fc.decoder(decoder, code).decode(bits, sizes) == word).all(), decoder


@pytest.mark.parametrize(("polynomial", "d"), [("0x107", 2), ("0x1053", 3), ("0x11021", 4)])
def test_the_distance_of_a_long_crc(polynomial, d):
    """The first repeats after 127 bits, the second is primitive, and the third has x + 1."""
    code = fc.code(f"crc:{polynomial},k=2000")
    assert (code.d_min, code.d_min_kind) == (d, "exact")
