"""What bursts of interference do to gain-only decoding. It writes real_air.png."""

from matplotlib.figure import Figure

import fadecode as fc

DECODERS = ["hard", "flip", "csi-ml", "csi-ml:floor=2e-3"]

figure = Figure(figsize=(10, 4.2), layout="constrained")
panels = figure.subplots(1, 2, sharey=True)
for ax, noise in zip(panels, ["gauss", "bursts:0.01,sir=0"], strict=True):
    results = fc.simulate("hamming:8,4", DECODERS, range(4, 25, 4), noise=noise, max_frames=1e6)
    results.plot(ax, rate="wer")
    ax.set_ylim(1e-6, 1)
    ax.label_outer()
figure.savefig("real_air.png", dpi=120)
