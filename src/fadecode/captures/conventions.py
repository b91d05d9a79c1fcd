"""The usual conventions of a Reed-Solomon code, and which of them a capture fits."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.families.reed_solomon import ReedSolomon
from fadecode.codes.structures.polynomial import PRIMITIVE, powers_of_x
from fadecode.decoders.catalogue import decoder

_MOST_WORDS = 16
_CCSDS_FIELD = 0x187
_LAYOUTS: tuple[list[str], ...] = (
    [],
    ["reverse=1"],
    ["parity=first"],
    ["reverse=1", "parity=last"],
)


def fitting_convention(code: ReedSolomon, bits: Array, chance: float) -> str | None:
    """The simplest spec that (words, n) bits fit better than `chance` allows any of them to."""
    specs = sorted(_usual_specs(code), key=lambda spec: spec.count(","))
    chances = [_chance_of_fit(code, spec, bits[:_MOST_WORDS]) for spec in specs]
    best = int(np.argmin(chances))
    return specs[best] if chances[best] < math.log(chance / len(specs)) else None


def _usual_specs(code: ReedSolomon) -> Iterator[str]:
    m = code.symbol_bits
    size = f"rs:{code.length},{code.length - code.checks},m={m}"
    pads = [[], ["pad=end"]][: 1 + (code.length < 2**m - 1)]
    # Roots that lie about the middle make the generator symmetric, as CCSDS has it.
    firsts = dict.fromkeys([1, 0, 2 ** (m - 1) - code.checks // 2, code.first])
    for polynomial in _field_polynomials(m):
        field = [f"poly={polynomial:#x}"] * (polynomial != PRIMITIVE[m])
        is_ccsds = polynomial == _CCSDS_FIELD
        others = [[], ["step=11"], ["step=11", "basis=dual"], ["basis=dual"]][: 1 + 3 * is_ccsds]
        for first, other, layout, pad in product(firsts, others, _LAYOUTS, pads):
            yield ",".join(
                [size, *field, *[f"first={first}"] * (first != 1), *other, *layout, *pad]
            )


def _field_polynomials(m: int) -> list[int]:
    """The primitive ones. Past 8 bits there are many, and only the first few are ever used."""
    odd = range(2**m + 1, 2 ** (m + 1), 2)
    return [x for x in odd if len(set(powers_of_x(x, 2**m - 1))) == 2**m - 1][:16]


def _chance_of_fit(code: ReedSolomon, spec: str, bits: Array) -> float:
    """log of a bound on the chance that random words would lie as near to codewords."""
    words, found, *_ = decoder("hard", spec).decoded(bits, None)
    changed = (words != bits).reshape(len(bits), code.length, -1).any(axis=2).sum(axis=1)
    size = 2**code.symbol_bits
    surprise = 0.0
    for errors in changed[found].tolist():
        near = sum(math.comb(code.length, e) * (size - 1) ** e for e in range(errors + 1))
        surprise += code.checks * math.log(size) - math.log(near)
    # Each word's surprise is at most exponential, so Chernoff's bound holds for their sum.
    mean = max(surprise / len(bits), 1)
    return len(bits) * (1 - mean + math.log(mean))
