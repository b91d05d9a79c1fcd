"""A unit is never a default, and a column is what its name and its values say."""

import json
from pathlib import Path

import numpy as np
import pytest
from truth import DATA

import fadecode as fc
from fadecode.channels.taps import read_taps

FAULTS = DATA / "faults"


def taps(text, spread=None, unit=None):
    Path("taps.txt").write_text(text, "utf-8")
    return read_taps("taps.txt", spread, unit)


def decoded(gains, decoder="flip", **options):
    Path("gains.csv").write_text(gains)
    files = {"bits": FAULTS / "word.csv", "gains": "gains.csv", "out": "out.txt"}
    fc.decode_file("spc:4", decoder, **files, **options)
    return Path("out.txt").read_text().strip()


@pytest.mark.parametrize(
    "text",
    [*(f"Delay ({unit}),Power (dB)\n0,0\n0.1,-3\n"
       for unit in ("\u03bcs", "\u00b5s", "usec", "microseconds", "US", "$\\mu s$")),
     "delay_us;power_db\n0;0\n0,1;-3\n", "# delay_s power_dB\n0 3\n1e-7 0\n",
     "power_linear,delayNs\n1,0\n0.50118723,100\n", "profile,delay_ns,power_db\nA,0,0\nA,100,-3\n",
     "Tap,Delay [ns],Power\n1,0,0\n2,100,-3\n", "Delay,Power\nnsec,dB\n0,0\n100,-3\n",
     "delay_ns,amplitude\n0,1\n100,0.70794578\n", "delay_ns,attenuation_dB\n0,0\n100,3\n"],
)  # fmt: skip
def test_taps(text):
    delays, powers = taps(text)
    assert (delays[1], powers[1] / powers[0]) == pytest.approx((1e-7, 10**-0.3))


def test_the_greek_letter_gives_the_channel_of_nanoseconds():
    names = ("taps_ns.csv,", "taps_greek_mu.csv,", "taps_numbered.csv,unit=ns,")
    made = [fc.channel(f"ofdm:{FAULTS}/{name}carriers=8,spacing=120e3") for name in names]
    assert len({channel.identity for channel in made}) == 1


@pytest.mark.parametrize(
    ("text", "advice"),
    [((FAULTS / "taps_normalized.csv").read_text(), "normalised; give spread="),
     ((FAULTS / "taps_numbered.csv").read_text(), "unit=ns"), ("0,0\n100,-3\n", "no known unit"),
     ("0,0\n1e-7,-3\n", "no known unit"), ("Delay (samples),dB\n0,0\n2,-3\n", "no known unit"),
     ("delay_ns,power\n0,1\n100,0\n", "dB or linear")],
)  # fmt: skip
def test_taps_with_no_unit(text, advice):
    with pytest.raises(fc.InputError, match=advice):
        taps(text)


def test_a_spread_needs_no_unit():
    delays, powers = taps((FAULTS / "taps_normalized.csv").read_text(), spread=1e-7)
    assert powers @ (delays - powers @ delays) ** 2 == pytest.approx(1e-14, abs=0)


@pytest.mark.parametrize(
    ("name", "values"),
    [("gain_dB", [20, 0]), ("RSSI (dBm)", [-60, -80]), ("|h|^2", [100, 1]),
     ("power [mW]", [100, 1]), ("level", [10, 1])],
)  # fmt: skip
def test_a_trace_follows_its_header(name, values):
    Path("trace.csv").write_text("n,{}\n1,{}\n2,{}\n".format(name, *values))
    gains = fc.channel("trace:trace.csv").gains(2)
    assert abs(gains[0] / gains[1]) == pytest.approx(10)


@pytest.mark.parametrize(
    ("name", "key"), [("power", ""), ("level (furlongs)", ""), ("gain_dB", ",unit=linear")]
)
def test_a_trace_of_doubtful_unit(name, key):
    Path("trace.csv").write_text(f"{name}\n1.5\n2.5\n")
    with pytest.raises(fc.InputError, match=r"unit|dB or linear"):
        fc.channel(f"trace:trace.csv{key}")


@pytest.mark.parametrize("header", ["sample,level\n", "t,rssi_dbm\n", ""])
def test_a_column_that_counts_is_an_index(header):
    assert decoded(header + "1,0.9\n2,0.2\n3,1.4\n4,0.7\n") == "1100"


def test_names_stay_above_their_columns_beside_remarks():
    assert taps("Delay (us),Power (dB),Remark\n0,0,first\n1,-3,last\n")[0][1] == 1e-6


def test_a_trace_that_only_counts():
    Path("trace.csv").write_text("sample,level\n1,\n2,\n3,\n4,\n")
    with pytest.raises(fc.InputError, match="only counts"):
        fc.channel("trace:trace.csv")


def test_gains_in_decibels_by_their_header():
    assert decoded("gain (dB)\n-1\n-14\n3\n-3\n") == "1100"


def test_columns_named_backwards():
    with pytest.raises(fc.InputError, match="g3, g2, g1, g0"):
        decoded((FAULTS / "gains_named_backwards.csv").read_text())


@pytest.mark.parametrize(("end", "note"), [("", "zeros"), (",", "n = 7")])
@pytest.mark.parametrize("top", ["", "a,b,c,d,e,f,g\n"])
def test_blank_cells(top, end, note):
    rows = (FAULTS / "checks_blank_cells.csv").read_text().replace("\n", f"{end}\n")
    Path("h.csv").write_text(top + rows)
    row = fc.info("file:h.csv")[0]
    assert (row["n"], row["k"], row["d_min"]) == (7, 4, 3)
    assert note in row["read_as"]


def test_a_blank_among_zeros_is_a_missing_value():
    Path("h.csv").write_text("1,0,,1\n0,1,1,1\n")
    with pytest.raises(fc.InputError, match="empty"):
        fc.code("file:h.csv")


def recording(captures=(), **facts):
    np.ones(8, "f4").tofile("r.sigmf-data")
    facts = {f"core:{key}": value for key, value in facts.items()} | {"core:datatype": "rf32_le"}
    Path("r.sigmf-meta").write_text(json.dumps({"global": facts, "captures": list(captures)}))
    return fc.decode_file("spc:4", "ml", llr="r.sigmf-meta", out="out.txt")


def test_sigmf_extensions():
    assert recording(extensions=[{"name": "x", "optional": True}])["clean"] == 2
    with pytest.raises(fc.InputError, match="extension 'x'"):
        recording(extensions=[{"name": "x", "optional": False}])


@pytest.mark.parametrize("lost", [0, 3])
def test_sigmf_lost_samples(lost, caplog):
    starts = ((0, 100), (4, 104 + lost))
    recording({"core:sample_start": at, "core:global_index": index} for at, index in starts)
    assert ("3 samples lost before sample 4" in caplog.text) == bool(lost)


def test_a_number_in_brackets_is_not_taken_as_positive():
    Path("llr.csv").write_text("4.5,(3.25),1.5\n")
    with pytest.raises(fc.InputError, match=r"value 2: '\(3.25\)' is not a number"):
        fc.decode_file("spc:3", "ml", llr="llr.csv")
