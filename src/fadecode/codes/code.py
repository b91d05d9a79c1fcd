"""A code as its bits are sent: a linear code, an order of its bits, and a mask added to them.

An interleaver is an order. A CRC's start value, a scrambler and an inverted output are masks.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fadecode import arrays
from fadecode.arrays import Array
from fadecode.codes.linear import changes
from fadecode.codes.linear.linear_code import MAX_LENGTH, LinearCode
from fadecode.errors import InputError, whole_number
from fadecode.files.hex_text import as_hex
from fadecode.files.matrices import write_matrix
from fadecode.files.output import PathLike
from fadecode.fingerprint import fingerprint
from fadecode.notes import log


class Code:
    """A binary (n, k) block code: linear, but for any mask. Make one with `fadecode.code`.

    >>> import fadecode as fc
    >>> code = fc.code("hamming:7,4")
    >>> code.n, code.k, code.d_min, code.weight_distribution
    (7, 4, 3, (1, 0, 0, 7, 7, 0, 0, 1))
    """

    def __init__(
        self, linear: LinearCode, order: ArrayLike | None = None, mask: ArrayLike | None = None
    ) -> None:
        """Sent bit i is bit `order[i]` of a word of `linear`, plus `mask[i]`."""
        self.linear = linear
        self.spec: str | None = None  # that makes it, whatever its name
        self.n = linear.n
        self.k = linear.k
        self.order = np.arange(self.n) if order is None else np.asarray(order)
        self.mask = np.zeros(self.n, np.uint8) if mask is None else np.asarray(mask, np.uint8)
        self.sent_at = np.argsort(self.order)
        self.is_in_order = np.array_equal(self.order, np.arange(self.n))
        self.is_plain = self.is_in_order and not self.mask.any()

    def __repr__(self) -> str:
        return f"<Code {self.name}: n={self.n}, k={self.k}>"

    @property
    def name(self) -> str:
        """What tables and plots call it. You may set it."""
        return self.linear.name

    @name.setter
    def name(self, name: str) -> None:
        self.linear.name = name

    @property
    def rate(self) -> float:
        """k / n."""
        return self.linear.rate

    @property
    def G(self) -> Array:
        """The generator matrix, (k, n) uint8: a word is `message @ G % 2`, plus any mask."""
        return self.linear.G[:, self.order]

    @property
    def H(self) -> Array:
        """A parity-check matrix of full rank, (n - k, n) uint8."""
        return self.linear.H[:, self.order]

    @property
    def d_min(self) -> int:
        """The minimum distance, or what stands in for it: see `d_min_kind`."""
        return self.linear.d_min

    @property
    def d_min_kind(self) -> str:
        """One of "exact", "lower bound" (proved), and "given" (by you, and not checked)."""
        return self.linear.d_min_kind

    @property
    def weight_distribution(self) -> tuple[int, ...] | None:
        """The number of codewords of each weight 0..n, or None if there are too many to list."""
        return self.linear.weight_distribution

    def encode(self, messages: ArrayLike) -> Array:
        """Turn (..., k) bits into (..., n) codewords.

        >>> import fadecode as fc
        >>> fc.code("spc:4").encode([[1, 0, 0], [1, 1, 0]]).tolist()
        [[1, 0, 0, 1], [1, 1, 0, 0]]
        """
        words = self.linear.encode(messages)
        return words if self.is_plain else np.take(words, self.order, -1) ^ self.mask

    def message(self, words: ArrayLike) -> Array:
        """The (..., k) messages of (..., n) words; of other words, what their message bits say.

        >>> import fadecode as fc
        >>> fc.code("spc:4").message([1, 0, 0, 1]).tolist()
        [1, 0, 0]
        """
        return self.linear.message(self._linear_words(words))

    def is_codeword(self, words: ArrayLike) -> Array:
        """Whether each of (..., n) words passes every check, as (...) booleans.

        >>> import fadecode as fc
        >>> fc.code("spc:3").is_codeword([[1, 0, 1], [1, 0, 0]]).tolist()
        [True, False]
        """
        return self.linear.is_codeword(self._linear_words(words))

    def extend(self) -> "Code":
        """This code with an overall parity bit at the end.

        >>> import fadecode as fc
        >>> fc.code("hamming:7,4").extend().d_min
        4
        """
        mask = np.append(self.mask, self.mask.sum() % 2)
        code = Code(changes.extended(self.linear), np.append(self.order, self.n), mask)
        code.name = f"{self.name},extend=1"
        return code

    def shorten(self, positions: int | Sequence[int]) -> "Code":
        """The words that are 0 at `positions`, less those bits. A count takes leading message bits.

        >>> import fadecode as fc
        >>> fc.code("golay:24,12").shorten(4)
        <Code golay:24,12,shorten=4: n=20, k=8>
        """
        if np.ndim(positions) == 0 and self.is_plain:
            count = whole_number("shorten", positions, 0, self.k - 1)
            if shorter := self.linear.without_leading(count):
                shorter.name = f"{self.name},shorten={count}"
                return Code(shorter)
        if self.linear.symbol_bits > 1 and self.n > MAX_LENGTH:
            raise InputError(
                f"shorten counts bits, and past {MAX_LENGTH} bits a Reed-Solomon code loses only "
                f"whole leading symbols of {self.linear.symbol_bits}; or give a smaller N and K"
            )
        leading = self.sent_at[changes.leading_positions(self.linear)].tolist()
        return self._without(changes.shortened, "shorten", positions, leading)

    def puncture(self, positions: int | Sequence[int]) -> "Code":
        """This code without the bits at `positions`. A count takes the last bits.

        >>> import fadecode as fc
        >>> fc.code("golay:24,12").puncture(1).d_min
        7
        """
        return self._without(changes.punctured, "puncture", positions, range(self.n)[::-1])

    def save(self, path: PathLike, *, generator: bool = False) -> None:
        """Write H, or G, as .alist, .txt, .csv or .npy; a .mat file gets both.

        >>> import fadecode as fc
        >>> fc.code("hamming:7,4").save("hamming.alist")
        >>> fc.code("file:hamming.alist").d_min
        3
        """
        matrices = {"G": changes.dense_generator(self.linear, self.n)[:, self.order], "H": self.H}
        write_matrix(path, matrices, "G" if generator else "H")
        if self.mask.any():
            log.warning(f"a matrix holds no offset; read it back with mask={as_hex(self.mask)}")

    @cached_property
    def identity(self) -> str:
        """A hash of all that affects simulated counts."""
        own = self.linear.identity
        return own if self.is_plain else fingerprint(own, self.order, self.mask)

    def rearranged(self, order: ArrayLike | None, mask: ArrayLike | None) -> "Code":
        """With the bits that it sends reordered, and then a mask added to them."""
        added = Code(self.linear, order, mask)
        return Code(self.linear, self.order[added.order], self.mask[added.order] ^ added.mask)

    def to_sent(self, lanes: Array) -> Array:
        return lanes if self.is_plain else lanes[self.order] ^ self.mask[:, None]

    def to_linear(self, bits: Array, reliability: Array) -> tuple[Array, Array]:
        """Lanes as the linear code has them. Reliabilities travel with their bits."""
        if self.is_plain:
            return bits, reliability
        moved = reliability[self.sent_at] if reliability.size else reliability
        return (bits ^ self.mask[:, None])[self.sent_at], moved

    def _linear_words(self, words: ArrayLike) -> ArrayLike:
        if self.is_plain:
            return words
        checked = arrays.binary("words", arrays.words("words", words, self.n))
        return np.asarray(np.take(checked ^ self.mask, self.sent_at, -1))

    def _without(
        self,
        change: Callable[[LinearCode, list[int]], LinearCode],
        verb: str,
        positions: int | Sequence[int],
        usual: Sequence[int],
    ) -> "Code":
        if np.ndim(positions) == 0:
            cut = list(usual[: whole_number(verb, positions, 0, len(usual) - 1)])
            name = f"{self.name},{verb}={len(cut)}"
        else:
            cut = sorted(
                {whole_number("a position", i, 0, self.n - 1) for i in np.ravel(positions)}
            )
            name = f"{self.name},{verb} at {' '.join(map(str, cut))}"
        linear = change(self.linear, self.order[cut].tolist())
        linear.name = name
        order = np.delete(self.order, cut).argsort().argsort()
        return Code(linear, order, np.delete(self.mask, cut))
