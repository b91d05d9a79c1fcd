"""CRCs, recursive codes and 5G, bit for bit against crccheck, komm and py3gpp."""

import zlib

import komm
import numpy as np
import py3gpp
import pytest
from crccheck.crc import ALLCRCCLASSES
from truth import brute_force, noisy

import fadecode as fc
from fadecode.codes.tables import table

DIGITS = np.unpackbits(np.frombuffer(b"123456789", np.uint8))
MODULATIONS = {2: "QPSK", 4: "16QAM", 6: "64QAM", 8: "256QAM"}


def message(k):
    return np.random.default_rng(k).integers(0, 2, k)


def test_every_named_crc_gives_its_check_value():
    for model in ALLCRCCLASSES:
        sent = "".join(map(str, fc.code(f"crc:{model._names[0]},k=72").encode(DIGITS)[72:]))
        parts = [sent[i : i + 8] for i in range(0, len(sent), 8)]
        value = int("".join(parts[::-1] if model.reflect_output() else parts), 2)
        assert value == model.check_result(), model


def test_a_crc_by_its_keys():
    code = fc.code("crc:0x04C11DB7,width=32,init=ffffffff,xorout=0xFFFFFFFF,reflect=1,k=200")
    packet = np.packbits(code.encode(message(200))).tobytes()
    assert packet[25:] == zlib.crc32(packet[:25]).to_bytes(4, "little")


@pytest.mark.parametrize(
    ("end", "mode"),
    [("zeros", "zero-termination"), ("truncated", "direct-truncation"), ("tail-biting",) * 2],
)
def test_recursive_codes(end, mode):
    code = fc.code(f"conv:13,15,feedback=13,k=9,end={end}")
    # komm's lowest bit is the newest, so its 15 is our 13.
    theirs = komm.ConvolutionalCode([[0o15, 0o13]], [0o15])
    theirs = komm.TerminatedConvolutionalCode(theirs, 9, mode)
    assert (theirs.encode(np.eye(9, dtype=int)) == code.G).all()
    assert code.d_min == theirs.minimum_distance()
    _, bits, sizes = noisy(code, 200)
    assert (fc.decoder("ml", code).decode(bits, sizes) == brute_force(code, bits, sizes)).all()


@pytest.mark.parametrize(
    ("n", "a", "rv", "qm"),
    [(432, 288, 1, 2), (432, 296, 0, 4), (960, 640, 2, 6), (960, 648, 3, 8), (984, 688, 0, 2),
     (996, 696, 1, 2), (1200, 632, 1, 4), (6000, 1000, 3, 6), (5760, 3824, 0, 2),
     (5760, 3840, 2, 4), (3300, 3000, 3, 2), (9600, 8424, 0, 8)],
)  # fmt: skip
def test_transport_blocks(n, a, rv, qm):
    """py3gpp cannot encode base graph 2 up to 640 bits; Sionna covers those."""
    facts = py3gpp.nrDLSCHInfo(a, a / n)
    code = fc.code(f"nr-sch:{n},{a},rv={rv},qm={qm}")
    assert (
        f"base graph {facts['BGN']}, lifting size {facts['Zc']}" in fc.code(code).linear.definition
    )
    if facts["BGN"] == 1 or a + 16 > 640:
        block = py3gpp.nrCRCEncode(message(a), facts["CRC"])
        coded = py3gpp.nrLDPCEncode(
            py3gpp.nrCodeBlockSegmentLDPC(block, facts["BGN"]), facts["BGN"]
        )
        expected = py3gpp.nrRateMatchLDPC(coded, n, rv, MODULATIONS[qm], 1)
        assert (code.encode(message(a)) == expected).all()


