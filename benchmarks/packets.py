"""The packet receiver on one core, in symbols a second."""

from functools import partial

import numpy as np
from baseline import BITS, Baseline
from timing import duel, report

import fadecode as fc

SYMBOLS = 1_000_000
BATCHES = 200
# The noise, over the signal's size, at which each format starts to lose packets.
WEAK = {"ccsds": 0.79, "ao40": 0.86, "rs41": 0.45, "dfm": 0.75, "pocsag": 0.5, "cc1101": 0.36}


def payloads(form, rng):
    size = form.description.sizes[0] if form.name != "cc1101" else 8 * 40
    tag = form.description.tags[size]
    count = SYMBOLS // form.description.frame(size).size
    bits = rng.integers(0, 2, (count, size), np.uint8)
    bits[:, : tag.size] = tag
    return [row.tobytes() for row in np.packbits(bits, axis=1)]


def packets():
    rng = np.random.default_rng(0)
    rows = []
    for name, weak in WEAK.items():
        form = fc.packet(name)
        sent = payloads(form, rng)
        signs = 1 - 2.0 * form.encode(sent)
        cells = []
        for mean, deviation in ((0 * signs, 1), (signs, 0.15), (signs, weak)):
            run = partial(form.decode, soft=rng.normal(mean, deviation).astype(np.float32))
            ours, _, ratio = duel(run, partial(Baseline().run, BATCHES), rounds=3)
            cells += [
                f"{signs.size / ours / 1e6:.2g}",
                f"{ratio * signs.size / BATCHES / BITS:.2g}",
            ]
        right = {found.payload for found in run()} & set(sent)
        rows.append((name, *cells, f"{len(right) / len(sent):.0%}"))
    columns = [f"{x}{unit}" for x in ("noise", "clean", "weak") for unit in ("", " x baseline")]
    report("Million symbols a second", ("format", *columns, "weak ones received"), rows)
