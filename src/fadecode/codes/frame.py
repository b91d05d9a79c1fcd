"""A frame: a linear code, the order in which its bits are sent, and an offset added to them.

A CRC's start value, a scrambler and an inverted output are offsets, and an interleaver is an
order. Decoders see only the linear code.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fadecode import arrays
from fadecode.arrays import Array
from fadecode.codes.forms import PolarTree, TannerGraph, Trellis
from fadecode.codes.linear import Code, from_generator
from fadecode.codes.structure import Structure
from fadecode.files.hex_text import as_hex
from fadecode.files.output import PathLike
from fadecode.fingerprint import fingerprint
from fadecode.notes import log
from fadecode.numerics import gf2


class Frame(Code):
    """Sent bit i is bit `order[i]` of a word of the linear code, plus `offset[i]`."""

    def __init__(self, linear: Code, order: Array, offset: Array) -> None:
        self._linear = linear
        self.order = order
        self.offset = offset.astype(np.uint8)
        self._sent_at = np.argsort(order)
        checker = linear.checker.with_columns_at(self._sent_at)
        reader = linear.reader.with_columns_at(self._sent_at)
        encoder = linear.encoder.with_rows(order)
        super().__init__(linear.name, encoder, checker, reader, Structure())
        self.source = linear.source

    @property
    def linear(self) -> Code:
        return self._linear

    @property
    def sent_at(self) -> Array:
        return self._sent_at

    def to_sent(self, lanes: Array) -> Array:
        return np.asarray(lanes[self.order] ^ self.offset[:, None])

    def to_linear(self, bits: Array, reliability: Array) -> tuple[Array, Array]:
        """Reliabilities travel with their bits."""
        moved = reliability[self._sent_at] if reliability.size else reliability
        return (bits ^ self.offset[:, None])[self._sent_at], moved

    def encode(self, messages: ArrayLike) -> Array:
        return np.asarray(super().encode(messages) ^ self.offset)

    def message(self, words: ArrayLike) -> Array:
        self.linear.check_decodable()
        return super().message(self._without_offset(words))

    def is_codeword(self, words: ArrayLike) -> Array:
        return super().is_codeword(self._without_offset(words))

    def extend(self) -> Code:
        offset = np.append(self.offset, self.offset.sum() % 2)
        extended = Frame(self.linear.extend(), np.append(self.order, self.n), offset)
        extended.name = f"{self.name},extend=1"
        return extended

    def shorten(self, positions: int | Sequence[int]) -> Code:
        leading = self._sent_at[self.linear.leading_positions()].tolist()
        name, cut = self._cut("shorten", positions, leading)
        return self._without(name, cut, self.linear.shorten(self.order[cut].tolist()))

    def puncture(self, positions: int | Sequence[int]) -> Code:
        name, cut = self._cut("puncture", positions, list(range(self.n))[::-1])
        return self._without(name, cut, self.linear.puncture(self.order[cut].tolist()))

    def save(self, path: PathLike, *, generator: bool = False) -> None:
        super().save(path, generator=generator)
        if self.offset.any():
            log.warning(f"a matrix holds no offset; read it back with mask={as_hex(self.offset)}")

    def take_distance(self, distance: object) -> None:
        self.linear.take_distance(distance)

    def lightest_seen(self) -> int:
        return self.linear.lightest_seen()

    @property
    def d_min(self) -> int:
        return self.linear.d_min

    @cached_property
    def distance_bounds(self) -> tuple[int, int]:
        return self.linear.distance_bounds

    @cached_property
    def weight_distribution(self) -> tuple[int, ...] | None:
        return self.linear.weight_distribution

    @cached_property
    def identity(self) -> str:
        return fingerprint(self.linear.identity, self.order, self.offset)

    def _without_offset(self, words: ArrayLike) -> Array:
        return np.asarray(
            arrays.binary("words", arrays.words("words", words, self.n)) ^ self.offset
        )

    def _without(self, name: str, cut: list[int], linear: Code) -> Code:
        kept = np.delete(self.order, cut)
        changed = Frame(linear, kept.argsort().argsort(), np.delete(self.offset, cut))
        changed.name = name
        return changed


def framed(code: Code, order: ArrayLike | None = None, mask: ArrayLike | None = None) -> Code:
    """Reorder the bits that `code` sends, and then add a mask to them."""
    order = np.arange(code.n) if order is None else np.asarray(order)
    offset = np.zeros(code.n, np.uint8) if mask is None else np.asarray(mask, np.uint8)
    if isinstance(code, Frame):
        return Frame(code.linear, code.order[order], code.offset[order] ^ offset)
    is_plain = not offset.any() and (order == np.arange(code.n)).all()
    return code if is_plain else Frame(code, order, offset)


def concatenated(outer: Code, inner: Code) -> Code:
    """The inner code's structures stay, but leave out the outer code's checks."""
    zero = np.zeros(outer.k, np.uint8)
    generator = gf2.multiply(outer.G, inner.linear.G)
    code = from_generator("", generator, Structure(inner.distance_bounds[0]))
    forms = [
        form for form in inner.linear.forms if isinstance(form, TannerGraph | PolarTree | Trellis)
    ]
    code.forms = [form._replace(is_whole=False) for form in forms]
    order = inner.order if isinstance(inner, Frame) else None
    return framed(code, order, inner.encode(outer.encode(zero)))
