"""Decoding a file's blocks in order, a few ahead of the writer."""

from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from fadecode.arrays import Array
from fadecode.captures.fit import sample_of
from fadecode.captures.receiver import Receiver
from fadecode.codes.code import Code
from fadecode.decoders.decoder import Decoder
from fadecode.decoders.soft_output.confidence import doubt_from
from fadecode.modems.modem import Modem
from fadecode.numerics.lanes import MANY_WORDS, SHORT_WORD

_BLOCKS_AHEAD = 3


@dataclass(frozen=True)
class Block:
    sample: tuple[Array, Array]  # the first words' bits and reliabilities
    bits: Array
    words: Array
    accepted: Array
    counts: Counter[str]
    confidence: Array | None


def decoded_blocks(decoder: Decoder, receiver: Receiver, assesses: bool) -> Iterator[Block]:
    def decode(start: int, stop: int) -> Block:
        return decode_block(decoder, *receiver.words(start, stop), assesses)

    ahead: deque[Future[Block]] = deque()
    is_in_order = decoder.spec.is_own or receiver.kind == "soft"
    with ThreadPoolExecutor(1 if is_in_order else 2) as pool:
        for start, stop in receiver.layout.blocks(receiver.count):
            ahead.append(pool.submit(decode, start, stop))
            if len(ahead) > _BLOCKS_AHEAD:
                yield ahead.popleft().result()
        yield from (future.result() for future in ahead)


def decode_block(decoder: Decoder, bits: Array, reliability: Array | None, assesses: bool) -> Block:
    confidence = None
    if assesses and reliability is not None:
        words, accepted, competitors = decoder.assessed(bits, reliability)
        confidence = 1 - doubt_from(competitors)
        given_up = competitors == np.inf
    else:
        words, accepted, *_ = decoder.decoded(bits, reliability)
        given_up = ~accepted
    kept, changed, failed = (
        int(np.count_nonzero(x)) for x in (accepted, accepted & _differs(bits, words), given_up)
    )
    counts = Counter(clean=kept - changed, corrected=changed, given_up=failed)
    counts.update(accepted=kept, rejected=len(words) - kept)
    return Block(sample_of(bits, reliability), bits, words, accepted, counts, confidence)


def warm_up_words(code: Code, dtype: DTypeLike) -> Iterator[tuple[Array, Array]]:
    """Bits and reliabilities that reach every kernel: in a small block, and then in a large one."""
    rng = np.random.default_rng(0)
    for count in (8, MANY_WORDS)[: 1 + (code.n <= SHORT_WORD)]:
        bits = code.encode(np.zeros((count, code.k), np.uint8))
        bits[:4] = rng.integers(0, 2, bits[:4].shape)  # noise takes a search through all its stages
        bits[4, 0] ^= 1
        yield bits, rng.uniform(1, 9, bits.shape).astype(dtype)


def warm_up(decoder: Decoder, modem: Modem, assesses: bool) -> None:
    """Load the kernels and libraries before the first word comes."""
    bits, sizes = next(warm_up_words(decoder.code, np.float64))
    reliability = None if decoder.reliability == "none" and not assesses else sizes
    if assesses or decoder.reliability == "csi":
        modem.gain_reliability(sizes, 1)
    decoder.code.message(decode_block(decoder, bits, reliability, assesses).words)


def _differs(one: Array, other: Array) -> Array:
    """Whether each row differs, comparing as many bytes at a time as the length allows."""
    size = f"u{np.gcd(one.shape[1], 8)}"
    unequal = one.view(size) != other.view(size)
    return np.asarray(unequal[:, 0] if unequal.shape[1] == 1 else unequal.any(axis=1))
