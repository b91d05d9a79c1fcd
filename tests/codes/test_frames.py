"""Orders, masks, named frames and hexadecimal."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from truth import assert_agrees, noisy, reference

import fadecode as fc
from fadecode.files.hex_text import hex_lines, parse_words

DECODERS = {"nr": "minsum:10", "crc": "flip", "m17": "csi-ml", "ccsds-c": "ml", "": "hard"}
FRAMED = "golay:24,12,order=Order.txt,mask=a5f00f"


@pytest.fixture
def order():
    order = np.random.default_rng(0).permutation(24)
    np.savetxt("Order.txt", order + 1, "%d")
    return order


@pytest.mark.parametrize("row", reference("frames.csv"), ids=lambda row: row["spec"])
def test_other_peoples_frames(row):
    code = fc.code(row["spec"])
    Path("message.hex").write_text(row["message_hex"])
    fc.encode_file(code, messages="message.hex", out="word.txt#hex")
    assert Path("word.txt").read_text() == row["word_hex"] + "\n"
    np.save("llr.npy", 9 - 18.0 * parse_words(row["word_hex"], code.n))
    name = next(name for start, name in DECODERS.items() if row["spec"].startswith(start))
    fc.decode_file(code, name, llr="llr.npy", output="messages", out="back.hex")
    assert Path("back.hex").read_text() == row["message_hex"] + "\n"


def test_the_mask_comes_after_the_order(order):
    messages = np.random.default_rng(1).integers(0, 2, (9, 12))
    mask = np.unpackbits(np.array([0xA5, 0xF0, 0x0F], np.uint8))
    np.savetxt("mask.csv", mask, "%d")
    np.save("zero.npy", order)
    expected = fc.code("golay:24,12").encode(messages)[:, order] ^ mask
    for spec in (FRAMED, "golay:24,12,mask=mask.csv,order=zero.npy"):
        assert (fc.code(spec).encode(messages) == expected).all()


class Own:
    def __init__(self, code):
        self.ml = fc.decoder("ml", code)

    def decode(self, bits, reliability):
        return self.ml.decode(bits, reliability)


@pytest.mark.parametrize("name", ["hard", "flip", "csi-chase:2", "ml:accept=0.9", Own])
def test_reliabilities_travel_with_their_bits(order, name):
    frame, plain = fc.code(FRAMED), fc.code("golay:24,12")
    mask = frame.encode(np.zeros(12, int))
    _, bits, sizes = noisy(plain, 200)
    expected = fc.decoder(name, plain).assess(bits, 5 * sizes)
    found = fc.decoder(name, frame).assess(bits[:, order] ^ mask, 5 * sizes[:, order])
    assert (found.words == expected.words[:, order] ^ mask).all()
    assert found.doubt == pytest.approx(expected.doubt)


def test_a_changed_frame_is_the_frame_changed(order):
    frame, messages = fc.code(FRAMED), np.random.default_rng(1).integers(0, 2, (9, 12))
    words = frame.encode(messages)
    assert (frame.puncture([2, 7]).encode(messages) == np.delete(words, [2, 7], 1)).all()
    assert (frame.extend().encode(messages)[:, -1] == words.sum(axis=1) % 2).all()
    messages[:, :3] = 0
    kept = frame.encode(messages)[:, order >= 3]
    assert (frame.shorten(3).encode(messages[:, 3:]) == kept).all()


def test_error_rates_are_those_of_the_linear_code_without_memory(order):
    row = fc.simulate(FRAMED, "hard", 8, errors=1000, channel="rayleigh:block=2", interleave=2)[0]
    assert_agrees(row, "wer", fc.theory(FRAMED, "hard", 8)[0]["wer"])
    assert fc.simulate(FRAMED, "flip", 8)["wer"] == fc.simulate("golay:24,12", "flip", 8)["wer"]


@pytest.mark.parametrize("method", ["plain", "importance"])
def test_an_order_matters_where_bits_share_fades(method):
    """Two bits, each sent twice: side by side in one fade, or apart."""
    Path("g.txt").write_text("1100\n0011\n")
    Path("apart.txt").write_text("0 2 1 3")
    link = {"channel": "rayleigh:block=2", "method": method, "precision": 0.05}
    apart = fc.simulate("gfile:g.txt,order=apart.txt", "ml", 15, **link)[0]
    assert_agrees(apart, "ber", fc.theory("repetition:2", "ml", 15)[0]["ber"])


@given(st.lists(st.booleans(), min_size=1, max_size=70))
def test_hex_comes_back(bits):
    rows = np.array([bits], np.uint8)
    text = hex_lines(rows).decode()
    assert int(text, 16) == int("".join(map(str, rows[0])), 2) << -len(bits) % 4
    assert (parse_words(text, len(bits)) == rows).all()


@pytest.mark.parametrize(
    "line", ["0x0A5F00", "0a 5f 00", "0a:5f:0", "0xa, 0x5f, 0x0,", "0A5F0 # x"]
)
def test_hex_as_logs_print_it(line):
    assert hex_lines(parse_words(f"# frames\r\n{line}\n".replace("\r", ""), 20)) == b"0a5f0\n"


@pytest.mark.parametrize(
    ("key", "message"),
    [("mask=ff", "ones after its 7 bits"), ("mask=f", "2 hex digits"), ("order=o.txt", "lacks 6"),
     ("mask=fe", "hexadecimal or a file"), ("order=fe", "has 2 values")],
)  # fmt: skip
def test_refusals(key, message):
    Path("o.txt").write_text("0 1 2 3 4 5 5")
    Path("fe").write_text("3 4")
    with pytest.raises(fc.InputError, match=message):
        fc.code(f"hamming:7,4,{key}")


def test_info_says_what_a_name_stands_for():
    assert fc.info("ccsds-conv:8")[0]["stands_for"] == "conv:171,133,k=8,invert=2"
    spec = fc.info("crc:crc-16/x-25,k=8")[0]["stands_for"]
    assert fc.code(f"{spec},k=8").identity == fc.code("crc:crc-16/x-25,k=8").identity
