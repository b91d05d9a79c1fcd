"""When nothing decodes: what was seen, and what would fit."""

import contextlib
from collections import Counter
from collections.abc import Iterator

import numpy as np

from fadecode.arrays import Array
from fadecode.captures.conventions import fitting_convention
from fadecode.codes.families.reed_solomon import ReedSolomon
from fadecode.errors import InputError
from fadecode.packets.description import Description
from fadecode.packets.packet import ACCEPT, NAMES, Packet, packet
from fadecode.packets.receiver import Receiver

_SYMBOLS = 1 << 16
_OPTIONAL = ("whiten", "reverse", "invert", "differential", "manchester", "interleave", "order")
_FORGOTTEN = ("reverse 8", "whiten ccsds", "whiten pn9", "invert")
_ON_AIR = ("reverse 8", "differential", "manchester 10")


class Sample:
    """The start of a stream; or, of a long one, the part where a sync was first seen."""

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._values = np.empty(0, np.float32)
        self._gains: Array | None = None
        self._is_final = False

    def add(self, values: Array, gains: Array | None, has_rejected: bool) -> None:
        if self._is_final or (self._values.size >= _SYMBOLS and not has_rejected):
            return
        self._values = np.append(self._values[-_SYMBOLS:], values)
        if gains is not None:
            self._gains = np.append([] if self._gains is None else self._gains[-_SYMBOLS:], gains)
        self._is_final = has_rejected

    def explanation(self, form: Packet, symbols: int, rejected: int) -> str:
        seen = f"no sync of {form.name} was seen in {symbols} symbols"
        hints: list[str] = []
        if rejected:
            seen = f"{rejected} syncs of {form.name} were seen, but none of their packets passed"
            hints += self._of_failed_packets(form.description)
        hints += [f"it fits {what}" for what, other in _others(form) if self._fits(other)][:2]
        runs = self._values.size / (1 + np.count_nonzero(np.diff(self._values < 0)))
        if not hints and not rejected and 3 < runs < 1000:
            hints.append(f"a sign lasts {runs:.1f} values on average, so give one value a symbol")
        if not hints and rejected:
            hints.append("the signal may be too weak; --rejected prints them with their confidence")
        return "; ".join([seen, *hints])

    def _received(self, description: Description) -> tuple[Receiver, bool]:
        receiver = Receiver(description, self._kind, ACCEPT)
        found = receiver.feed(self._values, self._gains) + receiver.finish()
        return receiver, any(one.accepted for one in found)

    def _fits(self, description: Description) -> bool:
        with contextlib.suppress(InputError):
            return self._received(description)[1]
        return False

    def _of_failed_packets(self, description: Description) -> Iterator[str]:
        failed = self._received(description)[0].rejected
        gaps = Counter(np.diff([one.position for one in failed]).tolist()).most_common(1)
        if gaps and gaps[0][1] > 1:
            yield f"they lie {gaps[0][0]} apart, and a frame is {description.shortest.size}"
        frame = description.frame(failed[0].payload_bits if failed else description.sizes[0])
        code = frame.outermost.code if frame.outermost else None
        rows = [x.sign * self._values[x.position :][: frame.size] for x in failed]
        whole = np.array([row for row in rows if row.size == frame.size], np.float32)
        if code and isinstance(code.linear, ReedSolomon) and whole.size:
            llr = frame.outermost_llr(3 * whole / np.abs(whole).mean()).reshape(-1, code.n)
            spec = fitting_convention(code.linear, (llr < 0).view(np.uint8), 1e-5)
            if spec and not code.is_codeword(llr < 0).any():
                yield f"their words fit {spec}"


def _others(form: Packet) -> Iterator[tuple[str, Description]]:
    """The named formats, and this one with a line more or less."""
    yield from (
        (f"--packet {name}", packet(name).description) for name in NAMES if name != form.name
    )
    lines = [line.text for line in form.description.lines]
    at = next((i for i, line in enumerate(form.description.lines) if line.kind == "sync"), 0)
    changed = {
        f"this format without line {line.number} ({line.kind})": lines[:i] + lines[i + 1 :]
        for i, line in enumerate(form.description.lines)
        if line.kind in _OPTIONAL
    }
    changed |= {
        f"this format with `{x}` before its sync": [*lines[:at], x, *lines[at:]] for x in _FORGOTTEN
    }
    changed |= {
        f"this format with `{x}` after its sync": [*lines[: at + 1], x, *lines[at + 1 :]]
        for x in _ON_AIR
    }
    for what, text in changed.items():
        try:
            yield what, Description(form.name, "\n".join(text))
        except InputError:
            continue
