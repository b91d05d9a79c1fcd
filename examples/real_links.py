"""Three questions about real links, each with a panel of real_links.png.

Usage: python real_links.py [PRECISION], the relative error of each rate.
"""

import sys

from matplotlib.figure import Figure

import fadecode as fc

PRECISION = float(sys.argv[1]) if sys.argv[1:] else 0.1
WER = 1e-3
CARRIERS = [24, 48, 96, 192, 384, 768, 1536]
SPACINGS = [3, 5, 8, 12, 16, 24, 32]


def needed(code, decoder, **link):
    return fc.require(code, decoder, wer=WER, precision=PRECISION, **link)[0]["ebn0_db"]


figure = Figure(figsize=(13, 4), layout="constrained")
band, antennas, pilots = figure.subplots(1, 3)

cases = [
    ("spc:8", "flip", 8),
    ("hamming:8,4", "flip", 8),
    ("hamming:8,4", "csi-ml", 8),
    ("golay:24,12", "csi-ml", 24),
]
for (code, decoder, n), marker in zip(cases, "os^D", strict=True):
    ofdm = "ofdm:tdl-c,carriers={},spacing=30e3,spread=300e-9"
    ideal = needed(code, decoder)
    loss = [
        needed(code, decoder, channel=ofdm.format(c), interleave=c // n) - ideal for c in CARRIERS
    ]
    band.semilogx([0.03 * c for c in CARRIERS], loss, marker=marker, label=f"{code} {decoder}")
    print(
        f"{code} {decoder}, dB lost:",
        *(f"{x:.1f} on {c};" for x, c in zip(loss, CARRIERS, strict=True)),
    )
band.axhline(1, color="black", linestyle="--", linewidth=1)
band.set(
    title="How wide a band? TDL-C at 300 ns",
    xlabel="Band (MHz)",
    ylabel="dB over ideal interleaving",
)

for channel, style in (("rayleigh", "-"), ("rayleigh:rx=2", "--")):
    for decoder, colour in (("hard", "C0"), ("flip", "C1")):
        exact = fc.theory("spc:8", decoder, range(41), channel=channel)
        antennas.semilogy(
            exact["ebn0_db"], exact["wer"], style, color=colour, label=f"{decoder}, {channel}"
        )
        print(f"spc:8 {decoder} on {channel}: {needed('spc:8', decoder, channel=channel):.1f} dB")
antennas.set(
    title="A second antenna, or flip? spc:8",
    xlabel="$E_b/N_0$ (dB)",
    ylabel="Word error rate",
    ylim=(1e-6, 1),
)

for doppler, marker in ((0.01, "o"), (0.003, "s")):
    link = {"channel": f"rayleigh:doppler={doppler}", "interleave": round(0.4 / doppler)}
    free = needed("spc:8", "flip", **link)
    loss = [needed("spc:8", "flip", pilot_spacing=d, **link) - free for d in SPACINGS]
    pilots.plot(SPACINGS, loss, marker=marker, label=f"Doppler {doppler}")
    print(
        f"Doppler {doppler}, dB lost:",
        *(f"{x:.1f} at {d};" for x, d in zip(loss, SPACINGS, strict=True)),
    )
pilots.set(
    title="How many pilots? spc:8 flip",
    xlabel="Pilot spacing (symbols)",
    ylabel="dB over known gains",
)

for ax in figure.axes:
    ax.grid(color="0.85")
    ax.legend()
figure.savefig("real_links.png", dpi=110)
