"""The one class for every code."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import islice
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fadecode import arrays
from fadecode.arrays import Array
from fadecode.codes import light_words, weights
from fadecode.codes.forms import Form, MotherCode, TannerGraph, Trellis
from fadecode.codes.rate_matching import RateMatching
from fadecode.codes.recognition import bch_structure
from fadecode.codes.structure import Structure
from fadecode.errors import InputError, whole_number
from fadecode.files.matrices import write_matrix
from fadecode.files.output import PathLike
from fadecode.fingerprint import fingerprint
from fadecode.numerics import gf2
from fadecode.numerics.lanes import map_words
from fadecode.numerics.linear_map import LinearMap
from fadecode.numerics.sparse import SparseRows

MAX_LENGTH = 1024  # of a code whose dense matrices are worked on
_WITNESS_ROUNDS = 30
_Form = TypeVar("_Form")


class Code:
    """A binary linear (n, k) block code. Make one with `fadecode.code`.

    >>> import fadecode as fc
    >>> code = fc.code("hamming:7,4")
    >>> code.n, code.k, code.d_min, code.weight_distribution
    (7, 4, 3, (1, 0, 0, 7, 7, 0, 0, 1))
    """

    def __init__(
        self,
        name: str,
        encoder: LinearMap,
        checker: LinearMap,
        reader: SparseRows,
        structure: Structure,
    ) -> None:
        self.name = name
        self.n = encoder.height
        self.k = encoder.width
        self.symbol_bits = 1  # so many bits in a row count as one error
        self.encoder = encoder
        self.checker = checker
        self.reader = reader
        self.built = structure  # what its construction proves
        self.forms: list[Form] = []  # see `offers`
        self._given_distance: int | None = None
        self.source: str | None = None  # how its file was read
        self.definition: str | None = None  # what its name stands for
        self.ambiguity: str | None = None  # why its words do not tell all messages apart

    def __repr__(self) -> str:
        return f"<Code {self.name}: n={self.n}, k={self.k}>"

    @property
    def rate(self) -> float:
        """k / n."""
        return self.k / self.n

    @property
    def G(self) -> Array:
        """The generator matrix, (k, n) uint8: a word is `message @ G % 2`, plus any mask."""
        return self.encoder.dense().T

    @property
    def H(self) -> Array:
        """A parity-check matrix of full rank, (n - k, n) uint8."""
        checks = self.checker.dense()
        return checks if len(checks) == self.n - self.k else gf2.independent_rows(checks)

    @property
    def d_min(self) -> int:
        """The minimum distance, or what stands in for it: see `d_min_kind`."""
        return self._given_distance or self.distance_bounds[0]

    @cached_property
    def d_min_kind(self) -> str:
        """One of "exact", "lower bound" (proved), and "given" (by you, and not checked)."""
        lower = self.distance_bounds[0]
        if self.d_min > lower:
            return "given"
        return "exact" if self.lightest_seen() == lower else "lower bound"

    @cached_property
    def weight_distribution(self) -> tuple[int, ...] | None:
        """The number of codewords of each weight 0..n, or None if there are too many to list."""
        if self.n > MAX_LENGTH or not weights.can_list(self.n, self.k):
            trellis = self.offers(Trellis)
            is_countable = trellis and trellis.is_plain
            return weights.trellis_weights(trellis) if trellis and is_countable else None
        return weights.weight_distribution(self.G, self.H)

    def encode(self, messages: ArrayLike) -> Array:
        """Turn (..., k) bits into (..., n) codewords.

        >>> import fadecode as fc
        >>> fc.code("spc:4").encode([[1, 0, 0], [1, 1, 0]]).tolist()
        [[1, 0, 0, 1], [1, 1, 0, 0]]
        """
        return _apply(self.encoder, "messages", messages)

    def message(self, words: ArrayLike) -> Array:
        """The (..., k) messages of (..., n) words; of other words, what their message bits say.

        >>> import fadecode as fc
        >>> fc.code("spc:4").message([1, 0, 0, 1]).tolist()
        [1, 0, 0]
        """
        self.check_decodable()
        return _apply(self.reader, "words", words)

    def is_codeword(self, words: ArrayLike) -> Array:
        """Whether each of (..., n) words passes every check, as (...) booleans.

        >>> import fadecode as fc
        >>> fc.code("spc:3").is_codeword([[1, 0, 1], [1, 0, 0]]).tolist()
        [True, False]
        """
        words = arrays.words("words", words, self.n)
        failed = map_words("words", words, 1, self.checker.any_nonzero)
        return np.equal(failed[..., 0], 0)

    def extend(self) -> "Code":
        """This code with an overall parity bit at the end.

        >>> import fadecode as fc
        >>> fc.code("hamming:7,4").extend().d_min
        4
        """
        generator = self._changeable(self.n + 1)
        generator = np.column_stack([generator, generator.sum(axis=1) % 2])
        code = from_generator(f"{self.name},extend=1", generator, self.structure.extended(self.n))
        return self._with_forms(code, RateMatching.extended)

    def shorten(self, positions: int | Sequence[int]) -> "Code":
        """The words that are 0 at `positions`, less those bits. A count takes leading message bits.

        >>> import fadecode as fc
        >>> fc.code("golay:24,12").shorten(4)
        <Code golay:24,12,shorten=4: n=20, k=8>
        """
        generator = self._changeable(self.n)
        name, cut = self._cut("shorten", positions, self.leading_positions())
        kept = gf2.multiply(gf2.null_space(generator[:, cut].T), generator)
        code = from_generator(name, np.delete(kept, cut, 1), self.structure.shortened(set(cut)))
        return self._with_forms(code, lambda matching: matching.shortened(cut))

    def puncture(self, positions: int | Sequence[int]) -> "Code":
        """This code without the bits at `positions`. A count takes the last bits.

        >>> import fadecode as fc
        >>> fc.code("golay:24,12").puncture(1).d_min
        7
        """
        generator = self._changeable(self.n)
        name, cut = self._cut("puncture", positions, list(range(self.n))[::-1])
        generator = np.delete(generator, cut, 1)
        if len(gf2.row_reduce(generator)[1]) < self.k:
            raise InputError("without those bits, two messages would share a word; puncture fewer")
        code = from_generator(name, generator, self.structure.punctured(len(cut)))
        return self._with_forms(code, lambda matching: matching.punctured(cut))

    def save(self, path: PathLike, *, generator: bool = False) -> None:
        """Write H, or G, as .alist, .txt, .csv or .npy; a .mat file gets both.

        >>> import fadecode as fc
        >>> fc.code("hamming:7,4").save("hamming.alist")
        >>> fc.code("file:hamming.alist").d_min
        3
        """
        write_matrix(path, {"G": self._changeable(self.n), "H": self.H}, "G" if generator else "H")

    @property
    def linear(self) -> "Code":
        """The code that decoders see. It differs from this one only in a `Frame`."""
        return self

    @property
    def sent_at(self) -> Array:
        """Where each bit of that code is sent."""
        return np.arange(self.n)

    def to_sent(self, lanes: Array) -> Array:
        return lanes

    def to_linear(self, bits: Array, reliability: Array) -> tuple[Array, Array]:
        return bits, reliability

    def leading_positions(self) -> list[int]:
        """The earliest positions that can hold a message."""
        return gf2.row_reduce(self._changeable(self.n))[1]

    def check_decodable(self) -> None:
        if self.ambiguity:
            raise InputError(self.ambiguity)

    @property
    def is_systematic(self) -> bool:
        """Whether each message bit stands in the word as it is, at `reader.columns`."""
        return self.reader.columns.size == self.k and not self.reader.hidden

    @property
    def is_message_first(self) -> bool:
        """Whether the message is read off the first k positions, in their order."""
        return np.array_equal(self.reader.columns, np.arange(self.k))

    @cached_property
    def message_first_order(self) -> Array:
        """All positions; those of the message first, if it is systematic."""
        message = self.reader.columns[: self.k * self.is_systematic]
        return np.append(message, np.setdiff1d(np.arange(self.n), message))

    @property
    def sparse_checks(self) -> SparseRows | None:
        """Its parity checks, if it holds them as plain rows."""
        rows = self.checker
        return rows if isinstance(rows, SparseRows) and not rows.hidden else None

    def offers(self, form: type[_Form]) -> _Form | None:
        """Its structure of that kind, from `codes.forms`, if it has one."""
        return next((one for one in self.forms if isinstance(one, form)), None)

    def form(self, form: type[_Form]) -> _Form:
        """The same, for a structure that it is known to have."""
        found = self.offers(form)
        assert found is not None
        return found

    @cached_property
    def identity(self) -> str:
        """A hash of all that affects simulated counts."""
        assert isinstance(self.encoder, SparseRows)
        parts = [(rows.starts, rows.columns) for rows in (self.encoder, self.reader)]
        return fingerprint(parts, self.d_min)

    @cached_property
    def structure(self) -> Structure:
        """What the construction proves, or else what can be recognised."""
        if self.built.exact or self.built.bch or self.n > MAX_LENGTH:
            return self.built
        found = bch_structure(self.G)
        return found if found.distance >= self.built.distance else self.built

    @cached_property
    def distance_bounds(self) -> tuple[int, int]:
        """What is proved of d, from below and from above."""
        self.check_decodable()
        if self.structure.exact:
            return self.structure.distance, self.structure.distance
        if self.n > MAX_LENGTH:
            return self.structure.distance, self.n - self.k + 1
        if counts := self.weight_distribution:
            distance = next(weight for weight in range(1, self.n + 1) if counts[weight])
            return distance, distance
        return light_words.prove_distance(self.G, self.structure.distance)

    def lightest_seen(self) -> int:
        """The least weight that a short search finds."""
        lower, upper = self.distance_bounds
        if lower < upper and self.n <= MAX_LENGTH:
            for weight, _ in islice(light_words.random_search(self.G, 0), _WITNESS_ROUNDS):
                if (upper := min(upper, weight)) == lower:
                    break
        return upper

    def take_distance(self, distance: object) -> None:
        """Accept a user's d, unless it is provably wrong."""
        low = self.distance_bounds[0]
        high = self.lightest_seen()
        given = whole_number("d", distance, 1, self.n)
        if not low <= given <= high:
            known = f"is {low}" if low == high else f"lies from {low} to {high}"
            raise InputError(f"d cannot be {given}: this code's minimum distance {known}")
        self._given_distance = given

    def _with_forms(
        self, changed: "Code", change: Callable[[RateMatching], RateMatching]
    ) -> "Code":
        """Carry every structure of this code over to a changed one."""
        forms = list(self.forms)
        if not self.offers(MotherCode):
            forms.append(MotherCode(self, RateMatching.whole(self.n)))
        changed.forms = [form._replace(matching=change(form.matching)) for form in forms]
        return changed

    def _changeable(self, length: int) -> Array:
        self.check_decodable()
        if length > MAX_LENGTH:
            raise InputError(f"this works for n up to {MAX_LENGTH}, not {length}")
        return self.G

    def _cut(
        self, verb: str, positions: int | Sequence[int], usual: list[int]
    ) -> tuple[str, list[int]]:
        if np.ndim(positions) == 0:
            count = whole_number(verb, positions, 0, len(usual) - 1)
            return f"{self.name},{verb}={count}", usual[:count]
        cut = sorted({whole_number("a position", i, 0, self.n - 1) for i in np.ravel(positions)})
        return f"{self.name},{verb} at {' '.join(map(str, cut))}", cut


