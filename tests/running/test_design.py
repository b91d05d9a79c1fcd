import itertools
import multiprocessing
import shlex
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

import fadecode as fc
from fadecode.analysis.candidates import candidates
from fadecode.cli.app import run
from fadecode.formulas.bit_channel import receiver_of

SMALL = {"payload": 16, "max_bits": 56, "wer": 1e-2, "instructions": 7000, "receiver": "csi"}


@pytest.fixture(scope="module")
def designs():
    return fc.design(**SMALL, hops=4)


def test_each_design_is_cheaper_than_the_better_ones_and_within_the_budget(designs):
    assert len(designs) > 1
    assert max(designs["instructions"]) <= SMALL["instructions"]
    for better, cheaper in itertools.pairwise(designs):
        assert better["ebn0_db"] < cheaper["ebn0_db"]
        assert better["instructions"] > cheaper["instructions"]


def test_the_best_meets_its_target_in_a_plain_run_of_its_own(designs):
    best = designs[0]
    link = {"hops": 4, "interleave": best["interleave"], "seed": 7, "errors": 400}
    ends = [best["ebn0_db_low"], best["ebn0_db_high"]]
    below, above = fc.simulate(best["code"], best["decoder"], ends, **link)
    assert below["wer_high"] > SMALL["wer"] > above["wer_low"]


def test_no_candidate_that_was_dropped_beats_the_best(designs):
    best = designs[0]
    for one in candidates(16, 56, "csi", 1):
        if "conv:7,5" in one.code.name and one.name == "csi-ml" and "tail" not in one.code.name:
            found = fc.require(one.code, one.name, wer=SMALL["wer"], hops=4, precision=0.2)[0]
            assert found["ebn0_db_high"] > best["ebn0_db_low"]


def test_undetected_errors_stay_under_their_target():
    best = fc.design(**SMALL, uer=1e-3)[0]
    row = fc.simulate(best["code"], best["decoder"], best["ebn0_db"], frames=2e5, seed=7)[0]
    assert row["uer_low"] < 1e-3 < row["wer"]


@pytest.mark.parametrize("receiver", ["soft", "csi", "hard"])
def test_candidates_fit_the_sizes_and_the_receiver(receiver, caplog):
    tried = list(candidates(24, 80, receiver, 1e-2))
    assert {one.code.name.partition(":")[0] for one in tried} >= {"conv", "bch", "rs", "nr-polar"}
    assert all(one.code.k == 24 and one.code.n <= 80 for one in tried)
    by_need = ["hard", "csi", "soft"]
    assert max((receiver_of(one.reliability) for one in tried), key=by_need.index) == receiver
    assert not caplog.messages


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"instructions": 10}, "instructions binds: the least that a design takes is"),
        ({"ram": 2}, "ram_bytes binds"),
        ({"max_bits": 17, "uer": 1e-9}, "max_bits binds"),
        ({"payload": 56}, "payload"),
    ],
)
def test_the_budget_that_binds_is_named(change, message):
    with pytest.raises(fc.InputError, match=message):
        fc.design(**SMALL | change)


def test_it_resumes_and_gives_the_same_on_other_workers(designs):
    first = fc.design(**SMALL, hops=4, out="search.csv", workers=1)
    frames = fc.load("search.csv")["frames"].sum()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        again = fc.design(**SMALL, hops=4, out="search.csv", executor=executor)
    assert list(first) == list(again) == list(designs)
    assert fc.load("search.csv")["frames"].sum() == frames


def test_the_printed_commands_run(capsys):
    flags = "--payload 8 --max-bits 24 --wer 1e-2 --instructions 3000 --modulation fsk2 --hops 2"
    assert run(["design", *flags.split(), "--plot", "designs.png"]) == 0
    commands = [x for x in capsys.readouterr().out.splitlines() if x.startswith("fadecode ")]
    assert [run(shlex.split(command)[1:]) for command in commands] == [0, 0]
    assert "--modulation fsk2" in Path("firmware/code.h").read_text()
    assert Path("designs.png").stat().st_size
