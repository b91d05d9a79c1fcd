"""`fadecode encode`."""

from typing import Annotated

import fadecode as fc
from fadecode.cli import options as o
from fadecode.cli.options import option


def encode(
    code: o.OptionalCode = None,
    packet: o.Packet = None,
    messages: Annotated[
        str | None,
        option("--messages", "FILE", "Message bits, k a word, or payloads in hex; - is stdin."),
    ] = None,
    data: Annotated[str | None, option("--data", "FILE", "Any file, as bytes; - is stdin.")] = None,
    out: Annotated[
        str | None, option("--out", "FILE", ".txt, .csv, .npy or .u8; default stdout.")
    ] = None,
) -> None:
    """Encode message bits, or any file's bytes.

    \b
    Example:
      fadecode encode --code hamming:7,4 --data photo.jpg --out words.npy
    """
    fc.encode_file(code, packet=packet, messages=messages, data=data, out=out)
