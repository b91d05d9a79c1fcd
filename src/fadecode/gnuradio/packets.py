"""The packet block."""

import numpy as np
import pmt
from gnuradio import gr

from fadecode.arrays import Array
from fadecode.errors import one_of
from fadecode.packets.packet import ACCEPT, Packet, stream_of
from fadecode.packets.packet import packet as packet_named
from fadecode.packets.receiver import Received

_PORT = pmt.intern("pdus")
_LARGEST = 1e17


class PacketDecoder(gr.sync_block):  # type: ignore[misc]
    """Takes a stream of symbols, and gives a PDU of each packet's payload, on the port "pdus".

    `inputs` is "soft" (floats of any sign and scale) or "bits" (bytes). With `gains`, a second port
    takes floats of |h|. A PDU's metadata has "position", "confidence" and "bits_changed".

    >>> PacketDecoder("cc1101").name()
    'fadecode packets'
    """

    def __init__(
        self,
        packet: str | Packet,
        *,
        inputs: str = "soft",
        gains: bool = False,
        accept: float = ACCEPT,
    ) -> None:
        form = packet_named(packet)
        self._kind = one_of("inputs", inputs, ["soft", "bits"])
        self._receiver = form.receiver(self._kind, accept)
        main = np.float32 if self._kind == "soft" else np.uint8
        super().__init__("fadecode packets", [main, np.float32][: 1 + bool(gains)], [])
        self.message_port_register_out(_PORT)

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        """A NaN says nothing of its symbol, and a byte counts by its lowest bit."""
        values, *gains = (
            x & 1 if x.dtype == np.uint8 else np.nan_to_num(x).clip(-_LARGEST, _LARGEST)
            for x in input_items
        )
        self._publish(
            self._receiver.feed(*stream_of(self._kind, values, gains[0] if gains else None))
        )
        return len(values)

    def _publish(self, found: list[Received]) -> None:
        for one in (one for one in found if one.accepted):
            facts = {
                name: getattr(one, name) for name in ("position", "confidence", "bits_changed")
            }
            payload = pmt.init_u8vector(len(one.payload), list(one.payload))
            self.message_port_pub(_PORT, pmt.cons(pmt.to_pmt(facts), payload))
