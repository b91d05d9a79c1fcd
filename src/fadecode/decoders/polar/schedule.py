"""The order in which successive cancellation visits a polar code's tree."""

from collections.abc import Iterator

import numpy as np

from fadecode.codes.structures.forms import PolarTree
from fadecode.decoders.polar.paths import Tree

F, G, PARTIAL_SUMS, FROZEN, DATA, RATE_ZERO, RATE_ONE = range(7)  # steps at a node


def scheduled(tree: PolarTree, has_metric: bool) -> Tree:
    """Without `has_metric`, whole nodes are decided at once, which suits one path alone."""
    steps = np.array([*_steps(tree, 0, tree.is_data.size, has_metric)])
    node_feedback = np.zeros_like(tree.feedback)
    for _, size, first in steps[steps[:, 0] == RATE_ONE]:
        bits = np.arange(size)
        in_leaf = bits[:, None] & bits == bits  # the transform is its own inverse
        feedback = in_leaf * tree.feedback[first : first + size]
        node_feedback[first : first + size] = np.bitwise_xor.reduce(feedback, axis=1)
    return Tree(
        steps=steps,
        feedback=tree.feedback,
        node_feedback=node_feedback,
        parity_checks=tree.parity_checks,
        shift=int(tree.is_convolved),
    )


def _is_zero(tree: PolarTree, first: int, size: int) -> bool:
    leaves = slice(0 if tree.is_convolved else first, first + size)
    return not tree.is_data[leaves].any() and not tree.parity_checks[leaves].any()


def _steps(tree: PolarTree, first: int, size: int, has_metric: bool) -> Iterator[tuple[int, ...]]:
    half = size // 2
    if not has_metric and not tree.is_convolved and tree.is_data[first : first + size].all():
        yield RATE_ONE, size, first
    elif _is_zero(tree, first, size) or size == 1:
        yield DATA if tree.is_data[first] else FROZEN, size, first
    else:
        if not has_metric and _is_zero(tree, first, half):
            yield RATE_ZERO, half, first
        else:
            yield F, half, first
            yield from _steps(tree, first, half, has_metric)
        yield G, half, first
        yield from _steps(tree, first + half, half, has_metric)
        yield PARTIAL_SUMS, half, first
