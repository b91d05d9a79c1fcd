"""How the functions on packed bytes reach a search: directly, or by unpacking the bits."""

from collections.abc import Iterator

from fadecode.decoders.decoder import Decoder
from fadecode.firmware.program import Program

_LARGEST_TABLE = 1024  # bytes that may go to finding a syndrome four bits at a time


def with_packing(program: Program, decoder: Decoder) -> Iterator[Program]:
    """The fastest first. Unpacking needs no table."""
    code = decoder.code
    direct = program.settings.get("packed")
    if direct and code.is_plain and code.linear.is_message_first and not decoder.spec.accept:
        if direct == "symbols":
            yield program
        elif direct == "parity" or program.tables["NIBBLES"].size <= _LARGEST_TABLE:
            yield program | Program(array_bytes=code.n + code.k)  # for its encoder
    yield program | Program(settings={"packed": "unpacking"}, array_bytes=2 * code.n)
