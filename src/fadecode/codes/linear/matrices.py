"""A code from a dense generator or parity-check matrix."""

from collections.abc import Sequence

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.forms import TannerGraph
from fadecode.codes.structures.rate_matching import RateMatching
from fadecode.codes.structures.structure import Structure
from fadecode.errors import InputError
from fadecode.numerics import gf2
from fadecode.numerics.sparse import SparseRows


def from_generator(
    generator: Array, structure: Structure, checks: Array | None = None
) -> LinearCode:
    """Rows that are sums of earlier rows are dropped; columns keep their order."""
    rows = len(generator)
    generator = gf2.independent_rows(generator.astype(np.uint8))
    k, n = generator.shape
    if rows > n == k:
        raise InputError(f"its {rows} rows of {n} bits give every word; is it transposed?")
    if k == 0:
        raise InputError("this leaves no codeword but zero; is the matrix transposed?")
    # Row operations that make an identity of the information set also read the message off it.
    order = np.concatenate([_systematic_columns(generator), np.arange(n)])
    reduced, pivots = gf2.row_reduce(np.hstack([generator, np.eye(k, dtype=np.uint8)]), order)
    reader = np.zeros((k, n), np.uint8)
    reader[:, pivots] = reduced[:, n:].T
    fewest = gf2.null_space(generator, order) if checks is None else gf2.independent_rows(checks)
    matrices = (SparseRows.from_dense(matrix) for matrix in (generator.T, fewest, reader))
    code = LinearCode(next(matrices), next(matrices), next(matrices), structure)
    if checks is not None:  # message passing keeps the redundant rows
        code.forms = [TannerGraph(SparseRows.from_dense(checks), RateMatching.whole(n))]
    return code


def from_checks(checks: Array, message_at: Sequence[int] = ()) -> LinearCode:
    """The message takes the columns `message_at`, or else the earliest that can hold it."""
    order = np.arange(checks.shape[1])[::-1]
    generator = gf2.null_space(checks, order[np.argsort(np.isin(order, message_at), kind="stable")])
    if message_at:
        generator, pivots = gf2.row_reduce(generator, np.array([*message_at, *order]))
        if pivots != list(message_at):
            raise InputError(
                f"its information positions cannot hold the {len(pivots)} message bits"
            )
    return from_generator(generator, Structure(), checks)


def _systematic_columns(generator: Array) -> Array:
    """Where the message stands as it is, if all of it does: a decoder that gives up leaves it."""
    plain = generator * (generator.sum(axis=0) == 1)
    return plain.argmax(axis=1) if plain.any(axis=1).all() else np.arange(0)
