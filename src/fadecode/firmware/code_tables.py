"""A code as C constants and tables: what its encoder and all its decoders draw on."""

from collections.abc import Callable, Sequence

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.code import Code
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.forms import Trellis
from fadecode.errors import InputError
from fadecode.firmware.program import Constant, Program, Table, bit_table, byte_table
from fadecode.numerics import gf2

LONGEST = 256  # a position fits in a byte
_END = 65535


class CodeTables:
    """Its checks are reduced so that each has a bit of its own, which no other check sees."""

    def __init__(self, code: LinearCode) -> None:
        self.code = code
        self.checks = code.n - code.k
        free = code.reader.columns if code.is_systematic else np.arange(0)
        order = np.concatenate([np.setdiff1d(np.arange(code.n), free), free])
        reduced, self._check_at = gf2.row_reduce(code.H, order)
        self._free_at = free if free.size else np.setdiff1d(order, self._check_at)
        self.columns = [int.from_bytes(row.tobytes(), "little") for row in gf2.pack(reduced.T)]
        self._limb_bits = next(bits for bits in (8, 16, 32) if self.checks <= bits or bits == 32)
        self._limbs = max(-(-self.checks // 32), 1)
        self.syndrome_bytes = self._limbs * self._limb_bits // 8

    def syndromes(self, count: int, meaning: str, make: Callable[[], Sequence[int]]) -> Table:
        def limbs() -> Array:
            packed = b"".join(value.to_bytes(self.syndrome_bytes, "little") for value in make())
            values = np.frombuffer(packed, f"<u{self._limb_bits // 8}")
            return values.reshape(count, 1, -1) if self._limbs > 1 else values

        return Table("syndrome", count, self.syndrome_bytes, meaning, limbs)

    def _nibbles(self) -> Table:
        def sums() -> list[int]:
            columns = self.columns + [0] * (-self.code.n % 8)
            table = []
            for first in range(0, len(columns), 4):
                values = [0]
                for column in reversed(columns[first : first + 4]):
                    values += [value ^ column for value in values]
                table += values
            return table

        meaning = "The checks that each value fails, for each half of a packed byte."
        return self.syndromes(32 * -(-self.code.n // 8), meaning, sums)

    def program(self) -> Program:
        code = self.code
        trellis = code.offers(Trellis)
        if trellis and not trellis.matching.only_punctures:
            trellis = None
        settings: dict[str, object] = {
            "encoder": "bits",
            "has_outer_code": code.concatenation is not None,
            "syndrome_bytes": self.syndrome_bytes,
            "limbs": self._limbs,
            "limb_bits": self._limb_bits,
            "zero": "{{0}}" if self._limbs > 1 else "0",
            "is_convolutional": bool(code.plain_trellis and not code.plain_trellis.feedback),
            # A long convolutional code has positions that no byte holds.
            "is_systematic": code.is_systematic and code.n <= LONGEST,
        }
        terms = np.array([x for row in code.reader.lists() for x in (*row, _END)], np.uint16)
        is_sparse = 16 * terms.size < code.k * code.n and code.n + code.reader.hidden < _END
        settings["reader_steps"] = code.reader.hidden if is_sparse else None
        settings["reader_terms"] = terms.size
        settings["read_output"] = _output_to_undo(code)
        constants = {
            "N": Constant(code.n, "bits in a word"),
            "K": Constant(code.k, "bits in a message"),
            "CHECKS": Constant(self.checks, "N - K"),
            "LIMBS": Constant(self._limbs, "of a syndrome"),
            "BYTES": Constant(-(-code.n // 8), "of a packed word"),
        }
        free = "message bit" if code.is_systematic else "bit of an information set"
        tables = {
            "COLUMNS": self.syndromes(code.n, "The checks on each bit.", lambda: self.columns),
            "FREE_AT": byte_table(self._free_at, f"Where each {free} lies.", "position"),
            "CHECK_AT": byte_table(np.array(self._check_at), "Each check's own bit.", "position"),
            "NIBBLES": self._nibbles(),
            "GENERATOR": bit_table(code.G, "The word of each message bit."),
            "TERMS": Table(
                "uint16_t", terms.size, 2, "Of each sum in turn, and 65535.", terms.copy
            ),
            "READER": byte_table(
                np.packbits(code.reader.dense(), axis=1), "The bits that sum to each message bit."
            ),
        }
        reading = code.reader.hidden + code.k if is_sparse else -(-code.n // 8)
        common = Program("", settings, constants, tables, idle_bytes=reading + code.n)
        return common | _register(trellis) if trellis else common


def _output_to_undo(code: LinearCode) -> int | None:
    """An output that each input enters at once, if the register starts empty and all is sent."""
    trellis = code.plain_trellis
    if not trellis or trellis.feedback or trellis.is_tail_biting or trellis.matching.erased.size:
        return None
    entered = int(trellis.outputs[2**trellis.memory])
    return entered.bit_length() - 1 if entered else None


def crc_program(code: LinearCode, on_inner: bool) -> Program:
    """Functions that add and check the CRC wrap those of the inner code."""
    if not (on_inner and code.concatenation):
        return Program(settings={"has_crc": False})
    outer, inner = code.concatenation
    if outer.n - outer.k > 64:
        raise InputError("the C takes a CRC of up to 64 bits")
    columns = gf2.pack(outer.H.T).ravel()
    size = np.min_scalar_type(columns.max()).itemsize
    table = Table(f"uint{8 * size}_t", outer.n, size, "The CRC's checks on each bit.", columns.copy)
    settings = {"has_crc": True, "inner": inner, "crc_bits": 8 * size}
    return Program("and a CRC", settings, {}, {"CRC_OF": table}, idle_bytes=outer.n)


def order_and_mask_program(code: Code) -> Program:
    """Functions on the bits as sent wrap those of the linear code, which are then private."""
    if code.is_plain:
        return Program(settings={"has_order_or_mask": False})
    size = 1 + (code.n > LONGEST)
    meaning = "For each bit sent, its position in the linear code."
    tables = {
        "SENT_BIT": Table(f"uint{8 * size}_t", code.n, size, meaning, code.order.copy),
        "MASK": byte_table(np.packbits(code.mask, bitorder="little"), "Added to the bits sent."),
    }
    return Program(settings={"has_order_or_mask": True}, tables=tables, array_bytes=2 * code.n)


def _register(trellis: Trellis) -> Program:
    outputs = len(trellis.generators)
    matching = trellis.matching
    sent = np.isin(np.arange(matching.size), matching.source).reshape(-1, outputs)
    return Program(
        settings={
            "is_tail_biting": trellis.is_tail_biting,
            "is_truncated": trellis.end == "truncated",
            "is_punctured": not sent.all(),
            "states": 2**trellis.memory,
            "choice_bits": min(max(2**trellis.memory, 8), 32),
            "output_count": outputs,
            "output_of": trellis.outputs.tolist(),
        },
        constants={
            "MEMORY": Constant(trellis.memory, "of the shift register"),
            "STATES": Constant(2**trellis.memory, "of the shift register"),
            "STEPS": Constant(trellis.steps, "of the register in a word"),
            "OUTPUTS": Constant(outputs, "of each step"),
        },
        tables={
            "OUTPUT_OF": byte_table(
                trellis.outputs, "The outputs for each content of the register, newest bit on top."
            ),
            "SENT": byte_table(sent @ 2 ** np.arange(outputs), "The outputs that each step sends."),
        },
    )
