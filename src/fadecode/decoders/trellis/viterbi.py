"""The Viterbi algorithm (Viterbi, 1967; Forney, 1973), with a word in each lane of a vector.

At each step, every state adds a branch metric to the path metrics of its two predecessors, compares
the sums, and selects the less. The survivors are then traced back from the best last state.

Integer metrics are exact. To keep them small, state 0's is taken from all of them now and then.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from fadecode.arrays import Array
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.forms import Trellis
from fadecode.decoders.rate_recovery import RateRecovery
from fadecode.decoders.rounding import FixedPoint, Rounding
from fadecode.decoders.search import Decoded
from fadecode.decoders.trellis import bcjr
from fadecode.decoders.trellis.posteriors import fill_posteriors
from fadecode.decoders.trellis.sections import Sections, sections_of
from fadecode.numerics.buffers import PerThread, aligned
from fadecode.numerics.jit import inline, kernel, subroutine
from fadecode.numerics.vectors import has_integers, largest, load, mask_bits, store, width, width_of

# Steps between normalisations. With 4 outputs of 8 bits and a memory of 8, metrics stay under 2^15.
_PERIOD = 16
UNREACHED_INTEGER = 1 << 14  # above every gap between two real paths


class Space(NamedTuple):
    path_metrics: Array  # (2, states, lanes): before and after a step
    branch_metrics: Array  # (2^outputs, lanes)
    survivors: Array  # (steps, states): a bit a lane, for the better branch into each state
    taken: Array  # (lanes,) float32: what normalising has taken from each word's metrics
    traced: Array  # (2, lanes): each path's state and outputs, on the way back
    gaps: Array  # (steps, states, lanes), or empty: by how much each odd branch is the worse

    @classmethod
    def empty(cls, sections: Sections, dtype: DTypeLike, keeps_gaps: bool) -> "Space":
        steps = sections.kind.size
        states = sections.outputs.size // 2
        lanes = width_of(dtype)
        return cls(
            aligned((2, states, lanes), dtype),
            aligned((2**sections.output_count, lanes), dtype),
            np.empty((steps, states), f"u{lanes // 8}"),
            np.empty(lanes, np.float32),
            np.empty((2, lanes), np.uint32),
            aligned((steps * keeps_gaps, states, lanes), dtype),
        )


def whole_levels(trellis: Trellis, rounding: Rounding) -> FixedPoint | None:
    """Shortened and added bits leave some states unreached for long, which takes floats."""
    if not trellis.matching.only_punctures:
        return None
    return FixedPoint.below(rounding.top + 1, trellis.matching, rounding)


class Viterbi:
    def __init__(self, code: LinearCode, fixed: FixedPoint | None = None) -> None:
        self._trellis = trellis = code.form(Trellis)
        self._recovery = RateRecovery(code, trellis.matching, keeps_zeros=True, fixed=fixed)
        self._code = code
        dtype = self._recovery.dtype
        self._sections = sections_of(trellis, width_of(dtype))
        self._work = PerThread(lambda: Space.empty(self._sections, dtype, keeps_gaps=False))

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        llr = self._recovery.llrs(bits, reliability)
        if out.posterior.size or out.message_posterior.size:
            fill_posteriors(self._trellis, llr, out)
        out.found.fill(1)
        out.work.fill(1)
        if self._trellis.is_tail_biting:
            llr, metrics = self._best_circles(llr, out.work)
        else:
            metrics = self._best_paths(llr, np.zeros(bits.shape[1], int))
        self._recovery.words(llr, bits, out)
        # Bits of no reliability are free to change, but a codeword must stay.
        if not metrics.all() and ((out.words != bits).any(axis=0) & (metrics == 0)).any():
            np.copyto(out.words, bits, where=self._code.passes(bits))

    def _best_paths(self, llr: Array, starts: Array) -> Array:
        metrics = np.empty(starts.size, np.float32)
        _viterbi(llr, starts, self._sections, self._work.space, metrics)
        return metrics

    def _best_circles(self, llr: Array, passes: Array) -> tuple[Array, Array]:
        """A pass that may start anywhere bounds the metric of a circle through each state.

        The states are then tried in that order until none can win, which is exact.
        """
        lanes = np.arange(llr.shape[1])
        bounds = np.empty((lanes.size, self._sections.register_states), np.float32)
        _metrics_from_anywhere(llr, self._sections, self._work.space, bounds)
        words = np.empty_like(llr)
        least = np.full(lanes.size, np.inf, np.float32)
        while lanes.size:
            starts = bounds[lanes].argmin(axis=1)
            tried = np.take(llr, lanes, 1, aligned((len(llr), lanes.size), llr.dtype), "clip")
            metrics = self._best_paths(tried, starts)
            passes[lanes] += 1
            better = metrics < least[lanes]
            words[:, lanes[better]] = tried[:, better]
            least[lanes[better]] = metrics[better]
            bounds[lanes, starts] = np.inf
            lanes = lanes[bounds[lanes].min(axis=1) < least[lanes]]
        return words, least


@kernel
def _viterbi(llr: Array, starts: Array, sections: Sections, space: Space, metrics: Array) -> None:
    """The best path from each start back to it, as signs in place of the LLRs, and its metric."""
    for first in range(0, llr.shape[1], width(llr)):
        words = min(width(llr), llr.shape[1] - first)
        open_states(0, space)
        for lane in range(words):
            space.path_metrics[0, starts[first + lane], lane] = 0
        forward_pass(llr, first, sections, space)
        for word in range(first, first + words):
            last_state, metrics[word] = _best_end(llr, word, starts[word], sections, space)
            space.traced[0, word - first] = last_state
        _trace_back(llr, first, words, sections, space)


@kernel
def _metrics_from_anywhere(llr: Array, sections: Sections, space: Space, metrics: Array) -> None:
    for first in range(0, llr.shape[1], width(llr)):
        open_states(sections.register_states, space)
        forward_pass(llr, first, sections, space)
        for word in range(first, min(first + width(llr), llr.shape[1])):
            for end in range(sections.register_states):
                metrics[word, end] = _best_end(llr, word, end, sections, space)[1]


@inline
def open_states(count: int, space: Space) -> None:
    """A path may start in the first so many states."""
    for state in range(space.survivors.shape[1]):
        store(space.path_metrics[0, state], 0, 0 if state < count else largest(space.path_metrics))
    for lane in range(space.taken.size):
        space.taken[lane] = 0


@subroutine
def forward_pass(llr: Array, first: int, sections: Sections, space: Space) -> None:
    for step in range(len(space.survivors)):
        for output in range(sections.output_count):
            received = load(llr[step * sections.output_count + output], first)
            metrics = bcjr.bit_metrics(received)
            bcjr.add_output(space.branch_metrics, output, metrics, bcjr.MAX_LOG_MAP)
        _add_compare_select(step, sections, space)
        if has_integers(llr) and step % _PERIOD == _PERIOD - 1:
            metrics_now = space.path_metrics[~step & 1]
            for lane in range(width(llr)):
                space.taken[lane] += metrics_now[0, lane]
            bcjr.normalise(metrics_now)


@inline
def _add_compare_select(step: int, sections: Sections, space: Space) -> None:
    old = space.path_metrics[step & 1]
    new = space.path_metrics[~step & 1]
    survivors = space.survivors[step]
    offsets = sections.offsets[sections.kind[step]]
    for state in range(survivors.size):
        even = load(old, offsets[state, 0]) + load(space.branch_metrics, offsets[state, 1])
        odd = load(old, offsets[state, 2]) + load(space.branch_metrics, offsets[state, 3])
        survivors[state] = mask_bits(odd < even)
        if space.gaps.size:
            store(space.gaps[step], state * width(old), odd - even)
        store(new, state * width(new), min(odd, even))


@inline
def _best_end(
    llr: Array, word: int, register: int, sections: Sections, space: Space
) -> tuple[int, np.float32]:
    """Of the last states that may end a word, the best once the parity bits are counted."""
    best = register
    least = np.float32(np.inf)
    stride = 1 if sections.is_truncated else sections.register_states
    for state in range(register, space.survivors.shape[1], stride):
        metric = end_metric(llr, word, state, sections, space)
        if metric < least:
            best = state
            least = metric
    return best, least


@inline
def end_metric(llr: Array, word: int, state: int, sections: Sections, space: Space) -> np.float32:
    steps = len(space.survivors)
    first_parity = steps * sections.output_count
    sums = state // sections.register_states
    lane = word % width(llr)
    own = space.path_metrics[steps & 1, state, lane]
    metric = np.float32(np.inf if own == largest(llr) else np.float32(own) + space.taken[lane])
    for j in range(len(llr) - first_parity):
        value = np.float32(llr[first_parity + j, word])
        metric += max(value if sums >> j & 1 else -value, np.float32(0))
    return metric


@inline
def _trace_back(llr: Array, first: int, words: int, sections: Sections, space: Space) -> None:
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
                signs[lane] = -1 if outputs[lane] & np.uint32(1 << j) else 0
