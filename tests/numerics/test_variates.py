import numpy as np
import pytest
from scipy import stats
from truth import SIGMAS, assert_count

from fadecode.numerics import fastmath, sfc64
from fadecode.numerics.jit import subroutine
from fadecode.numerics.variates import Stream


def draw(method, count, *args, name=0):
    return getattr(Stream("test", name), method)(np.empty(count, np.float32), *args)


def test_each_lane_is_numpys_sfc64():
    stream = Stream(1)
    start = stream._source.state.reshape(4, sfc64.LANES).copy()
    words = stream.words(np.empty(3 * sfc64.BLOCK, np.uint64)).reshape(-1, sfc64.LANES)
    for lane in (0, 17, 63):
        generator = np.random.SFC64()
        generator.state = generator.state | {"state": {"state": start[:, lane].copy()}}
        assert words[:, lane].tolist() == generator.random_raw(len(words)).tolist()


def test_fast_functions_are_good_to_float32():
    import numba

    log, exp, cos_sin = fastmath.minus_log, fastmath.exp_minus, fastmath.cos_sin
    values = subroutine(lambda x, q: (log(x), exp(x), *cos_sin(q)))
    table = numba.njit(lambda xs, qs: [values(xs[i], qs[i]) for i in range(xs.size)])
    x, q = np.geomspace(1e-20, 20, 5000, dtype="f4"), np.linspace(-1, 1, 5000, dtype="f4")
    found, x, angle = np.array(table(x, q)).T, x.astype(float), q.astype(float) * np.pi / 2
    np.testing.assert_allclose(found[0], -np.log(x), rtol=3e-7)
    np.testing.assert_allclose(found[1], np.exp(-x), rtol=2e-6)
    np.testing.assert_allclose(found[2:], [np.cos(angle), np.sin(angle)], atol=3e-7)


@pytest.mark.parametrize(
    ("method", "args", "distribution"),
    [
        ("normal", [2.0], stats.norm(0, 2)),
        ("rayleigh", [], stats.rayleigh(0, 0.5**0.5)),
        *(("nakagami", [m], stats.nakagami(m)) for m in (0.5, 0.8, 1.0, 2.5, 1000.0)),
    ],
)
def test_distribution_and_both_tails(method, args, distribution):
    values = draw(method, 20_000_003, *args)
    assert stats.kstest(values[:1_000_000], distribution.cdf).pvalue > 1e-4
    for p in (1e-2, 1e-4, 2e-6):
        assert_count(np.count_nonzero(values < distribution.ppf(p)), values.size, p)
        assert_count(np.count_nonzero(values > distribution.isf(p)), values.size, p)


def test_far_tails_and_deep_fades():
    stream, out, fades, peaks = Stream("far"), np.empty(1 << 20, np.float32), 0, 0
    for _ in range(1000):
        fades += np.count_nonzero(stream.rayleigh(out) < 10 ** (-75 / 20))
        peaks += np.count_nonzero(abs(stream.normal(out, 1.0)) > 5.5)
    assert_count(fades, 1000 * out.size, 10**-7.5)
    assert_count(peaks, 1000 * out.size, 2 * stats.norm.sf(5.5))


@pytest.mark.parametrize(("method", "args"), [("normal", [1.0]), ("rayleigh", [])])
def test_no_lag_is_correlated(method, args):
    """Covers neighbouring lanes, and the two values that come from one pair of draws."""
    values = draw(method, 1 << 21, *args).astype(float)
    for feature in (values, values**2, abs(values) < 0.2):
        centred = (feature - feature.mean()) / feature.std()
        correlation = np.fft.irfft(abs(np.fft.rfft(centred)) ** 2)[1:2500] / centred.size
        assert abs(correlation).max() < (SIGMAS + 1) / np.sqrt(centred.size)  # the worst of 2500


def test_chunks_and_seeds_are_independent_and_repeatable():
    rows = []
    for seed in range(3):
        stream = Stream("chunks", seed)
        for index in (0, 1, 2, 64, 10**9):
            stream.restart(index)
            rows.append(stream.normal(np.empty(100_000, np.float32), 1.0))
    assert abs(np.corrcoef(rows) - np.eye(len(rows))).max() < SIGMAS / np.sqrt(100_000)
    stream.restart(1)
    assert (stream.normal(np.empty(100_000, np.float32), 1.0) == rows[-4]).all()


def test_fused_bpsk_equals_its_separate_steps():
    rng = np.random.default_rng(0)
    bits, (gain, known) = rng.integers(0, 2, 5000, np.uint8), rng.random((2, 5000), np.float32)
    signs, sizes = np.empty_like(bits), known.copy()
    Stream("test", 0).signs_through_noise(bits, gain, 0.5, 3.0, signs, sizes)
    received = gain * (1 - 2.0 * bits) + draw("normal", 5000, 0.5)
    assert (signs == (received < 0)).all()
    np.testing.assert_allclose(sizes, abs(3 * known * received), rtol=1e-6)
