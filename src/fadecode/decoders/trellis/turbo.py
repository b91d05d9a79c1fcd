"""Turbo decoding (Berrou, Glavieux and Thitimajshima, 1993), a word a lane.

Two forward-backward passes take turns, and each gives the other its extrinsic LLRs. Max-log-MAP
overstates those, so it scales them (Vogt and Finger, 2000).
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.standards.lte_turbo import constituent
from fadecode.codes.structures.forms import Turbo
from fadecode.decoders.algorithm import Algorithm, Argument
from fadecode.decoders.plan import Plan, refused
from fadecode.decoders.rate_recovery import CERTAIN, RateRecovery
from fadecode.decoders.rounding import FixedPoint
from fadecode.decoders.search import Decoded
from fadecode.decoders.trellis import bcjr
from fadecode.decoders.trellis.posteriors import word_posteriors
from fadecode.numerics.buffers import Buffer, PerThread, aligned
from fadecode.numerics.jit import Array, inline, kernel
from fadecode.numerics.vectors import (
    full_like,
    has_integers,
    load,
    mask_bits,
    scaled,
    store,
    width,
    width_of,
    with_sign_of,
)

_EXTRINSIC_SCALE = 0.75
_STEADY_PASSES = 2  # a word is done once so many in a row change none of its bits
_SYSTEMATIC, _PARITY, _PRIOR = range(3)
# With these limits on integers, and so many steps between normalisations, the best paths fit int16.
_INTEGER_LLRS = 512
_INTEGER_PRIORS = 2047
_PERIOD = 4
# Our turbo codes all have LTE's register. As constants, its tables become straight code.
_BRANCHES = constituent(1).outputs
_EXITS = bcjr.exits_of(_BRANCHES)
_NO_PRIORS = np.empty((0, 0, 0), np.float32)


class Schedule(NamedTuple):
    positions: Array
    partners: Array  # (2, k): the step at which the other decoder has the same bit
    message_bits: Array  # (2, k)
    passes: int
    scale: float
    exact: tuple[int, ...]  # empty for max-log-MAP; the compiler knows a tuple's length
    steady_passes: int = _STEADY_PASSES


class _Space(NamedTuple):
    """The last axis of each array of LLRs or metrics is a vector's lanes."""

    llrs: Array  # (2, steps, 3): each decoder's systematic, parity and prior LLRs
    alpha: Array  # (steps, states)
    beta: Array  # (2, states): after and before a step
    gamma: Array
    margin: Array  # the least size of a posterior LLR in the last pass
    decisions: Array  # (k,): a bit a lane
    steady: Array  # for each lane, the passes since a bit changed


def _space(steps: int, states: int, dtype: DTypeLike) -> _Space:
    rows = (2, steps, 3), (steps, states), (2, states), (4,), ()
    lanes = width_of(dtype)
    numbers = [aligned((*shape, lanes), dtype) for shape in rows]
    return _Space._make([*numbers, np.empty(steps, np.uint32), np.empty(lanes, np.int64)])


class TurboDecoder:
    def __init__(
        self, code: LinearCode, iterations: int, exact: int, fixed: FixedPoint | None = None
    ) -> None:
        self._code = code
        trellis, positions, self._encoder, matching = code.form(Turbo)
        self._recovery = RateRecovery(code, matching, fixed=fixed)
        dtype = self._recovery.dtype
        interleaver = np.searchsorted(positions[0, : trellis.k, 0], positions[1, : trellis.k, 0])
        self.schedule = Schedule(
            positions=positions,
            partners=np.array([np.argsort(interleaver), interleaver]),
            message_bits=np.array([np.arange(trellis.k), interleaver]),
            passes=2 * iterations,
            scale=1.0 if exact else _EXTRINSIC_SCALE,
            exact=(0,) * exact,
        )
        self._constituent = trellis
        self._source = matching.source
        self._work = PerThread(lambda: _space(trellis.steps, 2**trellis.memory, dtype))
        self._messages = Buffer(np.uint8)
        self._words = Buffer(np.uint8)

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        lanes = bits.shape[1]
        llr = self._recovery.llrs(bits, reliability)
        messages = self._messages(self._encoder.width, lanes)
        if out.posterior.size or out.message_posterior.size:
            self._fill_posteriors(llr, messages, out)
        _iterate(llr, self.schedule, self._work.space, messages, out.work, _NO_PRIORS)
        words = self._encoder.multiply(messages, self._words(self._encoder.height, lanes))
        np.negative(words.view(np.int8), out=llr[: len(words)])
        # Log-MAP's likeliest bits need not make the likeliest word, so a clean one is left alone.
        out.found[:] = ~self._code.passes(bits) if self.schedule.exact else 1
        self._recovery.words(llr, bits, out)

    def _fill_posteriors(self, llr: Array, messages: Array, out: Decoded) -> None:
        """After all its iterations, each half makes one exact pass on what the other told it."""
        priors = np.empty((2, *messages.shape), np.float32)
        endless = self.schedule._replace(steady_passes=self.schedule.passes + 1)
        _iterate(llr, endless, self._work.space, messages, out.work, priors)
        mother = llr.copy()
        for positions, prior in zip(self.schedule.positions, priors, strict=True):
            own = llr[positions.ravel()]
            mother[positions] = word_posteriors(self._constituent, own, prior)[:, :-1]
        if out.posterior.size:
            out.posterior[:] = mother[self._source]
        if out.message_posterior.size:
            out.message_posterior[:] = mother[self.schedule.positions[0, : len(messages), 0]]


