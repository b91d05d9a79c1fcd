"""What gains buy a Reed-Solomon link on Rayleigh fading, with and without bursts of interference.

Usage: python reed_solomon.py [FRAMES]. It writes reed_solomon.png.
"""

import sys

from matplotlib.figure import Figure

import fadecode as fc

FRAMES = float(sys.argv[1]) if sys.argv[1:] else 2e5
CODE = "rs:24,12,m=6"  # P25's
NOISES = {"gauss": "", "bursts:0.06,sir=0": ":floor=5e-3"}

figure = Figure(figsize=(10, 4.2), layout="constrained")
for ax, (noise, keys) in zip(figure.subplots(1, 2, sharey=True), NOISES.items(), strict=True):
    decoders = ["hard", *(name + keys for name in ("csi-gmd", "csi-cascade", "cascade"))]
    results = fc.simulate(CODE, decoders, range(2, 21, 2), noise=noise, max_frames=FRAMES)
    results.plot(ax, rate="wer")
    ax.set_ylim(5e-5, 1)
    legend = ax.get_legend()
    ax.legend(legend.legend_handles[:4], decoders, loc="upper right", fontsize=8)
    ax.label_outer()
figure.savefig("reed_solomon.png", dpi=120)
