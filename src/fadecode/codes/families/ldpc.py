"""LDPC codes (Gallager, 1962): any sparse H."""

from collections.abc import Iterable, Sequence

import numpy as np

from fadecode.codes.linear.equations import from_equations
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.forms import TannerGraph
from fadecode.codes.structures.rate_matching import RateMatching
from fadecode.numerics.sparse import SparseRows


def from_graph(checks: SparseRows, sent: Sequence[int], message: Sequence[int] = ()) -> LinearCode:
    code = from_equations(checks.lists(), checks.width, sent, message)
    code.forms = [TannerGraph(checks, RateMatching(np.array(sent), checks.width))]
    return code


def lifted(blocks: Iterable[list[tuple[int, int]]], z: int) -> list[list[int]]:
    """Rows from block rows of (block column, shift)."""
    return [[j * z + (i + shift) % z for j, shift in row] for row in blocks for i in range(z)]
