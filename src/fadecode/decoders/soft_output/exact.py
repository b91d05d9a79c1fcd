"""The odds of all competing codewords of a block code against one, as a sum over its trellis.

That is the minimal trellis, from a generator whose rows start and end in different places
(McEliece, 1996). A state says which of the rows that span a position are in the word. All terms are
positive, so nothing cancels.
"""

import math
from collections.abc import Iterator

import numpy as np

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.plan import LONGEST_DENSE
from fadecode.decoders.soft_output.competitors import Competitors
from fadecode.decoders.soft_output.register import RegisterCompetitors
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, count_ones, inline, kernel

_MOST_SLOTS = 20


class _MinimalTrellis(Competitors):
    def __init__(self, steps: Array) -> None:
        self._steps = steps
        self._states = 1 << int(steps[:, 0].max())
        super().__init__(int((2.0 ** steps[:, 0]).sum()))
        self._sums = Buffer(np.float64)

    def summed(self, odds: Array, in_logs: bool) -> Array:
        tile = min(max(4096 // self._states, 8), 256)
        out = np.empty(odds.shape[1])
        _forward(self._steps, odds, in_logs, self._sums(self._states, tile), out)
        return out


def exact_competitors(code: LinearCode) -> Competitors | None:
    """None if the trellis is too wide to hold."""
    if trellis := code.plain_trellis:
        return RegisterCompetitors(trellis)
    steps = minimal_trellis(code)
    return None if steps is None else _MinimalTrellis(steps)


def minimal_trellis(code: LinearCode) -> Array | None:
    """Each position's open rows, whether the last is new, those with a 1, and which one ends."""
    if code.k == code.n or (code.k == code.n - 1 and code.d_min == 2):
        rows = dict.fromkeys(range(code.k), 1 if code.k == code.n else 3)
    elif code.n > LONGEST_DENSE or (
        code.symbol_bits > 1 and min(code.k, code.n - code.k) > _MOST_SLOTS
    ):
        return None
    else:
        rows = _shortest_rows(code.G)
    steps = []
    for step in _steps(rows, code.n):
        if step[0] > _MOST_SLOTS:
            return None
        steps.append(step)
    return np.array(steps)


def _shortest_rows(generator: Array) -> dict[int, int]:
    """By where each starts, its bits from there on."""
    by_start: dict[int, int] = {}
    for packed in np.packbits(generator, axis=1, bitorder="little"):
        row = int.from_bytes(packed, "little")
        while (start := (row & -row).bit_length() - 1) in by_start:
            row ^= by_start[start]
        by_start[start] = row
    by_end: dict[int, int] = {}
    for start in sorted(by_start, reverse=True):
        while (end := by_start[start].bit_length()) in by_end:
            by_start[start] ^= by_end[end]
        by_end[end] = by_start[start]
    return {start: row >> start for start, row in by_start.items()}


def _steps(rows: dict[int, int], n: int) -> Iterator[tuple[int, int, int, int]]:
    spanning: list[int] = []
    for position in range(n):
        spanning += [rows[position]] if position in rows else []
        ones = sum((row & 1) << slot for slot, row in enumerate(spanning))
        yield len(spanning), position in rows, ones, spanning.index(1) if 1 in spanning else -1
        spanning = [row >> 1 for row in spanning if row > 1]


@inline
def _plus(a: float, b: float, in_logs: bool) -> float:
    if not in_logs:
        return a + b
    return max(a, b) + (math.log1p(math.exp(-abs(a - b))) if min(a, b) > -np.inf else 0.0)


@kernel
def _forward(steps: Array, odds: Array, in_logs: bool, sums: Array, out: Array) -> None:
    """State 0 leaves out the path of zeros, which is the word itself."""
    nothing, one = (-np.inf, 0.0) if in_logs else (0.0, 1.0)
    for first in range(0, out.size, sums.shape[1]):
        count = min(sums.shape[1], out.size - first)
        for lane in range(count):
            sums[0, lane] = nothing
        for position in range(len(steps)):
            states = 1 << steps[position, 0]
            opens = steps[position, 1]
            ones = steps[position, 2]
            flip = odds[position, first:]
            ending = steps[position, 3]
            if opens:
                for state in range(states // 2):
                    old = sums[state]
                    new = sums[states // 2 + state]
                    for lane in range(count):
                        new[lane] = old[lane] if state else _plus(old[lane], one, in_logs)
            for state in range(states):
                if count_ones(np.uint64(state & ones)) & 1:
                    row = sums[state]
                    for lane in range(count):
                        row[lane] = row[lane] + flip[lane] if in_logs else row[lane] * flip[lane]
            if ending >= 0:
                for state in range(states // 2):
                    without = state + (state >> ending << ending)
                    a = sums[without]
                    b = sums[without + (1 << ending)]
                    row = sums[state]
                    for lane in range(count):
                        row[lane] = _plus(a[lane], b[lane], in_logs)
        for lane in range(count):
            out[first + lane] = sums[0, lane]
