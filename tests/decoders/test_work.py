"""The column `work`: a search's own steps a word."""

import numpy as np
import pytest
from truth import assert_count

import fadecode as fc


@pytest.mark.parametrize(
    ("code", "name", "steps"),
    [("spc:8", "flip", 1), ("hamming:7,4", "ml", 16), ("polar:32,16", "scl:4", 4),
     ("conv:7,5,k=20", "ml", 1), ("ccsds:128,64", "bp:1", 1), ("lte-turbo:40", "turbo:1", 1)],
)  # fmt: skip
def test_a_search_of_fixed_effort(code, name, steps):
    assert fc.simulate(code, name, 3, frames=200)[0]["work"] == steps


def test_orbgrand_counts_its_queries():
    """It asks a second time just where the hard decisions are no codeword."""
    p = fc.theory("uncoded:1", "hard", 5 + 10 * np.log10(1 / 3))[0]["wer"]
    row = fc.simulate("repetition:3", "orbgrand:queries=2", 5, frames=20_000)[0]
    assert_count(round((row["work"] - 1) * 20_000), 20_000, 1 - p**3 - (1 - p) ** 3)


@pytest.mark.parametrize(
    ("code", "name"),
    [("golay:24,12", "osd:2"), ("bch:15,7", "chase:3"), ("rs:15,9", "gmd"), ("ft8", "minsum:20"),
     ("nr-polar:64,24", "scl:8,adaptive=1"), ("conv:7,5,k=20,end=tail-biting", "ml"),
     ("lte-turbo:40", "turbo:8")],
)  # fmt: skip
def test_work_falls_with_the_noise_and_survives_a_resume(code, name):
    fc.simulate(code, name, [2, 20], frames=300, out="r.csv")
    resumed = fc.simulate(code, name, [2, 20], frames=700, out="r.csv")["work"]
    assert resumed[0] > resumed[1] >= 1
    assert resumed.tolist() == fc.simulate(code, name, [2, 20], frames=700)["work"].tolist()


def test_weighted_frames_have_no_mean_work():
    assert fc.simulate("spc:4", "flip", 30, method="importance")[0]["work"] is None
