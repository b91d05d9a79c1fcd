"""A packet format, as users hold it."""

import os
from collections.abc import Iterable
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike

from fadecode import arrays
from fadecode.arrays import Array
from fadecode.errors import InputError, real_number, shown
from fadecode.files.output import PathLike
from fadecode.files.text import opened, read_text
from fadecode.packets.description import Description
from fadecode.packets.receiver import Received, Receiver

ACCEPT = 0.99
_FOLDER = files("fadecode.packets") / "formats"
NAMES = sorted(file.name.removesuffix(".txt") for file in _FOLDER.iterdir())
_LONGEST_FILE = 1 << 20
_LARGEST = 1e18  # so that a value times its gain fits a float32


class Packet:
    """A packet format: its encoder, and its receiver. Make one with `fadecode.packet`.

    >>> import fadecode as fc
    >>> print(fc.packet("ccsds").text.splitlines()[1])
    payload 223
    """

    def __init__(self, description: Description) -> None:
        self.description = description
        self.name = description.name
        self.text = description.text

    def __repr__(self) -> str:
        return f"<Packet {self.name}>"

    def encode(self, payloads: Iterable[bytes]) -> Array:
        """The bits on air, as one flat array. A last byte that is not full ends in zeros.

        >>> import fadecode as fc, numpy as np
        >>> np.packbits(fc.packet("cc1101").encode([b"A"])).tobytes().hex()[:20]
        'aaaaaaaad391d391fea0'
        """
        if isinstance(payloads, bytes | bytearray | str):
            raise InputError("give a list of payloads, each as bytes")
        messages = []
        for number, payload in enumerate(payloads, 1):
            try:
                messages.append(self.message_of(payload))
            except InputError as error:
                raise InputError(f"payload {number}: {error}") from None
        return self.description.stream(messages)

    def message_of(self, payload: bytes) -> tuple[int, Array]:
        """Its size in bits, and its bits but for those that only tell that size."""
        if not isinstance(payload, bytes | bytearray):
            raise InputError(f"it must be bytes, not {shown(payload)}")
        tags = self.description.tags
        bits = np.unpackbits(np.frombuffer(payload, np.uint8))
        size = next((x for x in range(bits.size, bits.size - 8, -1) if x in tags), None)
        if size is None:
            sizes = [-(-x // 8) for x in self.description.sizes]
            allowed = f"{sizes[0]} to {sizes[-1]}" if sizes[4:] else " or ".join(map(str, sizes))
            raise InputError(f"it has {len(payload)} bytes, and {self.name} takes {allowed}")
        if bits[size:].any():
            raise InputError(f"it has ones after its {size} bits")
        if (bits[: tags[size].size] != tags[size]).any():
            start = np.packbits(tags[size]).tobytes().hex().upper()
            raise InputError(f"with {len(payload)} bytes, it must start with {start}")
        return size, bits[tags[size].size : size]

    def decode(
        self,
        *,
        soft: ArrayLike | None = None,
        llr: ArrayLike | None = None,
        bits: ArrayLike | None = None,
        gains: ArrayLike | None = None,
        accept: float = ACCEPT,
        rejected: bool = False,
    ) -> list[Received]:
        """The packets in a flat stream of `soft` values, `llr` or `bits`, of any sign and scale.

        `gains` has the channel's amplitude at each. A packet is accepted at a confidence of
        `accept`. With `rejected`, those that are there but fall short are listed too.

        >>> import fadecode as fc, numpy as np
        >>> radio = fc.packet("cc1101")
        >>> soft = np.random.default_rng(0).normal(radio.encode([b"one", b"two"]) - 0.5, 0.1)
        >>> [found.payload for found in radio.decode(soft=soft)]
        [b'one', b'two']
        """
        given = {x: y for x, y in {"soft": soft, "llr": llr, "bits": bits}.items() if y is not None}
        if len(given) != 1:
            raise InputError("give one input: soft, llr or bits")
        ((kind, values),) = given.items()
        receiver = self.receiver(kind, accept)
        found = receiver.feed(*stream_of(kind, values, gains)) + receiver.finish()
        return sorted((x for x in found if x.accepted or rejected), key=lambda x: x.position)

    def receiver(self, kind: str, accept: float, noise_var: float | None = None) -> Receiver:
        if real_number("accept", accept, 0, 1) == 1:
            raise InputError("no packet could pass: accept must be below 1")
        return Receiver(self.description, kind, float(accept), noise_var)


def stream_of(kind: str, values: ArrayLike, gains: ArrayLike | None) -> tuple[Array, Array | None]:
    """Checked values, positive for 0, and the sizes of their gains. LLRs hold those already."""
    flat = arrays.numbers(kind, values)
    if flat.ndim != 1:
        raise InputError(f"{kind} has shape {flat.shape}; a stream is flat")
    if kind == "bits":
        flat = 1 - 2 * arrays.binary(kind, flat).view(np.int8)
    elif flat.dtype.kind == "f":
        flat = np.clip(flat, -_LARGEST, _LARGEST) if kind == "llr" else flat
        arrays.require_all(
            kind, flat, abs(flat) <= _LARGEST, f"its size must be under {_LARGEST:g}"
        )
    if gains is None:
        return flat, None
    sizes = np.abs(arrays.finite("gains", gains))
    if sizes.shape != flat.shape:
        raise InputError(f"{kind} has shape {flat.shape} but gains has shape {sizes.shape}")
    return flat, None if kind == "llr" else np.minimum(sizes, _LARGEST)


def packet(name_or_path: "PathLike | Packet") -> Packet:
    """A packet format, from the name of one that comes with fadecode, or from a file.

    >>> packet("rs41")
    <Packet rs41>
    """
    if isinstance(name_or_path, Packet):
        return name_or_path
    name = os.fspath(name_or_path)
    if isinstance(name_or_path, str) and name.lower() in NAMES:
        return Packet(
            Description(name.lower(), (_FOLDER / f"{name.lower()}.txt").read_text("utf-8"))
        )
    if not os.path.exists(name):
        raise InputError(f"the packet {shown(name)} is no file, nor one of {', '.join(NAMES)}")
    with opened(name) as file:
        text = read_text(file, _LONGEST_FILE)
    return Packet(Description(name, text))
