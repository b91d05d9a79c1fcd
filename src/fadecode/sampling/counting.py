"""Decoding a chunk and counting its errors."""

import numpy as np

from fadecode.decoders.decoder import Decoder
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, kernel
from fadecode.results import tally

_TILE = 2048
_DECODED, _FAILED, _MESSAGES, _WORK = (Buffer(np.uint8) for _ in range(4))
_ERRORS = Buffer(np.uint32)
_BY_MEASURE = np.array([tally.COUNTS, tally.VALUES, tally.SQUARES])


def frame_errors(decoder: Decoder, bits: Array, reliability: Array, sent: Array) -> Array:
    """(3, lanes): whether each word is wrong, its wrong message bits, and any rejection."""
    decoded = _DECODED(*sent.shape)
    rejected = None
    if decoder.spec.accept:
        rejected = ~decoder.assess_lanes(bits, reliability, decoded)[1]
    else:
        decoder.search(bits, reliability, decoded)
        if not decoder.spec.never_gives_up(decoder.code):
            rejected = _FAILED(1, sent.shape[1])
            decoder.code.linear.checker.any_nonzero(decoded, rejected)
    errors = _ERRORS(3, lanes := sent.shape[1])
    reader = decoder.code.linear.reader
    if decoder.code.linear.is_systematic:
        _compare(decoded, sent, decoded, sent, reader.columns, _WORK(_TILE), errors)
    else:  # reading the message is linear, so it can be read off the difference of the two words
        np.bitwise_xor(decoded, sent, out=decoded)
        wrong = reader.multiply(decoded, _MESSAGES(reader.height, lanes))
        zeros = np.zeros_like(sent)
        _compare(decoded, zeros, wrong, zeros, np.arange(reader.height), _WORK(_TILE), errors)
    errors[2] = 0 if rejected is None else rejected
    return errors


def add_plain(errors: Array, frames: int, sums: Array) -> None:
    *counts, squares = _totals(errors[0, :frames], errors[1, :frames], errors[2, :frames])
    sums[tally.FRAMES] = frames
    sums[_BY_MEASURE] = counts
    sums[tally.SQUARES[tally.BITS]] = squares


def measures(errors: Array) -> Array:
    """(measures, lanes), from what `frame_errors` gives."""
    return np.array([errors[0], errors[1] > 0, errors[1], errors[2], errors[0] > errors[2]], float)


def add_weighted(counts: Array, weights: Array, frames: int, sums: Array) -> None:
    """`counts` and `weights` are those of the wrong or rejected words alone."""
    sums[tally.FRAMES] = frames
    sums[tally.COUNTS] = counts.sum(axis=1)
    values = counts * weights
    sums[tally.VALUES] = values.sum(axis=1)
    sums[tally.SQUARES] = (values**2).sum(axis=1)
    for measure, place in tally.FOURTH_POWERS.items():
        sums[place] = (np.minimum(values[measure], 1e70) ** 4).sum()


@kernel
def _compare(
    decoded: Array, sent: Array, found: Array, meant: Array, rows: Array, work: Array, errors: Array
) -> None:
    """The message bits are those `rows` of `found` and of `meant`."""
    for start in range(0, sent.shape[1], _TILE):
        wrong = errors[0, start : start + _TILE]
        bit_errors = errors[1, start:]
        for lane in range(wrong.size):
            work[lane] = 0
        for i in range(len(sent)):
            ours = decoded[i, start:]
            theirs = sent[i, start:]
            for lane in range(wrong.size):
                work[lane] |= ours[lane] ^ theirs[lane]
        for lane in range(wrong.size):
            wrong[lane] = work[lane]
            bit_errors[lane] = 0
            work[lane] = 0
        for bit in range(rows.size):
            ours = found[rows[bit], start:]
            theirs = meant[rows[bit], start:]
            for lane in range(wrong.size):
                work[lane] += ours[lane] ^ theirs[lane]
            if bit % 255 == 254 or bit == rows.size - 1:  # bytes count faster, until they fill
                for lane in range(wrong.size):
                    bit_errors[lane] += work[lane]
                    work[lane] = 0


@kernel
def _totals(wrong: Array, bit_errors: Array, rejected: Array) -> tuple[int, ...]:
    """The count of each measure, and the bit errors' squares."""
    words = messages = bits = rejections = undetected = squares = 0
    for lane in range(wrong.size):
        count = int(np.int64(bit_errors[lane]))
        words += int(np.int64(wrong[lane]))
        messages += count > 0
        bits += count
        rejections += int(np.int64(rejected[lane]))
        undetected += wrong[lane] > rejected[lane]
        squares += count * count
    return words, messages, bits, rejections, undetected, squares
