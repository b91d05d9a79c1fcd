import pytest
from cortex_m0 import Board

import fadecode as fc

# None of these was among the programs from which the instructions of each pass were read.
CASES = [
    ("spc:16", "flip"),
    ("hamming:15,11", "flip"),
    ("bch:31,16", "hard"),
    ("bch:127,106,shorten=2,crc=0x12f", "hard"),
    ("bch:31,21", "chase:4"),
    ("bch:63,39", "osd:1"),
    ("hamming:8,4", "ml"),
    ("conv:23,35,k=96,crc=0x12f", "csi-ml"),
    ("conv:171,133,k=32", "ml"),
    ("conv:15,17,k=48,crc=0x12f", "lva:4"),
    ("rs:20,12,m=8", "hard"),
    ("rs:17,13,m=8", "gmd"),
]


def exported(spec, name):
    row = fc.export(spec, name, ".")[0]
    board = Board("code_decode_packed", "code.c")
    return row, board.most_instructions(fc.code(spec)), board.stack_bytes


@pytest.mark.parametrize(("spec", "name"), CASES)
def test_stated_costs_are_within_a_fifth_of_the_emulators(spec, name):
    row, instructions, stack_bytes = exported(spec, name)
    assert row["instructions"] == pytest.approx(instructions, rel=0.2)
    assert row["ram_bytes"] == pytest.approx(stack_bytes, rel=0.2, abs=24)
    assert row["stack_bytes"] >= stack_bytes


def test_viterbi_takes_twenty_instructions_a_state_and_step():
    _, instructions, _ = exported("conv:171,133,k=122", "ml")
    assert instructions <= 20 * 64 * 128
