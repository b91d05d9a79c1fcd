"""What a receiver can give a decoder."""

import numpy as np

from fadecode.decoders.search import NO_RELIABILITY, RELIABILITIES
from fadecode.link.arrangement import Arrangement
from fadecode.modems.modem import Modem
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, kernel

_SIGNS = Buffer(np.uint8)
_BY_RELIABILITY = {name: (Buffer(), Buffer()) for name in RELIABILITIES}


class Reception:
    """Symbols turned by the phases of their gains. Each view is worked out when first wanted."""

    def __init__(
        self, modem: Modem, arrangement: Arrangement, signal: Array, gain: Array, noise_var: float
    ) -> None:
        self._modem = modem
        self._arrangement = arrangement
        self._signal = signal
        self._gain = gain
        self.noise_var = noise_var
        self.views: dict[str, tuple[Array, Array]] = {}

    def inputs(self, reliability: str) -> tuple[Array, Array]:
        """Bits, and the kind of reliability named, laid out as the arrangement has it."""
        if reliability not in self.views:
            self.views[reliability] = self._view(reliability, *_BY_RELIABILITY[reliability])
        return self.views[reliability]

    def _view(self, reliability: str, by_symbol: Buffer, by_bit: Buffer) -> tuple[Array, Array]:
        modem = self._modem
        arrangement = self._arrangement
        gain = self._gain
        planes = modem.bits_per_symbol, gain.size
        if reliability == "soft":
            llr = by_symbol.shaped(planes, gain.dtype)
            modem.llr_planes(self._signal, gain, self.noise_var, llr)
            sizes = arrangement.per_bit(by_bit, llr)
            bits = _SIGNS(*sizes.shape)
            _split_signs(sizes.reshape(-1), bits.reshape(-1))
            return bits, sizes
        if reliability == "none":
            detected = by_symbol.shaped(planes, np.dtype(np.uint8))
            modem.slice_planes(self._signal, gain, detected)
            return arrangement.per_bit(by_bit, detected), NO_RELIABILITY
        if reliability == "csi":
            gain = modem.log_odds(gain, self.noise_var, by_symbol.shaped(gain.shape, gain.dtype))
        return self.inputs("none")[0], arrangement.per_symbol(by_bit, gain)


@kernel
def _split_signs(llr: Array, bits: Array) -> None:
    for i in range(llr.size):
        bits[i] = llr[i] < 0
        llr[i] = abs(llr[i])
