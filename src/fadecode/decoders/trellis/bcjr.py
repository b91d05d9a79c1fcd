"""The forward-backward algorithm (Bahl, Cocke, Jelinek and Raviv, 1974) on a shift register.

A vector holds a metric for each of many words. A metric is a likelihood (MAP), or minus its
logarithm (log-MAP). In max-log-MAP the largest term stands for a sum (Robertson, Villebrun and
Hoeher, 1995). Register content c leads from state c % states to state c // 2.
"""

import numpy as np

from fadecode.numerics.jit import Array, inline
from fadecode.numerics.vectors import Vector, full_like, has_integers, largest, load, store, width

MAP, LOG_MAP, MAX_LOG_MAP = range(3)
_UNREACHED = 2.0**126


def exits_of(outputs: Array) -> Array:
    states = outputs.size // 2
    contents = np.lexsort([outputs & 1, np.arange(2 * states) % states])
    return np.column_stack([contents // 2, 2 + outputs[contents] // 2]).reshape(states, 4)


@inline
def impossible(domain: int) -> float:
    return 0.0 if domain == MAP else _UNREACHED


@inline
def certain(domain: int) -> float:
    return 1.0 if domain == MAP else 0.0


@inline
def both(a: Vector, b: Vector, domain: int) -> Vector:
    return a * b if domain == MAP else a + b


@inline
def either(a: Vector, b: Vector, domain: int) -> Vector:
    if domain == MAP:
        return a + b
    return min(a, b) - _jacobian_correction(abs(a - b)) if domain == LOG_MAP else min(a, b)


@inline
def _jacobian_correction(gap: Vector) -> Vector:
    """log(1 + exp(-gap)) to 2e-6, as twice the inverse tanh of 1 / (1 + 2 exp(gap))."""
    x = min(gap, 24) * (1 / 16)
    power = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))))
    for _ in range(4):
        power = power * power
    z = 1 / (1 + 2 * power)
    square = z * z
    return z * (2 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7 + square * (2 / 9)))))


@inline
def bit_metrics(llr: Vector) -> tuple[Vector, Vector]:
    """In logarithms: what it costs to send a 0 and a 1, where this LLR was received."""
    return max(-llr, 0), max(llr, 0)


@inline
def add_output(gamma: Array, output: int, metrics: tuple[Vector, Vector], domain: int) -> None:
    """Builds a step's branch metrics, an output at a time. Row r is for the outputs r, as bits."""
    zero, one = metrics
    for row in range(1 << output):
        earlier = load(gamma[row], 0)
        store(gamma[row], 0, both(earlier, zero, domain) if output else zero)
        store(gamma[row + (1 << output)], 0, both(earlier, one, domain) if output else one)


@inline
def start_in(state: int, domain: int, metrics: Array) -> None:
    for other in range(len(metrics)):
        start = certain(domain) if other == state else impossible(domain)
        store(metrics[other], 0, min(start, largest(metrics)))


@inline
def normalise(metrics: Array) -> None:
    """Integer metrics stay small if state 0's is taken from all. Floats need none of that."""
    if has_integers(metrics):
        first = load(metrics, 0)
        for state in range(len(metrics)):
            store(metrics[state], 0, load(metrics[state], 0) - first)


@inline
def forward_step(branches: Array, gamma: Array, alpha: Array, domain: int, out: Array) -> None:
    """`branches` has, for each content of the register, the row of its metric in `gamma`."""
    half = len(branches) // 4
    lanes = width(gamma)
    for pair in range(half):
        even = load(alpha, 2 * pair * lanes)
        odd = load(alpha, (2 * pair + 1) * lanes)
        for state in (pair, pair + half):
            by_even = both(even, load(gamma, branches[2 * state] * lanes), domain)
            by_odd = both(odd, load(gamma, branches[2 * state + 1] * lanes), domain)
            store(out, state * lanes, either(by_even, by_odd, domain))


@inline
def backward_step(
    exits: Array, gamma: Array, alpha: Array, beta: Array, domain: int, out: Array
) -> Vector:
    """Steps a recursive systematic code back from `beta`, in logarithms. Gives the extrinsic LLR.

    `gamma` has the metrics of an input of 0 and 1, and then of a parity bit of 0 and 1. For each
    state and input, `exits` has the next state, and the row of the parity bit in `gamma`.
    """
    zero = one = full_like(gamma, min(_UNREACHED, largest(gamma)))
    lanes = width(gamma)
    input_zero = load(gamma, 0)
    input_one = load(gamma, lanes)
    for state in range(len(exits)):
        after_zero = load(beta, exits[state, 0] * lanes) + load(gamma, exits[state, 1] * lanes)
        after_one = load(beta, exits[state, 2] * lanes) + load(gamma, exits[state, 3] * lanes)
        store(
            out,
            state * lanes,
            either(after_zero + input_zero, after_one + input_one, domain),
        )
        before = load(alpha, state * lanes)
        zero = either(zero, before + after_zero, domain)
        one = either(one, before + after_one, domain)
    return one - zero
