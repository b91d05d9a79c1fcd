"""What integer lanes buy: each decoder on floats and with bits=6, and what that costs."""

import math
from functools import partial

import numpy as np
from baseline import BITS, Baseline
from timing import against, duel, report

import fadecode as fc

BATCHES = 200
VITERBI = "conv:171,133,k=1024"
# code, decoder, Eb/N0 of the timing, frames a run, the target; and the Eb/N0 of the loss
CASES = [
    (VITERBI, "ml:", 3, 4096, 2.1, 3),
    ("lte-turbo:1024", "turbo:6,", 0, 3000, 1.5, 0.6),
    ("ccsds:128,64", "minsum:20,schedule=layered,", 4, 200_000, 3.5, 3.5),
    ("polar:128,64,crc=0xE21", "scl:8,", 3, 40_000, 0.45, 2.5),
]


def job(decoder, ebn0_db, frames):
    """A whole chain and its coded bits; for Viterbi, decoding alone and its message bits."""
    code = decoder.code
    if code.name != VITERBI:
        link = {"channel": "awgn", "frames": frames, "workers": 1}
        return partial(fc.simulate, code, decoder, ebn0_db, **link), frames * code.n
    rng = np.random.default_rng(0)
    mean = 4 * code.rate * 10 ** (ebn0_db / 10)
    signs = 1 - 2.0 * code.encode(rng.integers(0, 2, (frames, code.k)))
    llr = rng.normal(mean * signs, (2 * mean) ** 0.5).astype(np.float32)
    return partial(decoder.decode_llr, llr), frames * code.k


def lanes():
    rows = []
    for spec, name, ebn0_db, frames, target, at in CASES:
        both = [fc.decoder(x, spec) for x in (name[:-1], f"{name}bits=6")]
        ratios = []
        for decoder in both:
            run, bits = job(decoder, ebn0_db, frames)
            *_, ratio = duel(run, partial(Baseline().run, BATCHES))
            ratios.append(ratio * bits / (BATCHES * BITS))
        names = [decoder.name for decoder in both]
        wer = fc.simulate(spec, names, [at, at + 0.2], channel="awgn", frames=8 * frames)["wer"]
        loss = 0.1 * math.log(wer[2] * wer[3] / (wer[0] * wer[1])) / math.log(wer[0] / wer[1])
        rows.append(
            (spec, name[:-1], f"{ratios[0]:.2f}", *against(ratios[1], target), f"{loss:.3f}")
        )
    header = "code", "decoder", "floats", "bits=6", "target", "result", "dB lost"
    report("Times the baseline, on AWGN", header, rows)
