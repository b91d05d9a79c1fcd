"""Packets from and to files: `decode --packet` and `encode --packet`."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from fadecode.arrays import Array
from fadecode.captures.inputs import Inputs
from fadecode.captures.live import LiveBlocks
from fadecode.captures.no_packets import Sample
from fadecode.captures.paths import check_paths
from fadecode.captures.receiver import Receiver, open_receiver
from fadecode.decoders.catalogue import decoder
from fadecode.errors import InputError
from fadecode.files.hex_text import hex_digits
from fadecode.files.output import PathLike
from fadecode.files.text import content_lines, split_selector
from fadecode.files.values import open_text
from fadecode.files.writers import needs_length, open_output, open_writer
from fadecode.link.conditions import Conditions
from fadecode.notes import log
from fadecode.packets.packet import ACCEPT, Packet, packet
from fadecode.packets.receiver import Received


def decode_packets(
    given: PathLike | Packet,
    inputs: Inputs,
    link: Conditions,
    accept: float | None,
    with_rejected: bool,
    out: PathLike | None,
) -> dict[str, int]:
    form = packet(given)
    if needs_length(out) or split_selector(out or "-")[1]:
        raise InputError("packets are written as lines of JSON, so to no .npy or #TYPE")
    if inputs.kind == "llr" and inputs.gains is not None:
        log.info("LLRs hold the gains already, so --gains changes nothing")
    receiver = form.receiver(inputs.kind, ACCEPT if accept is None else accept, inputs.noise_var)
    single_bits = decoder("hard", "uncoded:1")
    paths = [inputs.path, *(x for x in inputs.beside.values() if not inputs.shares_stream(x))]
    check_paths(single_bits.code, [*paths, form.name], [out])
    counts = Counter(accepted=0, rejected=0)
    sample = Sample(inputs.kind)
    with open_receiver(inputs, single_bits, link, "csi", True) as files, open_output(out) as file:

        def write(found: list[Received]) -> None:
            counts.update("accepted" if one.accepted else "rejected" for one in found)
            shown = [one for one in found if one.accepted or with_rejected]
            if shown:
                file.write("".join(_json_line(one, with_rejected) for one in shown).encode())

        for values, gains in _blocks(files):
            write(receiver.feed(values, gains))
            sample.add(values, gains, has_rejected=bool(counts["rejected"]))
        write(receiver.finish())
    if not counts["accepted"]:
        log.warning(sample.explanation(form, receiver.window.end, counts["rejected"]))
    return dict(counts)


def _blocks(files: Receiver) -> Iterable[tuple[Array, Array | None]]:
    if files.feeds:
        return LiveBlocks(files, files.stream)
    return (files.stream(*block) for block in files.layout.blocks(files.count))


def _json_line(found: Received, says_verdict: bool) -> str:
    row: dict[str, object] = {
        "payload": found.payload.hex().upper(),
        "position": found.position,
        "confidence": found.confidence,
        "bits_changed": found.bits_changed,
    }
    if found.word_confidence[1:]:
        row["word_confidence"] = [round(x, 9) for x in found.word_confidence]
    if says_verdict:
        row["accepted"] = found.accepted
    return json.dumps(row) + "\n"


def encode_packets(given: PathLike | Packet, source: PathLike, out: PathLike | None) -> int:
    form = packet(given)
    check_paths(decoder("hard", "uncoded:1").code, [source, form.name], [out])
    messages = list(_messages(form, source))
    bits = form.description.stream(messages)
    is_text = not needs_length(out)
    with open_writer(out, (1, bits.size) if is_text else bits.shape, np.uint8) as write:
        write(bits[None])
    return len(messages)


def _messages(form: Packet, source: PathLike) -> Iterator[tuple[int, Array]]:
    """A payload a line, in hexadecimal."""
    with open_text(split_selector(source)[0]) as text:
        lines = content_lines(text)
        if not lines:
            raise InputError("it holds no payloads")
        for number, line in lines:
            try:
                digits = hex_digits(line)
                is_whole = len(digits) % 2 == 0 or form.description.sizes[0] % 8
                if not is_whole:
                    raise InputError(f"its {len(digits)} digits are no whole bytes")
                yield form.message_of(bytes.fromhex(digits + "0" * (len(digits) % 2)))
            except InputError as error:
                raise InputError(f"line {number}: {error}") from None
