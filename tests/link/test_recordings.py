"""Recorded noise and gains: their columns, their step with pilots, and their end."""

import numpy as np
import pytest
from truth import assert_count

import fadecode as fc

RNG = np.random.default_rng(0)
NOISE = RNG.normal(size=(2000, 2))


def word_errors(path):
    return fc.simulate("spc:8", "hard", 4, channel="awgn", noise=f"trace:{path}", frames=250)[0][
        "word_errors"
    ]


@pytest.mark.parametrize("header", ["time,I,Q", "I,Q,sample", "t (ms),re,im"])
def test_a_column_of_times_is_not_noise(header):
    np.savetxt("plain.csv", NOISE, delimiter=",", header="I,Q", comments="")
    times = np.arange(2000) * 0.01
    columns = [NOISE, times] if header.endswith("sample") else [times, NOISE]
    np.savetxt("timed.csv", np.column_stack(columns), delimiter=",", header=header, comments="")
    assert_count(word_errors("plain.csv"), 250, 0.135)
    assert word_errors("timed.csv") == word_errors("plain.csv")


def test_nor_is_it_in_an_array_or_among_gains():
    np.save("timed.npy", np.column_stack([np.arange(2000), NOISE]))
    with pytest.raises(fc.InputError, match="column 1 only counts"):
        word_errors("timed.npy")
    np.savetxt("bits.txt", np.zeros((20, 4)))
    np.savetxt("gains.txt", np.column_stack([np.arange(20), abs(RNG.normal(size=(20, 3)))]))
    with pytest.raises(fc.InputError, match=r"shape \(20, 3\)"):
        fc.decode_file("spc:4", "flip", bits="bits.txt", gains="gains.txt")


@pytest.mark.parametrize("spacing", [4, 7])
def test_gains_and_noise_stay_in_step_among_pilots(spacing):
    """The noise comes only where the gain is strong, so in step it causes no error."""
    is_strong = np.sin(2 * np.pi * np.arange(4000) / 1000) > 0.5
    np.save("gains.npy", (1.03 + np.sin(2 * np.pi * np.arange(4000) / 1000)).astype(complex))
    np.save("noise.npy", np.exp(2j * np.pi * RNG.random(4000)) * is_strong)
    link = {"channel": "trace:gains.npy", "noise": "trace:noise.npy", "pilot_spacing": spacing}
    assert fc.simulate("uncoded:8", "hard", 20, frames=4000, **link)[0]["word_errors"] == 0


def test_a_short_trace_is_said_to_run_out():
    np.save("noise.npy", NOISE.view(complex).ravel())
    link = {"channel": "awgn", "noise": "trace:noise.npy"}
    assert (
        "trace ran out"
        in fc.require("spc:8", "hard", wer=1e-4, max_frames=1e6, **link)[0]["status"]
    )
    assert fc.simulate("spc:8", "hard", 4, precision=0.02, **link)[0]["stop"] == "trace-ran-out"


def test_the_limit_falls_with_the_bursts():
    link = {"channel": "awgn", "noise": "bursts:0.01,inr=3,length=20"}
    short, long = (fc.simulate("spc:8", "ml", 16, frames=x, **link)[0] for x in (1e5, 1e6))
    assert long["word_errors"] == 0
    assert long["wer_high"] == pytest.approx(short["wer_high"] / 10, rel=0.01)
    assert 3.7e-6 < long["wer_high"] < 1e-4
