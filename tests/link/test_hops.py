"""A word on a few fades."""

import numpy as np
import pytest
from truth import assert_agrees, codebook, counts, reference

import fadecode as fc
from fadecode.formulas.order import predicted_order
from fadecode.link.conditions import Conditions


@pytest.mark.parametrize("row", reference("outage.csv"), ids=lambda row: row["soft"])
@pytest.mark.parametrize("receiver", ["soft", "csi"])
def test_outage(row, receiver):
    n, k, hops, ebn0_db = (int(row[name]) for name in ("n", "k", "hops", "ebn0_db"))
    found = fc.bound(n, k, ebn0_db, hops=hops, receiver=receiver)[0]["outage"]
    assert found == pytest.approx(float(row[receiver]), rel=0.01)


@pytest.mark.parametrize(
    "link", [{"modulation": "qpsk"}, {"pilots": 1}, {"channel": "rician:2"}, {"modulation": "fsk2"}]
)
def test_hops_in_a_row_are_blocks(link):
    hopped = fc.simulate("golay:24,12", "csi-ml", 9, hops=4, interleave="none", errors=900, **link)[
        0
    ]
    channel = link.get("channel", "rayleigh") + f",block={3 if 'qpsk' in link.values() else 6}"
    blocks = fc.simulate("golay:24,12", "csi-ml", 9, errors=900, **link | {"channel": channel})[0]
    assert_agrees(hopped, "wer", blocks["wer"], 900)


@pytest.mark.parametrize(("ebn0_db", "method"), [(10, "plain"), (70, "importance")])
@pytest.mark.parametrize("channel", ["rayleigh", "nakagami:0.7", "rayleigh:rx=2"])
def test_exact_rates_of_hard_decisions(channel, ebn0_db, method):
    case, link = ("bch:15,5", "hard", ebn0_db), {"hops": 7, "channel": channel}
    found = fc.simulate(*case, method=method, precision=0.1, **link)[0]
    assert_agrees(found, "wer", fc.theory(*case, **link)[0]["wer"])


def test_the_tail_of_soft_decoding_meets_its_union_bound():
    """On a repetition code the bound has one term, and is exact."""
    found = fc.simulate("repetition:7", "ml", 35, hops=3, method="importance")[0]
    assert_agrees(found, "wer", fc.theory("repetition:7", "ml", 35, hops=3)[0]["wer"])


def test_undetected_errors_are_sampled_and_resume():
    case, link = ("conv:7,5,k=20,crc=0x13", "csi-ml", 12), {"hops": 4, "stop_on": "undetected"}
    plain = fc.simulate(*case, errors=300, **link)[0]
    fc.simulate(*case, method="importance", precision=0.3, out="r.csv", **link)
    found = fc.simulate(*case, method="importance", out="r.csv", **link)
    assert_agrees(found[0], "uer", plain["uer"], 300)
    assert counts(fc.load("r.csv")) == counts(found)
    assert (
        fc.load("r.csv")
        .plot(bounds=True, out="r.png")
        .get_legend()
        .texts[1]
        .get_text()
        .startswith("outage")
    )


@pytest.mark.parametrize("spec", ["golay:24,12", "conv:7,5,k=10", "rm:1,4"])
@pytest.mark.parametrize("interleave", ["ideal", "none"])
def test_the_order_is_the_fewest_hops_that_a_codeword_touches(spec, interleave):
    decoder, link = fc.decoder("ml", spec), Conditions.parse(hops=4, interleave=interleave)
    in_hop = link.hop_of_each_bit(decoder.code.n)[:, None] == np.arange(4)
    assert predicted_order(decoder, link) == (codebook(decoder.code)[1:] @ in_hop > 0).sum(1).min()


def test_diversity_measures_it_and_names_a_better_assignment():
    row = fc.diversity("conv:7,5,k=20", "csi-ml", hops=4, interleave="none")[0]
    assert (round(row["diversity"]), row["predicted"]) == (1, 1)
    assert "hop i mod 4" in row["note"]


def test_blocks_that_slide_are_pointed_out(caplog):
    fc.simulate("golay:24,12", "hard", 5, channel="rayleigh:block=6", frames=64)
    assert not caplog.text
    fc.simulate("golay:24,12", "hard", 5, channel="rayleigh:block=7", frames=64)
    assert "--hops" in caplog.text


@pytest.mark.parametrize(
    "link", [{"channel": "awgn"}, {"channel": "rayleigh:block=4"}, {"interleave": 3}, {"hops": 9}]
)
def test_what_cannot_hop_is_refused(link):
    with pytest.raises(fc.InputError, match="hop"):
        fc.simulate("spc:8", "flip", 5, **{"hops": 2} | link)
