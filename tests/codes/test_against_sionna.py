"""5G and LTE, bit for bit against Sionna, which needs PyTorch: `make test-sionna`."""

import itertools

import numpy as np
import pytest

import fadecode as fc

torch = pytest.importorskip("torch")
phy = pytest.importorskip("sionna.phy")


def encoded(encoder, messages, **options):
    return encoder(torch.tensor(messages, dtype=torch.float32), **options).numpy()


def messages(k):
    return np.random.default_rng(k).integers(0, 2, (3, k))


# Each side of every size at which the base graph, its columns or the CRC change.
@pytest.mark.parametrize(
    "a", [24, 176, 184, 288, 304, 544, 552, 608, 640, 1032, 3752, 3824, 3840, 8192]
)
def test_transport_blocks(a):
    """Sionna's TBEncoder picks the base graph by the size after the CRC; 7.2.2 says before."""
    block = encoded(phy.fec.crc.CRCEncoder("CRC24A" if a > 3824 else "CRC16"), messages(a))
    for rate, qm in ((0.35, 2), (0.66, 4), (0.68, 6), (0.8, 8)):
        n = int(block.shape[1] / rate) // qm * qm
        if n <= 16384:
            graph = "bg2" if a <= 292 or (a <= 3824 and rate <= 0.67) else "bg1"
            theirs = phy.fec.ldpc.LDPC5GEncoder(block.shape[1], n, qm, bg=graph)
            code = fc.code(f"nr-sch:{n},{a},qm={qm},rate={rate}")
            assert (code.encode(messages(a)) == encoded(theirs, block)).all(), (rate, qm)


@pytest.mark.parametrize("a", [24, 104, 288, 640, 1032])
def test_redundancy_versions(a):
    n = 3 * a
    block = encoded(phy.fec.crc.CRCEncoder("CRC16"), messages(a))
    theirs = phy.fec.ldpc.LDPC5GEncoder(a + 16, n, 2, bg="bg2")
    expected = encoded(theirs, block, rv=[0, 1, 2, 3])
    for rv in range(4):
        assert (fc.code(f"nr-sch:{n},{a},rv={rv}").encode(messages(a)) == expected[:, rv]).all()


@pytest.mark.parametrize(
    ("link", "sizes", "lengths"),
    [("up", (20, 41, 100, 359), (54, 72, 73, 128, 150, 288, 432, 600, 1087)),
     ("down", (12, 39, 60, 140), (108, 144, 145, 216, 256, 432, 576))],
)  # fmt: skip
def test_polar_codes_punctured_shortened_and_repeated(link, sizes, lengths):
    for k, n in itertools.product(sizes, lengths):
        if n >= k + 30:
            theirs = phy.fec.polar.Polar5GEncoder(k, n, f"{link}link")
            code = fc.code(f"nr-polar:{n},{k},link={link}")
            assert (code.encode(messages(k)) == encoded(theirs, messages(k))).all(), (n, k)


@pytest.mark.parametrize("k", [40, 48, 504, 512, 528, 1008, 1024, 1056, 2016, 2048, 2112, 6144])
def test_turbo_codes(k):
    theirs = phy.fec.turbo.TurboEncoder(constraint_length=4, terminate=True)
    assert (fc.code(f"lte-turbo:{k}").encode(messages(k)) == encoded(theirs, messages(k))).all()