@kernel
def _iterate(
    llr: Array, schedule: Schedule, space: _Space, messages: Array, work: Array, priors: Array
) -> None:
    for first in range(0, llr.shape[1], width(llr)):
        words = min(width(llr), llr.shape[1] - first)
        _take_words(llr, first, schedule.positions, space)
        running = (1 << words) - 1
        for number in range(schedule.passes):
            changed = _forward_backward(number & 1, running, schedule, space)
            for lane in range(words):
                if running >> lane & 1:
                    work[first + lane] = (number + 1) / 2
                    is_steady = number > 0 and not changed >> lane & 1 and space.margin[lane] > 0
                    space.steady[lane] = space.steady[lane] + 1 if is_steady else 0
                    running ^= (space.steady[lane] == schedule.steady_passes) << lane
            if not running:
                break
        for i in range(len(messages)):
            row = messages[i, first:]
            for lane in range(words):
                row[lane] = space.decisions[i] >> lane & 1
        for decoder, i in np.ndindex(priors.shape[:2]):
            for lane in range(words):
                priors[decoder, i, first + lane] = space.llrs[decoder, i, _PRIOR, lane]


@inline
def _take_words(llr: Array, first: int, positions: Array, space: _Space) -> None:
    for decoder in range(2):
        for step in range(positions.shape[1]):
            own = space.llrs[decoder, step]
            store(
                own[_SYSTEMATIC], 0, load(llr, positions[decoder, step, 0] * llr.shape[1] + first)
            )
            store(own[_PARITY], 0, load(llr, positions[decoder, step, 1] * llr.shape[1] + first))
            store(own[_PRIOR], 0, 0)


@inline
def _forward_backward(decoder: int, running: int, schedule: Schedule, space: _Space) -> int:
    """Decides the bits of the lanes that are `running`, and gives those in which any changed."""
    domain = bcjr.LOG_MAP if len(schedule.exact) else bcjr.MAX_LOG_MAP
    gamma = space.gamma
    alpha = space.alpha
    llrs = space.llrs[decoder]
    steps = len(alpha)
    bcjr.start_in(0, domain, alpha[0])
    for step in range(steps - 1):
        bit = load(llrs[step, _SYSTEMATIC], 0) + load(llrs[step, _PRIOR], 0)
        parity = load(llrs[step, _PARITY], 0)
        bcjr.add_output(gamma, 0, bcjr.bit_metrics(bit), domain)
        bcjr.add_output(gamma, 1, bcjr.bit_metrics(parity), domain)
        bcjr.forward_step(_BRANCHES, gamma, alpha[step], domain, alpha[step + 1])
        if step % _PERIOD == _PERIOD - 1:
            bcjr.normalise(alpha[step + 1])

    changed = 0
    surest = _INTEGER_PRIORS if has_integers(gamma) else CERTAIN
    margin = full_like(gamma, surest)
    bcjr.start_in(0, domain, space.beta[steps & 1])
    for step in range(steps - 1, -1, -1):
        bit = load(llrs[step, _SYSTEMATIC], 0) + load(llrs[step, _PRIOR], 0)
        parity = load(llrs[step, _PARITY], 0)
        bcjr.add_output(gamma, 0, bcjr.bit_metrics(bit), domain)
        bcjr.add_output(gamma[2:], 0, bcjr.bit_metrics(parity), domain)
        after = space.beta[~step & 1]
        before = space.beta[step & 1]
        extrinsic = bcjr.backward_step(_EXITS, gamma, alpha[step], after, domain, before)
        if (steps - step) % _PERIOD == 0:
            bcjr.normalise(before)
        if step < schedule.partners.shape[1]:
            prior = with_sign_of(min(scaled(abs(extrinsic), schedule.scale), surest), extrinsic)
            store(space.llrs[1 - decoder, schedule.partners[decoder, step], _PRIOR], 0, prior)
            posterior = bit + extrinsic
            margin = min(margin, abs(posterior))
            i = schedule.message_bits[decoder, step]
            flips = (space.decisions[i] ^ mask_bits(posterior < 0)) & running
            space.decisions[i] ^= flips
            changed |= flips
    store(space.margin, 0, margin)
    return changed


def _plan(code: LinearCode, iterations: int, exact: int) -> Plan:
    turbo = code.offers(Turbo)
    if not turbo:
        return refused("it needs a turbo code")
    build = partial(TurboDecoder, code, iterations, exact)
    is_plain = turbo.matching.only_punctures and not code.concatenation
    form = turbo.positions, turbo.matching
    plan = Plan(
        "turbo", build, form=form, gives_posterior=is_plain, gives_message_posterior=is_plain
    )
    if exact or turbo.matching.zeros.size:
        return plan
    return replace(plan, fixed_point=partial(FixedPoint.below, _INTEGER_LLRS, turbo.matching))


TURBO = Algorithm(
    "turbo",
    "scaled max-log-MAP on a turbo code; exact=1 for log-MAP",
    _plan,
    (Argument("ITERATIONS", range(1, 101)), Argument("exact", range(2), 0)),
    examples=(":4,exact=1", ":4"),
)
