"""Independent ways to get the right answer, and tolerances that follow from error counts."""

import csv
import itertools
from pathlib import Path

import numpy as np

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parent.parent
SIGMAS = 4.5  # a true statement fails once in 150,000 tries


def reference(name):
    with open(DATA / name, newline="") as file:
        return list(csv.DictReader(file))


def all_words(n):
    return (np.arange(2**n)[:, None] >> np.arange(n)[::-1] & 1).astype(np.uint8)


def codebook(code):
    return (all_words(code.k).astype(float) @ code.G % 2).astype(np.uint8)


def brute_force(code, bits, reliability):
    book = codebook(code) ^ code.encode(np.zeros(code.k, int))
    return book[((reliability * (1.0 - 2 * bits)) @ book.T).argmin(axis=1)]


def patterns(n, weights):
    rows = [list(ones) for w in weights for ones in itertools.combinations(range(n), w)]
    out = np.zeros((len(rows), n), np.uint8)
    for row, ones in zip(out, rows, strict=True):
        row[ones] = 1
    return out


def random_words(code, count, rng):
    linear = rng.integers(0, 2, (count, code.k)).astype(float) @ code.G % 2
    return linear.astype(np.uint8) ^ code.encode(np.zeros(code.k, int))


def noisy(code, count, sigma=0.6, seed=0):
    """Sent words, hard bits and |LLR| over Rayleigh fading, made with NumPy alone."""
    rng = np.random.default_rng(seed)
    words = random_words(code, count, rng)
    gain = rng.rayleigh(0.5**0.5, words.shape)
    received = gain * (1 - 2.0 * words) + sigma * rng.standard_normal(words.shape)
    return words, (received < 0).astype(np.uint8), np.abs(received * gain)


def sigma_of(row, rate):
    """The standard error that a row's own interval implies."""
    return (row[f"{rate}_high"] - row[f"{rate}_low"]) / (2 * 1.96)


def assert_agrees(row, rate, expected, reference_errors=np.inf, rounding=0.0):
    spread = np.hypot(sigma_of(row, rate), expected / np.sqrt(reference_errors))
    assert spread < 0.2 * expected, "too few errors for this check to mean anything"
    assert abs(row[rate] - expected) <= SIGMAS * spread + rounding, (row, expected)


def assert_count(count, trials, p):
    assert abs(count - trials * p) <= SIGMAS * np.sqrt(trials * p * (1 - p)), (count, trials * p)


def assert_covers(hits, trials):
    """Intervals that hold the truth 95% of the time would miss no more often than this."""
    assert hits >= 0.95 * trials - 3.5 * np.sqrt(trials * 0.95 * 0.05), f"{hits} of {trials}"


def counts(results):
    names = ("code", "decoder", "ebn0_db", "frames", "bit_errors", "word_errors", "wer", "stop")
    return [tuple(row[name] for name in names) for row in results]
