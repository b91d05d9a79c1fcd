"""What a comparison runs: each code or packet with each decoder that fits it and the link."""

from collections.abc import Sequence
from functools import partial

from fadecode.decoders.catalogue import Codes, Decoders, pairs, several, those_that_fit
from fadecode.decoders.decoder import Decoder
from fadecode.errors import InputError
from fadecode.link.conditions import Conditions
from fadecode.notes import log
from fadecode.packets.packet import Packet
from fadecode.packets.simulation import packet_decoder

Packets = str | Packet | Sequence[str | Packet]


def cases(
    code: Codes | Packet | None, decoder: Decoders | None, packet: Packets | None, link: Conditions
) -> list[Decoder]:
    if isinstance(code, Packet) and packet is None:
        code, packet = None, code
    if (code is None) == (packet is None) or isinstance(code, Packet):
        raise InputError("give a code or a packet, and not both")
    if code is None:
        specs = several("decoder", decoder or "soft")
        every = [(one, spec) for one in several("packet", packet) for spec in specs]
        found = those_that_fit(partial(packet_decoder, *case) for case in every)
    elif decoder is None:
        raise InputError("give a decoder")
    else:
        found = pairs(code, decoder)
    for note in dict.fromkeys(link.sliding_note(one.code.n) for one in found):
        if note:
            log.warning(note)
    return those_that_fit(partial(_on_link, one, link) for one in found)


def _on_link(decoder: Decoder, link: Conditions) -> Decoder:
    link.hop_of_each_bit(decoder.code.n)
    return decoder
