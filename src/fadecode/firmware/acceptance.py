"""`accept=` in C: the library's sum over competing codewords, on logarithms in whole numbers."""

import math
from dataclasses import replace

import numpy as np

from fadecode.decoders.decoder import Decoder
from fadecode.decoders.reliability.correction import NO_CORRECTION
from fadecode.decoders.rounding import Rounding
from fadecode.decoders.soft_output.exact import minimal_trellis
from fadecode.decoders.soft_output.random_code import depth, log_density
from fadecode.errors import InputError
from fadecode.firmware.program import Constant, Program, Table
from fadecode.firmware.reliability import step_of

UNIT = 4096  # a nat
_LARGEST_SUM = 2**29


def on_bytes(decoder: Decoder) -> Decoder:
    """The library's decoder for log-odds that are corrected, and rounded to bytes already."""
    rounding = Rounding(8, step_of(decoder.spec))
    return Decoder(replace(decoder.spec, rounding=rounding, correction=NO_CORRECTION), decoder.code)


def acceptance(decoder: Decoder) -> Program:
    spec = decoder.spec
    code = decoder.code.linear
    if not spec.accept:
        return Program(settings={"accept": 0})
    decoder = on_bytes(decoder)
    if not (spec.algorithm.accepts_in_c or decoder.confidence.is_exact):
        raise InputError(
            "its confidence is estimated by a search around the word, which the C does not make"
        )
    step = step_of(spec)
    if not 1 / 64 <= step <= _LARGEST_SUM / (255 * code.n * UNIT):
        raise InputError(f"accept= in 32 bits takes no step of {step:g} on {code.n} bits")
    jacobian = np.round(UNIT * np.logaddexp(0, -np.arange(148) / 16)).astype(int)
    log_noise = spec.present < 1 and log_density(code) + math.log(1 / spec.present - 1)
    settings = {
        "accept": spec.accept,
        "is_exact": decoder.confidence.is_exact,
        "threshold": round(UNIT * math.log(spec.accept / (1 - spec.accept))),
        "noise": round(-UNIT * log_noise) if spec.present < 1 else None,
    }
    constants = {
        "STEP": Constant(round(16 * UNIT * step), "of a reliability, in 1/16 of a cost's unit"),
        "JACOBIAN_ROWS": Constant(jacobian.size, "after which it is 0"),
    }
    meaning = "log(1 + exp(-gap)), for each 1/16 nat of the gap between two costs."
    tables = {"JACOBIAN": Table("int16_t", jacobian.size, 2, meaning, jacobian.copy)}
    common = Program("", settings, constants, tables, array_bytes=48)
    return common | (_exact(decoder) if decoder.confidence.is_exact else _estimate(decoder))


def _exact(decoder: Decoder) -> Program:
    steps = minimal_trellis(decoder.code.linear)
    if steps is None:
        raise InputError("its minimal trellis is too wide for accept=")
    rows, opens, ones, ending = steps.T
    widest = 1 << int(rows.max())
    size = np.min_scalar_type(widest - 1).itemsize
    ends = np.where(ending < 0, 0, 1 << np.maximum(ending, 0))
    mask = f"uint{8 * size}_t"
    tables = {
        "OPENS_A_ROW": Table(
            "uint8_t", len(steps), 1, "Whether a generator row starts here.", opens.copy
        ),
        "ROWS_WITH_A_ONE": Table(
            mask, len(steps), size, "Of the open rows, as a state.", ones.copy
        ),
        "ENDING_ROW": Table(
            mask, len(steps), size, "The same of any row that ends here.", ends.copy
        ),
    }
    constants = {"WIDEST": Constant(widest, "states of the minimal trellis")}
    counts = {
        "branches": int((1 << rows).sum()),
        "summed_states": int((1 << rows[ending >= 0]).sum()),
    }
    return Program("with an exact confidence", counts, constants, tables, 4 * widest, 4 * widest)


def _estimate(decoder: Decoder) -> Program:
    code = decoder.code.linear
    far = depth(code.distance_bounds[0])
    constants = {
        "FAR": Constant(far, "symbols at least part two codewords"),
        "SYMBOL_BITS": Constant(code.symbol_bits, "in a symbol"),
        "SPARSENESS": Constant(round(-UNIT * log_density(code)), "the cost of being a codeword"),
    }
    return Program("with an estimated confidence", {}, constants, {}, 4 * far + 4)
