"""Where decoded blocks go: words, messages or bytes, and their verdicts."""

import contextlib
from collections.abc import Callable, Iterator

import numpy as np

from fadecode.arrays import Array
from fadecode.captures import length_header
from fadecode.captures.blocks import Block
from fadecode.captures.receiver import Receiver
from fadecode.codes.code import Code
from fadecode.errors import InputError
from fadecode.files.hex_text import hex_lines, is_hex
from fadecode.files.output import PathLike
from fadecode.files.packed import SELECTORS
from fadecode.files.text import split_selector
from fadecode.files.writers import Output, open_output, open_verdicts, open_writer


@contextlib.contextmanager
def open_sink(
    receiver: Receiver, output: str, out: PathLike | None, confidence: PathLike | None
) -> Iterator[Callable[[Block], None]]:
    """`output` is "words", "messages", "data" or "jsonl"."""
    code = receiver.code
    count = 0 if receiver.feeds else receiver.count
    with contextlib.ExitStack() as stack:
        write_words: Callable[[Array], object]
        if output == "jsonl":
            file = stack.enter_context(open_output(out))
        elif output == "data":
            name, selector = split_selector(out or "-")
            if is_hex(selector, "") or selector in SELECTORS:
                raise InputError(f"--data gives the bytes as they were; write them to {name}")
            write_words = _DataSink(receiver, stack.enter_context(open_output(out)))
        else:
            shape = count, code.n if output == "words" else code.k
            write_words = stack.enter_context(
                open_writer(out, shape, np.uint8, code.linear.symbol_bits)
            )
        record = confidence and stack.enter_context(open_verdicts(confidence, count))

        def write(block: Block) -> None:
            if output == "jsonl":
                file.write(_json_lines(code, block))
            else:
                write_words(code.message(block.words) if output == "messages" else block.words)
            if record and block.confidence is not None:
                record(block.confidence, block.accepted)

        yield write


def _json_lines(code: Code, block: Block) -> bytes:
    messages = hex_lines(code.message(block.words)).decode().split()
    known = block.confidence
    confidences = ["null"] * len(messages) if known is None else known.tolist()
    verdicts = np.where(block.accepted, "true", "false").tolist()
    changes = np.count_nonzero(block.words != block.bits, axis=1).tolist()
    line = '{{"message": "{}", "confidence": {}, "accepted": {}, "bits_changed": {}}}\n'
    return "".join(map(line.format, messages, confidences, verdicts, changes)).encode()


class _DataSink:
    """Writes the bytes between the header and the padding."""

    def __init__(self, receiver: Receiver, file: Output) -> None:
        self._code = receiver.code
        self._file = file
        layout = receiver.layout
        self._most = receiver.count * self._code.k // 8 - length_header.HEADER_BYTES
        self._slack = (layout.depth + layout.m) * self._code.k // 8 + 1
        self._start = np.empty(0, np.uint8)
        self._left = -1
        if self._most < 0:
            raise InputError("the input is too short to have come from encode --data")

    def __call__(self, words: Array) -> None:
        data = np.packbits(self._code.message(words))
        if self._left < 0:
            self._start = np.concatenate([self._start, data])
            if self._start.size < length_header.HEADER_BYTES:
                return
            header, data = np.split(self._start, [length_header.HEADER_BYTES])
            self._left = length_header.read_length(header, self._most, self._slack)
        self._left -= self._file.write(data[: self._left].tobytes())
