"""The linear code, which is all that decoders and formulas see."""

from functools import cached_property
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fadecode import arrays
from fadecode.arrays import Array
from fadecode.codes.distance import light_words, weights
from fadecode.codes.distance.recognition import bch_structure
from fadecode.codes.structures.forms import Form, Trellis
from fadecode.codes.structures.structure import Structure
from fadecode.errors import InputError, whole_number
from fadecode.fingerprint import fingerprint
from fadecode.numerics import gf2
from fadecode.numerics.lanes import map_words
from fadecode.numerics.linear_map import LinearMap
from fadecode.numerics.sparse import SparseRows

MAX_LENGTH = 1024  # of a code whose dense matrices are worked on
_WITNESS_ROUNDS = 30
_Form = TypeVar("_Form")


class Concatenation(NamedTuple):
    """Each word of the outer code, such as a CRC, is a message of the inner code."""

    outer: "LinearCode"
    inner: "LinearCode"


class LinearCode:
    """Three maps over GF(2): from message to word, from word to syndrome, and back to message."""

    has_matrices = True  # or else G and H must not be asked for

    def __init__(
        self, encoder: LinearMap, checker: LinearMap, reader: SparseRows, structure: Structure
    ) -> None:
        self.name = ""
        self.n = encoder.height
        self.k = encoder.width
        self.symbol_bits = 1  # so many bits in a row count as one error
        self.encoder = encoder
        self.checker = checker
        self.reader = reader
        self.built = structure  # what its construction proves
        self.forms: list[Form] = []  # see `offers`
        self.concatenation: Concatenation | None = None  # then the forms are the inner code's
        self.inner: LinearCode | None = None  # the code that was given `crc=`, which only checks
        self._given_distance: int | None = None
        self.source: str | None = None  # how its file was read
        self.definition: str | None = None  # what its name stands for
        self.ambiguity: str | None = None  # why its words do not tell all messages apart

    @property
    def rate(self) -> float:
        return self.k / self.n

    @property
    def G(self) -> Array:
        return self.encoder.dense().T

    @property
    def H(self) -> Array:
        checks = self.checker.dense()
        return checks if len(checks) == self.n - self.k else gf2.independent_rows(checks)

    def encode(self, messages: ArrayLike) -> Array:
        return _apply(self.encoder, "messages", messages)

    def message(self, words: ArrayLike) -> Array:
        self.check_decodable()
        return _apply(self.reader, "words", words)

    def is_codeword(self, words: ArrayLike) -> Array:
        words = arrays.words("words", words, self.n)
        failed = map_words("words", words, 1, self.checker.any_nonzero)
        return np.equal(failed[..., 0], 0)

    def passes(self, lanes: Array) -> Array:
        """The same for (n, lanes) bits."""
        count = lanes.shape[1]
        whole = np.pad(lanes, ((0, 0), (0, -count % 8))) if count % 8 else lanes
        failed = np.empty((1, whole.shape[1]), np.uint8)
        self.checker.any_nonzero(whole, failed)
        return np.asarray(failed[0, :count] == 0)

    def without_leading(self, count: int) -> "LinearCode | None":
        """The code shortened by so many message bits, if its family has that code too."""
        return None

    @property
    def d_min(self) -> int:
        return self._given_distance or self.distance_bounds[0]

    @cached_property
    def d_min_kind(self) -> str:
        lower = self.distance_bounds[0]
        if self.d_min > lower:
            return "given"
        return "exact" if self.lightest_seen() == lower else "lower bound"

    @property
    def known_distance(self) -> int | None:
        """The minimum distance in bits, if more is known of it than a bound."""
        if self.d_min_kind != "lower bound":
            return self.d_min
        counts = self.weight_distribution
        return next(weight for weight in range(1, self.n + 1) if counts[weight]) if counts else None

    @cached_property
    def weight_distribution(self) -> tuple[int, ...] | None:
        if self.n <= MAX_LENGTH and weights.can_list(self.n, self.k):
            return weights.weight_distribution(self.G, self.H)
        return weights.trellis_weights(self.plain_trellis) if self.plain_trellis else None

    @property
    def plain_trellis(self) -> Trellis | None:
        """Its trellis, if the paths are exactly its codewords, but for punctured bits."""
        trellis = self.offers(Trellis)
        is_plain = trellis and trellis.matching.only_punctures and not self.concatenation
        return trellis if is_plain else None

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

    def check_rows(self) -> list[list[int]]:
        """For each parity check, the positions that it sums."""
        return (self.sparse_checks or SparseRows.from_dense(self.H)).lists()

    def offers(self, form: type[_Form]) -> _Form | None:
        """Its structure of that kind, from `structures.forms`, if it has one."""
        return next((one for one in self.forms if isinstance(one, form)), None)

    def form(self, form: type[_Form]) -> _Form:
        """The same, for a structure that it is known to have."""
        found = self.offers(form)
        assert found is not None
        return found

    @cached_property
    def identity(self) -> str:
        """A hash of all that affects simulated counts."""
        if self.inner and self.concatenation:
            return fingerprint([part.identity for part in self.concatenation], self.d_min)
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

    def trust_construction(self) -> None:
        """Spend no time on proving more of d than `built` says."""
        vars(self)["structure"] = self.built
        vars(self)["distance_bounds"] = self.built.distance, self.n - self.k + 1

    def message_errors(self, words: Array, sent: Array, out: Array) -> Array:
        """(k, lanes). Reading is linear, so it works on the difference, which replaces `words`."""
        return self.reader.multiply(np.bitwise_xor(words, sent, out=words), out)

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


def _apply(matrix: LinearMap, name: str, words: ArrayLike) -> Array:
    return map_words(name, arrays.words(name, words, matrix.width), matrix.height, matrix.multiply)
