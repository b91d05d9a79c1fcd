"""Soft values of unknown scale, and one verdict however it is asked for."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from truth import SIGMAS, random_words

import fadecode as fc
from fadecode.captures.radio import Ports, RadioDecoder
from fadecode.captures.scale import ScaleTracker


def received(spec, count, sigma, fades=False):
    rng = np.random.default_rng(0)
    words = random_words(fc.code(spec), count, rng)
    gains = rng.rayleigh(0.5**0.5, words.shape) if fades else np.ones(words.shape)
    return words, gains * (1 - 2.0 * words) + rng.normal(0, sigma, words.shape), gains


def decoded(spec, decoder, **arrays):
    for name, values in arrays.items():
        np.save(f"{name}.npy", values)
    files = {name: f"{name}.npy" for name in arrays}
    fc.decode_file(spec, decoder, out="words.npy", confidence="c.csv", **files)
    return np.load("words.npy"), 1 - np.genfromtxt("c.csv", delimiter=",", skip_header=1, ndmin=2)[
        :, 0
    ]


def assert_true_doubt(words, doubt, sent):
    wrong, predicted = (words != sent).any(axis=1).sum(), doubt.sum()
    assert wrong > 50
    assert abs(wrong - predicted) < SIGMAS * predicted**0.5 + 0.2 * predicted


@pytest.mark.parametrize("kind", ["steady", "drifting", "weighted", "signs", "gains", "gains only"])
def test_the_doubt_is_true_whatever_the_values(kind):
    fades = kind in ("weighted", "gains", "gains only")
    sent, values, gains = received("golay:24,12", 8000, 0.6 if fades else 0.75, fades)
    soft = {
        "drifting": values * np.geomspace(1, 300, len(values))[:, None],
        "weighted": values * gains,
        "signs": np.sign(values),
    }.get(kind, values)
    more = {"gains": 40 * gains} if "gains" in kind else {}
    name = "csi-ml" if kind == "gains only" else "ml"
    assert_true_doubt(*decoded("golay:24,12", name, soft=7 * soft, **more), sent)


@pytest.mark.parametrize("factor", [1e-12, 0.3, 1e9])
def test_a_factor_changes_nothing(factor):
    _, values, _ = received("ccsds:128,64", 100, 0.75)
    words, doubt = decoded("ccsds:128,64", "bp:20", soft=values)
    again, scaled = decoded("ccsds:128,64", "bp:20", soft=factor * values)
    assert (again == words).all()
    assert scaled == pytest.approx(doubt, rel=1e-2, abs=1e-9)


@pytest.mark.parametrize(
    ("spec", "decoder", "count", "sigma"),
    [("conv:171,133,k=2000", "ml", 1, 0.7), ("hamming:8,4", "ml", 400, 0.2)],
    ids=["one long word", "a clean capture"],
)
def test_the_scale_is_printed(spec, decoder, count, sigma, caplog):
    caplog.set_level("INFO", "fadecode")
    decoded(spec, decoder, soft=50 * received(spec, count, sigma)[1])
    line = next(text for text in caplog.messages if text.startswith("scale"))
    for printed in line.split(":")[0].split()[1::2]:
        assert float(printed) == pytest.approx(2 / sigma**2 / 50, rel=SIGMAS * (3 / 2048) ** 0.5)


@settings(max_examples=10)
@given(st.lists(st.integers(1, 699), max_size=6, unique=True))
def test_the_scale_does_not_depend_on_the_blocks(cuts):
    _, values, gains = received("hamming:8,4", 700, 0.6, fades=True)
    whole, parts = (ScaleTracker(fc.decoder("ml", "hamming:8,4")) for _ in range(2))
    blocks = np.split(values * gains, sorted(cuts))
    found = np.concatenate([parts(block, None).scale for block in blocks])
    assert found == pytest.approx(whole(values * gains, None).scale, rel=1e-6)


def test_a_radio_follows_a_drifting_level():
    decoder = fc.decoder("ml", "golay:24,12")
    sent, values, _ = received("golay:24,12", 8000, 0.75)
    radio = RadioDecoder(decoder, Ports("soft", estimate_scale=True), fc.modem("bpsk"), True)
    soft = (-values * np.geomspace(0.01, 3, 8000)[:, None]).astype(np.float32)
    messages = np.empty((80, 100, 12), np.uint8)
    blocks = zip(soft.reshape(80, 100, 24), messages, strict=True)
    confidence = np.concatenate([radio([block], out).confidence for block, out in blocks])
    assert_true_doubt(messages.reshape(-1, 12), 1 - confidence, decoder.code.message(sent))


@pytest.mark.parametrize(("spec", "sigma"), [("rs:156,132,m=8,first=0", 0), ("rs:63,51", 0.47)])
def test_a_verdict_does_not_depend_on_the_output(spec, sigma):
    _, values, _ = received(spec, 120, sigma)
    np.save("llr.npy", values)
    plain = fc.decode_file(spec, "gmd", llr="llr.npy", out="w.npy")
    judged = fc.decode_file(spec, "gmd", llr="llr.npy", out="w.npy", confidence="c.csv")
    fc.decode_file(spec, "gmd", llr="llr.npy", out="w.jsonl", format="jsonl")
    lines = [json.loads(line)["accepted"] for line in Path("w.jsonl").read_text().splitlines()]
    assert judged.items() >= plain.items()
    assert sum(lines) == judged["accepted"] == 120 - plain["given_up"] > 60


@pytest.mark.parametrize("kind", ["llr", "samples"])
def test_calibration_on_a_clean_capture(kind, caplog):
    caplog.set_level("INFO", "fadecode")
    _, values, gains = received("hamming:8,4", 500, 0.2)
    np.save("in.npy", values)
    np.save("gains.npy", gains)
    files = {kind: "in.npy"} | ({"gains": "gains.npy"} if kind == "samples" else {})
    fc.decode_file("hamming:8,4", "ml", calibrate=True, out="w.npy", **files)
    line = next(text for text in caplog.messages if text.startswith("calibrated"))
    learnt = float(line.replace("=", " ").split()[-1])
    expected = 2 / 0.2**2 if kind == "llr" else 2 * 0.2**2
    assert learnt == pytest.approx(expected, rel=SIGMAS * (2 / 4000) ** 0.5)


def test_a_high_floor_is_called_a_wrong_code(caplog):
    _, values, _ = received("hamming:7,4", 3000, 0.4)
    fc.decoder("ml", "hamming:7,4").calibrate_llr(values)
    assert "wrong code" not in caplog.text
    fc.decoder("ml", "hamming:7,4").calibrate_llr(values[:, [1, 0, 2, 3, 4, 5, 6]])
    assert "hamming:7,4 is the wrong code" in caplog.text
