"""Random variates in float32, a block at a time.

Rayleigh amplitudes take 48 random bits each and resolve fades to a power of 1e-10 (-100 dB).
A Gaussian pair takes 40 bits for its radius, which reaches 7.5 sigma, and 24 for its angle.
"""

import copy
import hashlib
import math
from typing import NamedTuple

import numpy as np
from numpy import float32, int32, uint32

from fadecode.numerics.buffers import aligned
from fadecode.numerics.fastmath import cos_sin, exp_minus, minus_log
from fadecode.numerics.jit import Array, Scalar, inline, interleaved, kernel, lowest_one
from fadecode.numerics.sfc64 import BLOCK, STATE_SIZE, next_block, seed_lanes

_VALUES = 2 * BLOCK  # float32 variates from one block of raw words
_PAIRS = _VALUES // 3  # pairs of Rayleigh amplitudes from one block


class _Source(NamedTuple):
    state: Array
    raw: Array  # the last block of words
    halves: Array  # the same bytes as uint32
    spare: Array  # two rows, each of a block's variates


class Stream:
    """A seeded source of variates. Each method fills a flat, contiguous array."""

    def __init__(self, *name: object) -> None:
        digest = hashlib.sha256(repr(name).encode()).digest()
        self._key = np.frombuffer(digest, "<u8", count=3).astype(np.uint64)
        raw = aligned((BLOCK,), np.uint64)
        spare = aligned((2, _VALUES), float32)
        self._source = _Source(aligned((STATE_SIZE,), np.uint64), raw, raw.view(uint32), spare)
        self.restart(0)

    def restart(self, index: int) -> None:
        """Jump to the start of substream `index`, which is independent of all others."""
        self.table = index + 1  # of `normal_rows`
        seed_lanes(self._key, index, self._source.state, self._source.raw)

    def branch(self, number: int) -> "Stream":
        """This same stream, with a table of `normal_rows` of its own for each number."""
        branch: Stream = copy.copy(self)
        branch.table = (self.table * 0x9E3779B97F4A7C15 + number + 1) % 2**64
        return branch

    def words(self, out: Array) -> Array:
        """Uniform uint64."""
        _words(self._source, out)
        return out

    def below(self, limit: int) -> int:
        """One integer from 0 to limit - 1."""
        return int(self.words(np.empty(1, np.uint64))[0]) * limit >> 64

    def generator(self) -> np.random.Generator:
        """A NumPy generator seeded from this stream."""
        return np.random.default_rng(self.words(np.empty(4, np.uint64)))

    def rayleigh(self, out: Array) -> Array:
        """Rayleigh amplitudes of unit mean power."""
        _rayleigh(self._source, out)
        return out

    def normal(self, out: Array, sigma: float) -> Array:
        """Gaussian values of mean 0 and standard deviation `sigma`."""
        _normal(self._source, sigma, out)
        return out

    def normal_rows(self, first: int, out: Array, sigma: float) -> Array:
        """Rows `first` on of an endless table of `normal` values; only a restart changes it."""
        state = self._source.state.copy()
        key = self._key + np.uint64(self.table)
        key *= np.uint64(0xD1342543DE82EF95)  # an odd factor sets the keys far apart
        _normal_rows(self._source, key, first, sigma, out)
        self._source.state[:] = state
        return out

    def signs_through_noise(
        self, bits: Array, gain: Array, sigma: float, scale: float, signs: Array, sizes: Array
    ) -> None:
        """Add `normal`'s noise to gains signed by the bits, without it ever leaving the cache.

        `signs` gets 1 where the sum is negative; `sizes`, which may be `gain` itself or empty, is
        multiplied by |sum| scale. With no gains, they and the `sizes` count as ones.
        """
        _signs_through_noise(self._source, sigma, bits, gain, scale, signs, sizes)

    def nakagami(self, out: Array, m: float) -> Array:
        """Nakagami-m amplitudes of unit mean power."""
        _nakagami(self._source, m, out)
        return out


@inline
def _copy(source: Array, out: Array) -> None:
    for i in range(out.size):
        out[i] = source[i]


@inline
def _uniform(half: Scalar) -> Scalar:
    return float32(uint32(half)) * float32(2.0**-32) + float32(2.0**-33)


@interleaved
def _rayleigh_block(halves: Array, out: Array) -> None:
    """A Gamma(2) value cut at a uniform point is two independent powers, for one logarithm."""
    for i in range(_PAIRS):
        total = abs(minus_log(_uniform(halves[i]) * _uniform(halves[_PAIRS + i])))
        cut = halves[2 * _PAIRS + i]
        out[i] = np.sqrt(total * _uniform(cut))
        out[_PAIRS + i] = np.sqrt(total * _uniform(~cut))


