"""Each format's encoder against one written from its description, and mistakes in a file."""

from pathlib import Path

import numpy as np
import pytest
from crccheck.crc import Crc16Cms

import fadecode as fc
from fadecode.cli import app

RNG = np.random.default_rng(0)


def bits_of(data, order="big"):
    return np.unpackbits(np.frombuffer(bytes(data), np.uint8), bitorder=order)


def own(*lines):
    Path("own.txt").write_text("\n".join(lines))
    return fc.packet("own.txt")


def test_cc1101_and_its_whitening():
    block = b"\x05hello" + Crc16Cms.calcbytes(b"\x05hello")
    whitened = bits_of(block) ^ bits_of(bytes.fromhex("FFE11D9AED853324"))
    sent = fc.packet("cc1101").encode([b"hello"])
    assert sent.tolist() == [*bits_of(bytes.fromhex("AAAAAAAAD391D391")), *whitened]


FEC = (
    "payload 1..60", "length 8", "crc crc-16/cms", "append 0B multiple=16",
    "code conv:13,17,end=truncated", "order 15,11,7,3,14,10,6,2,13,9,5,1,12,8,4,0 unit=2",
)  # fmt: skip


def test_the_example_of_texas_instruments_note_dn504():
    sent = own(*FEC).encode([b"\x01\x02\x03"])
    assert np.packbits(sent).tobytes().hex().upper() == "C83C002084CF3331A2FC404A443047EF"


def test_ccsds_runs_its_register_over_all_frames():
    words = fc.code("ccsds-rs").encode(RNG.integers(0, 2, (2, 1784)))
    sequence = [1] * 8
    while len(sequence) < 2040:
        sequence.append(sequence[-1] ^ sequence[-3] ^ sequence[-5] ^ sequence[-8])
    assert np.packbits(sequence)[:5].tobytes().hex() == "ff480ec09a"
    marker = bits_of(bytes.fromhex("1ACFFC1D"))
    frames = np.hstack([np.tile(marker, (2, 1)), words ^ sequence]).ravel()
    expected = fc.code(f"conv:171,133,k={frames.size},invert=2,end=truncated").encode(frames)
    payloads = [np.packbits(word[:1784]).tobytes() for word in words]
    assert (fc.packet("ccsds").encode(payloads) == expected).all()


def test_dfm():
    nibbles = RNG.integers(0, 2, (33, 4))
    a, b, c, d = nibbles.T
    words = np.column_stack([nibbles, b ^ c ^ d, a ^ c ^ d, a ^ b ^ d, a ^ b ^ c])
    bits = np.concatenate([bits_of(b"\x45\xcf"), *(x.T.ravel() for x in np.split(words, [7, 20]))])
    sent = fc.packet("dfm").encode([np.packbits(nibbles).tobytes()])
    assert sent.tolist() == np.column_stack([1 - bits, bits]).ravel().tolist()


@pytest.mark.parametrize("payload", [b"\x0f" + RNG.bytes(263), b"\xf0" + RNG.bytes(461)], ids=len)
def test_rs41(payload):
    form = fc.packet("rs41")
    mask = bytes.fromhex(form.text.split("table=")[1].split()[0])
    frame = np.packbits(form.encode([payload]), bitorder="little")
    assert frame[:8].tobytes().hex().upper() == "10B6CA11229612F8"
    frame ^= np.resize(np.frombuffer(mask, np.uint8), frame.size)
    assert frame[56:].tobytes() == payload
    code = fc.code(f"rs:{len(payload) // 2 + 24},{len(payload) // 2},m=8,first=0")
    for word in (0, 1):
        backwards = [*frame[8 + 24 * word :][:24], *payload[word::2]][::-1]
        assert code.is_codeword(bits_of(backwards))


@pytest.mark.parametrize(
    ("lines", "message"),
    [(["sync AB"], r"line 1.*first stage"), (["payload 4", "", "scramble x"], r"line 3.*unknown"),
     (["payload 4", "code golay:24,12"], r"line 2.*do not fill words of 12"),
     (["payload 4", "interleave 3x5"], r"line 2.*blocks of 15"),
     (["payload 4", "sync XYZ"], r"line 2.*hexadecimal"), (["payload 4", "whiten"], "line 2"),
     (["payload 1..9"], r"line 1.*length 8"), (["payload 1..300", "length 8"], r"line 2.*0 to 255"),
     (["payload 4", "preamble AA", "sync AB"], r"line 3.*line 2 runs on"),
     (["payload 4", "crc crc-8 from=1"], r"line 2.*write it as crc")],
)  # fmt: skip
def test_a_mistake_names_its_line(lines, message):
    with pytest.raises(fc.InputError, match=message):
        own(*lines)


@pytest.mark.parametrize("name", ["rs41", "pocsag"])
def test_what_info_prints_is_the_same_format(name, capsys):
    assert app.run(["info", "--packet", name]) == 0
    printed = capsys.readouterr().out
    assert {"rs41": "# 2560 to 4144 bits", "pocsag": "# 544 bits"}[name] in printed
    lines = [[x.text for x in one.description.lines] for one in (own(printed), fc.packet(name))]
    assert lines[0] == lines[1]
