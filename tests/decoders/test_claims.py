"""Every claim of every plan, on every family and change, against brute force or simulation."""

import re
from dataclasses import fields, replace
from functools import cache

import numpy as np
import pytest
from truth import ROOT, SIGMAS, assert_count, brute_force, codebook, noisy

import fadecode as fc
from fadecode.codes.catalogue import FAMILIES
from fadecode.decoders.catalogue import ALGORITHMS, unchecked
from fadecode.decoders.plan import Claims, Guarantee, Plan
from fadecode.decoders.spec import DecoderSpec
from fadecode.numerics import gf2

# Each family, small enough to list its codewords where it has such a member.
SMALL = {
    "nr-polar": "nr-polar:32,12", "pac": "pac:16,11", "nr-ldpc": "nr-ldpc:36,12",
    "nr-sch": "nr-sch:48,8", "cyclic": "cyclic:15,0x1d1", "ccsds-rs": "ccsds-rs,shorten=1776",
    "m17-lsf": "m17-lsf,shorten=214", "ft8": "ft8,shorten=68", "ccsds": "ccsds:128,64,shorten=54",
    "lte-turbo": "lte-turbo:40,n=96,shorten=31", "pocsag": "pocsag,shorten=10",
}  # fmt: skip
CODES = [SMALL.get(x.name, x.example or x.usage) for x in FAMILIES if "PATH" not in x.usage]
CODES += ["rs:3,1,m=8", "conv:7,5,k=8,end=truncated", "conv:7,5,k=6,crc=0xb", "bch:15,11,crc=0x7"]
CHANGES = ["", ",shorten=1", ",puncture=1", ",extend=1"]
SEARCHES = [x.name + tail for x in ALGORITHMS for tail in x.examples] + ["hard-ml", "ml:floor=0.01"]
code_for = cache(fc.code)


@cache
def received(code):
    words, bits, sizes = noisy(code, 200, 0.45 / code.rate**0.5)
    return words, bits, sizes, (brute_force(code, bits, sizes) == words).all(axis=1)


class Trial:
    def __init__(self, decoder, **claimed):
        self.decoder, self.code = decoder, decoder.code
        self.claims = replace(decoder.plan.claims, **claimed)
        self.words, self.bits, self.sizes, self.ml_is_right = received(self.code)
        self.decoded, self.found, *_ = decoder.decoded(self.bits, self.sizes)
        self.is_right = (self.decoded == self.words).all(axis=1)

    def check(self):
        assert (self.found == self.code.is_codeword(self.decoded)).all(), "found"
        for claim in fields(Claims):
            if getattr(self.claims, claim.name):
                getattr(self, claim.name)()

    def guarantee(self):
        wrong, d = self.bits != self.words, self.code.d_min
        symbols = wrong.reshape(len(wrong), -1, self.code.linear.symbol_bits).any(axis=2)
        expected = {
            Guarantee.WITHIN_T: 2 * symbols.sum(axis=1) < d,
            Guarantee.WEAKEST: ~(wrong & (self.sizes.argsort().argsort() >= d - 1)).any(axis=1),
            Guarantee.LIKELIEST: self.ml_is_right,
        }
        for guarantee in self.claims.guarantee:
            assert (self.is_right == expected[guarantee]).all(), "guarantee"

    def diversity_order(self):
        """So many faded bits can cause an error, and one fewer cannot."""
        if not (order := self.claims.diversity_order(self.code.linear)):
            return
        rng, book = np.random.default_rng(0), codebook(self.code)[1:]
        lightest = book[book.sum(axis=1) == book.sum(axis=1).min()]
        # Half of the sets begin in a lightest word, and the others lie anywhere.
        first = lightest[rng.integers(len(lightest), size=200)] * (np.arange(200) % 2)[:, None]
        ranks = (rng.random(first.shape) - first).argsort().argsort()
        sent = self.code.encode(rng.integers(0, 2, (200, self.code.k)))
        for count in (order - 1, order):
            faded = ranks < count
            sizes = np.where(faded, 0.01, 30) * rng.uniform(1, 1.1, faded.shape)
            fails = (self.decoder.decode(sent ^ faded, sizes) != sent).any()
            assert fails == (count == order), "diversity_order"

    def fails_by_rank(self):
        """Where ML is right and it is not, no other reliabilities in the same order help it."""
        missed = self.ml_is_right & ~self.is_right
        for sizes in (self.sizes[missed] ** 3, self.sizes[missed] + 9):
            again = self.decoder.decode(self.bits[missed], sizes)
            assert (again != self.words[missed]).any(axis=1).all(), "fails_by_rank"

    def fills_fades(self):
        rng = np.random.default_rng(0)
        checks = (self.code.linear.inner if self.decoder.plan.on_inner else self.code.linear).H
        sent = self.words[:8]
        faded = np.zeros(sent.shape, bool)
        for row in faded:
            row[gf2.row_reduce(checks[:, self.code.order], rng.permutation(self.code.n))[1]] = True
        bits = sent ^ (faded & (rng.random(sent.shape) < 0.5))
        assert (self.decoder.decode(bits, np.where(faded, 1e-3, 30)) == sent).all(), "fills_fades"

    def finds_a_codeword(self):
        assert self.code.is_codeword(self.decoded).all(), "finds_a_codeword"

    def is_scale_free(self):
        for scale in (2.0**-300, 2.0**-3, 2.0**20, 2.0**1015):
            again = self.decoder.decode(self.bits, self.sizes * scale)
            assert (again == self.decoded).all(), "is_scale_free"


