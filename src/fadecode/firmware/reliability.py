"""How a receiver makes the reliability bytes: what the header says, and `NAME_reliability`."""

import numpy as np

from fadecode.decoders.decoder import Decoder
from fadecode.decoders.reliability.correction import Correction
from fadecode.decoders.rounding import DEFAULT_STEPS, Rounding
from fadecode.decoders.spec import DecoderSpec
from fadecode.modems.modem import Modem

_WIDEST_DB = 120


def _rounding(spec: DecoderSpec) -> Rounding:
    return spec.rounding or Rounding(8, DEFAULT_STEPS[8])


def step_of(spec: DecoderSpec) -> float:
    """The log-odds that a byte of 1 stands for."""
    return _rounding(spec).step


def reliability_bytes(decoder: Decoder, sender: Modem) -> dict[str, object]:
    """For the templates. The table ends where its bytes stop changing."""
    spec = decoder.spec
    rounding = _rounding(spec)
    snr_db = np.arange(-_WIDEST_DB, _WIDEST_DB)
    log_odds = sender.gain_reliability(10 ** (snr_db / 20), 1)
    floor = decoder.floor if spec.is_floored else 0
    corrected = Correction(decoder.scale, floor)(log_odds)
    levels = rounding.levels(corrected).astype(int)
    rises = np.flatnonzero(np.diff(levels))
    kept = slice(rises[0], rises[-1] + 2) if rises.size else slice(1)
    key = "" if spec.rounding else ",bits=8" if ":" in spec.name else ":bits=8"
    own = spec.algorithm.reliability
    return {
        "reliability": "none" if own == "none" and not spec.accept else spec.reliability,
        "only_ranks": own == "gain" and not spec.accept,
        "rounding": rounding,
        "scale": decoder.scale,
        "floor": floor,
        "top": 2**rounding.bits - 1,
        "levels": levels[kept].tolist(),
        "lowest_db": snr_db[kept][0],
        "modulation": sender.name,
        "simulated": spec.name + key + f" --modulation {sender.name}" * (not sender.is_bpsk),
    }
