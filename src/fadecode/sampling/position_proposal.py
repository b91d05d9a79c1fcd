"""Which bits of a frame importance sampling biases, and the likelihood ratio of that.

A frame draws one component. Component s, up to `largest`, biases s bits at random, so 0 is plain
sampling. Each later one biases the support of a random codeword of one weight.
"""

import numpy as np

from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, kernel

_TILE = 64
_RATIOS = Buffer(np.float64)


class PositionProposal:
    def __init__(self, n: int, largest: int, supports: list[Array]) -> None:
        self._n = n
        self.largest = largest
        self._supports = supports
        self.sizes = np.array([*range(largest + 1), *(words.shape[1] for words in supports)])

    def draw(self, rng: np.random.Generator, shares: Array, lanes: int) -> Array:
        """Flat indices into (n, lanes) of the bits to bias."""
        return self.spots(rng, rng.choice(shares.size, lanes, p=shares / shares.sum()))

    def spots(self, rng: np.random.Generator, component: Array) -> Array:
        """The same for frames whose components are chosen."""
        lanes = component.size
        counts = np.where(component <= self.largest, component, 0)
        spots = [np.empty(counts.sum(), np.int64)]
        _subsets(counts, rng.random(spots[0].size), np.arange(self._n), spots[0])
        for index, words in enumerate(self._supports, self.largest + 1):
            frames = np.flatnonzero(component == index)
            chosen = words[rng.integers(len(words), size=frames.size)].astype(np.int64)
            spots.append((chosen * lanes + frames[:, None]).ravel())
        return np.concatenate(spots)

    def ratios(self, bit_ratios: Array) -> Array:
        """(components, frames) from the (n, frames) ratios of single bits."""
        out = np.zeros((self.sizes.size, bit_ratios.shape[1]))
        _subset_means(bit_ratios, out[: self.largest + 1])
        for row, words in zip(out[self.largest + 1 :], self._supports, strict=True):
            tile = _RATIOS(self._n + 3, _TILE)
            tile.fill(1)
            _support_mean(bit_ratios, words, tile, row)
        return np.minimum(out, 1e300)


@kernel
def _subsets(counts: Array, random: Array, deck: Array, spots: Array) -> None:
    """The first steps of a Fisher-Yates shuffle, for each lane."""
    filled = 0
    for lane in range(counts.size):
        for i in range(counts[lane]):
            j = i + np.int64(random[filled] * (deck.size - i))
            deck[i], deck[j] = deck[j], deck[i]
            spots[filled] = deck[i] * counts.size + lane
            filled += 1


@kernel
def _subset_means(ratios: Array, means: Array) -> None:
    """The mean product over all sets of each size, taking in one bit at a time."""
    for frame in range(means.shape[1]):
        means[0, frame] = 1
    for i in range(len(ratios)):
        for size in range(min(i + 1, len(means) - 1), 0, -1):
            share = size / (i + 1)
            for frame in range(means.shape[1]):
                with_bit = share * ratios[i, frame] * means[size - 1, frame]
                means[size, frame] = min((1 - share) * means[size, frame] + with_bit, 1e305)


@kernel
def _support_mean(ratios: Array, words: Array, tile: Array, out: Array) -> None:
    """`tile` starts as ones. Row n stays so, and fills a word's last group of four factors."""
    n = len(ratios)
    count, weight = words.shape
    product = tile[n + 1]
    total = tile[n + 2]
    for start in range(0, out.size, _TILE):
        frames = min(_TILE, out.size - start)
        for i in range(n):
            for frame in range(frames):
                tile[i, frame] = ratios[i, start + frame]
        for frame in range(_TILE):
            product[frame] = 1 / count
            total[frame] = 0
        for word in words:
            for i in range(0, weight, 4):
                a = tile[word[i]]
                b = tile[word[i + 1] if i + 1 < weight else n]
                c = tile[word[i + 2] if i + 2 < weight else n]
                d = tile[word[i + 3] if i + 3 < weight else n]
                if i + 4 < weight:
                    for frame in range(_TILE):
                        product[frame] = product[frame] * a[frame] * b[frame] * c[frame] * d[frame]
                else:
                    for frame in range(_TILE):
                        total[frame] += product[frame] * a[frame] * b[frame] * c[frame] * d[frame]
                        product[frame] = 1 / count
        for frame in range(frames):
            out[start + frame] = total[frame]
