import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from truth import SIGMAS, assert_agrees, assert_count, counts

import fadecode as fc
from fadecode.link.arrangement import RowColumn
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.variates import Stream


def rice(factor):
    return stats.rice(np.sqrt(2 * factor), scale=np.sqrt(0.5 / (1 + factor)))


@pytest.mark.parametrize(
    ("spec", "fading", "apart"),
    [
        ("rayleigh", rice(0), 1), ("rician:4", rice(4), 1), ("rician:1000", rice(1000), 1),
        ("nakagami:0.5", stats.nakagami(0.5), 1), ("nakagami:3.3,block=5", stats.nakagami(3.3), 5),
        ("rayleigh:doppler=0.4", rice(0), 37), ("rician:2,doppler=0.1", rice(2), 101),
    ],
)  # fmt: skip
def test_distribution_of_gains_and_of_the_simulators_amplitudes(spec, fading, apart):
    channel, count = fc.channel(spec), 30_000 * apart
    fast = channel.amplitudes(Stream(1), 0, np.empty(count, np.float32))
    for amplitudes in (abs(channel.gains(count, rng=1)), fast):
        assert stats.kstest(amplitudes[::apart], fading.cdf).pvalue > 1e-4


@pytest.mark.parametrize("doppler", [0.5, 0.2, 0.01, 0.0003])
def test_doppler_autocorrelation_and_level_crossings(doppler):
    channel, length = fc.channel(f"rayleigh:doppler={doppler}"), int(min(4000 / doppler, 5e5))
    lags = np.unique((np.array([0, 0.1, 0.38, 0.6, 1.1, 3]) / doppler).astype(int))
    products, crossings = [], []
    for seed in range(40):
        h = channel.gains(length, rng=seed).astype(complex)
        products.append([np.mean(h[lag:] * h[: length - lag].conj()).real for lag in lags])
        crossings.append(np.mean((abs(h[:-1]) < 0.5) & (abs(h[1:]) >= 0.5)))
    checks = [(products, special.j0(2 * np.pi * doppler * lags))]
    if doppler <= 0.01:  # Rice's formula is for continuous time
        checks.append((crossings, np.sqrt(2 * np.pi) * doppler * 0.5 * np.exp(-0.25)))
    for values, expected in checks:
        assert (abs(np.mean(values, axis=0) - expected) < SIGMAS * stats.sem(values)).all()


@pytest.mark.parametrize("doppler", [0.3, 0.1, 0.004])
@pytest.mark.parametrize("count", [1, 640, 1001])
def test_the_simulators_doppler_amplitudes_are_those_of_the_gains(doppler, count):
    channel = fc.channel(f"rician:2,doppler={doppler}")
    amplitudes = channel.amplitudes(Stream(1), 0, np.empty(count, np.float32))
    assert amplitudes == pytest.approx(abs(channel.draw(Stream(1), count, 0)), abs=1e-6)


@given(st.integers(2, 20), st.sampled_from([1, 2, 5, 32, 48, 64]))
def test_the_simulator_undoes_the_public_interleaver(n, depth):
    lanes = math.lcm(64, depth)
    in_time = np.arange(n * lanes, dtype=np.float32)
    in_lanes = RowColumn((n, lanes), 1, depth).per_symbol(Buffer(), in_time)
    assert (fc.Interleaver(n, depth).deinterleave(in_time) == in_lanes.T).all()


def test_the_slowest_doppler_is_smooth_and_of_unit_power():
    runs = np.array([fc.channel("rayleigh:doppler=1e-6").gains(300, rng=s) for s in range(400)])
    assert abs(np.diff(runs)).max() < 1e-4
    assert_count(np.count_nonzero(abs(runs[:, 0]) < 1), 400, 1 - np.exp(-1))


