"""Exported decoders on a Cortex-M0, and what each gains over `hard`."""

import tempfile

import numpy as np
from cortex_m0 import Board
from timing import report

import fadecode as fc

WORDS = 100
WER = 1e-4
CASES = [  # with the target for instructions
    ("spc:8", "flip", 70),
    ("lora:8", "hard", None),
    ("lora:8", "csi-ml", None),
    ("lora:8", "csi-ml:accept=0.9", None),
    ("pocsag", "hard", 600),
    ("pocsag", "flip", 1000),
    ("pocsag", "csi-chase:3", None),
    ("golay:24,12", "csi-osd:1", None),
    ("golay:24,12", "osd:2", None),
    ("conv:7,5,k=32", "csi-ml", None),
    ("conv:23,35,k=96,crc=0x12f", "csi-ml", 50_000),
    ("rs:24,12,m=6", "hard", None),
    ("rs:24,12,m=6", "csi-gmd", None),
]


def words_with_errors(code):
    """Bits and gain bytes on Rayleigh fading at Es/N0 = 5 dB. Clean words take less time."""
    rng = np.random.default_rng(0)
    noise_var = 10**-0.5
    sent = code.encode(rng.integers(0, 2, (20 * WORDS, code.k)))
    gains = rng.rayleigh(0.5**0.5, sent.shape)
    bits = gains * (1.0 - 2 * sent) + rng.normal(0, (noise_var / 2) ** 0.5, sent.shape) < 0
    levels = np.minimum(np.round(8 * fc.modem("bpsk").gain_reliability(gains, noise_var)), 255)
    chosen = np.flatnonzero(~code.is_codeword(bits))[:WORDS]
    return zip(np.packbits(bits[chosen], axis=1), levels[chosen], strict=True)


def gain_over_hard(code, name):
    rounded = name + ("," if ":" in name else ":") + "bits=8"
    hard, ours = (fc.require(code, one, wer=WER)[0]["ebn0_db"] for one in ("hard", rounded))
    return f"{hard - ours:.1f}"


def firmware():
    rows = []
    for spec, name, target in CASES:
        code = fc.code(spec)
        with tempfile.TemporaryDirectory() as folder:
            fc.export(code, name, folder)
            board = Board("code_decode_packed", f"{folder}/code.c")
        counts = [board.instructions(*word) for word in words_with_errors(code)]

        sizes = round(np.mean(counts)), max(counts), board.flash_bytes, board.stack_bytes
        verdict = target and ("met" if max(counts) <= target else "MISSED")
        is_compared = name != "hard" and "accept" not in name
        rows.append(
            (spec, name, *sizes, verdict, gain_over_hard(code, name) if is_compared else None)
        )
    header = ("code", "decoder", "instructions", "most", "flash", "stack", "targets", "gain (dB)")
    report(f"NAME_decode_packed on a Cortex-M0; the gain on Rayleigh at {WER:g}", header, rows)
