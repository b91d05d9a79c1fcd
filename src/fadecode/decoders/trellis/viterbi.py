"""Maximum likelihood on a convolutional code, a word a lane (Viterbi, 1967; Forney, 1973).

For a tail-biting code, a pass that may start anywhere bounds the path metric of each state. The
states are then tried in that order until none can win, which is exact. If the code is extended,
the running sum of each parity bit is a part of the state.
"""

from typing import NamedTuple

import numpy as np

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.forms import Trellis
from fadecode.decoders.rate_recovery import RateRecovery
from fadecode.decoders.search import Decoded
from fadecode.numerics.buffers import PerThread, aligned
from fadecode.numerics.jit import Array, inline, kernel
from fadecode.numerics.vectors import WIDTH, full_like, load, mask_bits, store

_ANYWHERE = -1


class _Sections(NamedTuple):
    """Branches 2 s and 2 s + 1 enter state s. A state is its parities, above the register."""

    kind: Array  # of each step
    before: Array  # (kinds, branches): the state that each branch leaves
    outputs: Array  # (branches,): output j as bit j
    offsets: Array  # (kinds, states, 4): where its two branches' metrics lie, old and new
    register_states: int
    output_count: int
    is_truncated: bool


class _Space(NamedTuple):
    path_metrics: Array  # (2, states, lanes): before and after a step
    branch_metrics: Array  # (2^outputs, lanes)
    survivors: Array  # (steps, states): a bit a lane, for the better branch into each state
    traced: Array  # (2, lanes): each path's state and outputs, on the way back


def _sections(trellis: Trellis) -> _Sections:
    states = 2**trellis.memory
    count = len(trellis.generators)
    parities = trellis.matching.parities
    summed_by = np.zeros(trellis.matching.size, int)
    for number, summed in enumerate(parities):
        summed_by[summed] |= 1 << number
    kinds, kind = np.unique(summed_by.reshape(-1, count), axis=0, return_inverse=True)
    sums, register = np.divmod(np.arange(2 * states << len(parities)), 2 * states)
    outputs = trellis.outputs[register]
    output_bits = outputs[:, None] >> np.arange(count) & 1
    changes = np.bitwise_xor.reduce(kinds[:, None] * output_bits, axis=2)
    before = (sums ^ changes) * states + register % states
    offsets = WIDTH * np.stack(np.broadcast_arrays(before, outputs), axis=2)
    return _Sections(
        kind=kind.ravel(),
        before=before.astype(np.uint32),
        outputs=outputs.astype(np.uint32),
        offsets=offsets.reshape(len(kinds), -1, 4).astype(np.uint32),
        register_states=states,
        output_count=count,
        is_truncated=trellis.end == "truncated",
    )


class Viterbi:
    def __init__(self, code: LinearCode) -> None:
        self._trellis = trellis = code.form(Trellis)
        self._recovery = RateRecovery(code, trellis.matching, not code.concatenation)
        self._sections = _sections(trellis)
        states = self._sections.outputs.size // 2
        self._work = PerThread(
            lambda: _Space(
                aligned((2, states, WIDTH), np.float32),
                aligned((2 ** len(trellis.generators), WIDTH), np.float32),
                np.empty((trellis.steps, states), np.uint16),
                np.empty((2, WIDTH), np.uint32),
            )
        )

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        lanes = bits.shape[1]
        signs = self._recovery.llrs(bits, reliability)
        out.found.fill(1)
        out.work.fill(1)
        if self._trellis.is_tail_biting:
            signs = self._best_circle(signs, out.work)
        else:
            self._run(signs, np.zeros(lanes, int), 1)
        self._recovery.words(signs, bits, out)

    def _run(self, llr: Array, starts: Array, ends: int) -> Array:
        metrics = np.empty((starts.size, ends), np.float32)
        _best_paths(llr, starts, self._sections, self._work.space, metrics)
        return metrics

    def _best_circle(self, llr: Array, passes: Array) -> Array:
        lanes = np.arange(llr.shape[1])
        bounds = self._run(llr, np.full(lanes.size, _ANYWHERE), 2**self._trellis.memory)
        words = np.empty_like(llr)
        least = np.full(lanes.size, np.inf, np.float32)
        while lanes.size:
            starts = bounds[lanes].argmin(axis=1)
            tried = np.take(llr, lanes, 1, aligned((len(llr), lanes.size), np.float32), "clip")
            metrics = self._run(tried, starts, 1)[:, 0]
            passes[lanes] += 1
            better = metrics < least[lanes]
            words[:, lanes[better]] = tried[:, better]
            least[lanes[better]] = metrics[better]
            bounds[lanes, starts] = np.inf
            lanes = lanes[bounds[lanes].min(axis=1) < least[lanes]]
        return words


