"""Undetected errors against rejections, for three ways to use one code. It writes trust.png."""

from matplotlib.figure import Figure

import fadecode as fc

THRESHOLDS = [0.5, 0.8, 0.95, 0.99, 0.998]


class DetectOnly:
    """Corrects nothing, so a word that fails a check is rejected."""

    name = "detection alone"
    reliability = "none"

    def decode(self, bits, reliability):
        return bits


figure = Figure(figsize=(10, 4), layout="constrained")
for ax, (code, ebn0_db) in zip(figure.subplots(1, 2), [("spc:8", 15), ("pocsag", 6)], strict=True):
    decoders = [DetectOnly, "flip", *(f"csi-ml:accept={p}" for p in THRESHOLDS)]
    results = fc.simulate(code, decoders, ebn0_db, errors=50, stop_on="undetected", max_frames=3e6)
    x = results["rejection_rate"]
    y = results["uer"]
    ax.plot(x[0], y[0], "s", color="#0072B2", label="detection alone")
    ax.plot(x[1], y[1], "^", color="#D55E00", label="flip", clip_on=False)
    ax.plot(x[2:], y[2:], "o-", color="black", markersize=4, label="csi-ml:accept=P")
    for p, *point in zip(THRESHOLDS, x[2:], y[2:], strict=True):
        ax.annotate(f"{p}", point, (5, 4), textcoords="offset points", fontsize="small")
    ax.set(
        title=f"{code} on Rayleigh fading at {ebn0_db} dB",
        yscale="log",
        xlabel="Share of words rejected",
    )
    ax.grid(color="0.85")
    ax.legend()
figure.axes[0].set_ylabel("Undetected error rate")
figure.savefig("trust.png", dpi=120)
