"""Exported decoders on a Cortex-M0, and what each gains over `hard`."""

import tempfile

import numpy as np
from cortex_m0 import Board
from timing import report

import fadecode as fc

WORDS = 100
WER = 1e-4
CASES = [  # with the targets for instructions and flash
    ("spc:8", "flip", 130, 100),
    ("lora:8", "hard", None, None),
    ("lora:8", "csi-ml", 1000, None),
    ("pocsag", "hard", None, None),
    ("pocsag", "flip", 2500, 1024),
    ("pocsag", "csi-chase:3", None, None),
    ("golay:24,12", "csi-osd:1", 10_000, 2048),
    ("golay:24,12", "osd:2", None, None),
    ("conv:7,5,k=32", "csi-ml", None, None),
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
    return zip(bits[chosen], levels[chosen], strict=True)


def gain_over_hard(code, name):
    rounded = name + ("," if ":" in name else ":") + "bits=8"
    hard, ours = (fc.require(code, one, wer=WER)[0]["ebn0_db"] for one in ("hard", rounded))
    return f"{hard - ours:.1f}"


def firmware():
    rows = []
    for spec, name, most_instructions, most_flash in CASES:
        code = fc.code(spec)
        with tempfile.TemporaryDirectory() as folder:
            fc.export(code, name, folder)
            board = Board("code_decode", f"{folder}/code.c")
        counts = [board.instructions(*word) for word in words_with_errors(code)]
        met = max(counts) <= (most_instructions or 0) and board.flash_bytes <= (
            most_flash or np.inf
        )
        sizes = round(np.mean(counts)), max(counts), board.flash_bytes, board.stack_bytes
        verdict = most_instructions and ("met" if met else "MISSED")
        rows.append((spec, name, *sizes, verdict, gain_over_hard(code, name) * (name != "hard")))
    header = ("code", "decoder", "instructions", "most", "flash", "stack", "targets", "gain (dB)")
    report(f"NAME_decode on a Cortex-M0, and the gain on Rayleigh fading at {WER:g}", header, rows)