def test_a_retransmission_decodes_only_with_another():
    with pytest.raises(fc.InputError, match="rv=0"):
        fc.decoder("bp:5", "nr-sch:200,280,rv=2,rate=0.5")
    parts = [fc.code(f"nr-sch:300,280,rv={rv},rate=0.5").encode(message(280)) for rv in (0, 3)]
    both = fc.code("nr-sch:300,280,rv=0+3,rate=0.5")
    llr = (4 - 8.0 * np.concatenate(parts)) * np.where(np.arange(600) == 7, -0.2, 1)
    assert (both.message(fc.decoder("bp:20", both).decode_llr(llr)) == message(280)).all()


def test_the_crc_stops_and_rejects():
    rows = fc.simulate(
        ["nr-sch:120,40", "nr-ldpc:120,56"], "minsum:20", 0, channel="awgn", frames=9000
    )
    assert rows[0]["undetected_errors"] == 0 < rows[1]["undetected_errors"]
    # At one SNR a bit, it fails no more often than its LDPC code does.
    ours = fc.simulate("nr-sch:120,40", "minsum:20", 4, channel="awgn", errors=300)[0]
    theirs = fc.simulate("nr-ldpc:120,56", "minsum:20", 4 - 1.461, channel="awgn", errors=300)[0]
    assert ours["wer_low"] < theirs["wer_high"]


@pytest.mark.parametrize(("n", "k"), [(864, 12), (864, 39), (1728, 60), (864, 140)])
def test_downlink_control(n, k):
    """py3gpp always takes the longest mother code, and only repeats; Sionna covers the rest."""
    ones = np.ones(24, int)
    block = py3gpp.nrCRCEncode(np.append(ones, message(k)), "24C", 0xBEEF)[24:, 0]
    coded = py3gpp.nrPolarEncode(block, n, 9, True)
    code = fc.code(f"nr-polar:{n},{k},link=down,rnti=beef")
    expected = py3gpp.nrRateMatchPolar(coded, k + 24, n, False)
    assert (code.encode(message(k)) == expected).all()
    assert (code.message(fc.decoder("sc", code).decode_llr(1 - 2.0 * expected)) == message(k)).all()


@pytest.mark.parametrize(("n", "k"), [(32, 12), (256, 19), (256, 15), (64, 18)])
def test_parity_check_bits_follow_the_standards_register(n, k):
    """5.3.1.2, step by step, at sizes where rate matching only reorders the word."""
    order = [i for i in table("nr_polar")["by_reliability"] if i < n][-k - 9 :]
    lightest = min(i.bit_count() for i in order[3:])
    checks = order[:3]
    if n - (k + 6) + 3 > 192:
        checks[2] = [i for i in order[3:] if i.bit_count() == lightest][-1]
    block, register, u = list(py3gpp.nrCRCEncode(message(k), "6")[:, 0]), [0] * 5, np.zeros(n, int)
    for i in range(n):
        register = [*register[1:], register[0]]
        if i in order:
            u[i] = register[0] if i in checks else block.pop(0)
            register[0] ^= 0 if i in checks else u[i]
    code = fc.code(f"nr-polar:{n},{k}")
    word = u @ (np.arange(n)[:, None] & np.arange(n) == np.arange(n)) % 2
    assert (code.encode(message(k)) == word[code.linear.forms[0].matching.source]).all()
    words, bits, sizes = noisy(code, 300, 0.35 * (n / 32) ** 0.5)
    wrong = (fc.decoder("scl:8", code).decode(bits, 8 * sizes) != words).any(axis=1)
    assert wrong.mean() < 0.1


@pytest.mark.parametrize(("n", "k"), [(1088, 360), (1101, 361), (2000, 1013)])
def test_two_segments_are_two_blocks(n, k):
    halves = np.append([0] * (k % 2), message(k)).astype(int).reshape(2, -1)
    expected = fc.code(f"nr-polar:{n // 2},{halves.shape[1]}").encode(halves)
    code = fc.code(f"nr-polar:{n},{k}")
    assert (code.encode(message(k)) == np.append(expected, [0] * (n % 2))).all()
    words, bits, sizes = noisy(code, 20, 0.3)
    assert (bits != words).any()
    assert (fc.decoder("scl:4", code).decode(bits, 20 * sizes) == words).all()
