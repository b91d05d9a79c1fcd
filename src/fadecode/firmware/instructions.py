"""The most instructions that NAME_decode_packed takes on a Cortex-M0, without a compiler.

Each loop of the templates counts by its most passes, times the instructions of a pass as Clang
makes it at -Os. The tests hold the sum to the emulator's count.
"""

import math
from collections import Counter
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from fadecode.firmware.program import Program

Passes = Counter[str]

# A name that ends in "limb" is paid for each 32 checks, where there are more than that.
_INSTRUCTIONS: dict[str, float] = {
    "call": 13, "syndrome_bit": 10.5, "ranked_bit": 19.5, "insertion": 3.5, "power_sum": 5,
    "massey": 11, "horner": 21, "trial_error": 15.5, "compared_bit": 7, "packed_bit": 8, "term": 9,
    "halving": 14, "crc_bit": 10, "symbol_bit": 36, "symbol_sum": 17.5, "erasure_term": 13,
    "ranked_symbol_bit": 39, "forney": 39, "erratum": 20, "unrolled_bit": 6.5, "parity_bit": 11,
    "syndrome_byte": 17.5, "reduction": 18.5, "syndrome_bit_limb": 2, "reduction_limb": 28,
    "branch": 29, "summed_state": 32, "weighed_bit": 25, "vote": 6.5, "monomial": 8.5,
    "reader_byte": 11.5, "tried_check": 8.5, "counted_change": 39, "branch_bit": 16.5, "gap": 50,
    "followed_step": 40, "listed_path": 14.5, "sent_bit": 10.5, "nibble": 43, "chosen_bit": 75,
    "codeword": 2, "codeword_byte": 18, "elimination": 16.5, "basis_bit": 34,
    "syndrome_state": 14.5, "pivot": 12, "pattern": 16.5, "select": 15, "masked_bit": 38,
    "far_select": 16.5, "state": 9, "punctured_bit": 13, "elimination_limb": 3.5, "pivot_limb": 9,
    "halving_limb": 4,
}  # fmt: skip
_USUAL_FRAMES = 32  # bytes of saved registers and spilled values
_FRAMES = {
    "parity": 12, "detect": 20, "hard": 56, "codebook": 76, "bit_erasures": 85, "viterbi": 60,
    "chase": 110, "list_viterbi": 280, "trellis": 0,
}  # fmt: skip


def most_instructions(program: Program) -> int:
    return round(sum(_INSTRUCTIONS[name] * count for name, count in passes(program).items()))


def most_ram(program: Program) -> int:
    """The stack that it takes then: its arrays, and the frames of its calls."""
    settings = program.settings
    frames = _FRAMES.get(settings["search"], _USUAL_FRAMES)
    if settings["accept"]:  # its arrays and the search's are not all on the stack at once
        frames = _FRAMES["parity"] * (settings["search"] == "parity")
    arrays = program.array_bytes
    if settings["has_crc"] and settings["packed"] == "unpacking":  # the CRC is checked on copies
        arrays = max(arrays, 2 * (program.constants["N"].value + program.constants["K"].value))
    return int(arrays + frames)


def passes(program: Program) -> Passes:
    values = {name: constant.value for name, constant in program.constants.items()}
    c = SimpleNamespace(**(values | program.settings))
    c.wide = c.limbs * (c.limbs > 1) if hasattr(c, "limbs") else 0
    total = Counter(call=1) + _SEARCHES[c.search](c) + _acceptance(c)
    if c.has_order_or_mask:
        total += Counter(masked_bit=c.N)
    if c.packed in ("unpacking", "path"):
        total += Counter(packed_bit=c.N + c.K)
    if c.has_crc:
        total += Counter(crc_bit=c.K)
    return total + _times((c.packed == "unpacking") + c.has_crc, _message(c))


def _times(count: int, each: Passes) -> Passes:
    return Counter({name: count * own for name, own in each.items()})


def _on_syndromes(c: Any, **counts: int) -> Passes:
    return Counter(counts) + Counter({f"{name}_limb": x * c.wide for name, x in counts.items()})


def _message(c: Any) -> Passes:
    if c.encoder == "symbols" or c.is_systematic:
        return Counter(term=c.K)
    if c.reader_steps is not None:
        return Counter(term=c.reader_terms + c.K)
    return Counter(reader_byte=c.K * c.BYTES, packed_bit=c.N + c.K)


def _syndrome(c: Any) -> Passes:
    if c.packed == "errors":
        return Counter(syndrome_byte=c.BYTES)
    return _on_syndromes(c, syndrome_bit=c.N)


