"""The likely readings of a length field."""

import math
from functools import cached_property

import numpy as np

from fadecode.arrays import Array
from fadecode.packets.description import Description
from fadecode.packets.grammar import STAGES, Place
from fadecode.packets.stages import signs_of

_MOST_READINGS = 9  # a byte as it came, and with each bit changed
_SUREST = 12  # of a bit of the field, as an LLR


class Lengths:
    def __init__(self, description: Description) -> None:
        self._description = description
        self._sizes = np.array(description.sizes)

    @cached_property
    def _fields(self) -> Array:
        """(lengths, bits), as signs. It builds no frames, since there may be thousands."""
        description = self._description
        if description.tags[description.sizes[0]].size:
            return signs_of(np.array([description.tags[size] for size in description.sizes]))
        line = next(line for line in description.lines if line.kind == "length")
        stages = (
            line.call(STAGES["length"], Place(1, size, False))[0] for size in description.sizes
        )
        return signs_of(np.array([x.forward(np.zeros((1, 1), np.uint8))[0, :-1] for x in stages]))

    @property
    def exact_match(self) -> float:
        """The evidence of a field that a code has confirmed."""
        return math.log(2 ** self._fields.shape[1] / self._sizes.size)

    def likely(self, llr: Array) -> list[tuple[dict[int, float], float]]:
        """For each row of a shortest frame: the evidence for each likely size, and for the rest."""
        frame = self._description.shortest
        assert frame.field is not None
        stage, width = frame.field
        field = np.clip(frame.peek(llr, stage)[:, :width].astype(float), -_SUREST, _SUREST)
        common = np.logaddexp(field / 2, -field / 2).sum(axis=1, keepdims=True)
        evidence = field @ self._fields.T / 2 - common + self.exact_match
        order = np.argsort(-evidence, axis=1, kind="stable")
        ranked = np.take_along_axis(evidence, order, axis=1)
        rest = np.logaddexp.reduce(ranked[:, _MOST_READINGS:], axis=1, initial=-np.inf)
        sizes = self._sizes[order[:, :_MOST_READINGS]].tolist()
        rows = zip(sizes, ranked[:, :_MOST_READINGS].tolist(), rest.tolist(), strict=True)
        return [(dict(zip(own, values, strict=True)), other) for own, values, other in rows]
