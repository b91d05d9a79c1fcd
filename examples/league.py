"""The league of (128,64) codes on Rayleigh fading: with soft values, gains only, and bits only.

Usage: python league.py [WER]. It writes league.png and league_cost.png. It resumes from league.csv.
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import fadecode as fc

TARGET = float(sys.argv[1]) if sys.argv[1:] else 1e-4
BITING = "k=64,end=tail-biting"
WESEL = "11110111110111111111101101111110111110"  # Wesel and others, 2023
CODES = {
    "eBCH": ("ebch:128,64", "osd:3"),
    "5G polar": ("nr-polar:128,64", "scl:32,adaptive=1"),
    "PAC": ("pac:128,64", "scl:32"),
    "5G LDPC": ("nr-ldpc:128,64", "bp:50,schedule=layered,osd=2"),
    "CCSDS": ("ccsds:128,64", "bp:50,schedule=layered,osd=2"),
    "tail-biting": ("conv:171,133,k=64,end=tail-biting", "ml"),
    "16 states, CRC-8, list": (f"conv:23,35,{BITING},crc=0x12f,pattern=111111110", "lva:1024"),
    "256 states, CRC-12, list": (f"conv:561,753,{BITING},crc=0x1565,pattern={WESEL}", "lva:16384"),
    "LTE turbo": ("lte-turbo:64,n=128", "turbo:8"),
    "Reed-Solomon": ("rs:16,8,m=8", "cascade"),
}
RECEIVERS = {"Soft values": ("", 3), "Gains only": ("csi-", 5), "Bits only": ("hard-", 7)}  # and dB
COLOURS = (
    "#0072B2",
    "#D55E00",
    "#000000",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#882255",
    "#332288",
    "#999933",
)
MARKERS = "os^DP<*hvX"


def descend(code, decoder, ebn0_db):
    """Points down to just below the target. The last step aims for it, to save frames."""
    rows = []
    step = 1.0
    while not rows or rows[-1]["wer"] > TARGET:
        budget = {"errors": 60, "max_frames": round(100 / TARGET), "out": "league.csv"}
        rows += fc.simulate(code, decoder, ebn0_db, **budget)
        if rows[1:] and rows[-2]["wer"] > rows[-1]["wer"] > 0:
            slope = np.log(rows[-2]["wer"] / rows[-1]["wer"]) / step
            step = np.clip(round(np.log(1.3 * rows[-1]["wer"] / TARGET) / slope, 1), 0.3, 1)
        ebn0_db += step
    return rows


figure = Figure(figsize=(12, 4.4), layout="constrained")
panels = figure.subplots(1, 3, sharey=True)
table = []
for (name, (spec, search)), colour, marker in zip(CODES.items(), COLOURS, MARKERS, strict=True):
    code = fc.code(spec)
    table.append({"code": name})
    for ax, (receiver, (prefix, start_db)) in zip(panels, RECEIVERS.items(), strict=True):
        is_algebraic = prefix == "hard-" and name in ("eBCH", "Reed-Solomon")
        decoder = "hard" if is_algebraic else prefix + search
        rows = descend(code, decoder, start_db)
        ebn0, wer, low, high = (
            np.array([row[key] for row in rows])
            for key in ("ebn0_db", "wer", "wer_low", "wer_high")
        )
        ax.errorbar(
            ebn0,
            wer,
            [wer - low, high - wer],
            color=colour,
            marker=marker,
            markersize=4,
            label=name,
        )
        needed = np.interp(-np.log(TARGET), -np.log(wer[-2:]), ebn0[-2:])
        microseconds = 1e6 * rows[-1]["seconds"] / rows[-1]["frames"]
        table[-1] |= {
            f"{receiver}, dB": round(needed, 1),
            f"{receiver}, us": round(microseconds, 1),
        }

table += [{"code": "RCU bound"}, {"code": "converse"}]
for ax, (receiver, (prefix, start_db)) in zip(panels, RECEIVERS.items(), strict=True):
    ebn0 = np.arange(start_db, start_db + 5, 0.2)
    limits = fc.bound(128, 64, ebn0, receiver=prefix.strip("-") or "soft")
    ax.set_xlim(start_db - 0.2, start_db + 8.5 if prefix == "hard-" else start_db + 5.5)
    ax.fill_between(ebn0, limits["converse"], limits["rcu"], color="0.8", label="converse to RCU")
    for row, column in zip(table[-2:], ("rcu", "converse"), strict=True):
        needed = np.interp(-np.log(TARGET), -np.log(limits[column]), ebn0)
        row[f"{receiver}, dB"] = round(needed, 1)
    ax.set(yscale="log", title=receiver, xlabel="$E_b/N_0$ (dB)", ylim=(TARGET / 3, 1))
    ax.grid(color="0.9")
panels[0].set_ylabel("Word error rate")
figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
figure.savefig("league.png", dpi=120)

figure = Figure(figsize=(10, 4), layout="constrained")
panels = figure.subplots(1, 2, sharex=True, sharey=True)
for ax, receiver in zip(panels, RECEIVERS, strict=False):
    for row, colour, marker in zip(table[:-2], COLOURS, MARKERS, strict=True):
        gap = row[f"{receiver}, dB"] - table[-2][f"{receiver}, dB"]
        ax.plot(row[f"{receiver}, us"], gap, marker, color=colour, markersize=8, label=row["code"])
    ax.set(xscale="log", title=receiver, xlabel="Microseconds a word")
    ax.grid(color="0.9")
panels[0].set_ylabel(f"dB from the RCU bound at a WER of {TARGET:g}")
figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
figure.savefig("league_cost.png", dpi=120)
print(f"Eb/N0 for a WER of {TARGET:g}, and one core's time a word:", fc.Results(table), sep="\n")
