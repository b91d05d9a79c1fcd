"""Kernels that are joined into one call give what they give when Python calls them."""

import gc

import numpy as np
import pytest

import fadecode as fc
from fadecode.channels.catalogue import DISTRIBUTIONS
from fadecode.link.conditions import Conditions
from fadecode.link.link import Link
from fadecode.modems.catalogue import MODEMS
from fadecode.numerics import replay
from fadecode.numerics.variates import Stream
from fadecode.results import tally
from fadecode.running.chain import Chain

CHANNELS = ["awgn", *(entry.example or entry.usage for entry in DISTRIBUTIONS)]
NAMES = ["hard", "flip", "csi-ml", "ml"]


def tallies(code, names, repeats, **options):
    link = Link(fc.code(code), Conditions.parse(**options), 6)
    decoders = [fc.decoder(name, link.frame) for name in names]
    lanes = 64 * 17 * link.conditions.modem.bits_per_symbol
    chain = Chain(link, decoders, Stream(0), lanes, lanes - 5, repeats)
    rows = np.zeros((4, len(names), tally.SIZE + 1))
    for index, row in enumerate(rows):
        chain.run(index, row)
    return rows[..., : tally.SIZE]


@pytest.mark.parametrize(
    "options",
    [*({"modulation": name} for name in MODEMS), *({"channel": name} for name in CHANNELS),
     {"channel": "rayleigh:rx=2"}, {"channel": "rayleigh:rx=2,combine=selection"},
     {"channel": "awgn", "modulation": "qpsk"}, {"pilots": 2}, {"noise": "bursts:0.1,inr=9"}],
    ids=str,
)  # fmt: skip
def test_every_link(options):
    for names in (NAMES, ["hard", "ml"]):
        plain = tallies("spc:5", names, False, **options)
        assert (tallies("spc:5", names, True, **options) == plain).all()
        assert (plain[1] != plain[2]).any()


@pytest.mark.parametrize("code", ["bch:15,7", "rm:2,5", "uncoded:3", "rs:7,3", "pac:16,5"])
def test_every_kind_of_code(code):
    names = ["hard", "flip", "flip:bits=2", "osd:1"]
    assert (tallies(code, names, True) == tallies(code, names, False)).all()


def test_python_runs_once_unless_numba_has_changed(monkeypatch):
    def calls():
        made = []
        stream, out = Stream(0), np.empty(9, np.float32)
        again = replay.Replay(lambda: made.append(0) or stream.normal(out, 1.0))
        return [again().tolist() for _ in range(3)], len(made)

    values, count = calls()
    assert count == 1
    monkeypatch.setattr(replay, "native_call", lambda *_: None)
    assert calls() == (values, 3)


def test_joined_code_lives_as_long_as_its_caller():
    stream, out = Stream(0), np.empty(9, np.float32)
    again = replay.Replay(lambda: stream.normal(out, 1.0))
    first = again().copy()
    replay._driver.cache_clear()  # as when two threads join the same kernels at once
    gc.collect()
    stream.restart(0)
    assert (again() == first).all()
