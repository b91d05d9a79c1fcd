"""A convolutional code's trellis as tables of branches.

If the code is extended, the running sum of each parity bit is a part of the state. Steps then
differ in which of their outputs those sums take in, so there are several kinds of section.
"""

from typing import NamedTuple

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.structures.forms import Trellis


class Sections(NamedTuple):
    """Branches 2 s and 2 s + 1 enter state s. A state is its parities, above the register."""

    kind: Array  # of each step
    before: Array  # (kinds, branches): the state that each branch leaves
    outputs: Array  # (branches,): output j as bit j
    offsets: Array  # (kinds, states, 4): where its two branches' metrics lie, old and new
    register_states: int
    output_count: int
    is_truncated: bool


def sections_of(trellis: Trellis, width: int) -> Sections:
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
    offsets = width * np.stack(np.broadcast_arrays(before, outputs), axis=2)
    return Sections(
        kind=kind.ravel(),
        before=before.astype(np.uint32),
        outputs=outputs.astype(np.uint32),
        offsets=offsets.reshape(len(kinds), -1, 4).astype(np.uint32),
        register_states=states,
        output_count=count,
        is_truncated=trellis.end == "truncated",
    )
