"""A convolutional code as an inner stage. A long trellis is cut into windows, one a lane."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fadecode.arrays import Array
from fadecode.codes.structures.forms import Trellis
from fadecode.decoders.trellis.posteriors import ANYWHERE, posteriors
from fadecode.packets.stages import KNOWN, signs_of

_OVERLAP = 8  # times the memory, on each side of a window
_WINDOW = 40  # times the memory, between the overlaps


@dataclass(frozen=True, eq=False)
class Convolved:
    """Of the `register`, only the generators count."""

    register: Trellis
    taken: int
    end: str  # "zeros", "truncated" or "continuous"
    pattern: Array
    inverted: Array  # for each output

    @property
    def steps(self) -> int:
        return self.taken + self.register.memory * (self.end == "zeros")

    @cached_property
    def _is_sent(self) -> Array:
        return np.resize(self.pattern, self.steps * self.inverted.size)

    @property
    def size(self) -> int:
        return int(self._is_sent.sum())

    @property
    def unknown_lead(self) -> int:
        """The first bits of a continuous code depend on what came before the frame."""
        return self.register.memory * self.inverted.size * (self.end == "continuous")

    @property
    def useful_tail(self) -> int:
        """And those after the frame still tell of its last bits."""
        return _OVERLAP * self.unknown_lead

    def forward(self, bits: Array) -> Array:
        memory = self.register.memory
        inputs = np.pad(bits, ((0, 0), (memory, self.steps - self.taken)))
        outputs = np.empty((len(bits), self.steps, self.inverted.size), np.uint8)
        for j, generator in enumerate(self.register.generators):
            total = np.full((len(bits), self.steps), self.inverted[j])
            for tap in range(memory + 1):
                if generator >> tap & 1:
                    total ^= inputs[:, tap : tap + self.steps]
            outputs[..., j] = total
        sent = outputs.reshape(len(bits), self._is_sent.size)
        return sent if self.pattern.all() else sent[:, self._is_sent]

    def backward(self, llr: Array, priors: Array | float = 0) -> Array:
        """`llr` may run on into a tail. `priors` are LLRs of the inputs, from elsewhere."""
        count = self.inverted.size
        mother = llr
        if not self.pattern.all():
            mother = np.zeros((len(llr), self._is_sent.size), np.float32)
            mother[:, self._is_sent] = llr
        steps = mother.shape[1] // count
        overlap = _OVERLAP * self.register.memory
        window = min(_WINDOW * self.register.memory, self.taken)
        windows = -(-self.taken // window)
        by_step = np.zeros((len(llr), windows * window + 2 * overlap, count + 1), np.float32)
        received = mother[:, : steps * count].reshape(len(llr), steps, count) * signs_of(
            self.inverted
        )
        by_step[:, overlap : overlap + steps, :count] = received
        by_step[:, :overlap, count] = KNOWN * (self.end != "continuous")
        by_step[:, overlap : overlap + self.taken, count] = priors
        by_step[:, overlap + self.taken :, count] = KNOWN * (self.end == "zeros")
        cut = sliding_window_view(by_step, window + 2 * overlap, axis=1)[:, ::window]
        lanes = cut.reshape(-1, *cut.shape[2:]).T
        inputs = posteriors(self.register, lanes, ANYWHERE, ANYWHERE)[overlap:-overlap, count]
        return np.asarray(inputs.T.reshape(len(llr), -1)[:, : self.taken])
