"""Convolutional codes: feedforward or recursive; ended with zeros, tail-biting or truncated."""

import re
from collections.abc import Iterator

import numpy as np

from fadecode.codes.code import Code
from fadecode.codes.linear.equations import MAX_SPARSE_LENGTH, from_circuit, from_equations
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.forms import Trellis
from fadecode.codes.structures.rate_matching import RateMatching
from fadecode.codes.structures.structure import Structure
from fadecode.errors import InputError, one_of, whole_number
from fadecode.notes import log
from fadecode.numerics.peeling import Circuit, odd_ones

_ADVICE = "give two to four generators in octal, from 1 to 777, as in conv:171,133,k=64"
_DISTANCE_WORK = 10**8  # branches, over all starting states


def convolutional(
    *octal: str,
    k: str,
    end: str = "zeros",
    pattern: str = "1",
    invert: str | None = None,
    feedback: str | None = None,
) -> Code:
    """`pattern` repeats over the bits in the order sent, and drops those at its zeros."""
    _note_constraint_length(octal)
    taps = 0 if feedback is None else _octal(feedback)
    generators = _generators([_octal(text) for text in octal], taps)
    memory = max(generators).bit_length() - 1
    pattern = in_sent_order(pattern, len(generators))
    end = one_of("end", end, ["zeros", "tail-biting", "truncated"])
    tail = memory if end == "zeros" else 0
    fewest = memory if end == "tail-biting" else 1
    count = whole_number("k", k, fewest, MAX_SPARSE_LENGTH // len(generators) - tail)
    size = (count + tail) * len(generators)
    source = np.flatnonzero(np.resize([digit == "1" for digit in pattern], size))
    if source.size < count:
        raise InputError(f"the pattern leaves {source.size} bits for a message of {count}")
    trellis = Trellis(generators, memory, count, end, RateMatching(source, size), taps)
    code = _recursive(trellis) if taps else _feedforward(trellis)
    code.forms = [trellis]
    code.built = _distance(trellis)
    if invert is None:
        return Code(code)
    inverted = whole_number("invert", invert, 1, len(generators)) - 1
    return Code(code, mask=source % len(generators) == inverted)


def _octal(text: str) -> int:
    if not re.fullmatch("(0o)?0*[1-7][0-7]{0,2}", text):
        raise InputError(_ADVICE)
    return int(text, 8)


def in_sent_order(pattern: str, outputs: int) -> str:
    """A puncturing matrix has a row for each generator, and a column for each step."""
    rows = re.split("[/;]", pattern)
    is_matrix = len(rows) == outputs and len(set(map(len, rows))) == 1
    if not re.fullmatch("[01]*1[01]*", "".join(rows)) or (rows[1:] and not is_matrix):
        raise InputError(
            "a pattern is ones and zeros, as in 1110, or a matrix with a row for each generator, "
            "as in 101/110"
        )
    return "".join(map("".join, zip(*rows, strict=True)))


def _note_constraint_length(arguments: tuple[str, ...]) -> None:
    """MATLAB's poly2trellis takes the constraint length first."""
    first, *others = arguments or [""]
    if len(others) < 2 or not all(re.fullmatch("[0-7]+", text) for text in others):
        return
    if first == str(max(int(text, 8) for text in others).bit_length()):
        log.warning(
            f"the {first} in conv:{','.join(arguments)} is read as a generator. If it is the "
            f"constraint length, as in poly2trellis, write conv:{','.join(others)}"
        )


def _generators(given: list[int], feedback: int) -> tuple[int, ...]:
    """With feedback, each output is its generator over the feedback, so that one is systematic."""
    if feedback and feedback not in given:
        if len(given) > 1:
            log.warning(
                f"no generator is the feedback {feedback:o}, so a systematic bit goes first"
            )
        given = [feedback, *given]
    if not 2 <= len(given) <= 4:
        raise InputError(_ADVICE)
    if max(given) == 1:
        raise InputError("a generator must be above 1")
    if feedback and feedback.bit_length() < max(given).bit_length():
        raise InputError("the feedback must be as long as the longest generator")
    _note_left_justified(tuple(given))
    return tuple(given)


def _outputs(trellis: Trellis) -> Iterator[tuple[int, int]]:
    """The step and the generator of each bit sent."""
    for bit in trellis.matching.source.tolist():
        step, output = divmod(bit, len(trellis.generators))
        yield step, trellis.generators[output]


def _feedforward(trellis: Trellis) -> LinearCode:
    circuit = Circuit(trellis.k)
    return from_circuit(circuit, [circuit.xor(trellis.tapped(*x)) for x in _outputs(trellis)])


def _recursive(trellis: Trellis) -> LinearCode:
    """The variables are the message, the register's inputs, and the other outputs."""
    k = trellis.k
    rows = [[i, *(k + j for j in trellis.tapped(i, trellis.feedback))] for i in range(k)]
    sent = []
    for step, generator in _outputs(trellis):
        if generator == trellis.feedback and step < k:
            sent.append(step)
        else:
            sent.append(k + len(rows))
            rows.append([*(k + j for j in trellis.tapped(step, generator)), sent[-1]])
    try:
        return from_equations([odd_ones(row) for row in rows], k + len(rows), sent, range(k))
    except InputError:
        if not trellis.is_tail_biting:
            raise
        raise InputError(
            f"with this feedback, not every message of {k} bits bites its tail"
        ) from None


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
    ends = least if trellis.end == "truncated" else least[starts, starts]
    return Structure(int(ends.min()), exact=True)
