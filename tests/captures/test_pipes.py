"""`decode` on input that is still coming."""

import io
import json
import os
import subprocess
import sys
import tracemalloc
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from truth import noisy

import fadecode as fc

CODE = fc.code("hamming:8,4")
_, BITS, GAINS = noisy(CODE, 30)
GAINS = GAINS.astype(np.float32)
WORDS = fc.decoder("flip", CODE).decode(BITS, GAINS)


class Trickle:
    """Standard input that comes in pieces. It notes how many lines were out before each."""

    def __init__(self, pieces, out):
        self.buffer, self.pieces, self.out, self.lines_out = self, iter(pieces), out, []

    def fileno(self):
        return self.pipe

    def read1(self, size):
        self.lines_out.append(self.out.getvalue().count(b"\n"))
        return next(self.pieces, b"")


def piped(pieces, decoder="flip", code=CODE, **options):
    out = io.TextIOWrapper(io.BytesIO())
    source = Trickle(pieces, out.buffer)
    source.pipe, other_end = os.pipe()
    with patch.object(sys, "stdin", source), patch.object(sys, "stdout", out):
        try:
            fc.decode_file(code, decoder, **options)
        finally:
            os.close(source.pipe)
            os.close(other_end)
            piped.lines = out.buffer.getvalue().decode().splitlines()
    return source.lines_out


def as_text(words):
    return ["".join(map(str, word)) for word in words]


def joined(values, separator=" "):
    return separator.join(map(repr, values.tolist()))


PAIRS = list(zip(BITS, GAINS, strict=True))
RECORDS = np.rec.fromarrays([BITS, GAINS], "u1,<f4")
FORMS = {
    "run": ("-", "-", [f"{joined(b, '')} {joined(g)}\n" for b, g in PAIRS]),
    "csv": ("-", "-", [f"{joined(b, ',')},{joined(g, ',')}\r\n" for b, g in PAIRS]),
    "hex": ("-#hex", "-", [f"{np.packbits(b)[0]:02x} {joined(g)}\n" for b, g in PAIRS]),
    "bit": ("-", "-", ["".join(map("{} {}\n".format, b, g.tolist())) for b, g in PAIRS]),
    "floats": ("-#f32", "-", [np.column_stack(pair).astype("<f4").tobytes() for pair in PAIRS]),
    "mixed": ("-#u8", "-#f32", [row.tobytes() for row in RECORDS]),
    "bytes": ("-", "gains.npy", [row.tobytes() for row in BITS]),
    "gains": ("bits.npy", "-", [joined(row, ";") + "\n" for row in GAINS]),
}


def form_of(name):
    np.save("gains.npy", GAINS)
    np.save("bits.npy", BITS)
    bits, gains, pieces = FORMS[name]
    return [x.encode() if isinstance(x, str) else x for x in pieces], {"bits": bits, "gains": gains}


@pytest.mark.parametrize("name", FORMS)
def test_each_word_is_out_before_the_next_is_read(name):
    pieces, files = form_of(name)
    assert piped(pieces, **files)[:31] == list(range(31))
    assert piped.lines == as_text(WORDS)


@given(st.sampled_from(list(FORMS)), st.integers(1, 200))
def test_it_does_not_matter_how_the_stream_is_cut(name, size):
    pieces, files = form_of(name)
    data = b"".join(pieces)
    piped([data[i : i + size] for i in range(0, len(data), size)], **files)
    assert piped.lines == as_text(WORDS)


@pytest.mark.parametrize(
    "text",
    ["# a log\nl0,l1,l2\n4,-3,1\n", "4\n-3\n1\n", "4 -3 1", "[[4, -3, 1]]",
     "4,5;-3,0;1,5\n", "4\n-3,5\n1,5\n", "i,llr\n1,4\n2,-3\n3,1\n", "\ufeff4\t-3\t1\r"],
)  # fmt: skip
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_pipe_takes_what_a_file_does(text, encoding):
    piped([text.encode(encoding)], "ml", "spc:3", llr="-")
    assert piped.lines == ["011"]