def _apply(matrix: LinearMap, name: str, words: ArrayLike) -> Array:
    return map_words(name, arrays.words(name, words, matrix.width), matrix.height, matrix.multiply)


def from_generator(
    name: str, generator: Array, structure: Structure, checks: Array | None = None
) -> Code:
    """Rows that are sums of earlier rows are dropped; columns keep their order."""
    rows = len(generator)
    generator = gf2.independent_rows(generator.astype(np.uint8))
    k, n = generator.shape
    if rows > n == k:
        raise InputError(f"its {rows} rows of {n} bits give every word; is it transposed?")
    if k == 0:
        raise InputError("this leaves no codeword but zero; is the matrix transposed?")
    # Row operations that make an identity of the information set also read the message off it.
    order = np.concatenate([_systematic_columns(generator), np.arange(n)])
    reduced, pivots = gf2.row_reduce(np.hstack([generator, np.eye(k, dtype=np.uint8)]), order)
    reader = np.zeros((k, n), np.uint8)
    reader[:, pivots] = reduced[:, n:].T
    fewest = gf2.null_space(generator, order) if checks is None else gf2.independent_rows(checks)
    matrices = (SparseRows.from_dense(matrix) for matrix in (generator.T, fewest, reader))
    code = Code(name, next(matrices), next(matrices), next(matrices), structure)
    if checks is not None:  # message passing keeps the redundant rows
        code.forms = [TannerGraph(SparseRows.from_dense(checks), RateMatching.whole(n))]
    return code


def from_checks(name: str, checks: Array, message_at: Sequence[int] = ()) -> Code:
    """The message takes the columns `message_at`, or else the earliest that can hold it."""
    order = np.arange(checks.shape[1])[::-1]
    generator = gf2.null_space(checks, order[np.argsort(np.isin(order, message_at), kind="stable")])
    if message_at:
        generator, pivots = gf2.row_reduce(generator, np.array([*message_at, *order]))
        if pivots != list(message_at):
            raise InputError(
                f"its information positions cannot hold the {len(pivots)} message bits"
            )
    return from_generator(name, generator, Structure(), checks)


def as_mother_code(code: Code) -> Code:
    """A family's code stands for itself, whatever it was built from."""
    code.linear.forms = [form for form in code.linear.forms if not isinstance(form, MotherCode)]
    return code


def _systematic_columns(generator: Array) -> Array:
    """Where the message stands as it is, if all of it does: a decoder that gives up leaves it."""
    plain = generator * (generator.sum(axis=0) == 1)
    return plain.argmax(axis=1) if plain.any(axis=1).all() else np.arange(0)
