"""Every search must decode, and every claim that it makes is checked against brute force."""

from dataclasses import fields, replace
from functools import cache

import numpy as np
import pytest
from truth import brute_force, noisy, patterns

import fadecode as fc
from fadecode.decoders.algorithm import Algorithm, keep_bits
from fadecode.decoders.batching import decode_words
from fadecode.decoders.catalogue import ALGORITHMS, parse_spec
from fadecode.decoders.plan import Claims, Guarantee

BY_NAME = {algorithm.name: algorithm for algorithm in ALGORITHMS}
code_for = cache(fc.code)


class Trial:
    """A search as it is built, with none of the shortcuts that its claims would allow."""

    def __init__(self, algorithm, values=()):
        self.algorithm, self.values = algorithm, values
        specs = ("bch:15,7", "polar:32,7,crc=0x13", "lte-turbo:40")
        self.code = next(code for code in map(code_for, specs) if not algorithm.refusal(code))
        self.words, self.bits, self.sizes = noisy(self.code, 3000)
        self.decoded = self.decode(self.bits, self.sizes)
        self.is_right = (self.decoded == self.words).all(axis=1)

    def decode(self, bits, sizes, code=None):
        code = code or self.code
        return decode_words(self.algorithm.build(code, *self.values), code.n, bits, sizes, "sizes")

    def check(self):
        self.corrects_errors()
        if self.algorithm.reliability != "none":
            self.uses_its_reliabilities()
        for claim in fields(Claims):
            if getattr(self.algorithm.claims, claim.name):
                getattr(self, claim.name)()

    def corrects_errors(self):
        errors = np.eye(self.code.n, dtype=np.uint8)
        assert not self.decode(errors, 8.0 - 7 * errors).any(), "corrects_errors"

    def uses_its_reliabilities(self):
        misled = self.decode(self.bits, self.sizes[::-1])
        assert (misled == self.words).all(axis=1).sum() < self.is_right.sum(), "uses_its"

    def guarantee(self):
        wrong, d = self.bits != self.words, self.code.d_min
        expected = {
            Guarantee.WITHIN_T: 2 * wrong.sum(axis=1) < d,
            Guarantee.WEAKEST: ~(wrong & (self.sizes.argsort().argsort() >= d - 1)).any(axis=1),
            Guarantee.LIKELIEST: self.ml_is_right(),
        }
        assert (self.is_right == expected[self.algorithm.claims.guarantee]).all(), "guarantee"

    def diversity_order(self):
        """So many faded bits can cause an error, and one fewer cannot."""
        for code in (self.code, code_for("spc:4")):
            if order := self.algorithm.claims.diversity_order(code.d_min, *self.values):
                for count in (order - 1, order):
                    faded = patterns(code.n, [count])
                    fails = self.decode(faded, 9 - 8.99 * faded, code).any()
                    assert fails == (count == order), "diversity_order"

    def is_wagner(self):
        code = code_for("spc:6")
        _, bits, sizes = noisy(code, 500)
        assert (self.decode(bits, sizes, code) == brute_force(code, bits, sizes)).all(), "is_wagner"

    def fails_by_rank(self):
        """Where ML is right and it is not, no other reliabilities in the same order help it."""
        missed = self.ml_is_right() & ~self.is_right
        for sizes in (self.sizes[missed] ** 3, self.sizes[missed] + 9):
            again = self.decode(self.bits[missed], sizes)
            assert (again != self.words[missed]).any(axis=1).all(), "fails_by_rank"

    def finds_a_codeword(self):
        assert self.code.is_codeword(self.decoded).all(), "finds_a_codeword"

    def is_scale_free(self):
        for scale in (2.0**-300, 2.0**-3, 2.0**20, 2.0**1015):
            assert (self.decode(self.bits, self.sizes * scale) == self.decoded).all(), (
                "is_scale_free"
            )

    def ml_is_right(self):
        return (brute_force(self.code, self.bits, self.sizes) == self.words).all(axis=1)


def trial_of(text, **claims):
    spec = parse_spec(text)
    claimed = replace(spec.algorithm.claims, **claims)
    return Trial(replace(spec.algorithm, claims=claimed), spec.values)


@pytest.mark.parametrize("text", [x.name + tail for x in ALGORITHMS for tail in x.examples])
def test_a_search_keeps_its_claims(text):
    trial_of(text).check()


def test_a_new_search_claims_nothing():
    assert not any(vars(Algorithm("new", "", lambda code: keep_bits).claims).values())


def test_a_search_that_does_nothing_fails():
    with pytest.raises(AssertionError, match="corrects_errors"):
        Trial(Algorithm("idle", "", lambda code: keep_bits)).check()


def test_a_search_that_ignores_its_reliabilities_fails():
    with pytest.raises(AssertionError, match="uses_its"):
        Trial(Algorithm("deaf", "", BY_NAME["hard"].build)).check()


@pytest.mark.parametrize(
    ("text", "claim", "value"),
    [("osd:0", "guarantee", Guarantee.LIKELIEST), ("gmd", "guarantee", Guarantee.WITHIN_T),
     ("hard", "diversity_order", lambda d: d), ("ml", "diversity_order", lambda d: d - 1),
     ("hard", "is_wagner", True), ("sc", "fails_by_rank", True),
     ("flip", "finds_a_codeword", True), ("bp:5", "is_scale_free", True)],
)  # fmt: skip
def test_a_false_claim_fails(text, claim, value):
    with pytest.raises(AssertionError, match=claim):
        trial_of(text, **{claim: value}).check()
