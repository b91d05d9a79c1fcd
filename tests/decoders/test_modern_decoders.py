import numpy as np
import pytest
from scipy.special import logsumexp
from truth import SIGMAS, brute_force, codebook, noisy, reference

import fadecode as fc
from fadecode.codes.structures.forms import PolarTree


@pytest.mark.parametrize(
    "row", reference("short_codes/rates.csv"), ids=lambda row: "{decoder}-{ebn0_db}".format(**row)
)
def test_published_rates(row):
    theirs = int(row["frame_errors"]) / int(row["frames"])
    point = row["code"], row["decoder"], float(row["ebn0_db"])
    ours = fc.simulate(*point, channel=row["channel"], errors=2 * int(row["frame_errors"]))[0]
    spread = np.sqrt((1 - theirs) * (1 / int(row["frame_errors"]) + 1 / ours["frame_errors"]))
    assert abs(np.log(ours["fer"] / theirs)) < SIGMAS * spread


@pytest.mark.parametrize(
    ("spec", "name"),
    [("polar:16,8", "scl:256"), ("polar:32,4,crc=0xb", "scl:128"), ("pac:32,6", "scl:64"),
     ("pac:16,5", "scl:37"), ("pac:8,4", "scl:16"), ("polar:8,3,puncture=1", "scl:8"),
     ("conv:7,5,k=10", "ml"), ("conv:171,133,k=12,pattern=1110", "ml"),
     ("conv:133,171,165,k=10,end=tail-biting", "ml"), ("conv:3,1,k=5,end=tail-biting", "ml"),
     ("conv:561,753,711,k=9,end=tail-biting,pattern=11011", "ml")],
)  # fmt: skip
@pytest.mark.parametrize("sigma", [0.6, 2])
def test_a_full_list_and_viterbi_equal_brute_force(spec, name, sigma):
    code = fc.code(spec)
    _, bits, reliability = noisy(code, 333, sigma)
    assert (
        fc.decoder(name, code).decode(bits, reliability) == brute_force(code, bits, reliability)
    ).all()


def plain_list(llr, is_data, kept):
    """Tal and Vardy's decoder, one path and one leaf at a time."""

    def softplus(x):
        """With the library's own stand-in for log(1 + exp(-|x|)), which is checked below."""
        return np.maximum(x, 0) + np.maximum(0.9552 - 0.086 * abs(x), 0) ** 8

    assert softplus(llr) == pytest.approx(np.logaddexp(0, llr), abs=0.02)

    def transform(u):
        return (
            u
            if len(u) == 1
            else np.r_[transform(u[: len(u) // 2] ^ u[len(u) // 2 :]), transform(u[len(u) // 2 :])]
        )

    def leaf(llr, u):
        if len(llr) == 1:
            return llr[0]
        a, b = np.split(llr, 2)
        if len(u) < len(a):
            size = abs(softplus(a + b) - a - softplus(b - a))
            return leaf(np.sign(a * b) * np.maximum(size, np.minimum(abs(a), abs(b)) / 256), u)
        return leaf(b + (1 - 2 * transform(np.array(u[: len(a)]))) * a, u[len(a) :])

    paths = [(0.0, [])]
    for free in is_data:
        forks = [
            (c + softplus((2 * bit - 1) * leaf(llr, u)), [*u, bit])
            for c, u in paths
            for bit in range(1 + free)
        ]
        paths = sorted(forks)[:kept]
    return min((transform(np.array(u)) for _, u in paths), key=llr.__matmul__)


@pytest.mark.parametrize("kept", [1, 3, 8, 20])
def test_a_short_list_follows_its_definition(kept):
    code = fc.code("polar:32,18")
    _, bits, reliability = noisy(code, 25, 1.2)
    llr, is_data = reliability * (1.0 - 2 * bits), code.linear.offers(PolarTree).is_data.tolist()
    expected = [plain_list(row, is_data, kept).tolist() for row in llr]
    assert fc.decoder(f"scl:{kept}", code).decode_llr(llr).tolist() == expected


@pytest.mark.parametrize(
    "spec", ["nr-polar:100,30", "nr-polar:108,64", "nr-polar:300,40", "nr-polar:108,40,link=down"]
)
def test_every_rate_matching_decodes_and_adapts(spec):
    rows = fc.simulate(
        spec, ["sc", "scl:8", "scl:8,adaptive=1"], 3.5, channel="awgn", frames=20_000
    )
    single, fixed, adaptive = rows["word_errors"]
    assert fixed < single / 3 < 4000
    assert abs(adaptive - fixed) <= SIGMAS * np.sqrt(fixed + 1)


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
def test_beliefs_on_a_tree_are_the_marginals(schedule):
    rows = [[0, 1, 2], [2, 3, 4, 5], [5, 6], [3, 7, 8]]
    code = fc.code(H=[[i in row for i in range(9)] for row in rows])
    llr = np.random.default_rng(0).normal(0, 1, (40, 9)) * np.geomspace(0.1, 12, 40)[:, None]
    decoder = fc.decoder(f"bp:6,schedule={schedule}", code)
    search, book = decoder.search, codebook(code)
    search.rule = search.rule._replace(stops_early=False)
    beliefs = decoder.soft_output(llr)
    sides = [logsumexp(-(llr @ book.T)[..., None], 1, b=book == bit) for bit in (0, 1)]
    assert pytest.approx(sides[0] - sides[1], abs=2e-4) == beliefs


@pytest.mark.parametrize("spec", ["ccsds:128,64", "nr-ldpc:128,64", "ft8"])
def test_ordered_statistics_finish_what_propagation_fails_on(spec):
    rows = fc.simulate(
        spec, ["bp:20", "bp:20,osd=2", "osd:2", "minsum:20"], 2.5, channel="awgn", frames=4000
    )
    alone, finished, ordered, min_sum = rows["word_errors"]
    assert finished < min(alone / 2, ordered)
    assert min_sum < 2.5 * alone


@pytest.mark.parametrize("name", ["minsum:9", "osd:1", "flip"])
def test_the_hard_twin_is_the_search_on_equal_reliabilities(name):
    code = fc.code("polar:32,16")
    _, bits, _ = noisy(code, 200, 0.3)
    expected = fc.decoder(name, code).decode(bits, np.ones(bits.shape))
    assert (fc.decoder(f"hard-{name}", code).decode(bits) == expected).all()


@pytest.mark.parametrize(
    ("spec", "name"), [("nr-polar:128,64", "scl:8"), ("ccsds:128,64", "bp:30")]
)
def test_each_receiver_beats_the_one_that_knows_less(spec, name):
    soft, gains, bits = fc.simulate(spec, [name, f"csi-{name}", f"hard-{name}"], 7.5, frames=4000)[
        "word_errors"
    ]
    assert 3 * soft < gains < bits / 2 < 1000


def test_a_decoder_that_does_not_fit_names_those_that_do():
    with pytest.raises(fc.InputError, match=r"polar or PAC.*fit ccsds:128,64: .*bp:ITERATIONS"):
        fc.decoder("scl:8", "ccsds:128,64")
    with pytest.raises(fc.InputError, match="needs a CRC"):
        fc.decoder("scl:8,adaptive=1", "pac:32,16")