@interleaved
def _normal_block(halves: Array, sigma: Scalar, out: Array) -> None:
    """Box-Muller, using both values of each pair."""
    scale = float32(math.sqrt(2) * sigma)
    for i in range(BLOCK):
        low = halves[BLOCK + i]
        fine = float32(int32((low << 1 | 1) & 0x1FF)) * float32(2.0**-41)
        uniform = float32(halves[i]) * float32(2.0**-32) + fine
        radius = np.sqrt(abs(minus_log(uniform))) * scale
        # The angle covers half a turn; bit 8 picks which half.
        cos, sin = cos_sin(float32(int32((low & 0xFFFFFE00) | 0x100)) * float32(2.0**-31))
        out[i] = radius * (-cos if low & 0x100 else cos)
        out[BLOCK + i] = radius * sin


@kernel
def _words(source: _Source, out: Array) -> None:
    state, raw, _, _ = source
    for start in range(0, out.size, BLOCK):
        next_block(state, raw)
        _copy(raw, out[start : start + BLOCK])


@kernel
def _rayleigh(source: _Source, out: Array) -> None:
    state, raw, halves, _ = source
    spare = source.spare[0]
    for start in range(0, out.size, 2 * _PAIRS):
        next_block(state, raw)
        part = out[start : start + 2 * _PAIRS]
        _rayleigh_block(halves, part if part.size == 2 * _PAIRS else spare)
        if part.size < 2 * _PAIRS:
            _copy(spare, part)


@kernel
def _normal(source: _Source, sigma: float, out: Array) -> None:
    state, raw, halves, _ = source
    spare = source.spare[0]
    for start in range(0, out.size, _VALUES):
        next_block(state, raw)
        part = out[start : start + _VALUES]
        _normal_block(halves, sigma, part if part.size == _VALUES else spare)
        if part.size < _VALUES:
            _copy(spare, part)


@kernel
def _normal_rows(source: _Source, key: Array, first: int, sigma: float, out: Array) -> None:
    for row in range(len(out)):
        seed_lanes(key, first + row, source.state, source.raw)
        _normal(source, sigma, out[row])


@kernel
def _signs_through_noise(
    source: _Source,
    sigma: float,
    bits: Array,
    gain: Array,
    scale: float,
    signs: Array,
    sizes: Array,
) -> None:
    state, raw, halves, _ = source
    noise = source.spare[0]
    ones = source.spare[1]
    for i in range(_VALUES):
        ones[i] = 1
    for start in range(0, bits.size, _VALUES):
        next_block(state, raw)
        _normal_block(halves, sigma, noise)
        sent = bits[start : start + _VALUES]
        faded = gain[start:] if gain.size else ones
        decided = signs[start:]
        soft = sizes[start:]
        if sizes.size and not gain.size:
            for i in range(sent.size):
                received = noise[i] + float32(-1 if sent[i] else 1)
                decided[i] = received < 0
                soft[i] = abs(received * float32(scale))
        elif sizes.size:
            for i in range(sent.size):
                noise[i] += -faded[i] if sent[i] else faded[i]
            for i in range(sent.size):
                decided[i] = noise[i] < 0
                soft[i] = abs(noise[i] * soft[i] * float32(scale))
        else:
            for i in range(sent.size):
                decided[i] = noise[i] + (-faded[i] if sent[i] else faded[i]) < 0


@kernel
def _nakagami(source: _Source, m: float, out: Array) -> None:
    """Marsaglia and Tsang's gamma sampler (2000); a negative value marks a rejected candidate."""
    state, raw, halves, _ = source
    normal = source.spare[0]
    found = source.spare[1]
    d = float32((m if m >= 1 else m + 1) - 1 / 3)
    c = float32(1 / math.sqrt(9 * d))
    unit_power = float32(d / m)
    filled = 0
    while filled < out.size:
        next_block(state, raw)
        _normal_block(halves, 1.0, normal)
        next_block(state, raw)
        for i in range(_VALUES):
            x = normal[i]
            root = float32(1) + c * x
            v = max(root * root * root, float32(1e-30))
            cost = d * (v - float32(1) + minus_log(v)) - float32(0.5) * x * x
            keep = (root > 0) & (minus_log(_uniform(halves[i])) > cost)
            found[i] = np.sqrt(unit_power * v) if keep else float32(-1)
        if m < 1:  # Gamma(m) is Gamma(m + 1) times a uniform to the power 1/m
            next_block(state, raw)
            for i in range(_VALUES):
                found[i] *= exp_minus(minus_log(_uniform(halves[i])) * float32(0.5 / m))
        part = out[filled : filled + _drop_rejected(found)]
        _copy(found, part)
        filled += part.size


@inline
def _drop_rejected(found: Array) -> int:
    """Move the last values into the places of negative ones, which are few; gives how many stay."""
    kept = _VALUES
    for start in range(_VALUES - 64, -1, -64):
        part = found[start:]
        rejected = np.uint64(0)
        for i in range(64):
            rejected |= np.uint64(part[i] < 0) << np.uint64(63 - i)
        while rejected:
            kept -= 1
            part[63 - lowest_one(rejected)] = found[kept]
            rejected &= rejected - np.uint64(1)
    return kept
