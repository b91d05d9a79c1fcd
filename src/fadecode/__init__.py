"""Short binary block codes on fading channels: decoders, simulation, theory and rare events.

>>> import fadecode as fc
>>> fc.flip_decode([1, 0, 0, 0], [0.05, 1.1, 0.8, 1.3]).tolist()
[0, 0, 0, 0]
"""

import importlib as _importlib
import typing as _typing

from fadecode.version import __version__

if _typing.TYPE_CHECKING:
    from fadecode.analysis.bound import bound
    from fadecode.analysis.design import design
    from fadecode.analysis.diversity import diversity
    from fadecode.analysis.info import info
    from fadecode.analysis.paper import reproduce
    from fadecode.analysis.require import require
    from fadecode.analysis.theory import theory
    from fadecode.captures.decode import decode_file
    from fadecode.captures.encode import encode_file
    from fadecode.captures.transmit import transmit_file
    from fadecode.channels.catalogue import channel
    from fadecode.channels.channel import Channel
    from fadecode.channels.interleaver import Interleaver
    from fadecode.codes.catalogue import code
    from fadecode.codes.code import Code
    from fadecode.decoders.catalogue import decoder
    from fadecode.decoders.decoder import Decoder, flip_decode
    from fadecode.decoders.soft_output.confidence import Assessment
    from fadecode.errors import InputError
    from fadecode.firmware.export import export
    from fadecode.modems.catalogue import modem
    from fadecode.modems.modem import Modem
    from fadecode.packets.packet import Packet, packet
    from fadecode.packets.receiver import Received
    from fadecode.reports.combine import load, merge
    from fadecode.reports.table import Results
    from fadecode.running.simulate import simulate

# Names load on first use, so that `import fadecode` and `fadecode --help` start at once.
_HOMES = {
    "Assessment": "decoders.soft_output.confidence",
    "Channel": "channels.channel",
    "Code": "codes.code",
    "Decoder": "decoders.decoder",
    "InputError": "errors",
    "Interleaver": "channels.interleaver",
    "Modem": "modems.modem",
    "Packet": "packets.packet",
    "Received": "packets.receiver",
    "Results": "reports.table",
    "bound": "analysis.bound",
    "channel": "channels.catalogue",
    "code": "codes.catalogue",
    "decode_file": "captures.decode",
    "decoder": "decoders.catalogue",
    "diversity": "analysis.diversity",
    "encode_file": "captures.encode",
    "export": "firmware.export",
    "flip_decode": "decoders.decoder",
    "info": "analysis.info",
    "load": "reports.combine",
    "merge": "reports.combine",
    "modem": "modems.catalogue",
    "packet": "packets.packet",
    "reproduce": "analysis.paper",
    "design": "analysis.design",
    "require": "analysis.require",
    "simulate": "running.simulate",
    "theory": "analysis.theory",
    "transmit_file": "captures.transmit",
}
__all__ = [
    "Assessment", "Channel", "Code", "Decoder", "InputError", "Interleaver", "Modem", "Packet",
    "Received", "Results", "__version__", "bound", "channel", "code", "decode_file", "decoder",
    "design", "diversity", "encode_file", "export", "flip_decode", "info", "load", "merge", "modem",
    "packet", "reproduce", "require", "simulate", "theory", "transmit_file",
]  # fmt: skip

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'fadecode' has no attribute {name!r}")
        globals()[name] = getattr(_importlib.import_module(f"fadecode.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__
