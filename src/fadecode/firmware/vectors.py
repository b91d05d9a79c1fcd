"""Inputs that make a decoder work, tie and give up, with the library's answers."""

from typing import NamedTuple

import numpy as np

from fadecode.arrays import Array
from fadecode.decoders.batching import decode_words, on_frames
from fadecode.decoders.decoder import Decoder

_BITS = 4096  # of all vectors' words, so that they fit a small target


class Vector(NamedTuple):
    bit_arrays: list[list[int]]  # message, sent, bits, word, and the word's message
    changed: int
    reliability: list[int]


def decode_bytes(decoder: Decoder, bits: Array, reliability: Array) -> tuple[Array, Array]:
    """What `NAME_decode` must write and return. The bytes are rounded already."""
    words = decode_words(
        on_frames(decoder.code, decoder.bare_search),
        decoder.code.n,
        bits,
        reliability,
        "reliability",
    )
    return words, np.where(decoder.code.is_codeword(words), (words != bits).sum(axis=-1), -1)


def vectors(decoder: Decoder) -> list[Vector]:
    code = decoder.code
    rng = np.random.default_rng(0)
    count = min(max(_BITS // code.n, 12), 48)
    messages = rng.integers(0, 2, (count, code.k), np.uint8)
    sent = code.encode(messages)
    tops = np.resize([255, 255, 3, 1], count)[:, None]
    reliability = rng.integers(0, tops + 1, sent.shape)
    # From no errors to more than d, mostly on weak bits.
    ranks = (reliability + tops * rng.random(sent.shape) / 2).argsort(axis=1).argsort(axis=1)
    bits = sent ^ (ranks < np.ceil(np.linspace(0, code.d_min + 1, count))[:, None])
    words, changed = decode_bytes(decoder, bits, reliability)
    arrays = [one.tolist() for one in (messages, sent, bits, words, code.message(words))]
    return [
        Vector([one[i] for one in arrays], int(changed[i]), reliability[i].tolist())
        for i in range(count)
    ]