@pytest.mark.parametrize(
    "text", [b"bit,RSSI (dBm)\n1,-71\n0,-88\n0,-64\n", b"1;0,5\n0;0,25\n0;2\n"]
)
def test_units_and_decimal_commas(text):
    piped([text], code="spc:3", bits="-", gains="-")
    assert piped.lines == ["110"]


def test_interleaved_samples_come_a_block_at_a_time():
    link = {"modulation": "psk8", "interleave": "ideal"}
    np.save("words.npy", WORDS)
    fc.transmit_file(CODE, bits="words.npy", ebn0_db=50, samples="y.c64", gains="h.c64", **link)
    data = Path("y.c64").read_bytes()
    out = piped(
        [data[i : i + 64] for i in range(0, 640, 64)], samples="-#c64", gains="h.c64", **link
    )
    assert (out[:11], piped.lines) == (list(range(0, 31, 3)), as_text(WORDS))


@pytest.mark.parametrize(
    ("line", "message"),
    [("100 1 2", "line 2: it has 5 values, where 6"), ("static", "line 2: 'static' is no row"),
     ("100 1 nan 3", "line 2, value 2 is nan"), ("1 2 0 1 2 3", "line 2, value 2 is 2")],
)  # fmt: skip
def test_a_bad_line_ends_the_run_or_is_skipped(line, message, caplog):
    pieces = [f"100 3 1 2\n{line}\n010 3 2 1\n".encode()]
    with pytest.raises(fc.InputError, match=message):
        piped(pieces, code="spc:3", bits="-", gains="-")
    assert piped.lines == ["110"]
    piped(pieces, code="spc:3", bits="-", gains="-", skip_bad_lines=True)
    assert piped.lines == ["110", "011"]
    assert caplog.text.count(message) == 1


def test_a_stream_may_be_joined_and_left_in_the_middle_of_a_line(caplog):
    piped([b"2\n100 3 1 2\n010 3"], code="spc:3", bits="-", gains="-", skip_bad_lines=True)
    assert (piped.lines, caplog.text.count("skipped")) == (["110"], 2)


@pytest.mark.parametrize(("size", "message"), [(16, "middle of a word"), (14, "middle of a value")])
def test_an_end_in_the_middle_is_an_error_after_the_whole_words(size, message):
    with pytest.raises(fc.InputError, match=message):
        piped([np.array([4, -3, 1, 2], "<f4").tobytes()[:size]], "ml", "spc:3", llr="-#f32")
    assert piped.lines == ["011"]


def test_json_lines():
    piped([b"9 -8 1\n2 -1 1\n"], "ml:accept=0.9", "spc:3", llr="-", format="jsonl")
    sure, doubtful = map(json.loads, piped.lines)
    confidence = pytest.approx(np.exp(-1) / np.exp([-1, -8, -9, -18]).sum())
    assert sure == {"message": "4", "confidence": confidence, "accepted": True, "bits_changed": 1}
    assert (doubtful["accepted"], doubtful["bits_changed"]) == (False, 0)
    piped([b"100 3 1 2\n"], code="spc:3", bits="-", gains="-", format="jsonl")
    assert json.loads(piped.lines[0])["confidence"] is None


def test_memory_does_not_grow():
    piece = RECORDS.tobytes() * 40
    peaks = []
    for count in (5, 5, 100):
        tracemalloc.start()
        piped([piece] * count, bits="-#u8", gains="-#f32", out=os.devnull)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


def test_a_real_pipe_and_a_reader_that_leaves():
    line = "-m fadecode decode --code spc:3 --decoder ml --llr -"
    ends = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, *line.split()], bufsize=0, **ends) as process:
        process.stdin.write(b"4 -3 1\n")
        assert process.stdout.readline() == b"011\n"
        process.stdout.close()
        process.stdin.write(b"4 -3 1\n")
        assert process.wait(60) == 0
        assert b"rror" not in process.stderr.read()