def _ranking(c: Any) -> Passes:
    return Counter(ranked_bit=c.N, insertion=c.RANKED * (2 * c.N - c.RANKED - 1) // 2)


def _locate(c: Any) -> Passes:
    if c.locator == "table":
        return _on_syndromes(c, halving=c.T * (c.PATTERNS.bit_length() + 1))
    if c.locator == "berlekamp":
        return Counter(
            power_sum=c.CHECKS * c.SUMS, massey=c.SUMS * (c.SUMS + 3), horner=c.N * (c.T + 2)
        )
    if c.locator == "reed":
        return Counter(vote=c.N * (c.K + 2), monomial=c.N * (c.DEGREE + 1) * c.N.bit_length())
    if c.locator == "search":
        sets = sum(math.comb(c.K, size) for size in range(c.T + 1))
        return Counter(tried_check=sets * (min(c.CHECKS, 2 * c.T) + 2))
    return Counter()


def _flip(c: Any) -> Passes:
    return _syndrome(c) + _ranking(c) + _on_syndromes(c, reduction=c.RANKED * (c.RANKED + 3) // 2)


def _chase(c: Any) -> Passes:
    trial = _locate(c) + Counter(trial_error=c.T)
    if c.has_crc:
        trial += _message(c) + Counter(crc_bit=c.K)
    return _syndrome(c) + _ranking(c) + _times(2**c.RANKED, trial) + Counter(compared_bit=c.N)


def _erasures(c: Any) -> Passes:
    return _times(2, _locate(c) + Counter(compared_bit=3 * c.N)) + _times(3, _syndrome(c))


def _basis(c: Any) -> Passes:
    eliminated = _on_syndromes(c, elimination=c.CHECKS * (2 * c.N - c.CHECKS) // 2)
    return _syndrome(c) + _ranking(c) + eliminated + Counter(basis_bit=c.N, compared_bit=c.N)


def _ordered(c: Any) -> Passes:
    patterns = sum(math.comb(c.K, size + 1) for size in range(c.ORDER))
    return _basis(c) + _on_syndromes(c, pivot=patterns * c.CHECKS) + Counter(pattern=patterns)


def _syndrome_trellis(c: Any) -> Passes:
    return _basis(c) + Counter(syndrome_state=c.STATES * (c.K + 1))


def _codebook(c: Any) -> Passes:
    return Counter(
        nibble=2 * c.BYTES,
        chosen_bit=c.N,
        codeword=c.WORDS,
        codeword_byte=c.WORDS * c.BYTES,
    )


def _recursion(c: Any) -> Passes:
    sent = c.STEPS * c.OUTPUTS
    return Counter(branch_bit=sent, punctured_bit=sent * c.is_punctured)


def _viterbi(c: Any) -> Passes:
    select = "select" if c.STATES <= 32 else "far_select"
    one = _recursion(c) + Counter(
        {select: c.STEPS * c.STATES, "state": c.STATES * c.is_tail_biting}
    )
    total = _times(1 + c.STATES * c.is_tail_biting, one)
    total += Counter(sent_bit=c.STEPS * c.OUTPUTS, compared_bit=c.N)
    if not c.is_convolutional:  # it first sees whether the bits are a codeword
        return total + _times(1 + c.has_outer_code, _syndrome(c))
    if c.read_output is not None:
        return total + Counter(sent_bit=c.N)
    return total + _message(c) + Counter(sent_bit=c.STEPS * c.OUTPUTS, compared_bit=c.N)


def _list_viterbi(c: Any) -> Passes:
    path = Counter(followed_step=2 * c.STEPS, listed_path=c.LIST, sent_bit=c.STEPS * c.OUTPUTS)
    path += _times(c.has_crc, _message(c) + Counter(crc_bit=c.K)) + _times(
        c.has_outer_code, _syndrome(c)
    )
    return _recursion(c) + Counter(gap=c.STEPS * c.STATES) + _times(c.LIST, path)


def _symbols(c: Any) -> Passes:
    total = Counter(symbol_bit=c.N, symbol_sum=c.LENGTH * c.SUMS, massey=c.SUMS * (c.SUMS + 3))
    degrees = [c.SUMS // 2]
    if c.erases:
        degrees = [c.SUMS] if c.takes_erasures else list(range(-(-c.SUMS // 2), c.SUMS + 1))
        total += Counter(erasure_term=c.SUMS**2, ranked_symbol_bit=c.N)
    for degree in degrees:
        total += Counter(horner=c.LENGTH * (degree + 2), forney=degree**2, erratum=degree)
    return total


def _acceptance(c: Any) -> Passes:
    if not c.accept:
        return Counter()
    if c.is_exact:
        return Counter(branch=c.branches, summed_state=c.summed_states, weighed_bit=c.N)
    return Counter(counted_change=c.N // c.SYMBOL_BITS * c.FAR + 2 * c.N)


_SEARCHES: dict[str, Callable[[Any], Passes]] = {
    "detect": _syndrome,
    "parity": lambda c: (
        Counter(parity_bit=c.N) if c.N > 8 or c.packed != "parity" else Counter(unrolled_bit=c.N)
    ),
    "hard": lambda c: _syndrome(c) + _locate(c),
    "bit_erasures": _erasures,
    "flip": _flip,
    "chase": _chase,
    "ordered": _ordered,
    "trellis": _syndrome_trellis,
    "codebook": _codebook,
    "viterbi": _viterbi,
    "list_viterbi": _list_viterbi,
    "symbols": _symbols,
}
