"""A spec with two readings keeps its meaning, and one note gives the other."""

import pytest

import fadecode as fc


@pytest.mark.parametrize(
    ("spec", "n", "other"),
    [("crc:0x1021,k=8", 20, "width=16"), ("crc:0x8005,k=8", 23, "width=16"),
     ("crc:0x04C11DB7,k=8", 34, "width=32"), ("crc:0x07,k=8", 10, "width=8"),
     ("conv:554,744,k=64", 144, "conv:133,171"), ("nr-ldpc:400,296", 400, "bg=2"),
     ("nr-ldpc:400,304", 400, "bg=2"), ("nr-ldpc:7680,3840", 7680, "bg=2")],
)  # fmt: skip
def test_one_note(spec, n, other, caplog):
    assert fc.code(spec).n == n
    (note,) = caplog.messages
    assert other in note


@pytest.mark.parametrize(
    "spec",
    ["crc:0x11021,k=8", "crc:0x1021,width=12,k=8", "conv:133,171,k=8", "nr-ldpc:400,296,bg=1"],
)
def test_no_note(spec, caplog):
    fc.code(spec)
    assert not caplog.messages


def test_the_other_readings():
    assert (fc.code("crc:0x1021,width=16,k=8").G == fc.code("crc:0x11021,k=8").G).all()
    graphs = [fc.code(f"nr-ldpc:400,280{key}").G for key in ("", ",bg=2", ",bg=1")]
    assert (graphs[0] == graphs[1]).all()
    assert (graphs[0] != graphs[2]).any()


def test_the_left_end_of_a_generator_is_the_newest_bit():
    assert fc.code("conv:6,7,k=1").encode([1]).tolist() == [1, 1, 1, 1, 0, 1]
