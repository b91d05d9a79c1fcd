"""Inputs that make a decoder work, tie and give up, with the library's answers."""

from typing import NamedTuple

import numpy as np

from fadecode.arrays import Array
from fadecode.decoders.batching import decode_words, on_sent_words
from fadecode.decoders.decoder import Decoder
from fadecode.firmware.acceptance import on_bytes
from fadecode.firmware.reliability import step_of

_BITS = 4096  # of all vectors' words, so that they fit a small target
_CLOSE_CALL = 0.2  # nats from the threshold, within which whole numbers may decide otherwise


class Vector(NamedTuple):
    bit_arrays: list[list[int]]  # message, sent, bits, word, and the word's message
    changed: int
    reliability: list[int]


def decode_bytes(decoder: Decoder, bits: Array, reliability: Array) -> tuple[Array, Array]:
    """What `NAME_decode` must write and return. The bytes are rounded already."""
    code = decoder.code
    spec = decoder.spec
    log_odds = reliability * step_of(spec)
    steering = reliability if decoder.plan.claims.is_scale_free else log_odds
    search = on_sent_words(code, decoder.bare_search)
    words, passes, *_ = decode_words(search, code.n, bits, steering, "bytes")
    if spec.accept:
        passes = passes & (_margins(decoder, bits, reliability) >= 0)
    words = np.where(passes[:, None], words, bits)
    return words, np.where(passes, (words != bits).sum(axis=-1), -1)


def _margins(decoder: Decoder, bits: Array, reliability: Array) -> Array:
    """By how many nats each word's odds exceed those that `accept=` asks for."""
    from scipy.special import logit

    doubt = on_bytes(decoder).assess(bits, reliability * step_of(decoder.spec)).doubt
    return np.asarray(-logit(doubt) - logit(decoder.spec.accept))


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
    kept = np.arange(count)
    if decoder.spec.accept:
        kept = kept[abs(_margins(decoder, bits, reliability)) > _CLOSE_CALL]
    arrays = [one.tolist() for one in (messages, sent, bits, words, code.message(words))]
    return [
        Vector([one[i] for one in arrays], int(changed[i]), reliability[i].tolist()) for i in kept
    ]
