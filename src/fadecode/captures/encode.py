"""`encode_file`: messages, or any file's bytes, into codewords."""

import contextlib
from collections.abc import Callable

import numpy as np

from fadecode.arrays import Array
from fadecode.captures import length_header
from fadecode.captures.packets import encode_packets
from fadecode.captures.paths import check_paths
from fadecode.captures.places import count_rows, located
from fadecode.codes import catalogue
from fadecode.codes.code import Code
from fadecode.errors import InputError
from fadecode.files.output import PathLike
from fadecode.files.values import Values, open_bytes, open_values
from fadecode.files.writers import open_writer
from fadecode.link.layout import Layout
from fadecode.packets.packet import Packet


def encode_file(
    code: str | Code | None = None,
    *,
    packet: PathLike | Packet | None = None,
    messages: PathLike | None = None,
    data: PathLike | None = None,
    out: PathLike | None = None,
) -> int:
    """Encode a file of k-bit `messages`, or the bytes of any file `data`; gives the word count.

    `data` gets a header that lets `decode_file` restore its length. "-" is stdin, and `out`
    defaults to stdout. With a `packet` in place of the code, `messages` has a payload a line, in
    hexadecimal, and the bits on air are written as one stream.

    >>> import pathlib
    >>> _ = pathlib.Path("messages.txt").write_text("100\\n110\\n")
    >>> encode_file("spc:4", messages="messages.txt", out="words.txt")
    2
    >>> pathlib.Path("words.txt").read_text().split()
    ['1001', '1100']
    """
    if packet is not None and code is None and messages is not None and data is None:
        return encode_packets(packet, messages, out)
    if code is None or packet is not None:
        raise InputError("give a code; or else a packet, with messages in hexadecimal")
    made = catalogue.code(code)
    source = messages if data is None else data
    if source is None or (messages is not None and data is not None):
        raise InputError("give one input: messages (bits) or data (any file's bytes)")
    symbol_bits = made.linear.symbol_bits
    check_paths(made, [source], [out])
    with contextlib.ExitStack() as stack:
        if data is None:
            values = stack.enter_context(open_values(source, "bits", made.k, None, symbol_bits))
            count = count_rows(values, made.k, f"messages of {made.name}")
            fetch = values.fetch
        else:
            values = stack.enter_context(open_bytes(source))
            count = -(-8 * (length_header.HEADER_BYTES + values.size) // made.k)
            fetch = _with_header(values)
        write = stack.enter_context(open_writer(out, (count, made.n), np.uint8, symbol_bits))
        for start, stop in Layout(made.n, 1, 1).blocks(count):
            with located(start * made.k, made.k, messages=values):
                write(made.encode(fetch(start * made.k, stop * made.k).reshape(-1, made.k)))
    return count


def _with_header(data: Values) -> Callable[[int, int], Array]:
    """Bits of the header, then of the data, then zeros."""
    header = np.frombuffer(length_header.header(data.size), np.uint8)

    def fetch(start: int, stop: int) -> Array:
        first = start // 8
        last = -(-stop // 8)
        body = data.fetch(*(min(max(i - header.size, 0), data.size) for i in (first, last)))
        return np.unpackbits(np.concatenate([header[first:last], body]), count=stop - start)

    return fetch
