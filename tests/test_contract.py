"""What every code, decoder and fading distribution must do. Each is taken from its catalogue."""

import ast
import pickle
from functools import cache

import numpy as np
import pytest
from scipy import integrate, stats
from truth import ROOT, all_words, assert_agrees, counts, noisy

import fadecode as fc
from fadecode.channels.catalogue import DISTRIBUTIONS
from fadecode.codes.catalogue import FAMILIES
from fadecode.decoders.algebraic import bounded_distance
from fadecode.decoders.catalogue import DECODERS
from fadecode.numerics.variates import Stream

CODES = [family.example or family.usage for family in FAMILIES if "PATH" not in family.usage]
CODES += [
    "spc:2",
    "repetition:70",
    "bch:63,51",
    "ebch:128,64",
    "bch:255,131,shorten=9,extend=1",
    "rm:2,7",
]
SPECS = [name + tail for name, (algorithm, *_) in DECODERS.items() for tail in algorithm.examples]
code_for = cache(fc.code)


def fitting(name, code):
    try:
        return fc.decoder(name, code)
    except fc.InputError:
        return None


@pytest.mark.parametrize("spec", CODES)
def test_a_code_and_every_decoder_that_takes_it(spec, monkeypatch):
    monkeypatch.setattr(bounded_distance, "_MOST_CANDIDATES", 1 << 16)  # more would take minutes
    code = code_for(spec)
    words, bits, reliability = noisy(code, 150)
    assert (code.encode(code.message(words)) == words).all()
    assert not (code.G.astype(int) @ code.H.T % 2).any()
    assert fc.info(code)[0]["d_min"] <= np.ma.masked_equal((words ^ words[0]).sum(axis=1), 0).min()
    extremes = np.random.default_rng(1).choice([0, 1, np.inf], bits.shape, p=[0.2, 0.6, 0.2])
    decoders = [made for name in SPECS if (made := fitting(name, code))]
    assert len(decoders) > 4
    for decoder in decoders:
        decode, name = decoder.decode, decoder.name
        for values in (reliability, reliability * extremes, 0.0 * bits, np.inf + bits):
            assert (decode(words, values) == words).all(), name
            decoded = decode(bits, values)
            assert (code.is_codeword(decoded) | (decoded == bits).all(axis=1)).all(), name
        for scale in (2.0**-300, 2.0**20, 2.0**1015) if decoder.plan.claims.is_scale_free else ():
            assert (decode(bits, reliability * scale) == decode(bits, reliability)).all(), name
        assert decode(bits[:0], reliability[:0]).shape == (0, code.n)


@pytest.mark.parametrize("name", SPECS)
def test_a_decoder_runs_everywhere(name):
    decoder = next(made for spec in ("bch:15,7", *CODES) if (made := fitting(name, code_for(spec))))
    code, point = decoder.code, {"ebn0_db": 3, "out": "r.csv"}
    words = all_words(15)[:, np.arange(code.n) % 15][:: 1 + code.n // 16]
    decoded = decoder.decode(words, np.random.default_rng(0).random(words.shape))
    assert (code.is_codeword(decoded) | (decoded == words).all(axis=1)).all()
    fc.simulate(code, name, frames=300, **point)
    resumed, sent = (
        fc.simulate(code, name, frames=900, **point),
        pickle.loads(pickle.dumps(decoder)),
    )
    assert counts(resumed) == counts(fc.simulate(sent.code, sent, 3, frames=900))
    assert 0 < resumed[0]["word_errors"] < 900
    assert name.partition(":")[0] in [spec.partition(":")[0] for spec in fc.info()["spec"]]


@pytest.mark.parametrize("spec", [entry.example or entry.usage for entry in DISTRIBUTIONS])
def test_a_fading_law(spec):
    fading = fc.channel(spec).fading

    def mean(function, upto=np.inf):
        return integrate.quad(lambda x: function(x) * fading.density(np.array(x)), 0, upto)[0]

    assert (mean(lambda x: 1), mean(lambda x: x)) == pytest.approx((1, 1), rel=1e-6)
    assert np.exp(fading.log_laplace(np.array(3.0))) == pytest.approx(
        mean(lambda x: np.exp(-3 * x))
    )
    for drawn in (
        fading.amplitudes(Stream(0), np.empty(9999, "f4")),
        abs(fading.gains(Stream(0), 9999)),
    ):
        edges = [0, 0.1, 0.3, 0.6, 1, 2, np.inf]
        expected = np.diff([mean(lambda x: 1, edge) for edge in edges[1:]], prepend=0)
        seen = np.histogram(drawn**2, edges)[0]
        assert stats.chisquare(seen, expected / expected.sum() * seen.sum()).pvalue > 1e-4
    for ebn0_db, method in ((8, "plain"), (40, "importance")):
        row = fc.simulate("spc:4", "flip", ebn0_db, channel=spec, method=method, precision=0.1)[0]
        assert_agrees(row, "wer", fc.theory("spc:4", "flip", ebn0_db, channel=spec)[0]["wer"])


def test_no_module_imports_anothers_underscore_name():
    """Ruff forbids reaching for them as attributes, but lets a package import its own."""
    for path in (ROOT / "src").rglob("*.py"):
        imports = [
            x for x in ast.walk(ast.parse(path.read_text())) if isinstance(x, ast.ImportFrom)
        ]
        names = [alias.name for node in imports for alias in node.names]
        assert not [name for name in names if name[0] == "_" != name[-1]], path
