"""A recording holds only so many deep fades."""

import logging

import numpy as np
import pytest

import fadecode as fc

CHANNEL = "trace:trace.npy"


@pytest.fixture
def gains():
    recorded = np.random.default_rng(0).rayleigh(0.5**0.5, 20_000)
    np.save("trace.npy", recorded)
    return recorded


def test_its_depth_is_said(gains, caplog):
    with caplog.at_level(logging.INFO, "fadecode"):
        fc.channel(CHANNEL)
    assert f"from {20 * np.log10(gains.min()):.0f} to" in caplog.text


def test_a_rate_on_few_fades_is_marked(gains):
    fc.simulate("spc:8", "flip", [10, 30], channel=CHANNEL, frames=1000, out="run.csv")
    common, rare = fc.load("run.csv")
    assert (common["reliable"], common["trace_note"]) == (None, None)
    assert rare["reliable"] is False
    assert "under 10" in rare["trace_note"]


def test_a_rate_on_zeros_is_marked(gains):
    gains[::100] = 0
    np.save("trace.npy", gains)
    row = fc.simulate("spc:8", "hard", 40, channel=CHANNEL, frames=1000)[0]
    assert "exactly zero" in row["trace_note"]


def test_diversity_stops_where_the_trace_does(gains):
    row = fc.diversity("spc:8", "flip", channel=CHANNEL)[0]
    assert row["status"].startswith("not settled")
    assert "fades" in row["status"]
    assert row["diversity_low"] < 2
