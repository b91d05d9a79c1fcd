"""What gains buy a Reed-Solomon link on Rayleigh fading, with and without bursts of interference.

Usage: python reed_solomon.py [FRAMES]. It writes reed_solomon.png.
"""

import sys

from matplotlib.figure import Figure

import fadecode as fc

FRAMES = float(sys.argv[1]) if sys.argv[1:] else 1e6
CODE = "rs:24,12,m=6"  # P25's
NOISES = {"gauss": "csi-gmd", "bursts:0.06,sir=0": "csi-gmd:floor=5e-3"}

figure = Figure(figsize=(10, 4.2), layout="constrained")
for ax, (noise, on_gains) in zip(figure.subplots(1, 2, sharey=True), NOISES.items(), strict=True):
    decoders = ["hard", on_gains, on_gains.removeprefix("csi-")]
    results = fc.simulate(CODE, decoders, range(8, 25, 2), noise=noise, max_frames=FRAMES)
    results.plot(ax, rate="wer")
    ax.set_ylim(1e-5, 1)
    ax.label_outer()
figure.savefig("reed_solomon.png", dpi=120)
