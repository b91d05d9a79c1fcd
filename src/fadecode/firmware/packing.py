"""How the functions on packed bytes reach a search: directly, or by unpacking the bits."""

from collections.abc import Iterator

from fadecode.decoders.decoder import Decoder
from fadecode.firmware.program import Program

_LARGEST_TABLE = 1024  # bytes that may go to finding a syndrome four bits at a time


def with_packing(program: Program, decoder: Decoder) -> Iterator[Program]:
    """The fastest first. Unpacking needs no table."""
    code = decoder.code
    direct = program.settings.get("packed")
    is_bare = code.is_plain and not decoder.spec.accept
    if is_bare and direct == "path" and program.settings["is_convolutional"]:
        yield program | Program(array_bytes=2 * code.n)
    elif is_bare and direct and code.linear.is_message_first and not program.settings["has_crc"]:
        if direct == "symbols":
            yield program
        elif direct == "parity" or (
            direct == "errors" and program.tables["NIBBLES"].size <= _LARGEST_TABLE
        ):
            yield program | Program(idle_bytes=code.k)  # for its encoder
    yield program | Program(settings={"packed": "unpacking"}, array_bytes=2 * code.n)
