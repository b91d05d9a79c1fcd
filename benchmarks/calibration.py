"""Whether confidence is true to the errors: each family and change with each decoder and link."""

import sys
from dataclasses import dataclass
from functools import cache, partial
from unittest.mock import patch

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy.stats import poisson
from timing import medians, report

import fadecode as fc
from fadecode.decoders.algebraic import bounded_distance
from fadecode.decoders.catalogue import ALGORITHMS, unchecked
from fadecode.link.conditions import Conditions
from fadecode.link.link import Link
from fadecode.numerics.variates import Stream

THRESHOLDS = 10.0 ** -np.arange(1, 7)
CHANCE = 1e-4  # of a false alarm in one comparison
_EDGES = np.array([1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 0.5, 0.9])
# Every family, where it can be, too large for an exact sum; and every change.
CODES = [
    "spc:8", "uncoded:4", "repetition:5", "hamming:15,11", "golay:24,12", "cyclic:31,0x769",
    "lora:7", "nr:11", "pocsag", "dmr-golay", "dmr-qr", "bluetooth", "ccsds-conv:32",
    "bch:127,99", "ebch:128,64", "rm:3,7", "crc:crc-24/ble,k=104", "rs:31,21",
    "ccsds-rs,shorten=1720", "nr-polar:192,96", "nr-polar:108,40", "polar:128,64,crc=0x1E21",
    "pac:128,64", "nr-ldpc:192,96", "nr-sch:160,64", "ccsds:128,64", "ft8", "m17-lsf,shorten=160",
    "conv:561,753,k=64,end=tail-biting", "lte-turbo:104", "ebch:128,64,shorten=20",
    "ccsds:128,64,puncture=16", "bch:127,64,extend=1",
]  # fmt: skip
TIMED = [
    ("ebch:128,64", "osd:2"), ("bch:127,113", "orbgrand"), ("nr-polar:128,64", "scl:8"),
    ("pac:128,64", "csi-scl:8"), ("ccsds:128,64", "bp:20"), ("lte-turbo:40", "turbo:8"),
    ("conv:171,133,k=58", "ml"), ("bch:63,51", "chase:4"),
]  # fmt: skip
code_for = cache(fc.code)


@dataclass
class Doubts:
    """Of the words that a decoder found."""

    doubt: np.ndarray
    wrong: np.ndarray

    @property
    def under(self):
        """At each threshold, the wrong words under it and the most that the promise allows."""
        below = self.doubt[:, None] < THRESHOLDS
        return below[self.wrong].sum(axis=0), 2 * THRESHOLDS * below.sum(axis=0)

    @property
    def between(self):
        """From a doubt of 1e-3 to 0.5, the wrong words and those predicted."""
        among = (self.doubt > 1e-3) & (self.doubt < 0.5)
        return self.wrong[among].sum(), self.doubt[among].sum()

    @property
    def faults(self):
        wrong, allowed = self.under
        seen, predicted = self.between
        too_sure = poisson.sf(wrong - 1, allowed) < CHANCE
        return [f"too sure at {d:.0e}" for d in THRESHOLDS[too_sure]] + ["too doubtful"] * int(
            poisson.cdf(seen, predicted / 3) < CHANCE
        )


