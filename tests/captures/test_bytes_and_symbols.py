"""Packed bytes, symbols, spans, erasures, and the conventions of Reed-Solomon codes."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from truth import DATA, noisy, random_words

import fadecode as fc

FAULTS = DATA / "faults"


def piped(data, *arguments):
    command = [sys.executable, "-m", "fadecode", "decode", *map(str, arguments)]
    done = subprocess.run(command, input=data, capture_output=True)
    return done.stdout, done.stderr.decode()


def times(a, b, poly):
    product = 0
    for shift in reversed(range(8)):
        product = product << 1 ^ poly * (product >> 7) ^ a * (b >> shift & 1)
    return product


def parity_of(message, checks, first, poly=0x11D):
    """By long division, highest coefficient first."""
    generator, root = [1], 1
    for exponent in range(first + checks):
        if exponent >= first:
            scaled = [times(x, root, poly) for x in generator]
            generator = [a ^ b for a, b in zip([*generator, 0], [0, *scaled], strict=True)]
        root = times(root, 2, poly)
    rest = [*message, *[0] * checks]
    for i in range(len(message)):
        rest[i : i + checks + 1] = [
            x ^ times(g, rest[i], poly) for x, g in zip(rest[i:], generator, strict=False)
        ]
    return rest[-checks:]


CONVENTIONS = {
    "": lambda m: m + parity_of(m, 8, 1),
    ",first=0": lambda m: m + parity_of(m, 8, 0),
    ",poly=0x12d": lambda m: m + parity_of(m, 8, 1, 0x12D),
    ",parity=first": lambda m: parity_of(m, 8, 1) + m,
    ",pad=end": lambda m: m + parity_of(m + [0] * 225, 8, 1),
    ",first=0,reverse=1": lambda m: parity_of(m[::-1], 8, 0)[::-1] + m,
    ",reverse=1,parity=last": lambda m: m + parity_of(m[::-1], 8, 1)[::-1],
    ",reverse=1,pad=end": lambda m: parity_of(m[::-1] + [0] * 225, 8, 1)[::-1] + m,
}


@pytest.mark.parametrize("keys", CONVENTIONS)
def test_each_convention_encodes_and_decodes_as_it_is_defined(keys):
    messages = np.random.default_rng(0).integers(0, 256, (3, 22))
    np.savetxt("m.txt", messages, "%d")
    spec = f"rs:30,22,m=8{keys}"
    fc.encode_file(spec, messages="m.txt#symbols", out="w.csv#symbols")
    words = np.loadtxt("w.csv", int, delimiter=",")
    assert words.tolist() == [CONVENTIONS[keys](row) for row in messages.tolist()]
    words[:, [0, 9, 23, 29]] ^= 0x5A
    words.astype(np.uint8).tofile("w.bin")
    fc.decode_file(spec, "hard", bits="w.bin#bytes", output="messages", out="m.npy#symbols")
    assert (np.load("m.npy") == messages).all()


@pytest.mark.parametrize(
    "keys", [",first=0,reverse=1", ",pad=end", ",poly=0x187,first=124,step=11,basis=dual"]
)
def test_the_convention_that_fits_is_named(keys, caplog):
    words = random_words(fc.code(f"rs:30,22,m=8{keys}"), 4, np.random.default_rng(0))
    words[:, 50] ^= 1
    np.save("w.npy", words)
    fc.decode_file("rs:30,22,m=8", "hard", bits="w.npy", out="out.npy")
    named = caplog.text.split("They do fit ")[1].split()[0]
    words[:, 50] ^= 1
    assert fc.code(named).is_codeword(words).all()
    assert named.count(",") <= keys.count(",") + 2


@pytest.mark.parametrize(("suffix", "order"), [("bytes", "big"), ("bytes-lsb", "little")])
@pytest.mark.parametrize("spec", ["pocsag", "golay:23,12"])
def test_packed_bytes_in_and_out(spec, suffix, order):
    words, bits, _ = noisy(fc.code(spec), 31, 0.1)
    packed = np.packbits(bits, bitorder=order).tobytes()
    Path("in.bin").write_bytes(packed)
    fc.decode_file(spec, "hard", bits=f"in.bin#{suffix}", out=f"out.bin#{suffix}")
    expected = np.packbits(words, bitorder=order).tobytes()
    assert Path("out.bin").read_bytes() == expected
    out, _ = piped(
        packed, "--code", spec, "--decoder=hard", f"--bits=-#{suffix}", f"--out=-#{suffix}"
    )
    assert out == expected


def test_wrong_bytes_and_symbols_are_explained():
    Path("w.u8").write_bytes(bytes([0, 1, 200, 1]))
    with pytest.raises(fc.InputError, match=r"value 3 is 200.*#bytes"):
        fc.decode_file("spc:4", "hard", bits="w.u8")
    Path("w.txt").write_text("1 2 3 4 5 6 7\n1 2 3 8 5 6 7\n")
    with pytest.raises(fc.InputError, match=r"line 2, value 4 is 8.*0 to 7"):
        fc.decode_file("rs:7,3", "hard", bits="w.txt#symbols")


@pytest.mark.parametrize("layout", ["runs on", "starts anew", "rows"])
def test_one_rssi_a_span(layout):
    decoder = fc.decoder("csi-ml", "golay:23,12")
    _, bits, _ = noisy(decoder.code, 40, 0.8)
    rssi = np.random.default_rng(0).uniform(-105, -90, 184 if layout == "runs on" else (40, 5))
    spread = np.repeat(rssi, 5, axis=-1)
    spread = spread.reshape(40, 23) if layout == "runs on" else spread[:, :23]
    np.save("bits.npy", bits)
    np.save("rssi.npy", rssi if layout == "rows" else rssi.ravel())
    files = {"bits": "bits.npy", "gains": "rssi.npy", "out": "out.npy"}
    fc.decode_file(decoder.code, decoder, gain_span=5, noise_dbm=-100, **files)
    log_odds = fc.modem("bpsk").gain_reliability(10 ** ((spread + 100) / 20), 1)
    assert (np.load("out.npy") == decoder.decode(bits, log_odds)).all()


def test_spans_and_erasures_in_one_stream():
    spc = "--code", "spc:4", "--decoder=flip", "--bits=-", "--gain-span=2"
    assert piped(b"1000 0.9 0.2\n1000 0.2 0.9\n", *spc, "--gains=-")[0].split() == [
        b"1010",
        b"0000",
    ]
    rs = "--code", "rs:7,3", "--decoder=hard", "--gain-span=3", "--out=-#symbols"
    out, _ = piped(b"7 7 7 7 0 0 0  1 1 1 1 0 0 0\n", *rs, "--bits=-#symbols", "--erasures=-")
    assert out == b"0 0 0 0 0 0 0\n"


@settings(max_examples=40)
@given(st.sampled_from(["rs:15,8", "rs:20,14,m=8,reverse=1", "bch:15,5", "golay:24,12"]), st.data())
def test_erasures_are_corrected_exactly_within_the_distance(spec, data):
    code = fc.code(spec)
    m, d = code.linear.symbol_bits, code.d_min
    rng = np.random.default_rng(data.draw(st.integers(0, 999)))
    errors, erased = data.draw(st.integers(0, d // 2 + 1)), data.draw(st.integers(0, d))
    word = random_words(code, 1, rng)[0]
    ranks = rng.permutation(code.n // m)
    flags = ranks < erased
    noise = rng.integers(0, 2, (ranks.size, m)) * flags[:, None]
    noise[(ranks >= erased) & (ranks < erased + errors), 0] = 1
    np.save("bits.npy", word ^ noise.ravel())
    np.save("flags.npy", flags)
    counts = fc.decode_file(
        code, "hard", bits="bits.npy", erasures="flags.npy", gain_span=m, out="o.npy"
    )
    is_right = (np.load("o.npy")[0] == word).all() and not counts["given_up"]
    assert is_right == (2 * errors + erased < d or not noise.any())


SPC = "--code", "spc:4", "--decoder", "flip"


def test_a_paired_stream_heeds_its_header():
    out, _ = piped((FAULTS / "paired_db.txt").read_bytes(), *SPC, "--bits=-", "--gains=-")
    assert out.split() == [b"1100", b"0000"]


def test_a_cut_last_line_is_reported():
    _, notes = piped((FAULTS / "paired_cut.txt").read_bytes(), *SPC, "--bits=-", "--gains=-")
    assert "the last line, 2, has no end" in notes


@pytest.mark.parametrize("skips", [[], ["--skip-bad-lines"]])
def test_a_lost_first_line_is_never_a_title(skips):
    data = (FAULTS / "gains_first_line_lost.txt").read_bytes()
    out, notes = piped(data, *SPC, "--bits", FAULTS / "words.csv", "--gains=-", *skips)
    assert (out, "error" in notes) == (b"", True)


@pytest.mark.parametrize("data", [b"1000111\n" * 3, b"1000111" * 3], ids=["lines", "one line"])
def test_joined_bits_go_out_before_the_pipe_ends(data):
    command = [sys.executable, "-m", "fadecode", "decode", "--code=uncoded:7", "--decoder=hard"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*command, "--bits=-"], **pipes) as run:
        run.stdin.write(data)
        run.stdin.flush()
        assert "as it comes" in run.stderr.readline().decode()
        assert [run.stdout.readline() for _ in range(3)] == [b"1000111\n"] * 3
        run.stdin.close()
    assert run.returncode == 0


def test_an_empty_column_is_named():
    files = {"bits": FAULTS / "words.csv", "gains": FAULTS / "gains_empty_column.csv"}
    with pytest.raises(fc.InputError, match=r"RSSI.*is empty"):
        fc.decode_file("spc:4", "flip", **files)
