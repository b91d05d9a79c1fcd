"""Importance sampling on all cores: its time, its honesty, and the diversity that it measures."""

import os
from functools import partial

import numpy as np
from timing import medians, report, seconds

import fadecode as fc

CASES = [
    ("spc:8", "flip", 60, 1),
    ("bch:63,51", "flip", 40, 5),
    ("golay:24,12", "flip", 40, 20),
    ("golay:24,12", "ml", 25, 60),
]
SEEDS = 100


def times():
    rows = []
    for *case, target in CASES:
        seeds = iter(range(99))
        found = []

        def weighted(case=case, seeds=seeds, found=found):
            found.extend(fc.simulate(*case, method="importance", seed=next(seeds)))

        spent = medians({"weighted": weighted, "plain": partial(fc.simulate, *case, frames=5e6)})
        wer = sorted(row["wer"] for row in found)[len(found) // 2]
        plain = (1.96 / 0.1) ** 2 / wer * spent["plain"] / 5e6
        met = spent["weighted"] <= target and all(row["stop"] == "precision" for row in found)
        cells = f"{spent['weighted']:.2f}", target, "met" if met else "MISSED"
        rows.append((*case, f"{wer:.1e}", *cells, f"{plain / spent['weighted']:.0e}"))
    header = ("code", "decoder", "dB", "WER", "time (s)", "target", "result", "speed-up")
    report("The tail, to 10%", header, rows)


OFDM = "ofdm:tdl-c,carriers=72,spacing=30e3,spread=300e-9"
# code, decoder, Eb/N0, link. The truth is theory's, or else a long run at 1%.
HARD_CASES = [
    ("spc:8", "flip", 60, {}),
    ("golay:24,12", "flip", 40, {}),
    ("bch:127,64", "hard", 22, {}),
    ("bch:255,131", "hard", 17, {}),
    ("bch:1023,923", "hard", 30, {}),
    ("ebch:128,64", "flip", 30, {}),
    ("repetition:16", "flip", 25, {}),
    ("rm:1,6", "hard", 20, {}),
    ("bch:63,36", "own", 30, {}),
    ("bch:63,51", "hard", 11, {"channel": "awgn"}),
    ("golay:24,12", "ml", 8.8, {"channel": "awgn"}),
    ("spc:8", "flip", 60, {"pilots": 4}),
    ("spc:8", "flip", 98, {"channel": "rayleigh:block=2"}),
    ("hamming:8,4", "ml", 36, {"channel": "rayleigh:block=2"}),
    ("spc:8", "flip", 57, {"channel": OFDM, "interleave": 9}),
    ("spc:8", "flip", 64, {"channel": "rayleigh:doppler=0.01"}),
    ("conv:171,133,k=58", "ml", 7.6, {"channel": "awgn"}),
]


class WrapsHard:
    def __init__(self, code):
        self.hard = fc.decoder("hard", code)

    def decode(self, bits, reliability):
        return self.hard.decode(bits)


def coverage():
    rows = []
    seeds = int(os.environ.get("SEEDS", SEEDS))
    for spec, name, ebn0_db, link in HARD_CASES:
        code = fc.code(spec)
        found = []
        run = partial(
            fc.simulate,
            code,
            WrapsHard if name == "own" else name,
            ebn0_db,
            method="importance",
            **link,
        )
        try:
            known = fc.theory(code, name.replace("own", "hard"), ebn0_db, **link)[0]
        except fc.InputError:
            known = run(precision=0.01, seed=seeds)[0] | {"kind": "long run"}
        spent = seconds(
            lambda run=run, found=found: found.extend(run(seed=i)[0] for i in range(seeds))
        )
        block_length = (
            sum(row["wer_low"] <= known["wer"] <= row["wer_high"] for row in found) / seeds
        )
        mean = sum(row["wer"] for row in found) / seeds / known["wer"]
        flagged = sum(not row["reliable"] for row in found)
        case = f"{spec} {name} {ebn0_db} dB {' '.join(map(str, link.values()))[:24]}"
        rows.append(
            (
                case,
                f"{known['wer']:.1e}",
                known["kind"],
                f"{mean:.3f}",
                f"{block_length:.0%}",
                flagged,
                f"{spent / seeds:.2f}",
            )
        )
    header = ("case", "WER", "truth", "mean / truth", "coverage", "flagged", "seconds")
    report(f"To 10%, over {seeds} seeds", header, rows)


# code, decoder, channel, and Eb/N0 for rates near 1e-6 and 1e-9
LONG_CODES = [
    ("nr-polar:128,64", "scl:8", "awgn", 4.85, 5.85),
    ("nr-polar:128,64", "scl:8", "rayleigh", 8.9, 10.8),
    ("ebch:128,64", "osd:3", "awgn", 4.4, 5.55),
    ("ebch:128,64", "osd:3", "rayleigh", 6.7, 8.1),
]


def long_codes():
    def cell(row):
        flag = " unreliable" * (row["reliable"] is False)
        return f"{row['wer']:.2e} ({row['wer_low']:.2e} to {row['wer_high']:.2e}){flag}"

    rows = []
    for *case, channel, near, far in LONG_CODES:
        plain = fc.simulate(*case, near, channel=channel, errors=60, max_frames=3e8)[0]
        check, tail = fc.simulate(*case, [near, far], channel=channel, method="importance")
        rows.append((*case, channel, *map(cell, (plain, check, tail)), f"{tail['seconds']:.0f}"))
    header = ("code", "decoder", "channel", "plain", "importance", "the tail", "its core-seconds")
    report("Codes whose light words cannot be listed", header, rows)


def bounds():
    rows = []
    for n, channel, receiver in ((128, "rayleigh", "csi"), (16384, "rician:3,rx=2", "soft")):
        curve = partial(fc.bound, n, n // 2, np.linspace(-2, 8, 20), channel=channel)
        spent = medians({"curve": partial(curve, receiver=receiver)}, 3)["curve"]
        rows.append((n, channel, receiver, f"{spent:.2f}", 2))
    report("Bounds at 20 points", ("n", "channel", "receiver", "time (s)", "target"), rows)


def diversity():
    codes = ["spc:8", "hamming:7,4", "bch:15,7", "golay:24,12"]
    decoders = ["hard", "flip", "csi-ml", "ml"]
    found = []
    spent = seconds(lambda: found.extend(fc.diversity(codes, decoders)))
    found.extend(fc.diversity("spc:8", decoders, channel="nakagami:2"))
    rows = [
        (r["code"], r["decoder"], r["channel"], f"{r['diversity']:.2f}", r["predicted"],
         "met" if abs(r["diversity"] / r["predicted"] - 1) <= 0.05 else "MISSED")
        for r in found
    ]  # fmt: skip
    header = ("code", "decoder", "channel", "measured", "predicted", "5%")
    report(f"Diversity (the Rayleigh rows took {spent:.0f} s)", header, rows)
