"""What a few bits of reliability cost."""

import numpy as np
from timing import report

import fadecode as fc


def rounding():
    """All decoders see the same noise, and the slope turns a ratio of rates into dB."""
    rows = []
    for spec, search, ebn0_db in (
        ("spc:8", "flip", 25.5),
        ("golay:24,12", "csi-ml", 11.5),
        ("golay:24,12", "ml", 9.5),
    ):
        names = [search, *(f"{search}:bits={bits}" for bits in range(1, 7))]
        wer, *rounded = fc.simulate(spec, names, ebn0_db, frames=2e7 if spec == "spc:8" else 2e6)[
            "wer"
        ]
        slope = np.log(
            fc.simulate(spec, search, ebn0_db - 1, errors=2000, max_frames=1e8)[0]["wer"] / wer
        )
        rows.append(
            (spec, search, f"{wer:.1e}", *(f"{np.log(x / wer) / slope:.2f}" for x in rounded))
        )
    report("dB lost to rounding, on Rayleigh fading", ("code", "decoder", "WER", *"123456"), rows)
