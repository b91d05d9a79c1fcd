"""Antennas, OFDM, pilots and FSK, against closed forms and against simulations written here."""

import numpy as np
import pytest
from scipy import special, stats
from truth import SIGMAS, assert_agrees, assert_count, assert_covers, counts

import fadecode as fc
from fadecode.channels.taps import read_taps
from fadecode.link.conditions import Conditions
from fadecode.numerics.variates import Stream

OFDM = "ofdm:tdl-c,carriers=72,spacing=30e3,spread=300e-9"
RNG = np.random.default_rng


def gaussian(rng, *shape):
    return rng.standard_normal((*shape, 2)) @ [1, 1j] / 2**0.5


@pytest.mark.parametrize(
    ("keys", "ber"),
    [("rx=2", 1.599101076e-3), ("rx=4", 9.698281360e-6), ("tx=2", 5.528246697e-3),
     ("rx=2,combine=selection", 2.972875342e-3), ("rx=2,correlation=0.7", 2.751637237e-3)],
)  # fmt: skip
def test_exact_rates_of_antennas(keys, ber):
    assert fc.theory("uncoded:1", "hard", 10, channel=f"rayleigh:{keys}")[0][
        "ber"
    ] == pytest.approx(ber, rel=1e-6)


@pytest.mark.parametrize(
    ("channel", "decoder"),
    [("rayleigh:rx=3,combine=selection,correlation=0.8", "flip"),
     ("rician:2,rx=3,correlation=0.9", "ml"),
     ("nakagami:0.6,rx=2,tx=2,combine=selection", "ml"), ("rician:30,tx=2", "flip")],
)  # fmt: skip
def test_theory_agrees_with_simulation(channel, decoder):
    exact = fc.theory("spc:8", decoder, 4, channel=channel)[0]
    assert exact["kind"] == "exact"
    assert_agrees(
        fc.simulate("spc:8", decoder, 4, channel=channel, errors=8000)[0], "wer", exact["wer"]
    )


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
@pytest.mark.parametrize(
    ("factor", "rho", "selects", "error"),
    [(0, 0, False, 0.1), (2, 0.6, True, 0.1), (1, 0.5, False, 0)],
)
def test_alamouti_on_antennas_simulated_one_by_one(modulation, factor, rho, selects, error):
    rng, count, modem = RNG(0), 200_000, fc.modem(modulation)
    noise_var, bits = (
        1 / modem.bits_per_symbol,
        rng.integers(0, 2, (count, 2 * modem.bits_per_symbol)),
    )
    (a, b), mixing = modem.modulate(bits).T, np.linalg.cholesky([[1, rho], [rho, 1]])
    h = (factor**0.5 + mixing @ gaussian(rng, count, 2, 2)) / (1 + factor) ** 0.5  # by rx, then tx
    known = (1 - error) * h + (error * (1 - error)) ** 0.5 * gaussian(rng, count, 2, 2)
    slots = np.array([[a, -b.conj()], [b, a.conj()]]).transpose(2, 0, 1) / 2**0.5
    y = h @ slots + noise_var**0.5 * gaussian(rng, count, 2, 2)
    each = known[..., 0].conj() * y[..., 0] + known[..., 1] * y[..., 1].conj()
    strongest = (abs(known) ** 2).sum(axis=2).argmax(axis=1)
    combined = each[np.arange(count), strongest] if selects else each.sum(axis=1)
    wrong = (modem.detect(combined[:, None]) != bits[:, : modem.bits_per_symbol])[:, 0]
    channel = f"rician:{factor},rx=2,tx=2,correlation={rho}" + ",combine=selection" * selects
    row = fc.simulate(
        "uncoded:1",
        "hard",
        0,
        channel=channel,
        modulation=modulation,
        csi_error=error,
        errors=30_000,
    )[0]
    assert_agrees(row, "ber", wrong.mean(), wrong.sum())


def test_two_antennas_double_the_order():
    row = fc.diversity("spc:8", "flip", channel="rayleigh:rx=2")[0]
    assert (row["predicted"], row["diversity"]) == (4, pytest.approx(4, rel=0.05))


@pytest.mark.parametrize(
    ("profile", "spread"),
    [("tdl-a30", 30.0), ("tdl-b100", 100.4), ("tdl-c300", 300.3),
     ("epa", 43.1), ("eva", 356.7), ("etu", 990.9)],
)  # fmt: skip
def test_the_profiles_spreads(profile, spread):
    delays, powers = read_taps(profile, None)
    assert 1e9 * np.sqrt(powers @ delays**2 - (powers @ delays) ** 2) == pytest.approx(
        spread, abs=0.05
    )


