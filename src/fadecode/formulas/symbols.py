"""The chance that a symbol of several bits is wrong, where its bits share fades or hits."""

import numpy as np

from fadecode.channels.distributions import Distribution
from fadecode.formulas.quadrature import LogGrid
from fadecode.formulas.snr import Snr
from fadecode.formulas.weakest import any_of
from fadecode.modems.modem import Modem
from fadecode.numerics.jit import Array


def fade_error_rate(fading: Distribution | None, modem: Modem, snr: Snr, samples: int) -> float:
    """Of any bit in so many samples under one fade. Each bit must have an axis to itself."""

    def given(power: Array) -> Array:
        a_sample = sum(
            share * any_of(modem.bits_per_symbol, np.exp(modem.log_error_rate(level * power)))
            for share, level in snr.states
        )
        return any_of(samples, a_sample)

    if fading is None:
        return float(given(np.array(1.0)))
    if fading.atoms:
        return float(given(fading.atoms[0]) @ fading.atoms[1])
    low = min(1, 1 / snr.background) * 1e-13 ** max(1, 1 / fading.order)
    grid = LogGrid(fading.density, low, 2000)
    return grid.integral(fading.density(grid.x) * given(grid.x))