@given(st.integers(1, 9), st.integers(1, 9), st.integers(0, 3))
def test_interleaver(n, depth, blocks):
    interleaver = fc.Interleaver(n, depth)
    words = np.arange(blocks * depth * n).reshape(-1, n)
    stream = interleaver.interleave(words)
    assert (interleaver.deinterleave(stream) == words).all()
    sent_at = np.argsort(stream).reshape(-1, n)
    assert (np.diff(sent_at) == depth).all()
    if blocks:  # a bit cannot leave before it arrives, nor be released before it is received
        assert interleaver.latency_bits == (words - sent_at).max() + (sent_at - words).max()


@pytest.mark.parametrize(
    "spec", ["rayleigh", "rician:0", "nakagami:1", "rayleigh:block=7", "rayleigh:doppler=0.02"]
)
def test_uncoded_rate_is_rayleighs(spec):
    assert_agrees(
        fc.simulate("uncoded:48", "hard", 10, channel=spec, frames=2e5)[0], "ber", 0.023269
    )


def test_every_option_changes_the_result():
    base = {"modulation": "qpsk", "channel": "rayleigh:block=4"}
    changes = [
        {"channel": "rayleigh"}, {"channel": "rayleigh:block=2"}, {"channel": "rician:5,block=4"},
        {"channel": "nakagami:2,block=4"}, {"channel": "rayleigh:doppler=0.2"}, {"interleave": 4},
        {"csi_error": 0.01}, {"pilots": 1}, {"modulation": "qam16"},
    ]  # fmt: skip
    first, *others = (
        fc.simulate("spc:8", "flip", 20, errors=20_000, **base | change)[0]
        for change in [{}, *changes]
    )
    for change, row in zip(changes, others, strict=True):
        assert row["wer_high"] < first["wer_low"] or row["wer_low"] > first["wer_high"], change


