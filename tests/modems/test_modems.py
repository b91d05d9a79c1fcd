import numpy as np
import pytest
from scipy.special import logsumexp
from truth import all_words, assert_count

import fadecode as fc

NAMES = ["bpsk", "qpsk", "psk8", "qam16", "qam64", "qam256"]
OWN = [0.3, 1j, -2, 1 - 1j]


@pytest.mark.parametrize("name", NAMES)
def test_unit_energy_and_gray_neighbours(name):
    modem = fc.modem(name)
    labels = all_words(modem.bits_per_symbol)
    points = modem.modulate(labels)[:, 0]
    assert np.mean(abs(points) ** 2) == pytest.approx(1)
    distance = abs(points - points[:, None]) + 9 * np.eye(points.size)
    first, second = np.nonzero(distance < distance.min() * 1.001)
    assert first.size >= points.size
    assert ((labels[first] != labels[second]).sum(axis=1) == 1).all()


def test_qam_labels_are_those_of_5g():
    s = 1 - 2.0 * all_words(6).T
    expected = s[0] * (4 - s[2] * (2 - s[4])) + 1j * s[1] * (4 - s[3] * (2 - s[5]))
    np.testing.assert_allclose(fc.modem("qam64").points, expected / np.sqrt(42))


@pytest.mark.parametrize("spec", [*NAMES, OWN])
@pytest.mark.parametrize("noise_var", [1e-6, 0.05, 30])
def test_llrs_and_decisions_equal_brute_force(spec, noise_var):
    modem, rng = fc.modem(spec), np.random.default_rng(0)
    samples, gains = rng.standard_normal((2, 700, 2)) @ [1, 1j]
    score = -(abs(samples[:, None] - gains[:, None] * modem.points) ** 2) / noise_var
    labels = all_words(modem.bits_per_symbol)
    sides = [[logsumexp(score[:, bit == b], axis=1) for bit in labels.T] for b in (0, 1)]
    expected = np.subtract(*sides)
    np.testing.assert_allclose(modem.llr(samples, gains, noise_var), expected.T.ravel(), 1e-8, 1e-9)
    assert (modem.detect(samples, gains) == labels[score.argmax(axis=1)].ravel()).all()
    # The simulator runs the same kernels in float32.
    _, signal, gain = modem.equalise(samples, gains)
    fast = np.empty(expected.shape, np.float32)
    modem.llr_planes(signal.astype("f4"), gain.astype("f4"), noise_var, fast)
    np.testing.assert_allclose(fast, expected, rtol=1e-5, atol=1e-5 * (1 + 1 / noise_var))


def test_worked_llrs():
    assert fc.modem("bpsk").llr([0.5, 0.25j, 1], [1, 0.5j, 0], 0.5).tolist() == [4, 1, 0]


@pytest.mark.parametrize("dtype", [np.float64, np.complex64, np.complex128])
def test_bpsk_on_awgn_for_any_dtype(dtype):
    bits, modem = np.random.default_rng(0).integers(0, 2, 1_000_000), fc.modem("bpsk")
    symbols = modem.modulate(bits).real.astype(dtype)
    samples, gains = fc.channel("awgn").transmit(symbols, 10**-0.4, rng=1)
    assert_count(np.count_nonzero(modem.detect(samples, gains) != bits), bits.size, 0.0125008)


def test_qam16_on_awgn():
    bits, modem = np.random.default_rng(0).integers(0, 2, 4_000_000), fc.modem("qam16")
    samples, gains = fc.channel("awgn").transmit(modem.modulate(bits), 0.1 / 4, rng=1)
    assert_count(np.count_nonzero(modem.detect(samples, gains) != bits), bits.size, 1.7542e-3)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("noise_var", [0.3, 3])
def test_gain_reliability_is_the_log_odds_of_an_error(name, noise_var):
    modem, rng = fc.modem(name), np.random.default_rng(0)
    bits = rng.integers(0, 2, (200_000, modem.bits_per_symbol))
    noise = rng.standard_normal((len(bits), 1, 2)) @ [1, 1j] * np.sqrt(noise_var / 2)
    wrong = modem.detect(0.9j * modem.modulate(bits) + noise, 0.9j) != bits
    one_a_symbol = wrong[np.arange(len(bits)), rng.integers(bits.shape[1], size=len(bits))]
    p = 1 / (1 + np.exp(modem.gain_reliability(0.9j, noise_var)))
    assert_count(one_a_symbol.sum(), len(bits), p)
    gains = np.geomspace(1e-5, 1e4, 3000, dtype=np.float32)
    fast = modem.log_odds(gains, noise_var, np.empty_like(gains))
    np.testing.assert_allclose(fast, modem.gain_reliability(gains, noise_var), rtol=1e-4)


def test_shapes_and_mistakes():
    modem = fc.modem("qam16")
    assert modem.llr(np.empty((0, 3)), 1, 1).shape == (0, 12)
    for call in (
        lambda: modem.modulate([0, 1, 1]),
        lambda: modem.llr([1, 2], [1, 2, 3], 1),
        lambda: modem.llr([np.nan], 1, 1),
        lambda: modem.llr([1], 1, 0),
        lambda: fc.modem([1, 1]),
        lambda: fc.modem("qam32"),
    ):
        with pytest.raises(fc.InputError):
            call()
