"""Decoding a chunk and counting its errors."""

import numpy as np

from fadecode.decoders.decoder import Decoder
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, kernel
from fadecode.results import tally

_TILE = 2048
_NO_ROWS = np.empty((0, 0), np.uint8)

_DECODED, _FAILED, _MESSAGES, _WORK = (Buffer(np.uint8) for _ in range(4))
_ERRORS = Buffer(np.uint32)
_BY_MEASURE = np.array([tally.COUNTS, tally.VALUES, tally.SQUARES])


def frame_errors(decoder: Decoder, bits: Array, reliability: Array, sent: Array) -> Array:
    """(3, lanes): whether each word is wrong, its wrong message bits, and any rejection."""
    code = decoder.code.linear
    lanes = sent.shape[1]
    decoded = _DECODED(*sent.shape)
    rejected = _NO_ROWS
    if decoder.spec.accept:
        rejected = (~decoder.assess_lanes(bits, reliability, decoded)[1]).view(np.uint8)[None]
    else:
        decoder.search(bits, reliability, decoded)
        if not decoder.spec.never_gives_up(decoder.code):
            rejected = _FAILED(1, lanes)
            code.checker.any_nonzero(decoded, rejected)
    errors = _ERRORS(3, lanes)
    if code.is_systematic:
        _compare(decoded, sent, code.message_first_order, code.k, rejected, _WORK(_TILE), errors)
    else:  # reading the message is linear, so it can be read off the difference of the two words
        _compare(decoded, sent, code.message_first_order, 0, rejected, _WORK(_TILE), errors)
        _add(sent.reshape(-1), decoded.reshape(-1))
        _count_ones(code.reader.multiply(decoded, _MESSAGES(code.k, lanes)), errors[1])
    return errors


def plain_sums(errors: Array, frames: int) -> Array:
    """The tally of the first so many frames."""
    sums = np.zeros(tally.SIZE)
    _tally(errors, frames, _BY_MEASURE, sums)
    return sums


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
    decoded: Array, sent: Array, rows: Array, k: int, rejected: Array, work: Array, errors: Array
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
        errors[2, lane] = rejected[0, lane] if rejected.size else 0


@kernel
def _add(bits: Array, total: Array) -> None:
    for i in range(total.size):
        total[i] ^= bits[i]


@kernel
def _count_ones(rows: Array, counts: Array) -> None:
    for row in rows:
        for lane in range(counts.size):
            counts[lane] += row[lane]


@kernel
def _tally(errors: Array, frames: int, places: Array, sums: Array) -> None:
    words = messages = bits = rejections = undetected = np.uint32(0)
    squares = np.uint64(0)
    for lane in range(frames):
        count = np.uint32(errors[1, lane])
        words = np.uint32(words + errors[0, lane])
        messages = np.uint32(messages + (count > 0))
        bits = np.uint32(bits + count)
        rejections = np.uint32(rejections + errors[2, lane])
        undetected = np.uint32(undetected + (errors[0, lane] > errors[2, lane]))
        squares += count * count
    sums[tally.FRAMES] = frames
    for measure, total in enumerate((words, messages, bits, rejections, undetected)):
        for kind in range(len(places)):
            sums[places[kind, measure]] = total
    sums[places[2, tally.BITS]] = squares
