"""Polar, LDPC and convolutional chains on one core, and what their shortcuts cost."""

import math
from functools import partial

import numpy as np
from baseline import BITS, Baseline
from timing import against, duel, report

import fadecode as fc
from fadecode.codes.structures.forms import PolarTree

# code, decoder, Eb/N0, frames a run, AFF3CT 3.0.2's ratio on a CPU with AVX-512, the target
CHAINS = [
    ("nr-polar:128,64", "sc", 3, 1.5e6, 0.67, 2.5),
    ("nr-polar:128,64", "scl:8", 3, 1e5, 0.036, 0.35),
    ("nr-polar:128,64", "scl:8,adaptive=1", 3, 5e5, 0.24, 0.7),
    ("ccsds:128,64", "minsum:50,schedule=layered", 4, 1e6, 0.40, 2),
    ("ccsds:128,64", "bp:50,schedule=layered", 4, 4e5, 0.019, 0.8),
    ("conv:171,133,k=58", "ml", 3, 5e5, None, 0.5),
]


def chains():
    rows = []
    batches = 800
    for spec, name, ebn0_db, frames, theirs, target in CHAINS:
        run = partial(
            fc.simulate, fc.code(spec), name, ebn0_db, channel="awgn", frames=frames, workers=1
        )
        ours, _, ratio = duel(run, partial(Baseline().run, batches), rounds=5)
        share = against(ratio * 128 * frames / (batches * BITS), target, "{:.3f}")
        rows.append((f"{spec} {name}", f"{128 * frames / ours / 1e6:.1f}", theirs, *share))
    report(
        "(128,64) on AWGN", ("chain", "Mbit/s", "AFF3CT", "x baseline", "target", "result"), rows
    )
    row = fc.simulate("ebch:128,64", "osd:4", 3, channel="awgn", frames=3e4, workers=1)[0]
    speed = against(row["frames"] / row["seconds"], 15_000, "{:.0f}")
    report("ebch:128,64 osd:4 at 3 dB", ("words/s", "target", "result"), [speed])


class ExactCancellation:
    """Successive cancellation in float64, with the exact check rule."""

    def __init__(self, code):
        self.tree = code.linear.offers(PolarTree)

    def decode(self, bits, reliability):
        llr = np.zeros((len(bits), self.tree.matching.size))
        llr[:, self.tree.matching.source] = reliability * (1.0 - 2 * bits)
        return self.descend(llr, self.tree.is_data)[:, self.tree.matching.source]

    def descend(self, llr, is_data):
        if len(is_data) == 1:
            return ((llr < 0) & is_data).astype(np.uint8)
        a, b = np.split(llr, 2, axis=1)
        early, late = np.split(is_data, 2)
        left = self.descend(np.logaddexp(0, a + b) - np.logaddexp(a, b), early)
        right = self.descend(b + (1 - 2.0 * left) * a, late)
        return np.hstack([left ^ right, right])


def shortcuts():
    """Both decoders see the same noise, and the slope between two points turns rates into dB."""
    rows = []
    for channel, low in (("awgn", 3), ("rayleigh", 6)):
        wer = fc.simulate(
            "nr-polar:128,64",
            ["sc", ExactCancellation],
            [low, low + 1],
            channel=channel,
            frames=2e5,
        )["wer"]
        loss = math.log(wer[0] * wer[1] / (wer[2] * wer[3])) / 2 / math.log(wer[2] / wer[3])
        rows.append((channel, f"{loss:.3f}", 0.05, "met" if loss <= 0.05 else "MISSED"))
    report(
        "What its fast check rule costs sc on nr-polar:128,64",
        ("channel", "dB", "target", "result"),
        rows,
    )