def received(decoder, ebn0_db, count, seed=0, **options):
    """Batches of sent words, bits and log-odds. With `present=`, the other words are noise."""
    link = Link(fc.Code(decoder.code.linear), Conditions.parse(**options), ebn0_db)
    wanted = "soft" if decoder.reliability == "soft" else "csi"
    stream, rng = Stream("calibration", seed), np.random.default_rng(seed)
    unit = 64 * link.conditions.modem.bits_per_symbol
    lanes = unit * max(min(count, (1 << 20) // link.code.n) // unit, 1)
    for index in range(-(-count // lanes)):
        stream.restart(index)
        sent = link.random_words(stream, lanes)
        bits, log_odds = link.transmit(stream, sent, {wanted}).inputs(wanted)
        is_noise = rng.random(lanes) >= decoder.spec.present
        bits = bits ^ (rng.integers(0, 2, bits.shape, np.uint8) * is_noise if is_noise.any() else 0)
        order, mask = decoder.code.order, decoder.code.mask
        yield sent[order].T ^ mask, bits[order].T ^ mask, log_odds[order].T, is_noise


def doubts(decoder, ebn0_db, count, **options):
    parts = []
    for sent, bits, log_odds, is_noise in received(decoder, ebn0_db, count, **options):
        found = decoder.assess(bits, log_odds)
        wrong = (found.words != sent).any(axis=1) | is_noise
        parts.append((found.doubt[found.accepted], wrong[found.accepted]))
    return Doubts(*map(np.concatenate, zip(*parts, strict=True)))


def ebn0_for(decoder, wer, **options):
    """Where the decoder fails about so often, by bisection on short runs."""
    low, high = -4.0, 44.0
    for _ in range(7):
        middle = (low + high) / 2
        row = fc.simulate(decoder.code, decoder, middle, frames=12 // wer, workers=1, **options)[0]
        low, high = (middle, high) if row["wer"] > wer else (low, middle)
    return high


def links(code):
    """Each one's name, the key that its decoders take, and its options."""
    block = f"rayleigh:block={-(-code.n // 4)}"
    yield "AWGN", "", {"channel": "awgn"}
    yield "Rayleigh", "", {"channel": "rayleigh"}
    yield "block fading", "", {"channel": block, "interleave": "none"}
    yield "half noise", "present=0.5", {"channel": "awgn"}


def decoders(code, key):
    """Every search that fits, on soft values and on gains."""
    for algorithm in ALGORITHMS:
        for prefix in ["", "csi-"][: 1 + (algorithm.reliability == "soft")]:
            spec = prefix + algorithm.name + algorithm.examples[0]
            made = unchecked(spec + ("," if ":" in spec else ":") * bool(key) + key, code)
            if not made.plan.refusal and not made.plan.caveat and not _is_slow(made):
                yield made


def _is_slow(decoder):
    """Those built on a `hard` that must try millions of patterns would take hours."""
    if decoder.spec.algorithm.name not in ("hard", "erasures", "chase", "gmd"):
        return False
    with patch.object(bounded_distance, "_MOST_CANDIDATES", 1 << 12):
        return bool(unchecked("hard", decoder.code).plan.refusal)


def measured(spec, count):
    code = code_for(spec)
    for link, key, options in links(code):
        for decoder in decoders(code, key):
            plain = decoder.name.replace(key, "").rstrip(":,")
            ebn0_db = ebn0_for(fc.decoder(plain, code), 0.05, **options)
            yield link, decoder, doubts(decoder, ebn0_db, count, **options)


def calibration(codes=CODES, count=10_000):
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    names = [name for name, *_ in links(code_for(codes[0]))]
    axes = dict(zip(names, figure.subplots(1, 4, sharey=True), strict=True))
    rows = []
    for spec in codes:
        found = list(measured(spec, count))
        faults = [f"{x.name}, {link}: {fault}" for link, x, one in found for fault in one.faults]
        seen, predicted = np.sum([one.between for *_, one in found], axis=0)
        confidence = found[0][1].confidence
        kind = "exact" if confidence.is_exact else "noted" if confidence.caveat else "estimate"
        rows.append((spec, kind, len(found), f"{seen:.0f} / {predicted:.0f}", "; ".join(faults)))
        print(*rows[-1], file=sys.stderr)  # the whole takes long
        for name, ax in axes.items():
            _draw(ax, [one for link, _, one in found if link == name], confidence.is_exact)
    for name, ax in axes.items():
        ax.fill_between(_EDGES, _EDGES / 3, _EDGES * 2, color="0.9", zorder=0)
        ax.set(title=name, xlabel="Doubt", xscale="log", yscale="log", xlim=(1e-5, 1))
    figure.axes[0].set(ylabel="Share of wrong words", ylim=(3e-6, 1))
    keys = [Line2D([], [], color=f"C{i}") for i in range(2)] + [Patch(color="0.9")]
    figure.axes[0].legend(keys, ["exact sum", "estimate", "1/3 to 2 times"], loc="upper left")
    figure.savefig("calibration.png", dpi=110)
    header = "code", "confidence", "runs", "wrong / predicted", "faults"
    report("Confidence, with every decoder that fits on four links", header, rows)


def _draw(ax, runs, is_exact):
    """A family's decoders together, in each decade that has five errors or should have."""
    doubt = np.concatenate([one.doubt for one in runs])
    wrong = np.concatenate([one.wrong for one in runs]) * 1.0
    words, errors, predicted = (
        np.histogram(doubt, _EDGES, weights=x)[0] for x in (None, wrong, doubt)
    )
    shown = (np.maximum(errors, predicted) >= 5) & (errors > 0)
    x, y = (sums[shown] / words[shown] for sums in (predicted, errors))
    ax.plot(x, y, ".-", color=f"C{1 - is_exact}", alpha=0.5, linewidth=0.8)


def assess():
    """At a word error rate of 1e-2. Better words take less."""
    rows = []
    for spec, name in TIMED:
        decoder = fc.decoder(name, spec)
        ebn0_db = ebn0_for(decoder, 0.01, channel="awgn")
        _, *inputs, _ = next(received(decoder, ebn0_db, 4096, channel="awgn"))
        times = medians({x: partial(getattr(decoder, x), *inputs) for x in ("decode", "assess")}, 3)
        rows.append((spec, name, *(f"{x / len(inputs[0]) * 1e6:.1f}" for x in times.values())))
    report("Microseconds a word", ("code", "decoder", "decode", "assess"), rows)
