"""Packets received from a fading stream, with bits, bits and gains, or soft values and gains.

Usage: python packets.py [PACKETS]. It writes packets.png.
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import fadecode as fc

COUNT = int(sys.argv[1]) if sys.argv[1:] else 100
SNRS_DB = np.arange(4, 19, 2)

rng = np.random.default_rng(0)
sonde = fc.packet("rs41")
sent = [b"\x0f" + rng.bytes(263) for _ in range(COUNT)]
signs = 1 - 2.0 * sonde.encode(sent)
gains = np.abs(fc.channel("rayleigh:doppler=0.01").gains(signs.size, rng))

shares = {"Soft values and gains": [], "Bits and gains": [], "Bits": []}
for snr_db in SNRS_DB:
    soft = gains * signs + rng.normal(0, np.sqrt(10 ** (-snr_db / 10) / 2), signs.size)
    inputs = {"soft": soft, "gains": gains}, {"bits": soft < 0, "gains": gains}, {"bits": soft < 0}
    for curve, given in zip(shares.values(), inputs, strict=True):
        curve.append(100 * sum(found.payload in sent for found in sonde.decode(**given)) / COUNT)

figure = Figure(figsize=(7, 4), layout="constrained")
ax = figure.add_subplot(xlabel="$E_s/N_0$ (dB)", ylabel="Packets received (%)")
for (name, curve), style in zip(shares.items(), ("o-", "s--", "^-."), strict=True):
    ax.plot(SNRS_DB, curve, style, label=name)
ax.set_title("RS41 on Rayleigh fading, with a Doppler of 0.01")
ax.grid(color="0.9")
ax.legend()
figure.savefig("packets.png", dpi=120)
