"""Where packets may start. A match is only a candidate; the code has the last word."""

import math

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError
from fadecode.packets.description import Description
from fadecode.packets.stages import signs_of

_TRIALS = 48  # random payloads, after which a bit that never changed is a known one
_FEWEST = 8
_LEAST_SCORE = 3.7  # noise has it once in 5,000 places, which leaves time to decode there
_UNDER_A_CODE = 3.3  # a continuous code mends frames whose sync is hardly there
_STRONG_SCORE = 4.8
_HIT = 0.01  # the chance that a bit of it is wrong, however strong it looks


class Sync:
    """All the bits on air that are the same in every packet, spread out or under a code."""

    def __init__(self, description: Description) -> None:
        size = description.shortest.size
        frames = description.shortest, description.longest
        rng = np.random.default_rng(0)
        sent = np.vstack(
            [x.encode(rng.integers(0, 2, (_TRIALS, x.k), np.uint8))[:, :size] for x in frames]
        )
        is_known = (sent == sent[0]).all(axis=0) & description.shortest.is_certain
        is_known &= _is_sync(description)
        self.places = np.flatnonzero(is_known)
        if self.places.size < _FEWEST:
            raise InputError(
                f"{description.name} needs a sync of {_FEWEST} known bits or more to be found in a "
                f"stream, and has {self.places.size}"
            )
        self.signs = signs_of(sent[0, self.places])
        self.span = int(self.places[-1]) + 1
        perfect = math.sqrt(self.places.size)
        # A code of a high rate cannot decode where its sync matches badly.
        rate = description.longest.k / description.longest.size
        least = _LEAST_SCORE + max(2 * rate - 1, 0)
        self.least_score = min(
            _UNDER_A_CODE if description.shortest.tail else least, 0.75 * perfect
        )
        self.strong_score = min(_STRONG_SCORE, 0.9 * perfect)
        self.clear_score = 0.93 * perfect
        self.predicted_score = 0.2 * perfect  # where another packet says that one is due

    def scores(self, values: Array) -> Array:
        """At each place: the correlation in standard deviations of noise, whatever the scale.

        The values' square roots keep a few strong ones from hiding the rest.
        """
        count = max(values.size - self.span + 1, 0)
        sizes = np.abs(values)
        roots = np.copysign(np.sqrt(sizes), values)
        total, power = np.zeros((2, count), np.float32)
        for at, sign in zip(self.places.tolist(), self.signs.tolist(), strict=True):
            (np.add if sign > 0 else np.subtract)(total, roots[at : at + count], out=total)
            power += sizes[at : at + count]
        return np.asarray(total / np.sqrt(np.maximum(power, np.finfo(np.float32).tiny)))

    def evidence(self, llr: Array) -> Array:
        """log of how much likelier each row is with it than with random bits (Massey, 1972)."""
        agreement = np.tanh(llr[:, self.places] * self.signs / 2, dtype=float)
        return np.asarray(np.log1p((1 - 2 * _HIT) * agreement).sum(axis=1))


def _is_sync(description: Description) -> Array:
    """The bits on air that a sync word reaches. Others may be constant only at some lengths."""
    frame = description.shortest
    reaches = np.zeros(frame.size, bool)
    rng = np.random.default_rng(0)
    first = 0
    for line, own in description.stages_by_line(description.sizes[0]):
        first += len(own)
        if line.kind == "sync":
            bits = np.zeros((_TRIALS, own[0].size), np.uint8)
            count = own[0].size - frame.stages[first - 2].size
            bits[:, :count] = rng.integers(0, 2, (_TRIALS, count))
            for stage in frame.stages[first:]:
                bits = stage.forward(bits)
            reaches |= (bits != bits[0]).any(axis=0)
    return reaches