@kernel
def _best_paths(
    llr: Array, starts: Array, sections: _Sections, space: _Space, metrics: Array
) -> None:
    """The best path from each start back to it, as signs in place of the LLRs, and its metric.

    From anywhere, it gives only the metric of each last state.
    """
    steps, states = space.survivors.shape
    for first in range(0, llr.shape[1], WIDTH):
        words = min(WIDTH, llr.shape[1] - first)
        is_free = starts[first] == _ANYWHERE
        for state in range(states):
            is_open = is_free and state < sections.register_states
            store(space.path_metrics, state * WIDTH, 0 if is_open else np.inf)
        for lane in range(words):
            space.path_metrics[0, max(starts[first + lane], 0), lane] = 0
        for step in range(steps):
            _add_compare_select(llr, step, first, sections, space)
        for word in range(first, first + words):
            if is_free:
                for end in range(sections.register_states):
                    metrics[word, end] = _best_end(llr, word, end, sections, space)[1]
            else:
                state, metrics[word, 0] = _best_end(llr, word, starts[word], sections, space)
                space.traced[0, word - first] = state
        if not is_free:
            _trace_back(llr, first, words, sections, space)


@inline
def _add_compare_select(
    llr: Array, step: int, first: int, sections: _Sections, space: _Space
) -> None:
    branch = space.branch_metrics
    for output in range(len(branch)):
        metric = full_like(branch, 0)
        for j in range(sections.output_count):
            value = load(llr, (step * sections.output_count + j) * llr.shape[1] + first)
            metric = metric + max(value if output >> j & 1 else -value, 0)
        store(branch, output * WIDTH, metric)
    old = space.path_metrics[step & 1]
    new = space.path_metrics[~step & 1]
    survivors = space.survivors[step]
    offsets = sections.offsets[sections.kind[step]]
    for state in range(survivors.size):
        even = load(old, offsets[state, 0]) + load(branch, offsets[state, 1])
        odd = load(old, offsets[state, 2]) + load(branch, offsets[state, 3])
        survivors[state] = mask_bits(odd < even)
        store(new, state * WIDTH, min(odd, even))


@inline
def _best_end(
    llr: Array, word: int, register: int, sections: _Sections, space: _Space
) -> tuple[int, np.float32]:
    """Of the last states that may end a word, the best once the parity bits are counted."""
    steps, states = space.survivors.shape
    first_parity = steps * sections.output_count
    best = register
    least = np.float32(np.inf)
    stride = 1 if sections.is_truncated else sections.register_states
    for state in range(register, states, stride):
        sums = state // sections.register_states
        metric = space.path_metrics[steps & 1, state, word % WIDTH]
        for j in range(len(llr) - first_parity):
            value = llr[first_parity + j, word]
            metric += max(value if sums >> j & 1 else -value, np.float32(0))
        if metric < least:
            best = state
            least = metric
    return best, least


@inline
def _trace_back(llr: Array, first: int, words: int, sections: _Sections, space: _Space) -> None:
    """All words step back together, so that none waits for its own last look-up."""
    states = space.traced[0]
    outputs = space.traced[1]
    for step in range(len(space.survivors) - 1, -1, -1):
        survivors = space.survivors[step]
        before = sections.before[sections.kind[step]]
        for lane in range(words):
            branch = np.uint64(2 * states[lane] + (survivors[states[lane]] >> lane & 1))
            outputs[lane] = sections.outputs[branch]
            states[lane] = before[branch]
        for j in range(sections.output_count):
            signs = llr[step * sections.output_count + j, first:]
            for lane in range(words):
                signs[lane] = np.float32(-1 if outputs[lane] & np.uint32(1 << j) else 0)
