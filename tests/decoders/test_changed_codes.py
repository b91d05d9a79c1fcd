"""A code that is changed by one bit decodes as its mother code does, with that bit known or not."""

from functools import cache

import numpy as np
import pytest
from truth import SIGMAS, brute_force, noisy

import fadecode as fc
from fadecode.codes.catalogue import FAMILIES
from fadecode.codes.code import Code
from fadecode.decoders.catalogue import ALGORITHMS
from fadecode.decoders.search import Decoded
from fadecode.decoders.trellis.viterbi import Viterbi

CODES = [family.example or family.usage for family in FAMILIES if "PATH" not in family.usage]
CODES += ["conv:171,133,k=40", "conv:7,3,k=30"]
SEARCHES = [algorithm.name + algorithm.examples[-1] for algorithm in ALGORITHMS]
code_for = cache(fc.code)


def wrong_words(decoder, words, bits, reliability):
    return np.count_nonzero((decoder.decode(bits, reliability) != words).any(axis=1))


def as_mother_sees(change, mother, words, bits, reliability):
    """The same words, bits and reliabilities, with the changed bit put back or taken away."""
    if change == "extend":
        return words[:, :-1], bits[:, :-1], reliability[:, :-1]
    if change == "shorten":
        at = np.flatnonzero(mother.G.any(axis=0))[0]
        sure = np.insert(reliability, at, np.inf, axis=1)
        return np.insert(words, at, 0, axis=1), np.insert(bits, at, 0, axis=1), sure
    ends = [np.pad(words, ((0, 0), (0, 1)), constant_values=bit) for bit in (0, 1)]
    whole = np.where(mother.is_codeword(ends[0])[:, None], *ends)
    return whole, np.pad(bits, ((0, 0), (0, 1))), np.pad(reliability, ((0, 0), (0, 1)))


@pytest.mark.parametrize("spec", CODES)
def test_one_bit_explains_the_change_in_errors(spec):
    mother = Code(code_for(spec).linear)
    tried = 0
    for change in ("shorten", "puncture", "extend"):
        if {"shorten": mother.k, "puncture": mother.d_min}.get(change) == 1:
            continue
        changed = mother.extend() if change == "extend" else getattr(mother, change)(1)
        sigma = 0.28 / mother.rate**0.5
        words, bits, reliability = noisy(changed, 400 if mother.n < 200 else 60, sigma)
        received = words, bits, 2 * reliability / sigma**2
        for name in SEARCHES:
            is_slow = name.startswith(("hard", "erasures", "chase", "gmd")) and mother.n > 64
            if is_slow or not (before := fitting(name, mother)):
                continue
            if name == "erasures" and mother.linear.symbol_bits > 1:  # it needs whole symbols
                continue
            errors = wrong_words(before, *as_mother_sees(change, mother, *received))
            # A decoder of t errors may guess an erased bit right, which its punctured code cannot.
            allowed = errors * (2 if change == "puncture" else 1)
            after = wrong_words(fc.decoder(name, changed), *received)
            assert after <= allowed + SIGMAS * np.sqrt(allowed + after), (change, name)
            tried += 1
    assert tried > 4


def fitting(name, code):
    try:
        return fc.decoder(name, code)
    except fc.InputError:
        return None


@pytest.mark.parametrize(
    "spec", ["conv:7,3,k=9,end=truncated", "conv:15,17,k=10,end=tail-biting,pattern=1110"]
)
def test_viterbi_is_exact_after_any_changes(spec):
    code = fc.code(spec).extend().puncture([3]).shorten([1]).extend()
    _, bits, reliability = noisy(code, 300)
    out = Decoded.like(bits.T)
    Viterbi(code.linear)(bits.T.copy(), reliability.T.copy(), out)
    assert (brute_force(code, bits, reliability) == out.words.T).all()


@pytest.mark.parametrize("spec", ["ebch:128,64,puncture=3", "rm:2,7,shorten=1,puncture=2,extend=1"])
def test_an_algebraic_decoder_survives(spec):
    code = fc.code(spec)
    words = noisy(code, 50)[0]
    errors = np.random.default_rng(0).random(words.shape).argsort() < (code.d_min - 1) // 2
    assert (fc.decoder("hard", code).decode(words ^ errors) == words).all()


@pytest.mark.parametrize(
    ("spec", "name", "note"),
    [("bch:63,51", "bp:5", "dense"), ("ebch:128,64", "orbgrand", "gives up"),
     ("ccsds:128,64,extend=1", "minsum:5", ""), ("nr-ldpc:60,30", "bp:5", ""), ("ft8", "bp:5", "")],
)  # fmt: skip
def test_a_bad_match_is_said_beside_the_result(spec, name, note):
    fc.simulate(spec, name, 10, frames=10, out="run.csv")
    said = fc.load("run.csv")[0]["decoder_note"]
    assert note in said if note else said is None
