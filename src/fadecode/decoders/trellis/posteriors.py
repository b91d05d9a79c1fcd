"""The LLR of every input and output of a shift register, by log-MAP on its trellis.

An input counts as one more output, so a prior on it enters as a received value does.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.structures.forms import Trellis
from fadecode.decoders.search import Decoded
from fadecode.decoders.trellis import bcjr
from fadecode.numerics.buffers import Buffer, aligned
from fadecode.numerics.jit import inline, kernel
from fadecode.numerics.vectors import WIDTH, full_like, load, store

ANYWHERE = -1  # as the state at an end
SETTLING = 12  # in so many times its length, a register forgets how it started
_SUREST = np.float32(2**16)  # float32 still resolves small LLRs beside this
_ALPHA = Buffer()


class _Space(NamedTuple):
    alpha: Array  # (steps + 1, states, lanes)
    beta: Array  # (2, states, lanes)
    gamma: Array  # (labels, lanes)
    totals: Array  # (labels, lanes): of the paths through a branch with each label


@lru_cache(maxsize=16)
def _labels(generators: tuple[int, ...], feedback: int) -> Array:
    """For each content of the register: its outputs and then its input, as bits."""
    memory = max(generators).bit_length() - 1
    register = np.arange(2 << memory)
    taps = (*generators, feedback or 1 << memory)
    bits = [np.bitwise_count(register & g).astype(np.int64) & 1 for g in taps]
    return np.asarray(sum(bit << j for j, bit in enumerate(bits)))


def posteriors(trellis: Trellis, llr: Array, first_state: int, last_state: int) -> Array:
    """From (steps, outputs + 1, lanes) LLRs, of which a step's last is its input's, to the same."""
    steps, count, _ = llr.shape
    states = 2**trellis.memory
    out = np.clip(llr, -_SUREST, _SUREST, out=aligned(llr.shape, np.float32))
    small = (aligned((*x, WIDTH), np.float32) for x in [(2, states), (2**count,), (2**count,)])
    space = _Space(_ALPHA(steps + 1, states, WIDTH), *small)
    _smooth(out, _labels(trellis.generators, trellis.feedback), first_state, last_state, space)
    return out


def word_posteriors(trellis: Trellis, mother: Array, priors: Array | float = 0) -> Array:
    """The same from a mother word's (size, lanes) LLRs, and any (k, lanes) priors on its message.

    A tail-biting word is wrapped around itself, which is close to exact.
    """
    llr = np.zeros((trellis.steps, len(trellis.generators) + 1, mother.shape[1]), np.float32)
    llr[:, :-1] = mother.reshape(trellis.steps, len(trellis.generators), -1)
    llr[: trellis.k, -1] = priors
    if not trellis.is_tail_biting:
        return posteriors(trellis, llr, 0, ANYWHERE if trellis.end == "truncated" else 0)
    margin = SETTLING * trellis.memory
    wrapped = llr[np.arange(-margin, trellis.steps + margin) % trellis.steps]
    return posteriors(trellis, wrapped, ANYWHERE, ANYWHERE)[margin:-margin]


def fill_posteriors(trellis: Trellis, mother: Array, out: Decoded) -> None:
    found = word_posteriors(trellis, mother)
    if out.posterior.size:
        out.posterior[:] = found[:, :-1].reshape(mother.shape)[trellis.matching.source]
    if out.message_posterior.size:
        out.message_posterior[:] = found[: trellis.k, -1]


@kernel
def _smooth(llr: Array, labels: Array, first_state: int, last_state: int, space: _Space) -> None:
    """In place."""
    alpha, beta, gamma, totals = space
    steps, count, lanes = llr.shape
    for first in range(0, lanes, WIDTH):
        _start(first_state, alpha[0])
        for step in range(steps):
            _branch_metrics(llr[step], first, gamma)
            bcjr.forward_step(labels, gamma, alpha[step], bcjr.LOG_MAP, alpha[step + 1])
        _start(last_state, beta[steps & 1])
        for step in range(steps - 1, -1, -1):
            _branch_metrics(llr[step], first, gamma)
            _step_back(labels, alpha[step], beta[~step & 1], beta[step & 1], space)
            for j in range(count):
                zero = one = full_like(gamma, bcjr.impossible(bcjr.LOG_MAP))
                for label in range(len(totals)):
                    if label >> j & 1:
                        one = bcjr.either(one, load(totals, label * WIDTH), bcjr.LOG_MAP)
                    else:
                        zero = bcjr.either(zero, load(totals, label * WIDTH), bcjr.LOG_MAP)
                store(gamma, 0, max(min(one - zero, _SUREST), -_SUREST))
                for lane in range(min(WIDTH, lanes - first)):
                    llr[step, j, first + lane] = gamma[0, lane]


@inline
def _start(state: int, metrics: Array) -> None:
    for other in range(len(metrics)):
        store(metrics, other * WIDTH, 0 if state in (other, ANYWHERE) else 2.0**100)


@inline
def _branch_metrics(llr: Array, first: int, gamma: Array) -> None:
    for j in range(len(llr)):
        bcjr.add_output(gamma, j, bcjr.bit_metrics(load(llr[j], first)), bcjr.LOG_MAP)


@inline
def _step_back(labels: Array, alpha: Array, after: Array, before: Array, space: _Space) -> None:
    states = len(alpha)
    for label in range(len(space.totals)):
        store(space.totals, label * WIDTH, bcjr.impossible(bcjr.LOG_MAP))
    for state in range(states):
        rest = full_like(alpha, 0)
        for content in range(state, 2 * states, states):
            label = labels[content] * WIDTH
            onward = load(space.gamma, label) + load(after, content // 2 * WIDTH)
            through = load(alpha, state * WIDTH) + onward
            store(
                space.totals, label, bcjr.either(load(space.totals, label), through, bcjr.LOG_MAP)
            )
            rest = bcjr.either(rest, onward, bcjr.LOG_MAP) if content > state else onward
        store(before, state * WIDTH, rest)
