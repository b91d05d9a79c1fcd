"""Interference: what calibration reaches, and what bursts and calibration cost."""

from functools import partial

import numpy as np
from chains import chain
from scipy.special import log_ndtr
from timing import against, duel, report, seconds

import fadecode as fc

CASES = [  # code, Eb/N0, share of hits, and their power over the background in dB
    ("hamming:8,4", 20, 0.01, 20),
    ("pocsag", 16, 0.01, 20),
    ("golay:24,12", 12, 0.03, 15),
    ("hamming:8,4", 15, 0, 0),
    ("golay:24,12", 9, 0, 0),
]


def received(code, ebn0_db, share, inr_db, count):
    """The errors, the log-odds that Gaussian noise would give, and the true ones."""
    rng = np.random.default_rng(0)
    gains = rng.rayleigh(0.5**0.5, (count, code.n))
    quiet = (10 ** (-ebn0_db / 10) / code.rate / 2) ** 0.5
    loud = quiet * (1 + 10 ** (inr_db / 10)) ** 0.5
    sigmas = np.where(rng.random(gains.shape) < share, loud, quiet)
    errors = gains + sigmas * rng.standard_normal(gains.shape) < 0
    p = (1 - share) * np.exp(log_ndtr(-gains / quiet)) + share * np.exp(log_ndtr(-gains / loud))
    return errors, fc.modem("bpsk").gain_reliability(gains, 2 * quiet**2), np.log((1 - p) / p)


def air():
    rows = []
    for spec, *link in CASES:
        decoder = fc.decoder("csi-ml", spec)
        bits, assumed, true = received(decoder.code, *link, 8_000_000 // decoder.code.n)
        learnt = decoder.calibrate(bits, assumed)
        runs = (decoder, assumed), (learnt, assumed), (decoder, true)
        wrong = [int(one.decode(bits, odds).any(axis=1).sum()) for one, odds in runs]
        rows.append((spec, *link, learnt.name, *wrong))
    header = ("code", "dB", "share", "inr", "learnt", "plain", "calibrated", "told the truth")
    report("Wrong words of csi-ml", header, rows)
    rows = [
        (noise, *against(list(duel(chain(noise=noise), chain(interleave=depth), rounds=5))[2], 0.7))
        for noise, depth in (("bursts:0.01,inr=20", "ideal"), ("bursts:0.01,inr=20,length=10", 1))
    ]
    report("Speed of spc:8 flip", ("noise", "x Gaussian", "target", "result"), rows)
    rows = []
    for spec in ("spc:8", "hamming:8,4", "golay:24,12", "pocsag"):
        decoder = fc.decoder("csi-ml", spec)
        bits, assumed, _ = received(decoder.code, 14, 0.01, 20, 10**6)
        rows.append((spec, round(seconds(partial(decoder.calibrate, bits, assumed)), 1)))
    report("Calibrating on a million words", ("code", "seconds"), rows)
