"""Decoding alone, on one core, against memory speed and against other libraries."""

from functools import partial

import numpy as np
import peers
from timing import against, duel, medians, report

import fadecode as fc

# code, decoder, Eb/N0, our words, the peer, its words, its batch, the target ratio
CONTESTS = [
    ("golay:24,12", "ml", 6, 400_000, peers.komm_exhaustive, 20_000, 250, 10),
    ("golay:24,12", "osd:2", 6, 400_000, peers.sionna_osd, 10_000, 1000, 30),
    ("ebch:128,64", "osd:2", 5, 40_000, peers.sionna_osd, 300, 50, 100),
]


def received_llrs(code, ebn0_db, count):
    rng = np.random.default_rng(0)
    modem = fc.modem("bpsk")
    noise_var = 10 ** (-ebn0_db / 10) / code.rate
    symbols = modem.modulate(code.encode(rng.integers(0, 2, (count, code.k))))
    samples, gains = fc.channel("rayleigh").transmit(symbols, noise_var, rng)
    return modem.llr(samples, gains, noise_var).astype(np.float32)


def flip():
    rng = np.random.default_rng(0)
    shape = (4 << 20, 8)
    bits = rng.integers(0, 2, shape, np.uint8)
    gains = rng.random(shape, np.float32)
    *times, ratio = duel(
        lambda: fc.flip_decode(bits, gains), lambda: (bits.copy(), gains.min()), 99
    )
    speeds = [f"{bits.size / time / 1e6:.0f}" for time in times]
    header = ("flip_decode Mbit/s", "copy and read Mbit/s", "ratio", "target", "result")
    report("4M words of 8 bits", header, [(*speeds, *against(ratio, 0.8))])


def in_batches(decode, llr, batch):
    return np.concatenate([decode(llr[i : i + batch]) for i in range(0, len(llr), batch)])


def searches():
    rows = []
    for spec, name, ebn0_db, count, make_peer, peer_count, batch, target in CONTESTS:
        decoder = fc.decoder(name, spec)
        llr = received_llrs(decoder.code, ebn0_db, count)
        peer = make_peer(decoder.code)
        runs = {"ours": partial(decoder.decode_llr, llr)}
        if peer:
            runs["peer"] = partial(in_batches, peer, llr[:peer_count], batch)
        times = medians(runs, rounds=5)
        ours = count / times["ours"]
        cells = ["not installed", "", "", "", ""]
        if peer:
            theirs = peer_count / times["peer"]
            same = (runs["peer"]() == runs["ours"]()[:peer_count]).all(axis=1).mean()
            assert same > 0.995, f"{make_peer.__name__} disagrees on {1 - same:.1%} of words"
            cells = [f"{theirs:.0f}", f"{same:.2%}", *against(ours / theirs, target, "{:.0f}")]
        rows.append((f"{spec} {name}, {ebn0_db} dB", f"{ours:.0f}", make_peer.__name__, *cells))
    header = (
        "decoder",
        "words/s",
        "peer",
        "its words/s",
        "same words",
        "ratio",
        "target",
        "result",
    )
    report("Searches on Rayleigh fading", header, rows)
