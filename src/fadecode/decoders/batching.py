"""Running a search on users' arrays: checks, and batches of constant size."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fadecode import arrays
from fadecode.arrays import Array
from fadecode.codes.code import Code
from fadecode.decoders.ordered.wagner import LONGEST_ROW, flip_weakest, flip_weakest_in_rows
from fadecode.decoders.search import NO_RELIABILITY, Decoded, DecodedBuffer, Search
from fadecode.errors import InputError
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.lanes import MANY_WORDS, batches, bit_lanes, from_lanes, to_lanes

# As unsigned integers, ordinary values lie below these; NaN, infinity and negatives lie above.
_ORDINARY = {4: int(np.float32(np.inf).view("u4")), 8: int(np.float64(1e290).view("u8"))}
SAMPLE_BITS = 3 << 19
_CERTAIN = 1e4  # as log-odds
_SIGNS = Buffer()
_RELIABILITIES = Buffer()
_DECODED = DecodedBuffer()


class Rows(NamedTuple):
    """What `Decoded` has, for words that lie along the last axis."""

    words: Array
    found: Array  # bool
    competitors: Array

    @classmethod
    def empty(cls, shape: tuple[int, ...], wanted: Collection[str]) -> "Rows":
        return cls(
            np.empty(shape, np.uint8),
            np.empty(shape[:-1], bool),
            np.empty(shape[:-1] if "competitors" in wanted else 0),
        )


def on_sent_words(code: Code, search: Search) -> Search:
    """A search of the linear code, on words as they are sent."""

    def run(bits: Array, reliability: Array, out: Decoded) -> None:
        search(*code.to_linear(bits, reliability), out)
        out.words[:] = code.to_sent(out.words)

    return search if code.is_plain else run


def decode_words(
    search: Search, n: int, bits: ArrayLike, reliability: ArrayLike | None, name: str, *wanted: str
) -> Rows:
    """`wanted` names the optional parts of `Decoded`."""
    bits = arrays.words("bits", bits, n)
    whole = None if reliability is None else arrays.numbers(name, reliability, complex_ok=True)
    if whole is not None and whole.shape != bits.shape:
        raise InputError(f"bits has shape {bits.shape} but {name} has shape {whole.shape}")
    rows = bits.reshape(-1, n)
    values = None if whole is None else whole.reshape(-1, n)
    out = Rows.empty(bits.shape, wanted)
    if search is flip_weakest and values is not None and _flipped_as_rows(rows, values, out.words):
        return out._replace(found=np.broadcast_to(True, out.found.shape))
    for batch in batches(len(rows), n):
        lanes = NO_RELIABILITY
        if whole is not None and values is not None:
            lanes = _reliability_lanes(name, whole, values[batch])
        _run(search, bit_lanes(_SIGNS, "bits", bits, rows[batch]), lanes, batch, out)
    return out


def decode_llrs(search: Search, n: int, llr: ArrayLike, *wanted: str) -> Rows:
    whole = arrays.words("llr", llr, n)
    rows = whole.reshape(-1, n)
    out = Rows.empty(whole.shape, wanted)
    for batch in batches(len(rows), n):
        _run(search, *_signs_and_sizes(whole, rows[batch]), batch, out)
    return out


def soft_outputs(
    code: Code,
    posterior: Callable[[Array, Array, Decoded], Array],
    llr: ArrayLike,
    of_message: bool,
) -> Array:
    whole = arrays.words("llr", llr, code.n)
    rows = whole.reshape(-1, code.n)
    out = np.empty((len(rows), code.k if of_message else code.n))
    for batch in batches(len(rows), code.n):
        bits, sizes = code.to_linear(*_signs_and_sizes(whole, rows[batch]))
        found = posterior(bits, sizes, _DECODED.like(bits))[:, : len(out[batch])].T
        out[batch] = found if of_message else found[:, code.order] * (1 - 2.0 * code.mask)
    return out.reshape(*whole.shape[:-1], out.shape[1])


def _signs_and_sizes(whole: Array, rows: Array) -> tuple[Array, Array]:
    part = _floats(rows)
    sizes = _reliability_lanes("llr", whole, np.abs(part), signed=True)
    return bit_lanes(_SIGNS, "llr", whole, (part < 0).view(np.uint8)), sizes


def even_sample(code: Code, bits: ArrayLike, log_odds: ArrayLike) -> tuple[Array, Array]:
    """Checked lanes of words from all over an array, as many as are worth learning from."""
    bits = arrays.words("bits", bits, code.n)
    values = arrays.words("log_odds", log_odds, code.n)
    if values.shape != bits.shape:
        raise InputError(f"bits has shape {bits.shape} but log_odds has shape {values.shape}")
    arrays.require_all("log_odds", values, values >= 0, "it must be 0 or more")
    words = bits.size // code.n
    count = min(words, max(SAMPLE_BITS // code.n, 256))
    chosen = np.arange(count) * words // max(count, 1)
    rows = arrays.binary("bits", bits).reshape(-1, code.n)[chosen]
    sizes = np.minimum(values.reshape(-1, code.n)[chosen], 1e250, dtype=float)
    return code.to_linear(np.ascontiguousarray(rows.T), np.ascontiguousarray(sizes.T))


def _flipped_as_rows(bits: Array, values: Array, out: Array) -> bool:
    """Many short words in plain arrays need no lanes. Anything unusual takes the general way."""
    plain = bits.dtype in (np.uint8, bool) and values.dtype in (np.float32, np.float64)
    contiguous = bits.flags.c_contiguous and values.flags.c_contiguous
    if not (plain and contiguous and bits.shape[1] <= LONGEST_ROW and len(bits) >= MANY_WORDS):
        return False
    largest_bit, largest = flip_weakest_in_rows(bits.view(np.uint8), values, out)
    return largest_bit <= 1 and largest < _ORDINARY[values.itemsize]


def _run(search: Search, bits: Array, reliability: Array, batch: slice, out: Rows) -> None:
    n, lanes = bits.shape
    decoded = _DECODED.like(bits)
    if out.competitors.size:
        decoded = decoded._replace(competitors=np.empty(lanes))
    search(bits, reliability, decoded)
    words = out.words.reshape(-1, n)[batch]
    count = len(words)  # the lanes are padded
    from_lanes(decoded.words, words)
    out.found.reshape(-1)[batch] = decoded.found[:count]
    out.competitors.reshape(-1)[batch] = decoded.competitors[:count]


def _floats(values: Array) -> Array:
    if values.dtype.kind == "c":
        return np.abs(values.astype(np.complex128, copy=False))
    return values if values.dtype == np.float32 else values.astype(np.float64, copy=False)


def _reliability_lanes(name: str, whole: Array, rows: Array, signed: bool = False) -> Array:
    values = _floats(rows)
    lanes, largest = to_lanes(_RELIABILITIES, values)
    if largest < _ORDINARY[lanes.itemsize] and not (
        rows.dtype.kind == "c" and np.isnan(rows).any()
    ):
        return lanes
    if np.isnan(rows).any():
        arrays.require_all(name, whole, ~np.isnan(whole), "it must be a number")
    if not signed and (values < 0).any():
        rule = "it must be 0 or more (take abs() of a signed gain or an LLR)"
        arrays.require_all(name, whole, whole >= 0, rule)
    return _without_infinity(lanes.astype(np.float64))


def _without_infinity(lanes: Array) -> Array:
    """Costs are sums. Make an infinite value outweigh all finite ones, with no overflow.

    Minus zero becomes zero too.
    """
    largest = np.where(np.isinf(lanes), 0, lanes).max(axis=0)
    shrink = np.where(largest > 1e290, 2.0**-40, 1)
    ceiling = np.maximum(largest * shrink * 2 * len(lanes), _CERTAIN)
    return np.asarray(np.minimum(np.abs(lanes) * shrink, ceiling))