def decoders_of(spec):
    try:
        code = code_for(spec)
    except fc.InputError:  # no code is left after that change
        return []
    made = [unchecked(name, code) for name in SEARCHES]
    return [one for one in made if not one.plan.refusal]


@pytest.fixture(autouse=True)
def _no_long_tables(monkeypatch):
    monkeypatch.setattr("fadecode.decoders.algebraic.bounded_distance._LARGEST_TABLE", 1 << 16)


@pytest.mark.parametrize("mother", CODES)
def test_a_plan_keeps_its_claims(mother):
    decoders = [one for change in CHANGES for one in decoders_of(mother + change)]
    assert len(decoders) > 20
    for decoder in decoders:
        # A floor is no part of the search, whose other claims are tried without one.
        unasked = {"is_scale_free": False, "fails_by_rank": False}
        try:
            Trial(
                decoder, **({} if decoder.spec.is_plain and not decoder.floor else unasked)
            ).check()
        except AssertionError as error:
            raise AssertionError(f"{decoder}: {error}") from None


@pytest.mark.parametrize("mother", CODES)
def test_a_formula_holds_wherever_theory_gives_one(mother):
    kinds = set()
    for decoder in (one for change in CHANGES for one in decoders_of(mother + change)):
        try:
            claimed = fc.theory(decoder.code, decoder, 7)[0]
        except fc.InputError:
            continue
        kinds.add(claimed["kind"])
        errors = fc.simulate(decoder.code, decoder, 7, frames=1000, workers=1)[0]["word_errors"]
        expected = 1000 * claimed["wer"]
        assert errors <= expected + SIGMAS * (expected**0.5 + 1), decoder
        if claimed["kind"] == "exact" and 20 < expected < 980:
            assert_count(errors, 1000, claimed["wer"])
    assert "exact" in kinds or ",crc=" in mother  # there `hard` corrects by the inner distance


@pytest.mark.parametrize("name", [x.name + tail for x in ALGORITHMS for tail in x.examples])
def test_a_search_corrects_errors_and_uses_its_reliabilities(name):
    specs = ("bch:15,7", "polar:32,7,crc=0x13", "lte-turbo:40", "conv:7,5,k=12")
    decoder = next(x for spec in specs if not (x := unchecked(name, code_for(spec))).plan.refusal)
    errors = np.eye(decoder.code.n, dtype=np.uint8)
    assert not decoder.decode(errors, 8.0 - 7 * errors).any()
    words, bits, sizes = noisy(decoder.code, 3000)
    sizes *= sizes > (name == "erasures") / 10
    right, misled = ((decoder.decode(bits, x) == words).all(1).sum() for x in (sizes, sizes[::-1]))
    assert (misled < right) == (decoder.reliability != "none")


def test_a_new_plan_claims_nothing():
    assert not any(vars(Plan("new", list).claims).values())


@pytest.mark.parametrize(
    ("name", "claim", "value"),
    [("osd:0", "guarantee", Guarantee.LIKELIEST), ("gmd", "guarantee", Guarantee.WITHIN_T),
     ("hard", "diversity_order", lambda code: 5), ("ml", "diversity_order", lambda code: 4),
     ("minsum:5", "fails_by_rank", True), ("flip", "finds_a_codeword", True),
     ("bp:5", "is_scale_free", True)],
)  # fmt: skip
def test_a_false_claim_fails(name, claim, value):
    with pytest.raises(AssertionError, match=claim):
        Trial(fc.decoder(name, code_for("bch:15,7")), **{claim: value}).check()


def test_viterbi_under_a_crc_is_not_taken_for_maximum_likelihood():
    with pytest.raises(fc.InputError, match="no formula"):
        fc.theory("m17-lsf,shorten=200", "ml", 10, channel="awgn")


@pytest.mark.parametrize(("change", "has_line"), [("", True), (",puncture=12", False)])
def test_a_plot_draws_an_exact_line_only_where_one_holds(change, has_line):
    fc.simulate(f"rs:24,12,m=6{change}", "hard", [12, 14], frames=500, out="r.csv")
    legend = fc.load("r.csv").plot(rate="wer", out="r.png").get_legend()
    assert ("lines: exact" in [text.get_text() for text in legend.texts]) == has_line


def test_a_distance_in_symbols_is_not_the_order_in_bits():
    row = fc.diversity("rs:3,1,m=8", "ml")[0]
    assert row["predicted"] == round(row["diversity"]) == 4


def test_the_decoder_in_the_guide_keeps_its_claims_and_gives_soft_output():
    names = {}
    exec(
        re.search(r"```python\n(.*?)```", (ROOT / "docs/contributing.md").read_text(), re.S)[1],
        names,
    )
    decoder = fc.Decoder(
        DecoderSpec("sum", names["SUM"], (), "soft", "sum"), code_for("repetition:3")
    )
    Trial(decoder).check()
    assert decoder.soft_output([1, -4, 1]).tolist() == [-2] * 3
