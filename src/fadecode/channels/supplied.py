"""A channel that a user supplies: a class with one method."""

import math
from typing import Any

import numpy as np

from fadecode import arrays
from fadecode.arrays import Array
from fadecode.channels.channel import Channel
from fadecode.errors import InputError
from fadecode.fingerprint import fingerprint
from fadecode.numerics.variates import Stream
from fadecode.user_classes import ONE_CALL_AT_A_TIME


class OwnChannel(Channel):
    """Wraps an object with `gains(count, rng)`."""

    def __init__(self, name: str, own: Any) -> None:
        super().__init__(name)
        self._own = own
        self._fingerprint = fingerprint(own)
        self.memoryless = bool(getattr(own, "memoryless", False))
        self.fade_symbols = 1 if self.memoryless else math.inf

    @property
    def identity(self) -> str:
        return self._fingerprint

    def draw(self, stream: Stream, count: int, start: int) -> Array:
        with ONE_CALL_AT_A_TIME:
            gains = np.array(self._own.gains(count, stream.generator()))
        if gains.shape != (count,):
            raise InputError(f"{self.name}.gains({count}, rng) returned shape {gains.shape}")
        return arrays.finite(f"{self.name}.gains(...)", gains) + np.float32()
