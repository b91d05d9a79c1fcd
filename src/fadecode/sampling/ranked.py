"""Components that put errors where a search by rank cannot reach them.

Component (s, e) makes e bits wrong, all stronger than the s weakest. `hard` fails on (0, t + 1),
`flip` on (d - 1, 1), and OSD on about (n - k, order + 1). Given that, each bit follows its own
distribution, so a frame's ratio is just the number of such sets in it over their mean number.
"""

import math
from itertools import product

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.formulas.bit_channel import BitChannel


class Cells:
    """Draws bits from a table. A bit's place is its cell's number, plus how far into it it lies."""

    def __init__(self, bit_channel: BitChannel) -> None:
        self.bit_channel = bit_channel
        self._numbers = np.arange(bit_channel.masses.size + 1.0)
        self.below = np.minimum(np.cumsum([0, *bit_channel.masses]), 1)
        self.wrong_above = np.cumsum([0, *bit_channel.wrong[::-1]])[::-1]

    def place(self, quantiles: Array) -> Array:
        return np.asarray(
            np.minimum(np.interp(quantiles, self.below, self._numbers), self._numbers[-1] - 1e-9)
        )

    def quantile(self, places: Array) -> Array:
        return np.asarray(np.interp(places, self._numbers, self.below))

    def wrong_beyond(self, rng: np.random.Generator, places: Array) -> Array:
        """For each place, that of a wrong bit above it."""
        share = np.interp(places, self._numbers, self.wrong_above) * (1 - rng.random(places.shape))
        return np.asarray(np.interp(share, self.wrong_above[::-1], self._numbers[::-1]))

    def errors(self, rng: np.random.Generator, places: Array) -> Array:
        return np.asarray(
            rng.random(places.shape) < self.bit_channel.error_rates[places.astype(int)]
        )


class Ranked:
    def __init__(self, cells: Cells, code: LinearCode) -> None:
        self._cells = cells
        self._n = code.n
        n = code.n
        d = code.d_min
        t = (d - 1) // 2
        checks = n - code.k
        skips = {*range(min(d, 24) + 1), *range(d - 3, d + 1), *range(checks - 8, checks + 2)}
        skips |= set(range(0, min(n, 2 * checks), max(n // 16, 1)))
        sizes = {*range(1, min(t, 12) + 3), t + 1, t + 2, d - t, d}
        pairs = product(sorted(skips) if cells.bit_channel.masses.size > 1 else [0], sorted(sizes))
        # Few errors after many skips, or many after few: no search needs both.
        self.pairs = [(s, e) for s, e in pairs if 0 <= s <= n - e and (e <= 6 or s + e <= d + 2)]
        self._tables: dict[int, tuple[Array, float]] = {}

    def draw(self, rng: np.random.Generator, number: int, frames: int) -> tuple[Array, Array]:
        """(n, frames): each bit's place, and whether it is wrong."""
        from scipy.special import gammaln

        skip, size = self.pairs[number]
        cells = self._cells
        others = self._n - size
        shares = self._table(number)[0]
        edge = np.minimum(
            np.interp(rng.random(frames), shares, np.arange(shares.size)), shares.size - 1 - 1e-9
        )
        u = np.clip(cells.quantile(edge), 1e-300, 1 - 1e-16)
        quantiles = rng.random((others, frames))
        if skip:  # so many are weaker than the weakest error, and perhaps more
            weak = np.arange(skip, others + 1)[:, None]
            chances = weak * np.log(u / (1 - u)) - gammaln(weak + 1) - gammaln(others - weak + 1)
            is_weak = np.arange(others)[:, None] < skip + (
                chances + rng.gumbel(size=chances.shape)
            ).argmax(axis=0)
            quantiles = np.where(is_weak, quantiles * u, u + quantiles * (1 - u))
        rest = cells.place(quantiles)
        places = np.vstack([edge, cells.wrong_beyond(rng, np.tile(edge, (size - 1, 1))), rest])
        wrong = np.vstack([np.ones((size, frames), bool), cells.errors(rng, rest)])
        order = rng.permuted(np.tile(np.arange(self._n)[:, None], frames), axis=0)
        return np.take_along_axis(places, order, 0), np.take_along_axis(wrong, order, 0)

    def ratios(self, numbers: Array, places: Array, wrong: Array) -> Array:
        """(numbers, frames)."""
        from scipy.special import gammaln

        by_rank = np.take_along_axis(wrong, places.argsort(axis=0), 0)
        skip, size = np.array(self.pairs)[numbers].T
        beyond = np.cumsum(by_rank[::-1], axis=0)[::-1][skip]
        size = size[:, None]
        log_factorial = gammaln(np.arange(self._n + 1) + 1)
        log_sets = (
            log_factorial[beyond]
            - log_factorial[size]
            - log_factorial[np.maximum(beyond - size, 0)]
        )
        log_means = np.array([self._table(number)[1] for number in numbers.tolist()])[:, None]
        return np.where(beyond >= size, np.exp(np.minimum(log_sets - log_means, 690)), 0)

    def _table(self, number: int) -> tuple[Array, float]:
        """The distribution of the weakest error's place, and log of the mean number of sets."""
        from scipy.special import betainc

        if number not in self._tables:
            skip, size = self.pairs[number]
            cells = self._cells
            n = self._n
            top = cells.wrong_above[0]
            masses = -np.diff((cells.wrong_above / top) ** size)
            if skip:
                alive = np.flatnonzero(masses)
                masses[alive] *= betainc(
                    skip, n - size - skip + 1, (cells.below[alive] + cells.below[alive + 1]) / 2
                )
            total = max(masses.sum(), 1e-300)
            log_mean = math.log(math.comb(n, size)) + size * math.log(top) + math.log(total)
            self._tables[number] = np.cumsum(np.append(0, masses)) / total, log_mean
        return self._tables[number]
