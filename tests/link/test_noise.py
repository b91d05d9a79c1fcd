"""Bursts and recorded noise, against exact values and against NumPy's own replay."""

import numpy as np
import pytest
from truth import SIGMAS, assert_agrees, assert_count, counts, reference

import fadecode as fc
from fadecode.channels.noise import noise_from
from fadecode.numerics.variates import Stream

BURSTS = "bursts:0.02,inr=15"


def test_exact_rates():
    for row in reference("bursts.csv"):
        link = {name: row[name] for name in ("channel", "noise")}
        found = fc.theory(row["code"], row["decoder"], float(row["ebn0_db"]), **link)[0]
        assert found["wer"] == pytest.approx(float(row["wer"]), rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("name", "link"),
    [("flip", {}), ("ml", {}), ("ml", {"channel": "awgn"}), ("hard", {"modulation": "qam16"}),
     ("ml", {"modulation": "qpsk", "channel": "rician:3"}), ("flip", {"modulation": "fsk2"}),
     ("ml", {"pilots": 4}), ("flip", {"channel": "rayleigh:rx=2", "noise": "bursts:0.02,sir=0"})],
)  # fmt: skip
def test_simulation_agrees_with_theory(name, link):
    link = {"noise": BURSTS} | link
    row = fc.simulate("spc:8", name, 16, errors=3000, **link)[0]
    assert_agrees(row, "wer", fc.theory("spc:8", name, 16, **link)[0]["wer"])


@pytest.mark.parametrize(
    ("spec", "name", "ebn0_db", "link"),
    [("spc:8", "flip", 60, {}), ("spc:8", "ml", 60, {}), ("spc:8", "ml", 30, {"channel": "awgn"}),
     ("golay:24,12", "hard", 40, {"noise": "bursts:0.001,sir=3"})],
)  # fmt: skip
def test_the_tail(spec, name, ebn0_db, link):
    link = {"noise": BURSTS} | link
    row = fc.simulate(spec, name, ebn0_db, method="importance", **link)[0]
    assert_agrees(row, "wer", fc.theory(spec, name, ebn0_db, **link)[0]["wer"])


@pytest.mark.parametrize("name", ["ml", "csi-ml:floor=1e-3"])
def test_sampling_agrees_with_plain_runs_where_there_is_no_formula(name):
    case = {"code": "hamming:8,4", "decoder": name, "ebn0_db": 20, "noise": "bursts:0.01,sir=0"}
    plain = fc.simulate(**case, errors=200, max_frames=1e8)[0]
    assert_agrees(fc.simulate(**case, method="importance")[0], "wer", plain["wer"], 200)


@pytest.mark.parametrize(("share", "length"), [(0.01, 20), (0.3, 1), (0.5, 3)])
def test_runs(share, length):
    noise = noise_from(f"bursts:{share},inr=10,length={length}")
    hits = noise.interference(Stream(0), 2, range(10**6), 0.1)
    runs = np.count_nonzero(np.diff(hits.at) > 1) + 1
    assert hits.at.size / runs == pytest.approx(length, rel=SIGMAS / runs**0.5)
    assert hits.at.size / 1e6 == pytest.approx(share, rel=SIGMAS * (2 / runs) ** 0.5)
    assert 2 * hits.values.var() == pytest.approx(1, rel=SIGMAS / hits.at.size**0.5)
    first = sum(0 in noise.interference(Stream(i), 1, range(4), 1).at for i in range(1000))
    assert_count(first, 1000, share)


def test_runs_with_pilots_resume():
    link = {"noise": f"{BURSTS},length=9", "channel": "rayleigh:doppler=0.01", "pilot_spacing": 8}
    fc.simulate("spc:8", "flip", 20, frames=700, out="run.csv", **link)
    resumed = fc.simulate("spc:8", "flip", 20, frames=3000, out="run.csv", **link)
    assert counts(resumed) == counts(fc.simulate("spc:8", "flip", 20, frames=3000, **link))
    assert fc.load("run.csv")[0]["noise"] == link["noise"]


def test_a_floor_is_reported_as_one():
    noise = "bursts:0.01,sir=0"
    row = fc.diversity("spc:8", "flip", noise=noise)[0]
    floor = fc.theory("spc:8", "flip", 150, noise=noise)[0]["wer"]
    assert (row["status"], row["predicted"]) == ("floor", 0)
    assert row["floor_wer"] == pytest.approx(floor, rel=0.25)
    assert fc.require("spc:8", "flip", wer=floor / 2, noise=noise)[0]["status"].startswith(
        "not met"
    )


@pytest.mark.parametrize("modulation", ["qam16", "fsk2"])
def test_a_transmitted_file_has_the_bursts(modulation):
    link = {"modulation": modulation, "noise": BURSTS, "interleave": "ideal"}
    words = np.random.default_rng(0).integers(0, 2, (40_000, 4), np.uint8)
    np.save("sent.npy", words)
    fc.transmit_file(
        "uncoded:4", bits="sent.npy", ebn0_db=15, samples="y.npy", gains="h.npy", **link
    )
    files = {"samples": "y.npy", "gains": "h.npy", "out": "out.npy"}
    fc.decode_file("uncoded:4", "hard", modulation=modulation, interleave="ideal", **files)
    exact = fc.theory("uncoded:4", "hard", 15, **link)[0]["ber"]
    assert_count(np.count_nonzero(np.load("out.npy")[:, 0] != words[:, 0]), len(words), exact)


@pytest.mark.parametrize("is_complex", [False, True])
def test_replay_gives_the_recordings_errors_and_no_more_certainty(is_complex):
    rng = np.random.default_rng(0)
    gains = rng.normal(size=(16_000, 2)) @ [1, 1j]
    gains /= np.mean(abs(gains) ** 2) ** 0.5
    noise = 0.15 * rng.standard_t(4, (16_000, 2)) @ [1, 1j]
    if not is_complex:
        gains, noise = abs(gains), noise.real
    np.save("h.npy", gains)
    np.save("w.npy", 7 * noise)
    bits = (abs(gains) ** 2 + (gains.conj() * noise).real < 0).reshape(-1, 8)
    errors = fc.flip_decode(bits, gains.reshape(-1, 8)).any(axis=1).sum()
    ebn0_db = -10 * np.log10(np.mean(abs(noise) ** 2) * (1 if is_complex else 2) * 7 / 8)
    row = fc.simulate(
        "spc:8", "flip", ebn0_db, channel="trace:h.npy", noise="trace:w.npy", frames=2e6
    )[0]
    assert row["wer"] * 2000 == pytest.approx(errors, rel=0.01)
    assert (row["wer_high"] - row["wer_low"]) * 2000 == pytest.approx(3.92 * errors**0.5, rel=0.15)


@pytest.mark.parametrize(
    ("link", "message"),
    [({"noise": "bursts:0.1"}, "inr=DB"), ({"noise": "bursts:0.9,sir=1,length=2"}, "length"),
     ({"noise": f"{BURSTS},length=2", "interleave": "ideal"}, "memory"),
     ({"noise": f"{BURSTS},length=2", "method": "importance"}, "independent"),
     ({"noise": "trace:w.npy", "modulation": "qpsk"}, "complex noise"),
     ({"noise": "trace:w.npy", "channel": "trace:h.npy"}, "equally long"),
     ({"noise": "trace:h.npy"}, "magnitudes")],
)  # fmt: skip
def test_refusals(link, message):
    np.save("w.npy", [1.0, -1.0, 2.0])
    np.save("h.npy", [1.0, 2.0])
    with pytest.raises(fc.InputError, match=message):
        fc.simulate("spc:8", "flip", 10, **link)
