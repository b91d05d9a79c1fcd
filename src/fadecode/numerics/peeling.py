"""Solving sparse equations over GF(2), once, into a short program of XORs.

Most unknowns follow one by one. Where none does, one is guessed, and a small dense system settles
the guesses afterwards, as in Richardson and Urbanke's encoder (2001).
"""

import heapq
from collections.abc import Iterable, Sequence

from fadecode.numerics.sparse import SparseRows

ZERO = -1  # the node whose value is always 0


class Circuit:
    """XOR gates. Nodes from 0 are the inputs, and gates follow."""

    def __init__(self, inputs: int) -> None:
        self.inputs = inputs
        self.gates = list[list[int]]()

    def xor(self, nodes: Iterable[int]) -> int:
        terms = odd_ones(nodes)
        if len(terms) < 2:
            return terms[0] if terms else ZERO
        self.gates.append(terms)
        return self.inputs + len(self.gates) - 1

    def matrix(self, outputs: Iterable[Iterable[int]]) -> SparseRows:
        """A row for each sum of nodes, above only the gates that those need."""
        rows = [odd_ones(nodes) for nodes in outputs]
        needed = {node for row in rows for node in row}
        for node in reversed(range(self.inputs, self.inputs + len(self.gates))):
            needed.update(self.gates[node - self.inputs] if node in needed else ())
        kept = sorted(node for node in needed if node >= self.inputs)
        place = {node: self.inputs + i for i, node in enumerate(kept)}
        rows = [*(self.gates[node - self.inputs] for node in kept), *rows]
        return SparseRows.from_lists(
            [[place.get(x, x) for x in row] for row in rows], self.inputs, len(kept)
        )


def odd_ones(nodes: Iterable[int]) -> list[int]:
    odd: set[int] = set()
    for node in nodes:
        odd ^= {node}
    return sorted(odd - {ZERO})


class Solution:
    """How every variable of some equations follows from those `given`, and from those left `free`.

    The variables `postponed` are free if they can be; else earlier variables are, before later.
    """

    def __init__(
        self, rows: list[list[int]], size: int, given: Iterable[int], postponed: Sequence[int] = ()
    ) -> None:
        self._rows = rows
        self._size = size
        self._order, guesses = _peel(rows, size, {*given, *postponed})
        guesses = sorted([*postponed, *guesses])
        used = {row for row, _ in self._order}
        self.leftover = [row for i, row in enumerate(rows) if i not in used]
        self._settled = self._settle(guesses)
        self.free = [guess for guess in guesses if guess not in self._settled]

    def nodes(self, circuit: Circuit, inputs: dict[int, int]) -> list[int]:
        """Each variable's node, from those of the given and free ones; a missing one is 0."""
        nodes = self._substitute(circuit, inputs)
        if not self._settled:
            return nodes
        unmet = [circuit.xor(nodes[x] for x in row) for row in self.leftover]
        mended = {
            guess: circuit.xor(unmet[i] for i in rows) for guess, rows in self._settled.items()
        }
        return self._substitute(circuit, inputs | mended)

    def _substitute(self, circuit: Circuit, inputs: dict[int, int]) -> list[int]:
        nodes = [inputs.get(variable, ZERO) for variable in range(self._size)]
        for row, variable in self._order:
            nodes[variable] = circuit.xor(nodes[x] for x in self._rows[row] if x != variable)
        return nodes

    def _settle(self, guesses: list[int]) -> dict[int, list[int]]:
        """For each guess that the leftover rows fix: the rows whose sum, with it at 0, it is."""
        shift = len(self.leftover)
        depends = [0] * self._size  # sets of guesses, as bits
        for i, guess in enumerate(guesses):
            depends[guess] = 1 << (shift + i)

        def total(row: list[int]) -> int:
            bits = 0
            for variable in row:
                bits ^= depends[variable]
            return bits

        for row, variable in self._order:
            depends[variable] = total(self._rows[row])
        basis: dict[int, int] = {}  # by its top bit; the low bits say which rows it sums
        for i, leftover in enumerate(self.leftover):
            bits = total(leftover) | 1 << i
            while (top := bits.bit_length() - 1) in basis:
                bits ^= basis[top]
            if top >= shift:
                basis[top] = bits
        pivots = sum(1 << top for top in basis)
        for top in sorted(basis):
            while lower := (basis[top] & pivots) ^ 1 << top:
                basis[top] ^= basis[lower.bit_length() - 1]
        return {guesses[top - shift]: _ones(bits & (1 << shift) - 1) for top, bits in basis.items()}


def _ones(bits: int) -> list[int]:
    return [i for i, digit in enumerate(reversed(f"{bits:b}")) if digit == "1"]


def _peel(
    rows: list[list[int]], size: int, known: set[int]
) -> tuple[list[tuple[int, int]], list[int]]:
    """(row, variable that it gives) in order, and the variables that had to be guessed."""
    rows_of: list[list[int]] = [[] for _ in range(size)]
    for i, row in enumerate(rows):
        for variable in row:
            rows_of[variable].append(i)
    unknowns = [sum(x not in known for x in row) for row in rows]
    queue = sorted((count, i) for i, count in enumerate(unknowns) if count)
    order = []
    guesses = []
    while queue:
        count, i = heapq.heappop(queue)
        if count != unknowns[i]:
            continue
        *guessed, solved = sorted(x for x in rows[i] if x not in known)
        order.append((i, solved))
        guesses += guessed
        for variable in (*guessed, solved):
            known.add(variable)
            for other in rows_of[variable]:
                unknowns[other] -= 1
                if unknowns[other]:
                    heapq.heappush(queue, (unknowns[other], other))
    return order, guesses + [x for x in range(size) if x not in known]
