"""Whether estimated confidence is true to the errors, and what it costs. Draws calibration.png."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure
from timing import medians, report

import fadecode as fc

# code, search, words, and Eb/N0 for AWGN (soft, gains only) and for Rayleigh (the same)
CASES = [
    ("ebch:128,64", "osd:2", 200_000, (2.5, 6.5), (5, 7)),
    ("bch:127,113", "orbgrand", 100_000, (4.5, 8.5), (14, 16)),
    ("nr-polar:128,64", "scl:8", 200_000, (1.5, 3.2), (4, 6)),
]
np.seterr(invalid="ignore")  # an empty decade has no share
EDGES = 10.0 ** np.arange(-4, 1)


def received(code, channel, ebn0_db, count, is_soft):
    rng = np.random.default_rng(0)
    modem = fc.modem("bpsk")
    noise_var = 10 ** (-ebn0_db / 10) / code.rate
    words = code.encode(rng.integers(0, 2, (count, code.k)))
    samples, gains = fc.channel(channel).transmit(modem.modulate(words), noise_var, rng)
    llr = modem.llr(samples, gains, noise_var)
    log_odds = abs(llr) if is_soft else modem.gain_reliability(gains, noise_var)
    return words, (llr < 0).view(np.uint8), log_odds.astype(np.float32)


def calibration():
    figure = Figure(figsize=(11, 3.8), layout="constrained")
    rows = []
    for ax, (spec, search, count, *points) in zip(
        figure.subplots(1, 3, sharey=True), CASES, strict=True
    ):
        code = fc.code(spec)
        for channel, pair, marker in zip(("awgn", "rayleigh"), points, "os", strict=True):
            for prefix, ebn0_db in zip(("", "csi-"), pair, strict=True):
                decoder = fc.decoder(prefix + search, code)
                words, *inputs = received(code, channel, ebn0_db, count, not prefix)
                found = decoder.assess(*inputs)
                doubt = found.doubt[found.accepted]
                wrong = (found.words != words).any(axis=1)[found.accepted]
                seen, errors, expected = (
                    np.histogram(doubt, EDGES, weights=w)[0] for w in (None, wrong * 1.0, doubt)
                )
                ax.loglog(
                    expected / seen,
                    np.where(errors, errors / seen, np.nan),
                    marker=marker,
                    label=f"{prefix or 'soft '}{channel}".replace("csi-", "gains, "),
                )
                some = [x[:8000] for x in inputs]
                times = medians(
                    {name: partial(getattr(decoder, name), *some) for name in ("decode", "assess")},
                    3,
                )
                cells = [f"{e:.0f} / {p:.1f}" for e, p in zip(errors, expected, strict=True)]
                rows.append(
                    (
                        spec,
                        decoder.name,
                        channel,
                        *cells,
                        f"{times['assess'] / times['decode']:.2f}",
                    )
                )
        ax.fill_between(EDGES, EDGES / 2, EDGES * 2, color="0.9", label="a factor of 2")
        ax.set(title=f"{spec} {search}", xlabel="1 - confidence")
    figure.axes[0].set_ylabel("Share of wrong words")
    figure.axes[0].legend()
    figure.savefig("calibration.png", dpi=110)
    header = ("code", "decoder", "channel", "1e-4..", "1e-3..", "1e-2..", "0.1..", "x decode")
    report("Wrong words seen / predicted, by decade of doubt", header, rows)


def rounding():
    """All decoders see the same noise, and the slope turns a ratio of rates into dB."""
    rows = []
    for spec, search, ebn0_db in (
        ("spc:8", "flip", 25.5),
        ("golay:24,12", "csi-ml", 11.5),
        ("golay:24,12", "ml", 9.5),
    ):
        names = [search, *(f"{search}:bits={bits}" for bits in range(1, 7))]
        wer, *rounded = fc.simulate(spec, names, ebn0_db, frames=2e7 if spec == "spc:8" else 2e6)[
            "wer"
        ]
        slope = np.log(
            fc.simulate(spec, search, ebn0_db - 1, errors=2000, max_frames=1e8)[0]["wer"] / wer
        )
        rows.append(
            (spec, search, f"{wer:.1e}", *(f"{np.log(x / wer) / slope:.2f}" for x in rounded))
        )
    report("dB lost to rounding, on Rayleigh fading", ("code", "decoder", "WER", *"123456"), rows)
