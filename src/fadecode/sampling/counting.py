"""Decoding a chunk and counting its errors."""

import numpy as np

from fadecode.decoders.decoder import Decoder
from fadecode.decoders.search import DecodedBuffer
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, kernel
from fadecode.results import tally
from fadecode.results.tally import Chunk

_TILE = 2048

_DECODED = DecodedBuffer()
_MESSAGES, _WORK = (Buffer(np.uint8) for _ in range(2))
_ERRORS = Buffer(np.uint32)


def plain_chunk(
    decoder: Decoder, bits: Array, reliability: Array, sent: Array, frames: int
) -> Chunk:
    """The sums over the first so many lanes."""
    errors, work = _frame_errors(decoder, bits, reliability, sent)
    counts, squares, fourth_powers = np.zeros((3, len(tally.MEASURES)))
    _count(errors, frames, counts, squares)
    return Chunk(frames, float(work[:frames].sum()), counts, counts, squares, fourth_powers)


def measures(decoder: Decoder, bits: Array, reliability: Array, sent: Array) -> Array:
    """(measures, lanes): each frame's counts."""
    wrong, bit_errors, rejected = _frame_errors(decoder, bits, reliability, sent)[0]
    return np.array([wrong, bit_errors > 0, bit_errors, rejected, wrong > rejected], float)


def weighted_chunk(counts: Array, weights: Array, frames: int) -> Chunk:
    """Only wrong or rejected words have weights, so the mean work stays unknown."""
    values = counts * weights
    sums = (x.sum(axis=1) for x in (counts, values, values**2, np.minimum(values, 1e70) ** 4))
    return Chunk(frames, np.nan, *sums)


def _frame_errors(
    decoder: Decoder, bits: Array, reliability: Array, sent: Array
) -> tuple[Array, Array]:
    """(3, lanes): whether each word is wrong, its wrong message bits, and any rejection; work."""
    code = decoder.code.linear
    lanes = sent.shape[1]
    out = _DECODED.like(sent)
    decoder.search(bits, reliability, out)
    errors = _ERRORS(3, lanes)
    k = code.k if code.is_systematic else 0
    _compare(out.words, sent, code.message_first_order, k, out.found, _WORK(_TILE), errors)
    if not k:
        _count_ones(code.message_errors(out.words, sent, _MESSAGES(code.k, lanes)), errors[1])
    return errors, out.work


@kernel
def _compare(
    decoded: Array, sent: Array, rows: Array, k: int, found: Array, work: Array, errors: Array
) -> None:
    """The first k of the `rows` hold the message."""
    for start in range(0, sent.shape[1], _TILE):
        wrong = errors[0, start : start + _TILE]
        bit_errors = errors[1, start:]
        for lane in range(wrong.size):
            work[lane] = 0
            bit_errors[lane] = 0
        for i in range(rows.size):
            ours = decoded[rows[i], start:]
            theirs = sent[rows[i], start:]
            if i >= k:
                for lane in range(wrong.size):
                    work[lane] |= ours[lane] ^ theirs[lane]
                continue
            for lane in range(wrong.size):
                work[lane] += ours[lane] ^ theirs[lane]
            if i % 255 == 254 or i == k - 1:  # bytes count faster, until they fill
                for lane in range(wrong.size):
                    bit_errors[lane] += work[lane]
                    work[lane] = 0
        for lane in range(wrong.size):
            wrong[lane] = work[lane] | (bit_errors[lane] > 0)
    for lane in range(sent.shape[1]):
        errors[2, lane] = 1 - found[lane]


@kernel
def _count_ones(rows: Array, counts: Array) -> None:
    for row in rows:
        for lane in range(counts.size):
            counts[lane] += row[lane]


@kernel
def _count(errors: Array, frames: int, counts: Array, squares: Array) -> None:
    words = messages = bits = rejections = undetected = np.uint32(0)
    bits_squared = np.uint64(0)
    for lane in range(frames):
        count = np.uint32(errors[1, lane])
        words = np.uint32(words + errors[0, lane])
        messages = np.uint32(messages + (count > 0))
        bits = np.uint32(bits + count)
        rejections = np.uint32(rejections + errors[2, lane])
        undetected = np.uint32(undetected + (errors[0, lane] > errors[2, lane]))
        bits_squared += count * count
    for measure, total in enumerate((words, messages, bits, rejections, undetected)):
        counts[measure] = squares[measure] = total
    squares[tally.BITS] = bits_squared
