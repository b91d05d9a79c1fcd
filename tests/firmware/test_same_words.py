"""Exported C against the library, bit for bit: on the host with sanitisers, and on a Cortex-M0."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from cortex_m0 import CC, Board
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.special import logit
from truth import noisy

import fadecode as fc

STRICT = ["-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-Wvla", "-pedantic", "-Werror"]
SANITISED = ["-std=c99", "-O1", "-fsanitize=undefined", "-fsanitize-trap=undefined", *STRICT]
DRIVER = Path(__file__).with_name("driver.c")
CASES = [  # with a part of the method's name, so that every template is known to be tried
    ("spc:8", "flip", "weakest bit"),
    ("spc:256", "csi-ml", "weakest bit"),
    ("spc:8", "hard", "nothing"),
    ("uncoded:5", "ml", "nothing"),
    ("hamming:7,4", "hard", "table"),
    ("golay:24,12", "hard", "table"),
    ("rm:1,4,extend=1", "chase:3", "table"),
    ("conv:7,5,k=40", "hard", "table"),
    ("bch:63,51", "hard", "Berlekamp"),
    ("ebch:256,131", "hard", "Berlekamp"),
    ("bch:1023,973,shorten=800", "chase:2", "Berlekamp"),
    ("ebch:64,45", "csi-chase:4", "Berlekamp"),
    ("rm:2,6", "hard", "Reed"),
    ("rm:1,8", "chase:1", "Reed"),
    ("nr:11", "hard", "trying"),
    ("repetition:70", "chase:2", "trying"),
    ("spc:4,extend=1,puncture=2", "chase:2", "nothing"),
    ("crc:0x7,k=9", "chase:20", "Chase"),
    ("pocsag", "flip", "solve"),
    ("ebch:128,64", "flip", "solve"),
    ("repetition:256", "flip", "solve"),
    ("golay:24,12", "osd:0", "order 0"),
    ("golay:24,12", "csi-osd:1", "order 1"),
    ("nr-polar:128,64", "osd:2", "order 2"),
    ("ccsds:256,128", "osd:1", "order 1"),
    ("lora:8", "csi-ml", "all 16"),
    ("rm:1,6", "ml", "all 128"),
    ("repetition:9", "ml", "all 2"),
    ("golay:24,12", "ml", "likeliest first"),
    ("pocsag", "ml", "trellis"),
    ("crc:0x9003,k=20", "ml", "trellis"),
    ("conv:171,133,k=58", "ml", "Viterbi"),
    ("conv:7,5,k=300,pattern=1110", "ml", "Viterbi"),
    ("conv:133,171,165,k=24,end=tail-biting", "csi-ml", "Viterbi"),
    ("conv:15,13,k=12,end=tail-biting,puncture=3", "ml", "Viterbi"),
    ("conv:13,15,feedback=13,k=20,end=truncated,invert=2", "ml", "Viterbi"),
    ("m17-lsf", "csi-ml", "Viterbi"),
    ("crc:crc-16/kermit,k=32", "flip", "solve"),
    ("spc:13", "flip", "weakest bit"),
    ("rs:15,14", "csi-gmd", "erase"),
    ("rs:12,9,m=8,mask=a5a5a5a5a5a5a5a5a5a5a5a5", "hard", "correct 1"),
    ("rs:20,13,m=10,first=0,step=5", "gmd", "erase"),
    ("rs:31,21,first=30", "hard", "correct 5"),
    ("ccsds-rs,shorten=1600", "csi-gmd", "erase"),
    ("rs:20,13,m=8,reverse=1", "gmd", "erase"),
    ("rs:12,5,pad=end", "erasures", "erase"),
    ("bch:15,5", "erasures", "both ways"),
    ("conv:23,35,k=40,crc=0x107", "csi-ml", "and a CRC"),
    ("conv:7,5,k=24,pattern=1110,crc=crc-8/maxim-dow", "lva:6", "list Viterbi"),
    ("conv:15,13,k=12,end=tail-biting,crc=0x13", "lva:30", "list Viterbi"),
    ("m17-lsf", "lva:3", "list Viterbi"),
    ("bch:31,21,crc=0x13", "hard", "and a CRC"),
    ("bch:31,21,crc=0x13", "chase:3", "and a CRC"),
    ("bch:31,21,crc=0x13", "osd:1", "order 1"),
    ("rs:15,9,crc=0xb", "gmd", "and a CRC"),
]


def inputs(code, count):
    """From clean words to noise, with reliabilities that tie, vanish and saturate."""
    rng = np.random.default_rng(code.n)
    messages = rng.integers(0, 2, (count, code.k), np.uint8)
    low, high = np.resize(
        [[0, 255], [0, 1], [0, 3], [0, 0], [254, 255], [0, 20], [7, 7]], (count, 2)
    ).T
    reliability = rng.integers(low[:, None], high[:, None] + 1, (count, code.n)).astype(np.uint8)
    order = reliability + rng.exponential(2, (count, 1)) * rng.normal(size=reliability.shape)
    errors = rng.integers(0, code.d_min + 2, (count, 1)) * rng.choice([1, 1, 1, 3], (count, 1))
    return code.encode(messages) ^ (order.argsort().argsort() < errors), reliability, messages


def expected(code, name, bits, reliability):
    words = fc.decoder(name, code).decode(bits, reliability / 8)
    return words, np.where(code.is_codeword(words), (words != bits).sum(axis=1), -1)


def on_the_host(bits, reliability, messages):
    # Zig's cache knows files by their paths, so each test has its own.
    sources = [Path(one).absolute() for one in ("code.c", shutil.copy(DRIVER, "."))]
    subprocess.run([*CC, *SANITISED, *sources, "-o", "driver"], check=True)
    packed = [~np.packbits(1 - x, axis=1) for x in (bits, messages)]  # spare bits are ones
    records = np.hstack([bits, reliability, messages, *packed]).tobytes()
    printed = subprocess.run("./driver", input=records, capture_output=True, check=True).stdout
    return np.array(printed.split(), int).reshape(len(bits), -1)


def assert_same_on_the_host(code, name, count):
    bits, reliability, messages = inputs(code, count)
    words, changed = expected(code, name, bits, reliability)
    sent = code.encode(messages)
    packed = [np.packbits(x, axis=1) for x in (code.message(words), sent)]
    wanted = np.column_stack([changed, words, sent, code.message(bits), changed, *packed])
    assert (on_the_host(bits, reliability, messages) == wanted).all()


@pytest.mark.parametrize(("spec", "name", "method"), CASES)
def test_every_template(spec, name, method):
    code = fc.code(spec)
    row = fc.export(code, name, ".")[0]
    assert method in row["method"]
    assert_same_on_the_host(code, name, 700)

    board, (bits, reliability, _) = Board("code_decode_packed", "code.c"), inputs(code, 21)
    words, changed = expected(code, name, bits, reliability)
    messages = np.packbits(code.message(words), axis=1)
    for word, sizes, message, count in zip(bits, reliability, messages, changed, strict=True):
        assert board.call(np.packbits(word), sizes, message * 0) == count
        assert board.array(2, message.size) == message.tolist()
    assert board.stack_bytes <= row["stack_bytes"]
    assert not {".data", ".bss"} & board.sizes.keys()


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs GCC, whose warnings differ from Clang's")
@pytest.mark.parametrize(("spec", "name"), [case[:2] for case in CASES])
def test_gcc_has_no_warning_and_finds_the_stated_tables(spec, name):
    row = fc.export(spec, name, ".")[0]
    subprocess.run(["gcc", "-std=c99", "-O2", *STRICT, "code.c", "code_test.c"], check=True)
    subprocess.run("./a.out", check=True)
    tables = [
        line.split()[3]
        for line in Path("code.c").read_text().splitlines()
        if line.startswith("static const") and " = " in line
    ]
    total = "".join(f"sizeof {table.partition('[')[0]} + " for table in tables)
    check = f'#include "code.c"\n_Static_assert({total}0 == {row["table_bytes"]}, "");'
    subprocess.run(["gcc", "-fsyntax-only", "-I.", "-xc", "-"], input=check.encode(), check=True)


@settings(max_examples=30, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from(["hard", "flip", "chase:3", "osd:1", "osd:2", "ml"]))
def test_random_codes(seed, name):
    rng = np.random.default_rng(seed)
    k, checks = rng.integers(1, [14, 45] if seed % 2 else [45, 14])
    generator = rng.random((k, k + checks)) < rng.choice([0.15, 0.5])
    assume(generator.any())
    code = fc.code(G=generator.astype(int))
    try:
        fc.export(code, name, ".")
    except fc.InputError as error:
        assume("tables need" not in str(error) and "too many patterns" not in str(error))
        raise
    assert_same_on_the_host(code, name, 300)


@pytest.mark.parametrize(
    ("spec", "name", "limit", "method"),
    [
        ("golay:24,12", "hard", 200, "trying"),
        ("crc:0x11021,k=20", "ml", 1 << 18, "65536 states"),
        ("cyclic:31,0x4b7", "hard", 400, "Berlekamp"),
    ],
)
def test_the_limit_on_tables_changes_the_method_and_not_the_words(spec, name, limit, method):
    code = fc.code(spec)
    assert method in fc.export(code, name, ".", max_table_bytes=limit)[0]["method"]
    assert_same_on_the_host(code, name, 140)


def test_the_test_file_runs_on_the_target_and_can_fail():
    fc.export("golay:24,12", "flip", ".")
    assert Board("code_test", "code.c", "code_test.c").call() == 0
    source = Path("code.c").read_text()
    Path("code.c").write_text(source.replace("[i] < limit", "[i] <= limit"))
    assert Board("code_test", "code.c", "code_test.c").call() > 0


def test_two_exports_link_into_one_cpp_program():
    fc.export("spc:8", "flip", ".", name="first")
    fc.export("pocsag", "ml", ".", name="second")
    Path("both.cpp").write_text(
        '#include "first.h"\n#include "second.h"\nextern "C" int both() {\n'
        "uint8_t bits[SECOND_N] = {1}, reliability[SECOND_N] = {}, word[SECOND_N];\n"
        "return first_decode(bits, reliability, word) + second_decode(bits, reliability, word); }"
    )
    assert Board("both", "both.cpp", "first.c", "second.c").call() == 2


@pytest.mark.parametrize("name", ["flip", "csi-osd:1", "ml"])
def test_bytes_made_as_the_header_says_give_the_simulated_decoder(name):
    fc.export("golay:24,12", name, ".")
    header = Path("code.h").read_text()
    rounded = fc.decoder(header.split("--decoder ")[2].split()[0], "golay:24,12")
    snr_db = np.arange(-45, 30)
    lookup = Board("code_reliability", "code.c")
    table = np.array([lookup.call(int(x)) for x in snr_db])
    assert [lookup.call(x) for x in (-(2**31), 2**31 - 1)] == [0, 255]
    rng, board = np.random.default_rng(0), Board("code_decode", "code.c")
    for _ in range(40):
        bits, picks = rng.integers(0, 2, 24), rng.integers(0, table.size, 24)
        log_odds = fc.modem("bpsk").gain_reliability(10 ** (snr_db[picks] / 20), noise_var=1)
        assert board.decode(bits, table[picks])[0] == rounded.decode(bits, log_odds).tolist()


@pytest.mark.parametrize(
    ("spec", "name", "method"),
    [("spc:8", "flip:accept=0.99", "exact"), ("golay:24,12", "csi-osd:1,accept=0.9", "exact"),
     ("conv:7,5,k=30,invert=1", "ml:accept=0.9,present=0.3", "exact"),
     ("hamming:7,4", "hard:accept=0.6,bits=4", "exact"),
     ("ebch:128,64", "hard:accept=0.999", "estimated"),
     ("rs:24,16,m=6", "csi-gmd:accept=0.99,present=0.5", "estimated")],
)  # fmt: skip
def test_verdicts_differ_only_where_the_odds_are_within_one_percent(spec, name, method):
    decoder = fc.decoder(name, spec)
    code, rounding = decoder.code, decoder.spec.rounding
    row = fc.export(code, name, ".")[0]
    assert method in row["method"]
    step, top = (rounding.step, 15) if rounding else (1 / 8, 255)
    sigma = 0.3 if code.n > 100 else 0.5
    _, bits, sizes = noisy(code, 3000, sigma)
    sizes *= np.random.default_rng(0).uniform(0, 2, (3000, 1)) / sigma**2
    levels = np.minimum(sizes / step, top).astype(np.uint8)
    found = (decoder if rounding else fc.decoder(f"{name},bits=8", spec)).assess(
        bits, levels * step
    )
    printed = on_the_host(bits, levels, bits[:, : code.k])
    is_clear = abs(logit(found.confidence) - logit(decoder.spec.accept)) > 0.01
    assert ((printed[:, 0] >= 0) == found.accepted)[is_clear].all()
    assert (printed[:, 1 : code.n + 1] == found.words)[is_clear].all()
    assert min(found.accepted.sum(), (~found.accepted & (found.doubt < 1)).sum()) > 20
    assert Board("code_test", "code.c", "code_test.c").call() == 0
    board = Board("code_decode_packed", "code.c")
    board.call(np.packbits(bits[0]), levels[0], bits[0])
    assert board.stack_bytes <= row["stack_bytes"]