@pytest.mark.parametrize(
    ("modulation", "channel", "depth", "error"),
    [("bpsk", "rayleigh:block=8", 1, 0), ("bpsk", "rayleigh:block=6", 3, 0.02),
     ("qam16", "rayleigh", 1, 0), ("psk8", "rician:2,block=5", 7, 0.03),
     ("qpsk", "rayleigh:doppler=0.02", 6, 0)],
)  # fmt: skip
def test_the_simulator_equals_a_link_built_from_the_public_pieces(
    modulation, channel, depth, error
):
    code, modem, rng = fc.code("hamming:8,4"), fc.modem(modulation), np.random.default_rng(0)
    interleaver, noise_var = fc.Interleaver(8, depth), 10**-1.2 / (0.5 * modem.bits_per_symbol)
    hold = int(channel.partition("block=")[2] or 1)
    rates = []
    for _ in range(30):
        words = code.encode(rng.integers(0, 2, (12_600, 4)))
        symbols = modem.modulate(interleaver.interleave(words))
        samples, gains = fc.channel(channel).transmit(symbols, noise_var, rng)
        slip = np.repeat(rng.standard_normal((gains.size // hold, 2)) @ [1, 1j], hold)
        known = (1 - error) * gains + np.sqrt(error * (1 - error) / 2) * slip
        llr = interleaver.deinterleave(modem.llr(samples, known, noise_var + error))
        bits = interleaver.deinterleave(modem.detect(samples, known))
        odds = np.repeat(modem.gain_reliability(known, noise_var + error), modem.bits_per_symbol)
        decoded = [
            fc.decoder("ml", code).decode_llr(llr),
            fc.decoder("csi-ml", code).decode(bits, interleaver.deinterleave(odds)),
        ]
        rates.append([(one != words).any(axis=1).mean() for one in decoded])
    link = {"modulation": modulation, "channel": channel, "interleave": depth, "csi_error": error}
    results = fc.simulate(code, ["ml", "csi-ml"], 12, errors=4000, **link)
    for row, mean, sem in zip(results, np.mean(rates, axis=0), stats.sem(rates), strict=True):
        assert_agrees(row, "wer", mean, (mean / sem) ** 2)


class OnOff:
    memoryless = True

    def __init__(self, off):
        self.off = off

    def gains(self, count, rng):
        return rng.random(count) >= self.off


def test_own_channel():
    row = fc.simulate("uncoded:8", "hard", 40, channel=OnOff(0.1), errors=5000)[0]
    assert (row["channel"], row["interleave"]) == ("OnOff", "ideal")
    assert_agrees(row, "ber", 0.05)
    one, two = (fc.simulate("spc:8", "flip", 9, channel=OnOff(0.1), workers=w) for w in (1, 2))
    assert counts(one) == counts(two)


@pytest.mark.parametrize("decoder", ["hard", "flip", "ml", "csi-osd:1"])
def test_no_signal_at_all(decoder):
    row = fc.simulate("hamming:7,4", decoder, 10, channel=OnOff(1), frames=50_000)[0]
    assert_agrees(row, "ber", 0.5)
    assert_agrees(row, "fer", 15 / 16)


def test_a_trace_is_scaled_and_played_in_order():
    np.savetxt("trace.txt", [0, 0, 7, 7, 7, 7, 7, 7])
    np.savetxt("decibels.txt", [-20, 0])
    assert abs(fc.channel("trace:trace.txt").gains(11)) ** 2 == pytest.approx(
        np.array([0, 0, 1, 1, 1, 1, 1, 1, 0, 0, 1]) * 4 / 3
    )
    assert fc.channel("trace:decibels.txt,unit=db").gains(2) == pytest.approx(
        [0.14072, 1.4072], 1e-4
    )
    # Each word meets both holes, and flip mends only the first.
    assert_agrees(
        fc.simulate("spc:8", "flip", 40, channel="trace:trace.txt", frames=5e4)[0], "wer", 0.5
    )
    with pytest.raises(fc.InputError, match=r"line 1.*unit=db"):
        fc.channel("trace:decibels.txt")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"channel": "rayleigh:block=8", "interleave": "ideal"}, "memory"),
        ({"channel": "nakagami:0.4"}, "0.5"), ({"channel": "rician:-1"}, "K must"),
        ({"channel": "rayleigh:doppler=0.6"}, "0.5"), ({"channel": "rayleigh:block=0"}, "block"),
        ({"channel": "rayleigh:block=2,doppler=0.1"}, "not both"),
        ({"channel": "nakagami:2,doppler=0.1"}, "unknown key"),
        ({"channel": "awgn:block=2"}, "key"),
        ({"csi_error": 1}, "csi_error"), ({"csi_error": 0.1, "pilots": 2}, "not both"),
        ({"pilots": 0}, "pilots"), ({"interleave": "deep"}, "interleave"),
        ({"interleave": 10**6}, "depth"), ({"channel": 5}, "gains"),
    ],
)  # fmt: skip
def test_bad_links(options, message):
    with pytest.raises(fc.InputError, match=message):
        fc.simulate("spc:8", "flip", 10, **options)


@pytest.mark.parametrize("doppler", [0.5, 0.1, 0.003])
def test_a_doppler_process_is_the_same_in_any_pieces(doppler):
    channel, stream = fc.channel(f"rayleigh:doppler={doppler}"), Stream(1)
    pieces = [
        channel.draw(stream, b - a, a) for a, b in pairwise([0, 1, 777, 4096, 30_001, 40_000])
    ]
    assert np.concatenate(pieces) == pytest.approx(channel.draw(Stream(1), 40_000, 0), abs=1e-5)


@pytest.mark.parametrize(
    "link", [{"channel": "rayleigh:doppler=0.001"}, {"channel": "rayleigh:block=1000", "pilots": 1}]
)
def test_a_long_file_fades_without_a_seam(link):
    np.zeros(3 << 19, np.uint8).tofile("words.u8")
    fc.transmit_file("spc:8", bits="words.u8", ebn0_db=5, samples="y.npy", gains="h.npy", **link)
    jumps = np.flatnonzero(abs(np.diff(np.load("h.npy"))) > 0.03) + 1
    assert not (jumps % 1000).any()
