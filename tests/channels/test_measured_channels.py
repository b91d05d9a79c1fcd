"""Traces of time by carrier by antenna, and a trace's own distribution."""

import numpy as np
import pytest
from scipy import stats
from truth import assert_agrees

import fadecode as fc


@pytest.fixture
def csi():
    """(packets, carriers, antennas) from three taps, with empty carriers at the edge and middle."""
    taps = np.random.default_rng(0).normal(size=(3000, 3, 2, 2)) @ [1, 1j]
    gains = np.fft.fft(taps, 18, axis=1)
    gains[:, [0, 9]] = 0
    np.save("csi.npy", 40 * gains[..., None])
    return np.delete(gains, [0, 9], axis=1)


def test_antennas_combine_and_empty_carriers_go(csi, caplog):
    power = (abs(csi) ** 2).sum(axis=2).ravel() / np.mean(abs(csi) ** 2)
    assert abs(fc.channel("trace:csi.npy,rx=2").gains(power.size)) ** 2 == pytest.approx(
        power, 1e-4
    )
    assert "2 of 18 carriers are empty" in caplog.text
    with pytest.raises(fc.InputError, match="holds 2"):
        fc.channel("trace:csi.npy,rx=3")


def test_pilots_and_interleaving(csi):
    def wer(**link):
        return fc.simulate("spc:4", "flip", 8, channel="trace:csi.npy,rx=2", errors=2000, **link)[
            "wer"
        ]

    assert wer(interleave=4) < wer() < wer(pilot_spacing=2) < 8 * wer()


def test_theory_on_two_levels_has_a_closed_form():
    np.save("levels.npy", [0.2] * 30 + [1.0] * 70)
    link = {"channel": "trace:levels.npy", "interleave": "ideal"}
    weak, strong = stats.norm.sf(np.array([0.2, 1]) * (2 * 10 * 0.5 / 0.712) ** 0.5)
    exact = 0.3**2 * weak + (1 - 0.3**2) * strong  # the stronger bit of two decides
    assert fc.theory("spc:2", "flip", 10, **link)[0]["wer"] == pytest.approx(exact, 1e-6)
    sums = np.array([0.08, 1.04, 2]) * 2 * 10 * 0.5 / 0.712
    exact = stats.norm.sf(sums**0.5) @ [0.09, 0.42, 0.49]
    assert fc.theory("spc:2", "ml", 10, **link)[0]["wer"] == pytest.approx(exact, 1e-3)


@pytest.mark.parametrize("name", ["flip", "ml"])
@pytest.mark.parametrize(("ebn0_db", "method"), [(15, "plain"), (30, "importance")])
def test_runs_on_its_distribution(csi, name, ebn0_db, method):
    link = {"channel": "trace:csi.npy", "interleave": "ideal"}
    row = fc.simulate("spc:8", name, ebn0_db, method=method, precision=0.05, **link)[0]
    assert_agrees(row, "wer", fc.theory("spc:8", name, ebn0_db, **link)[0]["wer"])


def test_theory_says_when_the_trace_runs_out(csi):
    rows = fc.theory("spc:8", "flip", [20, 60], channel="trace:csi.npy", interleave="ideal")
    assert [bool(row["trace_note"]) for row in rows] == [False, True]