def test_ofdm_correlation_across_carriers_and_symbols():
    delays, powers = read_taps("tdl-c", 300e-9)
    runs = np.array(
        [fc.channel(f"{OFDM},doppler=0.1").gains((600, 72), seed) for seed in range(30)]
    )
    for later, higher in ((0, 0), (0, 9), (0, 60), (2, 0), (3, 20)):
        found = (runs[:, later:, higher:] * runs[:, : 600 - later, : 72 - higher].conj()).mean(
            axis=(1, 2)
        )
        expected = (
            powers @ np.exp(-2j * np.pi * 30e3 * higher * delays) * special.j0(0.2 * np.pi * later)
        )
        assert abs(found.mean() - expected) < SIGMAS * found.std() / 30**0.5


def test_ofdm_against_a_simulation_in_time():
    rng, carriers, prefix, symbols = RNG(0), 32, 8, 60_000
    lags, powers = np.array([0, 1, 3, 7]), np.array([0.4, 0.3, 0.2, 0.1])
    np.savetxt("taps.csv", np.column_stack([lags * 1000, 10 * np.log10(powers)]), delimiter=",")
    code, weave, noise_var = fc.code("spc:8"), fc.Interleaver(8, 4), 10**-1.5 * 8 / 7
    words = code.encode(rng.integers(0, 2, (symbols, 4, 7)))
    wave = np.fft.ifft(1 - 2.0 * weave.interleave(words), norm="ortho")
    wave, taps = np.hstack([wave[:, -prefix:], wave]), gaussian(rng, symbols, 4) * powers**0.5
    heard = sum(np.roll(wave, lag) * taps[:, [i]] for i, lag in enumerate(lags))
    samples = np.fft.fft(
        (heard + noise_var**0.5 * gaussian(rng, *heard.shape))[:, prefix:], norm="ortho"
    )
    gains = taps @ np.exp(-2j * np.pi * np.outer(lags, range(carriers)) / carriers)
    bits = (samples * gains.conj()).real < 0
    wrong = (
        (fc.flip_decode(weave.deinterleave(bits), weave.deinterleave(gains)) != words)
        .any(axis=2)
        .mean(axis=1)
    )
    row = fc.simulate(
        code,
        "flip",
        15,
        channel="ofdm:taps.csv,carriers=32,spacing=31250,unit=ns",
        interleave=4,
        errors=20_000,
    )[0]
    assert_agrees(row, "wer", wrong.mean(), (wrong.mean() / stats.sem(wrong)) ** 2)


def test_intervals_cover_when_words_share_fades():
    """Whatever the correlation, one bit's rate is Rayleigh's."""
    channel, exact = fc.channel(OFDM), (1 - (100 / 101) ** 0.5) / 2
    rows = [
        fc.simulate("uncoded:8", "hard", 20, channel=channel, seed=seed, workers=1)[0]
        for seed in range(200)
    ]
    assert_covers(sum(row["ber_low"] <= exact <= row["ber_high"] for row in rows), 200)


@pytest.mark.parametrize(
    ("channel", "spacing"),
    [("rayleigh:doppler=0.02", 8), ("rician:2,doppler=0.01,tx=2", 5), (OFDM, 7),
     (f"{OFDM},doppler=0.05", 12),
     ("nakagami:2,block=20", 6)],
)  # fmt: skip
def test_the_error_of_each_estimate_is_the_filters(channel, spacing):
    pilots = Conditions.parse(channel=channel, pilot_spacing=spacing).pilot_filter(0.05)
    each, runs = pilots.errors.size, []
    for seed in range(30):
        paths, estimates = pilots.observe(Stream(seed), 100 * each, 7 * each)
        runs.append((abs(paths - estimates) ** 2).reshape(-1, each).mean(axis=0))
    for part in np.array_split(np.argsort(pilots.errors), 3):
        found = np.array(runs)[:, part].mean(axis=1)
        assert abs(found.mean() - pilots.errors[part].mean()) < SIGMAS * stats.sem(found)


def test_real_pilots_on_block_fading_are_free_ones_that_are_paid_for():
    row = fc.simulate(
        "uncoded:6", "hard", 10, channel="rayleigh:block=8", pilot_spacing=4, errors=20_000
    )[0]
    assert_agrees(
        row, "ber", fc.theory("uncoded:1", "hard", 10 + 10 * np.log10(3 / 4), pilots=2)[0]["ber"]
    )


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_reliabilities_allow_for_estimates_that_age(modulation, caplog):
    """A threshold is kept only if LLRs are true to scale at every distance from a pilot."""
    link = {"channel": "rayleigh:doppler=0.03", "pilot_spacing": 30, "modulation": modulation}
    row = fc.simulate(
        "uncoded:1", "ml:accept=0.999", 25, errors=300, stop_on="undetected", max_frames=1e8, **link
    )[0]
    assert row["uer"] < 0.001 * (1 - row["rejection_rate"]) < 0.001 - 1e-5
    assert row["rejection_rate"] < 0.95
    assert "too wide" in caplog.text


