"""A Reed-Solomon code in C, which works on symbols and needs no matrix."""

import numpy as np

from fadecode.codes.families.reed_solomon import ReedSolomon
from fadecode.decoders.algebraic.symbol_ranking import surprisals
from fadecode.decoders.decoder import Decoder
from fadecode.errors import InputError
from fadecode.firmware.locators import field_program
from fadecode.firmware.program import Constant, Program, Table
from fadecode.firmware.reliability import step_of

METHODS = ("Reed-Solomon", "Reed-Solomon GMD", "Reed-Solomon with erasures")


def program(decoder: Decoder) -> Program:
    code = decoder.code.linear
    if not isinstance(code, ReedSolomon):
        raise InputError("the C takes no Reed-Solomon code with single bits changed")
    erases = decoder.plan.method != "Reed-Solomon"
    takes_erasures = decoder.plan.method == "Reed-Solomon with erasures"
    size = 1 + (code.symbol_bits > 8)
    levels = surprisals(np.arange(256) * step_of(decoder.spec))
    listed = {
        "GENERATOR": (code.feedback[1:], "Its coefficients after the highest."),
        "ELEMENT_OF": (code.basis, "What each symbol stands for."),
        "SYMBOL_OF": (code.symbol_of, "Its inverse."),
    }
    tables = {
        name: Table("element", values.size, size, meaning, values.copy)
        for name, (values, meaning) in listed.items()
    }
    meaning = "For each reliability, minus the logarithm of the chance that the bit is right."
    tables["SURPRISAL"] = Table("uint32_t", levels.size, 4, meaning, levels.copy)
    method = (
        f"erase up to {code.checks} symbols" if erases else f"correct {code.checks // 2} symbols"
    )
    settings = {
        "encoder": "symbols",
        "search": "symbols",
        "packed": "symbols",
        "erases": erases,
        "takes_erasures": takes_erasures,
        "is_message_last": code.is_message_last,
        "has_basis": (np.diff(code.basis) != 1).any(),
    }
    constants = {
        "N": Constant(code.n, "bits in a word"),
        "K": Constant(code.k, "bits in a message"),
        "SYMBOL_BITS": Constant(code.symbol_bits, "in a symbol"),
        "LENGTH": Constant(code.length, "symbols in a word"),
    }
    arrays = (code.length + 8 * code.checks + 8) * size + 12 * code.checks * erases + 96
    field = field_program(code.field.power[: code.basis.size - 1], code.first, code.checks)
    return Program(f"{method}, by Berlekamp-Massey", settings, constants, tables, arrays) | field
