"""Convolutional codes, ended with zeros or tail-biting, and perhaps punctured."""

import re

import numpy as np

from fadecode.codes.equations import MAX_SPARSE_LENGTH, from_circuit
from fadecode.codes.forms import Trellis
from fadecode.codes.linear import Code
from fadecode.codes.rate_matching import RateMatching
from fadecode.codes.structure import Structure
from fadecode.errors import InputError, one_of, whole_number
from fadecode.notes import log
from fadecode.numerics.peeling import Circuit

_DISTANCE_WORK = 10**8  # branches, over all starting states


def convolutional(*octal: str, k: str, end: str = "zeros", pattern: str = "1") -> Code:
    """`pattern` repeats over the bits in the order sent, and drops those at its zeros."""
    if not 2 <= len(octal) <= 4 or not all(
        re.fullmatch("(0o)?0*[1-7][0-7]{0,2}", g) for g in octal
    ):
        raise InputError(
            "give two to four generators in octal, from 1 to 777, as in conv:171,133,k=64"
        )
    generators = tuple(int(text, 8) for text in octal)
    memory = max(generators).bit_length() - 1
    _note_left_justified(generators)
    if not memory or not re.fullmatch("[01]*1[01]*", pattern):
        raise InputError("a generator must be above 1, and a pattern is ones and zeros, as in 1110")
    bites = one_of("end", end, ["zeros", "tail-biting"]) == "tail-biting"
    tail = 0 if bites else memory
    count = whole_number("k", k, memory if bites else 1, MAX_SPARSE_LENGTH // len(octal) - tail)
    circuit = Circuit(count)
    size = (count + tail) * len(generators)
    source = np.flatnonzero(np.resize([digit == "1" for digit in pattern], size))

    def output(step: int, generator: int) -> int:
        taps = (step - delay for delay in range(memory + 1) if generator >> (memory - delay) & 1)
        return circuit.xor(i % count for i in taps if bites or 0 <= i < count)

    if source.size < count:
        raise InputError(f"the pattern leaves {source.size} bits for a message of {count}")
    code = from_circuit(
        circuit, [output(i // len(octal), generators[i % len(octal)]) for i in source.tolist()]
    )
    trellis = Trellis(generators, memory, count, bites, RateMatching(source, size))
    code.forms = [trellis]
    code.built = _distance(trellis)
    return code


def _note_left_justified(generators: tuple[int, ...]) -> None:
    """Lin and Costello's tables pad a generator's last octal digit with zeros."""
    padding = min((g & -g).bit_length() - 1 for g in generators)
    if padding:
        written, meant = (",".join(f"{g >> n:o}" for g in generators) for n in (0, padding))
        log.warning(
            f"conv:{written} is read as right-justified octal, so its register has {padding} idle "
            f"stages. If it is left-justified, as in some textbooks, write conv:{meant}"
        )


def _distance(trellis: Trellis) -> Structure:
    """The lightest path that is not all zeros, by Viterbi's recursion on weights."""
    states = 2**trellis.memory
    starts = np.arange(states if trellis.is_tail_biting else 1)
    if 2 * states * starts.size * trellis.steps > _DISTANCE_WORK:
        return Structure()
    least = np.where(np.arange(states) == starts[:, None], 0.0, np.inf)
    least[0, 0] = np.inf  # the path of zeros is left out; others branch off it below
    for step, weights in enumerate(trellis.branch_weights()):
        through = np.tile(least, 2) + weights
        through[0, states] = weights[states] if step < trellis.k else np.inf
        least = through.reshape(starts.size, states, 2).min(axis=2)
    return Structure(int(least[starts, starts].min()), exact=True)
