"""The codes and decoders that `design` tries for a payload."""

import contextlib
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from fadecode.codes.catalogue import code
from fadecode.decoders.catalogue import decoder
from fadecode.decoders.decoder import Decoder
from fadecode.errors import InputError

Specs = Iterator[str]

_CRCS = {4: 0x13, 8: 0x12F, 16: 0x11021, 24: 0x1864CFB, 32: 0x104C11DB7}
# The largest free distances at rates 1/2, 1/3 and 1/4 (Odenwalder, 1970; Larsen, 1973).
_GENERATORS = {
    2: ("7,5", "7,7,5", "7,7,7,5"),
    3: ("15,17", "13,15,17", "13,15,15,17"),
    4: ("23,35", "25,33,37", "25,27,33,37"),
    5: ("53,75", "47,53,75", "53,67,71,75"),
    6: ("171,133", "133,145,175", "135,135,147,163"),
    8: ("561,753", "557,663,711", "463,535,733,745"),
}
_LIST_MISSES = 1 / 16  # a list needs a CRC that passes no more of its wrong lists than this
_MARGIN = 2  # a CRC of r bits passes about 2^-r of wrong words, but not exactly


def candidates(payload: int, max_bits: int, receiver: str, misses: float) -> Iterator[Decoder]:
    """`misses` is the share of wrong words that may be accepted. It sets each CRC's length."""
    build = lru_cache(code)
    for family, searches in _FAMILIES:
        for search, tries in searches.items():
            if (crc := _crc_bits(tries, misses)) is None:
                continue
            check = f",crc={_CRCS[crc]:#x}" if crc else ""
            for spec in dict.fromkeys(family(payload, crc, max_bits)):
                with contextlib.suppress(InputError):  # not every size exists, nor every pair
                    made = build(spec + check)
                    if made.n <= max_bits and made.k == payload:
                        yield decoder(_for_receiver(search, receiver), made)


def _crc_bits(tries: int, misses: float) -> int | None:
    """For a search that puts so many words to the CRC. One that never gives up has 0 tries."""
    if tries == 0 or (tries == 1 and misses >= 1):
        return 0
    allowed = min(misses / _MARGIN, _LIST_MISSES if tries > 1 else 1)
    return next((bits for bits in _CRCS if tries * 2.0**-bits <= allowed), None)


def _for_receiver(search: str, receiver: str) -> str:
    if search == "hard" or receiver == "soft" or (search, receiver) == ("flip", "csi"):
        return search
    return f"{receiver}-{search}"


def _parity(payload: int, crc: int, max_bits: int) -> Specs:
    yield f"spc:{payload + crc + 1}"


def _convolutional(payload: int, crc: int, max_bits: int) -> Specs:
    for memory, by_rate in _GENERATORS.items():
        for tail, end in ((memory, ""), (0, ",end=tail-biting")):
            steps = payload + crc + tail
            for outputs, generators in enumerate(by_rate, 2):
                spec = f"conv:{generators},k={payload}{end}"
                if outputs * steps <= max_bits:
                    yield spec
                elif (outputs - 0.9) * steps < max_bits:
                    yield f"{spec},pattern={_even_pattern(outputs, max_bits / steps)}"
                if outputs == 2:
                    yield f"{spec},pattern=1110"


def _even_pattern(outputs: int, bits_a_step: float) -> str:
    """It drops the last output at evenly spaced steps, out of every eight."""
    steps = np.arange(9)
    dropped = np.diff(steps * int(np.ceil(8 * (outputs - bits_a_step))) // 8)
    return "".join("1" * (outputs - 1) + str(1 - drop) for drop in dropped)


def _bch(payload: int, crc: int, max_bits: int) -> Specs:
    """Shortened: the strongest that fits in each field, and a few of the weakest."""
    k = payload + crc
    for m in range(k.bit_length(), min(max_bits.bit_length(), 10) + 1):
        n = 2**m - 1
        roots: set[int] = set()
        fitting = []
        for root in range(1, n, 2):
            roots |= {root * 2**i % n for i in range(m)}
            if k + len(roots) <= min(n, max_bits):
                fitting.append(n - len(roots))
        fitting = list(dict.fromkeys(fitting))
        for dimension in fitting[:2] + fitting[3:8:4] + fitting[-1:]:
            yield f"bch:{n},{dimension}" + f",shorten={dimension - k}" * (dimension > k)


def _reed_solomon(payload: int, crc: int, max_bits: int) -> Specs:
    for m in range(4, 9):
        k, spare_bits = divmod(payload + crc, m)
        longest = min(max_bits // m, 2**m - 1)
        if not spare_bits:
            yield from (f"rs:{n},{k},m={m}" for n in (k + 4, 2 * k, longest) if k < n <= longest)


def _polar(payload: int, crc: int, max_bits: int) -> Specs:
    yield f"nr-polar:{max_bits},{payload}"


def _ldpc(payload: int, crc: int, max_bits: int) -> Specs:
    yield f"nr-ldpc:{max_bits},{payload + crc}"


# Each family's searches, with the number of words that one may put to the CRC.
_FAMILIES = [
    (_parity, {"flip": 1}),
    (_convolutional, {"ml": 1, "lva:4": 4, "lva:64": 64}),
    (_bch, {"hard": 1, "chase:3": 8, "osd:1": 0, "osd:2": 0}),
    (_reed_solomon, {"hard": 1, "gmd": 1}),
    (_polar, {"scl:8": 0}),
    (_ldpc, {"bp:50": 1}),
]
