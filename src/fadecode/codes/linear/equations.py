"""A code from sparse equations, in memory that grows with their terms."""

from collections.abc import Sequence

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.structure import Structure
from fadecode.errors import InputError
from fadecode.numerics.linear_map import LinearMap
from fadecode.numerics.peeling import ZERO, Circuit, Solution

MAX_SPARSE_LENGTH = 16384


def from_equations(
    rows: list[list[int]],
    size: int,
    sent: Sequence[int],
    message: Sequence[int] = (),
    ambiguity: str | None = None,
) -> LinearCode:
    """Each row's variables sum to 0; a word is those `sent`.

    Without `message`, it takes the earliest variables that can hold it. If two messages would share
    a word, that is refused, or else the code only encodes, and gives `ambiguity` as the reason.
    """
    forward = Solution(rows, size, message, () if message else range(max(size - len(rows), 0)))
    if message and forward.free:
        raise InputError(f"its {len(message)} information positions do not fix the other bits")
    message = message or forward.free
    if not message:
        raise InputError("this leaves no codeword but zero; is the matrix transposed?")
    encoding = Circuit(len(message))
    nodes = forward.nodes(encoding, {variable: i for i, variable in enumerate(message)})
    encoder = encoding.matrix([nodes[variable]] for variable in sent)

    first = {variable: i for i, variable in reversed(list(enumerate(sent)))}
    backward = Solution(rows, size, first)
    reading = Circuit(len(sent))
    nodes = backward.nodes(reading, first)
    repeats = [[first[variable], i] for i, variable in enumerate(sent) if first[variable] != i]
    checker = reading.matrix([*([nodes[x] for x in row] for row in backward.leftover), *repeats])
    code = LinearCode(encoder, checker, reading.matrix([nodes[x]] for x in message), Structure())
    _check_round_trip(code, ambiguity)
    return code


def from_circuit(circuit: Circuit, outputs: Sequence[int]) -> LinearCode:
    """The code whose encoder this is."""
    size = circuit.inputs + len(circuit.gates)
    rows = [[*terms, circuit.inputs + i] for i, terms in enumerate(circuit.gates)] + [[size]]
    sent = [size if node == ZERO else node for node in outputs]
    return from_equations(rows, size + 1, sent, range(circuit.inputs))


def _check_round_trip(code: LinearCode, ambiguity: str | None) -> None:
    """The maps are linear, so 128 random messages miss a fault once in 2^128 times."""

    def times(matrix: LinearMap, vectors: Array) -> Array:
        return matrix.multiply(vectors, np.empty((matrix.height, 128), np.uint8))

    messages = np.random.default_rng(0).integers(0, 2, (code.k, 128), np.uint8)
    words = times(code.encoder, messages)
    if (times(code.reader, words) != messages).any():
        if ambiguity is None:
            raise InputError("two messages would share a word; send more of its bits")
        code.ambiguity = ambiguity
    if times(code.checker, words).any():
        raise InputError(f"its information positions cannot hold {code.k} message bits")