def test_fsk():
    assert fc.theory("uncoded:1", "hard", 10, modulation="fsk2")[0]["ber"] == pytest.approx(1 / 12)
    rng, modem = RNG(0), fc.modem("fsk2")
    bits, gains = rng.integers(0, 2, 50_000), gaussian(rng, 50_000)
    samples = np.repeat(gains, 2) * modem.modulate(bits) + 0.1**0.5 * gaussian(rng, 100_000)
    assert_count((modem.detect(samples, gains) != bits).sum(), 50_000, 1 / 12)
    x = 2 * abs(gains)[:, None] * abs(samples).reshape(-1, 2) / 0.1
    assert modem.llr(samples, gains, 0.1) == pytest.approx(
        (np.log(special.i0e(x)) + x) @ [1, -1], abs=2e-6
    )
    assert modem.gain_reliability(1, 0.25) == pytest.approx(np.log(2 * np.exp(2) - 1))
    exact = fc.theory("golay:24,12", "flip", [14, 40], modulation="fsk2")["wer"]
    for ebn0_db, method, wer in zip((14, 40), ("plain", "importance"), exact, strict=True):
        assert_agrees(
            fc.simulate(
                "golay:24,12", "flip", ebn0_db, modulation="fsk2", method=method, precision=0.07
            )[0],
            "wer",
            wer,
        )
    plain, weighted = (
        fc.simulate("spc:8", "ml", 26, modulation="fsk2", method=m, precision=0.05)[0]
        for m in ("plain", "importance")
    )
    assert_agrees(weighted, "wer", plain["wer"], plain["word_errors"])


@pytest.mark.parametrize(
    ("both", "sender"),
    [({"modulation": "fsk2"}, {"channel": "rayleigh:rx=2,combine=selection"}),
     ({"interleave": 9}, {"channel": f"{OFDM},rx=2", "pilot_spacing": 6}),
     ({"modulation": "qam16"}, {"channel": "rayleigh:doppler=0.02,tx=2", "pilot_spacing": 5})],
)  # fmt: skip
def test_files_and_resumed_runs_see_the_same_link(both, sender):
    words, files = (
        fc.code("spc:8").encode(RNG(0).integers(0, 2, (180_000, 7))),
        {"samples": "y.npy", "gains": "h.npy"},
    )
    np.save("words.npy", words)
    noise_var = fc.transmit_file("spc:8", bits="words.npy", ebn0_db=9, **files, **both, **sender)
    fc.decode_file("spc:8", "ml", noise_var=noise_var, out="out.npy", **files, **both)
    wrong = (np.load("out.npy") != words).any(axis=1).reshape(50, -1).mean(axis=1)
    point = {"code": "spc:8", "decoder": "ml", "ebn0_db": 9, **both, **sender}
    fc.simulate(**point, frames=5e4, out="r.csv")
    resumed = fc.simulate(**point, frames=3e5, out="r.csv")
    assert counts(fc.load("r.csv")) == counts(fc.simulate(**point, frames=3e5))
    assert_agrees(resumed[0], "wer", wrong.mean(), (wrong.mean() / stats.sem(wrong)) ** 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"pilot_spacing": 4}, "no memory"), ({"channel": OFDM, "pilot_spacing": 73}, "at most 72"),
     ({"channel": OFDM, "pilot_spacing": 4, "pilots": 2}, "give one"),
     ({"channel": "awgn:rx=2"}, "distribution of fading"),
     ({"channel": "rayleigh:rx=9"}, "1 to 8"), ({"channel": "rayleigh:correlation=0.5"}, "rx=2"),
     ({"channel": "nakagami:2,rx=2,correlation=0.5"}, "Gaussian"),
     ({"channel": "rayleigh:rx=2", "modulation": "fsk2"}, "selection"),
     ({"channel": "ofdm:tdl-c,carriers=72,spacing=30e3"}, "spread="),
     ({"channel": "ofdm:epa"}, "carriers=N"),
     ({"channel": "ofdm:epb,carriers=7,spacing=1"}, "did you mean epa"),
     ({"channel": "ofdm:epa,carriers=5000,spacing=1"}, "4096")],
)  # fmt: skip
def test_links_without_a_meaning(options, message):
    with pytest.raises(fc.InputError, match=message):
        fc.simulate("spc:8", "flip", 10, **options)


@pytest.mark.parametrize(("profile", "factor_db"), [("tdl-d", 8.98), ("tdl-e", 9.27)])
def test_a_line_of_sight(profile, factor_db):
    """The factor is the steady path of TR 38.901's table over the sum of all its other taps."""
    link = {"channel": f"ofdm:{profile},carriers=12,spacing=120e3,spread=1e-6"}
    exact = fc.theory("uncoded:1", "hard", 8, channel=f"rician:{10 ** (factor_db / 10)}")[0]["ber"]
    assert_agrees(fc.simulate("uncoded:12", "hard", 8, errors=5000, **link)[0], "ber", exact)
