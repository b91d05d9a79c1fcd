"""The odds of all competing codewords of a convolutional code, by BCJR's forward pass."""

from typing import NamedTuple

import numpy as np

from fadecode.codes.structures.forms import Trellis
from fadecode.decoders.soft_output.competitors import Competitors
from fadecode.decoders.trellis import bcjr
from fadecode.numerics.buffers import Buffer, PerThread, aligned
from fadecode.numerics.jit import Array, kernel
from fadecode.numerics.vectors import full_like, load, store

_WIDTH = 8  # float64 values a vector
_LARGEST = 2.0**100


class _Register(NamedTuple):
    branches: Array
    starts: int
    ends_anywhere: bool
    alpha: Array  # (2, states, lanes): before and after a step
    gamma: Array


def _register(trellis: Trellis) -> _Register:
    states = 2**trellis.memory
    return _Register(
        branches=trellis.outputs,
        starts=states if trellis.is_tail_biting else 1,
        ends_anywhere=trellis.end == "truncated",
        alpha=aligned((2, states, _WIDTH), np.float64),
        gamma=aligned((2 ** len(trellis.generators), _WIDTH), np.float64),
    )


class RegisterCompetitors(Competitors):
    def __init__(self, trellis: Trellis) -> None:
        register = _register(trellis)
        super().__init__(register.branches.size * trellis.steps * register.starts)
        self._trellis = trellis
        self._work = PerThread(lambda: _register(trellis))
        self._metrics = Buffer(np.float64)

    def summed(self, odds: Array, in_logs: bool) -> Array:
        trellis = self._trellis
        lanes = odds.shape[1]
        metrics = self._metrics(trellis.matching.size, -(-lanes // _WIDTH) * _WIDTH)
        metrics.fill(0 if in_logs else 1)
        sent = np.clip(-odds, -_LARGEST, _LARGEST) if in_logs else odds
        metrics[trellis.matching.source, :lanes] = sent
        by_step = metrics.reshape(trellis.steps, len(trellis.generators), -1)
        out = np.empty(metrics.shape[1])
        _sum_paths(by_step, self._work.space, bcjr.LOG_MAP if in_logs else bcjr.MAP, out)
        return -out[:lanes] if in_logs else out[:lanes]


@kernel
def _sum_paths(metrics: Array, register: _Register, domain: int, out: Array) -> None:
    """The path of zeros is the word itself. It is left out, but others branch off it."""
    branches, starts, ends_anywhere, alpha, gamma = register
    states = alpha.shape[1]
    zero = full_like(out, bcjr.certain(domain))
    for first in range(0, out.size, _WIDTH):
        total = full_like(out, bcjr.impossible(domain))
        for start in range(starts):
            bcjr.start_in(start or -1, domain, alpha[0])
            for step in range(len(metrics)):
                for output in range(metrics.shape[1]):
                    one = load(metrics[step, output], first)
                    bcjr.add_output(gamma, output, (zero, one), domain)
                after = alpha[~step & 1]
                if domain == bcjr.MAP:  # as a constant, it leaves the loop no branch
                    bcjr.forward_step(branches, gamma, alpha[step & 1], bcjr.MAP, after)
                else:
                    bcjr.forward_step(branches, gamma, alpha[step & 1], bcjr.LOG_MAP, after)
                if start == 0:
                    entered = after[states // 2]
                    leaving = load(gamma[branches[states]], 0)
                    store(entered, 0, bcjr.either(load(entered, 0), leaving, domain))
            for end in range(start, states if ends_anywhere else start + 1):
                total = bcjr.either(total, load(alpha[len(metrics) & 1, end], 0), domain)
        store(out, first, total)
