"""At this Doppler, how deep must spc:8 be interleaved, and with how many pilots, to lose 1 dB?

Usage: python depth_and_pilots.py [FD_TS]. It writes depth_and_pilots.png.
"""

import math
import sys

from matplotlib import style
from matplotlib.figure import Figure

import fadecode as fc

DOPPLER = float(sys.argv[1]) if sys.argv[1:] else 0.01
CHANNEL = f"rayleigh:doppler={DOPPLER}"
WER = 1e-3
ALLOWED_DB = 1.0
DEPTHS = sorted({math.ceil(cycles / DOPPLER) for cycles in (0.04, 0.08, 0.16, 0.24, 0.32, 0.64)})
PILOTS = {4: "^", 8: "D", 16: "v", None: "o"}  # and their markers; None is perfect gains


def needed(**link):
    return fc.require("spc:8", "flip", wer=WER, precision=0.05, **link)[0]


ideal_db = needed()["ebn0_db"]
style.use("tableau-colorblind10")
figure = Figure(figsize=(11, 4.4), layout="constrained")
curves, losses = figure.subplots(1, 2)
print(f"The ideal link needs {ideal_db:.2f} dB for a WER of {WER:g}.")
for pilots, marker in PILOTS.items():
    name = f"{pilots} pilots" if pilots else "perfect gains"
    rows = [needed(channel=CHANNEL, interleave=depth, pilots=pilots) for depth in DEPTHS]
    loss = [row["ebn0_db"] - ideal_db for row in rows]
    error = [row["ebn0_db_high"] - row["ebn0_db"] for row in rows]
    losses.errorbar(DEPTHS, loss, error, marker=marker, markersize=5, label=name)
    enough = [row for row in rows if row["ebn0_db_high"] - ideal_db <= ALLOWED_DB]
    answer = "depth {interleave}, {latency_bits} bits of latency"
    print(f"{name}: {answer.format(**enough[0]) if enough else 'no depth is enough'}")
    print("  dB lost:", *(f"{x:.1f} at {depth};" for x, depth in zip(loss, DEPTHS, strict=True)))

losses.axhline(ALLOWED_DB, color="black", linestyle="--", linewidth=1)
losses.set(xscale="log", xlabel="Interleaver depth (words)", ylabel="Loss (dB)")
losses.set_title(f"{CHANNEL} against the ideal link, at a WER of {WER:g}", fontsize="medium")
losses.set_xticks(DEPTHS, map(str, DEPTHS))
losses.minorticks_off()
losses.grid(color="0.85")
losses.legend()

sweeps = [
    fc.simulate("spc:8", "flip", range(0, 31, 5), channel=CHANNEL, interleave=depth, errors=1000)
    for depth in (1, DEPTHS[0], DEPTHS[-2])
]
fc.merge(*sweeps, fc.simulate("spc:8", "flip", range(0, 31, 5))).plot(curves, rate="wer")
figure.savefig("depth_and_pilots.png", dpi=120)
