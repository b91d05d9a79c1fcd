"""Doty-Humphrey's SFC64 generator, run on many lanes at once so that it vectorises."""

from numpy import uint64

from fadecode.numerics.jit import Array, Scalar, inline, kernel

LANES = 64
STEPS = 9  # outputs a lane between a load and a store of its state
BLOCK = LANES * STEPS
STATE_SIZE = 4 * LANES


@inline
def next_block(state: Array, raw: Array) -> None:
    """Fill `raw` with BLOCK random uint64; `state` holds a, b, c and the counter of each lane."""
    for lane in range(LANES):
        a = state[lane]
        b = state[LANES + lane]
        c = state[2 * LANES + lane]
        counter = state[3 * LANES + lane]
        for step in range(STEPS):
            output = a + b + counter
            counter += uint64(1)
            a = b ^ (b >> uint64(11))
            b = c + (c << uint64(3))
            c = ((c << uint64(24)) | (c >> uint64(40))) + output
            raw[step * LANES + lane] = output
        state[lane] = a
        state[LANES + lane] = b
        state[2 * LANES + lane] = c
        state[3 * LANES + lane] = counter


@inline
def _mix(x: Scalar) -> Scalar:
    """SplitMix64's finaliser, a bijection."""
    x = (x ^ (x >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> uint64(27))) * uint64(0x94D049BB133111EB)
    return x ^ (x >> uint64(31))


@kernel
def seed_lanes(key: Array, index: int, state: Array, raw: Array) -> None:
    """Give every (192-bit key, index, lane) its own state, and warm it up."""
    for word in range(3):
        for lane in range(LANES):
            position = uint64(index * LANES + lane) * uint64(0x9E3779B97F4A7C15)
            state[word * LANES + lane] = _mix(key[word] + position)
    for lane in range(LANES):
        state[3 * LANES + lane] = 1
    for _ in range(2):
        next_block(state, raw)
