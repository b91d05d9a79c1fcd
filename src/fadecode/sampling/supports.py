"""The light codewords on which a near-ML decoder makes its errors."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.distance import light_words, weights
from fadecode.codes.linear.linear_code import MAX_LENGTH, LinearCode
from fadecode.decoders.decoder import Decoder
from fadecode.decoders.plan import Guarantee
from fadecode.formulas.bounds import log_counts
from fadecode.formulas.rates import CodeParameters
from fadecode.numerics import gf2

_MOST_WORDS = 200_000
_NEGLIGIBLE = 0.005
_LISTABLE_DIMENSION = 16
_ROUNDS = 200
_BLIND_ROUNDS = 10


@dataclass(frozen=True)
class Supports:
    by_weight: list[Array]  # each (words, weight): the positions of the ones
    unlisted: float  # the other words' share of the union bound; 1 if that is unknown


LogPairwise = Callable[[Array], Array]  # the chance of preferring a word, by its weight


def needs_supports(decoder: Decoder) -> bool:
    """`hard` and `flip` fail alike on any set of bits, and so does everything on an SPC code."""
    code = decoder.code
    guarantee = decoder.plan.claims.guarantee
    return not (
        guarantee & (Guarantee.WITHIN_T | Guarantee.WEAKEST)
        or code.k == code.n
        or CodeParameters.of(code).is_spc
    )


def log_union(code: LinearCode, log_pairwise: LogPairwise) -> float:
    """The union bound on words below twice the distance; infinite if their counts are unknown.

    A BCH code's counts are close to binomial, and are taken as ten times that.
    """
    weights = np.arange(code.d_min, min(2 * code.d_min, code.n + 1))
    if code.weight_distribution is not None:
        counts = log_counts(code.weight_distribution)[weights]
    elif code.structure.bch:
        counts = np.array([math.log(10 * math.comb(code.n, w)) for w in weights.tolist()])
        counts += (code.k - code.n) * math.log(2)
    else:
        return math.inf
    return float(np.logaddexp.reduce(counts + log_pairwise(weights)))


def find_supports(code: LinearCode, log_pairwise: LogPairwise) -> Supports:
    """The words of the weights that matter, as far as they can be listed."""
    if code.n > MAX_LENGTH:
        return Supports([], 1.0)
    counts = code.weight_distribution
    if counts is None:
        heaviest = max(code.lightest_seen(), code.d_min) + 2
        return Supports(_by_weight(_search(code, heaviest, None), code.n), 1.0)
    # Past twice the distance, a word's errors mostly belong to the lighter words it is made of.
    terms = log_counts(counts[: 2 * code.d_min])
    terms[1:] += np.maximum(log_pairwise(np.arange(1, terms.size)), -1e6)
    shares = np.exp(terms - np.logaddexp.reduce(terms))
    heaviest = code.d_min
    while shares[heaviest + 1 :].sum() > _NEGLIGIBLE and sum(counts[: heaviest + 2]) <= _MOST_WORDS:
        heaviest += 1
    listed = _by_weight(_search(code, heaviest, sum(counts[1 : heaviest + 1])), code.n)
    covered = sum(shares[w.shape[1]] * (len(w) / counts[w.shape[1]]) for w in listed)
    return Supports(listed, max(0.0, 1 - float(covered)))


def _search(code: LinearCode, heaviest: int, total: int | None) -> Array:
    generator = code.G
    if code.k <= _LISTABLE_DIMENSION:
        words = weights.span(gf2.pack(generator))[1:]
        return np.compress(np.bitwise_count(words).sum(axis=1) <= heaviest, words, axis=0)
    found: set[bytes] = set()
    rounds = _BLIND_ROUNDS if total is None else _ROUNDS
    for _, words in islice(light_words.random_search(generator, heaviest), rounds):
        found.update(words.view(f"V{words.shape[1] * 8}").ravel().tolist())
        if len(found) >= min(0.999 * (total or np.inf), _MOST_WORDS):
            break
    return np.frombuffer(b"".join(sorted(found)), np.uint64).reshape(-1, -(-code.n // 64))


def _by_weight(words: Array, n: int) -> list[Array]:
    sizes = np.bitwise_count(words).sum(axis=1)
    return [
        np.nonzero(gf2.unpack(words[sizes == size], n))[1].reshape(-1, size).astype(np.uint16)
        for size in np.unique(sizes).tolist()
    ]
