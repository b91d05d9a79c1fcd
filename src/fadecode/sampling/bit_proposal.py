"""The biasing densities of one bit, and their likelihood ratios (Smith, Shafi and Gao, 1997).

Each gives the bit a deep fade, and half of them also translate its noise to the nearest decision
boundary. The fade comes from the channel's distribution, exponentially tilted, which suits decoders
that add reliabilities; or from a narrow Gamma distribution, which suits those that rank them.
A frame draws one scale, which makes all its biased fades shallower together.

Every bit has its own symbol. Its slot is its place there, with the symbol's other bits.
"""

import math

import numpy as np

from fadecode.channels.distributions import Distribution
from fadecode.modems.modem import Modem
from fadecode.numerics.jit import Array, kernel

_TILTS = np.array([2, 1, 0.6, 0.35, 0.15])  # roughly one over the fade's mean SNR
_GAMMA_MEANS = np.array([0.25, 0.4, 0.6, 0.85, 1.15])  # mean SNRs, over the diversity order
_IS_GAMMA = np.tile(np.repeat([False, True], [_TILTS.size, _GAMMA_MEANS.size]), 2)
_CENTRED = np.repeat([False, True], _IS_GAMMA.size // 2)
DENSITIES = _CENTRED.size
FADE_SCALES = np.array([1, 1.9, 3.6])
# Deep fades with noise on the boundary defeat any decoder, so a pilot run starts with errors.
FIRST_GUESS = np.where(_CENTRED, 0.75, 0.25) * np.tile([0.1, 0.45, 0.15, *[0.04] * 7], 2)


class BitProposal:
    """Its tables are by fade scale, density and slot."""

    def __init__(self, fading: Distribution, modem: Modem, noise_var: float, distance: int) -> None:
        self._fading = fading
        self._noise_var = noise_var
        m = modem.bits_per_symbol
        steps = np.linalg.norm(modem.steps, axis=0)
        place, label = np.indices(steps.shape).reshape(2, -1)
        slots = np.lexsort((steps.ravel().round(9), label >> (m - 1 - place) & 1))
        # By the value of the bit, and then by slot, nearest to its boundary first.
        self.place = place[slots].reshape(2, -1)
        self.label = label[slots].reshape(2, -1)
        step = steps.ravel()[slots].reshape(2, -1)
        self._steps = modem.steps.reshape(modem.axes, -1)[:, slots].reshape(modem.axes, 2, -1)
        self.slots = step.shape[1]

        order = distance * fading.order
        snr = step.min(axis=0) ** 2 / noise_var
        self._shape = max(order, 4.0)
        rates = np.tile([*_TILTS, *(self._shape / (order * _GAMMA_MEANS))], 2)[:, None]
        self._rates = (
            rates * np.where(_CENTRED[:, None], snr, snr.min()) / FADE_SCALES[:, None, None]
        )
        log_mass = fading.log_laplace(self._rates)
        log_slot = log_mass - np.logaddexp.reduce(log_mass, axis=2, keepdims=True)
        self._slot_given_density = np.exp(log_slot)
        log_gamma = self._shape * np.log(self._rates) - math.lgamma(self._shape)
        self._log_factor = np.where(_IS_GAMMA[:, None], log_gamma, -log_mass)
        self._log_factor += log_slot + math.log(self.slots)

    def bias(
        self,
        rng: np.random.Generator,
        bit_shares: Array,
        scale_index: Array,
        spots: Array,
        bits: Array,
        slot: Array,
        gain: Array,
        noise: Array,
    ) -> Array:
        """Redraw the slot, gain and noise of the bits at `spots`; gives each one's density."""
        # The shares at each scale add up to 1, so scale i owns the edges from i to i + 1.
        edges = np.cumsum(bit_shares[:, None] * self._slot_given_density)[:-1]
        drawn = np.searchsorted(edges, scale_index + rng.random(spots.size), side="right")
        _, density, slot[spots] = np.unravel_index(drawn, self._rates.shape)
        rates = self._rates.ravel()[drawn]
        is_gamma = _IS_GAMMA[density]
        gain[spots[~is_gamma]] = self._fading.tilted_amplitudes(rng, rates[~is_gamma])
        gain[spots[is_gamma]] = np.sqrt(
            rng.standard_gamma(self._shape, is_gamma.sum()) / rates[is_gamma]
        )
        centred = spots[_CENTRED[density]]
        noise[:, centred] += gain[centred] * self._steps[:, bits[centred], slot[centred]]
        return np.asarray(density)

    def ratios(
        self, bit_shares: Array, bits: Array, slot: Array, gain: Array, noise: Array
    ) -> Array:
        """(scales, bits): the density of a draw if it was biased, over its density if not."""
        shift = gain * self._steps[:, bits, slot]
        power = np.maximum(gain.astype(float) ** 2, 1e-90)
        if_centred = ((2 * noise - shift) * shift).sum(axis=0) / self._noise_var
        if_gamma = (self._shape - 1) * np.log(power) - self._fading.log_density(power)
        out = np.empty((FADE_SCALES.size, gain.size))
        factors = np.log(bit_shares)[:, None] + self._log_factor
        for factor, rates, row in zip(factors, self._rates, out, strict=True):
            _mix(factor, rates, slot, power, if_centred, if_gamma, row)
        return out


@kernel
def _mix(
    log_factor: Array,
    rates: Array,
    slot: Array,
    power: Array,
    if_centred: Array,
    if_gamma: Array,
    out: Array,
) -> None:
    """Ratios are kept positive and finite, so that their products are never NaN."""
    for i in range(out.size):
        total = 1e-300
        for density in range(DENSITIES):
            exponent = log_factor[density, slot[i]] - rates[density, slot[i]] * power[i]
            exponent += if_centred[i] * _CENTRED[density] + if_gamma[i] * _IS_GAMMA[density]
            if exponent > -120:
                total += np.exp(min(exponent, 690.0))
        out[i] = total
