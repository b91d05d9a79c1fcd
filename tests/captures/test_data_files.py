import contextlib
import io
import json
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from truth import assert_count

import fadecode as fc
from fadecode.files.delimited import parse_table
from fadecode.files.values import open_values

BITS = np.array([[1, 1, 0, 0], [0, 1, 0, 0], [1, 0, 1, 1]], np.uint8)
GAINS = np.array([[0.5, 1.25, 2, 0.75], [1.5, 0.25, 0.125, 3], [0.5, 0.5, 1, 0.0625]])
TURNED = GAINS * [1, 1j, -1, -1j]
DECODED = ["1100", "0110", "1010"]


def saved(array, **options):
    text = io.StringIO()
    np.savetxt(text, array, **options)
    return text.getvalue()


PLAIN = saved(GAINS, fmt="%g", delimiter=",")
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
TEXT_GAINS = {
    "plain": PLAIN,
    "savetxt": saved(GAINS, header="my gains"),
    "complex savetxt": saved(TURNED),
    "complex savetxt with commas": saved(TURNED, delimiter=","),
    "one column": saved(GAINS.ravel()),
    "one row": PLAIN.strip().replace("\n", ","),
    "pandas": pd.DataFrame(GAINS).to_csv(),
    "pandas, no index": pd.DataFrame(GAINS).to_csv(index=False),
    "pandas series": pd.Series(GAINS.ravel()).to_csv(),
    "pandas series, no index": pd.Series(GAINS.ravel()).to_csv(index=False),
    "pandas complex": pd.DataFrame(TURNED, columns=list("abcd")).to_csv(),
    "pandas with tabs": pd.DataFrame(GAINS).to_csv(sep="\t", decimal=","),
    "quoted decimal commas": pd.DataFrame(GAINS).to_csv(decimal=",", index=False, header=False),
    "spreadsheet": "\ufeffsep=;\r\nMessung 3;;;\r\n;;;\r\nh1;h2;h3;h4\r\n" + EUROPEAN + ";;;\r\n",
    "title with a date": "Measured 2024-03-01\n" + PLAIN,
    "offset table": "".join(f",,{line},\n" for line in PLAIN.split()),
    "decimal commas and spaces": EUROPEAN.replace(";", "  "),
    "decimal commas in one column": "gain\n" + EUROPEAN.replace(";", "\n"),
    "remarks": "a,b,c,d,Remarks\n" + PLAIN.replace("\n", ",looks fine\n", 2),
    "real and imaginary columns": "I,Q\n" + "".join(f"{z.real},{z.imag}\n" for z in TURNED.flat),
    "pasted from Markdown": f"```\n{PLAIN}```\n",
    "comma and space": PLAIN.replace(",", ", "),
    "MATLAB": "".join(",".join(f"{z.real:g}{z.imag:+g}i" for z in r) + "\n" for r in TURNED),
    "MATLAB display": "h =\n\n"
    + "".join("".join(f"   {z.real:.4f} - {abs(z.imag):.4f}i" for z in r) + "\n" for r in TURNED),
    "Octave": "# Created by Octave\n# name: h\n# type: complex matrix\n# rows: 3\n# columns: 4\n"
    + "".join("".join(f" ({z.real},{z.imag})" for z in row) + "\n" for row in TURNED),
    "NumPy print": str(TURNED),
    "JSON": json.dumps(GAINS.tolist(), indent=1),
}


def values_in(path, role="gains"):
    with open_values(path, role, 4) as values:
        return values.fetch(0, values.size)


def decode(decoder="flip", **options):
    counts = fc.decode_file("spc:4", decoder, out="out.txt", **options)
    return Path("out.txt").read_text().split(), counts


@pytest.fixture
def files():
    np.save("bits.npy", BITS)
    np.save("gains.npy", GAINS)
    return {"bits": "bits.npy", "gains": "gains.npy"}


@pytest.mark.parametrize("form", TEXT_GAINS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_gains_as_people_save_them(form, encoding, files):
    Path("gains.csv").write_bytes(TEXT_GAINS[form].encode(encoding, "ignore"))
    assert abs(values_in("gains.csv")).tolist() == GAINS.ravel().tolist()
    assert decode(**files | {"gains": "gains.csv"})[0] == DECODED


@pytest.mark.parametrize(
    "text",
    ["1100\n0100\n1011\n", "1100 0100 1011", "110001001011\n",
     "b\n" + saved(BITS.ravel(), fmt="%d"),
     saved(BITS), pd.DataFrame(BITS == 1).to_csv(), pd.DataFrame(BITS).to_csv(index=False),
     "word;a;b;c;d\n1;1,0;1,0;0,0;0,0\n2;0,0;1,0;0,0;0,0\n3;1,0;0,0;1,0;1,0\n"],
)  # fmt: skip
def test_bits_as_people_save_them(text):
    Path("bits.txt").write_text(text)
    assert values_in("bits.txt", "bits").tolist() == BITS.ravel().tolist()


def test_binary_formats(files):
    BITS.tofile("bits.bin")
    GAINS.astype("f4").tofile("gains.f32")
    TURNED.astype("c8").tofile("gains.dat")
    np.save("columns.npy", np.asfortranarray(GAINS.astype(">f4")))
    np.save("decibels.npy", 20 * np.log10(GAINS))
    np.savez("all.npz", bits=BITS, gains=TURNED)
    scipy.io.savemat("all.mat", {"b": BITS.astype(bool), "h": GAINS.ravel()})
    GAINS.astype("<f4").tofile("capture.sigmf-data")
    meta = {"core:datatype": "rf32_le", "core:version": "1.0.0"}
    Path("capture.sigmf-meta").write_text(
        json.dumps({"global": meta, "captures": [], "annotations": []})
    )
    for change in (
        {"bits": "bits.bin", "gains": "gains.f32"}, {"gains": "gains.dat#complex64"},
        {"gains": "columns.npy"}, {"gains": "decibels.npy", "gains_db": True},
        {"bits": "all.npz", "gains": "all.npz"}, {"bits": "all.mat#b", "gains": "all.mat#h"},
        {"gains": "capture.sigmf-meta"}, {"gains": "capture.sigmf-data"}, {"gains": "capture"},
    ):  # fmt: skip
        assert decode(**files | change) == (DECODED, {"clean": 1, "corrected": 2, "given_up": 0})


def test_llrs_samples_and_messages(files):
    np.save("llr.npy", (1 - 2.0 * BITS) * GAINS)
    np.save("sionna.npy", (2.0 * BITS - 1) * GAINS)
    np.save("samples.npy", (1 - 2.0 * BITS) * TURNED)
    np.save("turned.npy", TURNED)
    assert decode("ml", llr="llr.npy")[0] == DECODED
    assert decode("ml", llr="sionna.npy", opposite_llr_sign=True)[0] == DECODED
    for decoder in ("flip", "ml"):
        assert decode(decoder, samples="samples.npy", gains="turned.npy")[0] == DECODED
    assert decode("csi-ml", noise_var=0.1, **files)[0] == DECODED
    assert decode(output="messages", **files)[0] == [word[:3] for word in DECODED]
    assert decode("hard", bits="bits.npy")[1] == {"clean": 1, "corrected": 0, "given_up": 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (saved(GAINS.T), r"\(4, 3\).*\(3, 4\)"), (saved(GAINS[:2]), r"\(2, 4\).*\(3, 4\)"),
        (PLAIN.replace("0.25", ""), "line 2, value 2: the cell is empty"),
        (PLAIN.replace("0.25", "nan"), "line 2, value 2 is nan"),
        (PLAIN.replace("0.25", "-3"), "line 2, value 2.*--gains-db"),
        (PLAIN.replace("0.5,1.25", "O.5,1.25"), "line 1, value 1"),
        (PLAIN.replace("1.5,", "#N/A,"), "line 2, value 1"), (PLAIN + "Total,1,2,3\n", "line 4"),
        (PLAIN.replace("0.5,1.25", ",1.25"), "line 1"), (PLAIN.replace(",3", ""), "line 2 has 3"),
        (EUROPEAN.replace("1,25", "1.250"), "one decimal mark"),
        ('"1,250",2,3,4\n' * 3, "thousands"), ("0,1,2,3\n" + "1,2,3,4\n" * 2, "pandas"),
        ("# name: a\n1\n# name: b\n2\n", "several Octave"), ("\0\0\x80?" * 12, "#float32"),
    ],
)  # fmt: skip
def test_bad_gains_are_explained_and_nothing_is_written(text, message, files):
    Path("gains.csv").write_bytes(text.encode("latin-1"))
    Path("out.txt").write_text("earlier")
    with pytest.raises(fc.InputError, match=f"gains.csv.*{message}"):
        decode(**files | {"gains": "gains.csv"})
    assert Path("out.txt").read_text() == "earlier"
    assert not list(Path().glob("*.tmp"))


@pytest.mark.parametrize(
    ("decoder", "change", "message"),
    [
        ("csi-osd:1", {}, "--noise-var"), ("ml", {}, "csi-ml"),
        ("flip", {"gains": None}, "--gains"),
        ("flip", {"llr": "gains.npy"}, "one input"), ("flip", {"opposite_llr_sign": True}, "--llr"),
        ("flip", {"bits": "gains.npy"}, "value 1 is 0.5"),
        ("flip", {"bits": "-", "gains": "/dev/stdin"}, "stdin"),
        ("ml", {"bits": None, "samples": "gains.npy", "modulation": "qam16"}, "--noise-var"),
        ("flip", {"interleave": 2}, "blocks"), ("flip", {"output": "data"}, "too short"),
    ],
)  # fmt: skip
def test_missing_or_clashing_options(decoder, change, message, files):
    with pytest.raises(fc.InputError, match=message):
        decode(decoder, **files | change)


def test_output_never_replaces_an_input(files):
    Path("alias.npy").symlink_to("bits.npy")
    fc.code("spc:4").save("H.txt")
    for out in ("gains.npy", "alias.npy", "H.txt"):
        with pytest.raises(fc.InputError, match="would overwrite"):
            fc.decode_file("file:H.txt", "flip", out=out, **files)


def test_a_long_capture_streams_and_locates_its_errors():
    count, rng = 2_000_000, np.random.default_rng(0)
    bits, gains = rng.integers(0, 2, (count, 4), np.uint8), rng.random((count, 4), np.float32)
    bits.tofile("bits.u8")
    np.save("gains.npy", np.asfortranarray(gains))
    options = {"bits": "bits.u8", "gains": "gains.npy", "out": "out.npy"}
    fc.decode_file("spc:4", "flip", **options)
    tracemalloc.start()
    fc.decode_file("spc:4", "flip", **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < gains.nbytes / 3
    assert (np.load("out.npy") == fc.flip_decode(bits, gains)).all()
    gains[1_500_000, 2] = np.nan
    np.save("gains.npy", gains)
    with pytest.raises(fc.InputError, match="value 6000003 is nan"):
        fc.decode_file("spc:4", "flip", **options)


@given(
    st.sampled_from(["spc:3", "hamming:7,4", "bch:63,51", "rm:1,4"]), st.binary(max_size=40),
    st.sampled_from(["bpsk", "qpsk", "psk8", "qam64"]), st.sampled_from(["none", "ideal", 5]),
    st.sampled_from([".npy", ".c64", ".csv"]), st.sampled_from(["flip", "ml", "csi-gmd"]),
)  # fmt: skip
def test_bytes_come_back(code, data, modulation, interleave, suffix, decoder):
    Path("data").write_bytes(data)
    link = {"modulation": modulation, "interleave": interleave}
    link |= {"samples": f"y{suffix}", "gains": f"h{suffix}"}
    fc.encode_file(code, data="data", out="words.txt")
    noise_var = fc.transmit_file(code, bits="words.txt", ebn0_db=120, **link)
    fc.decode_file(code, decoder, noise_var=noise_var, output="data", out="back", **link)
    assert Path("back").read_bytes() == data


def test_the_length_survives_heavy_noise_and_a_cut_file_is_noticed():
    Path("data").write_bytes(bytes(100_003))
    link = {"samples": "y.c64", "gains": "h.c64"}
    fc.encode_file("spc:200", data="data", out="words.u8")
    fc.transmit_file("spc:200", bits="words.u8", ebn0_db=-3, **link)
    fc.decode_file("spc:200", "flip", output="data", out="back", **link)
    assert Path("back").stat().st_size == 100_003
    Path("cut.u8").write_bytes(Path("words.u8").read_bytes()[:-2000])
    Path("zeros.u8").write_bytes(bytes(20_000))
    for path, message in (("cut.u8", "says 100003 bytes"), ("zeros.u8", "header")):
        with pytest.raises(fc.InputError, match=message):
            fc.decode_file("spc:200", "hard", bits=path, output="data", out="back")


@pytest.mark.parametrize(
    ("link", "channel"),
    [({"modulation": "qam16", "interleave": "ideal"}, {}),
     ({"interleave": 4}, {"channel": "rayleigh:block=4", "pilots": 1})],
)  # fmt: skip
def test_files_suffer_the_links_error_rate(link, channel):
    np.save("messages.npy", np.random.default_rng(0).integers(0, 2, (200_000, 7)))
    fc.encode_file("spc:8", messages="messages.npy", out="words.npy")
    paths = {"samples": "y.npy", "gains": "h.npy"}
    fc.transmit_file("spc:8", bits="words.npy", ebn0_db=17, **paths, **link, **channel)
    fc.decode_file("spc:8", "flip", out="out.npy", **paths, **link)
    wrong = (np.load("out.npy") != np.load("words.npy")).any(axis=1)
    independent = wrong.reshape(-1, 4)[np.arange(50_000), np.arange(50_000) % 4]
    assert_count(
        independent.sum(), 50_000, fc.theory("spc:8", "flip", 17, **link, **channel)[0]["wer"]
    )


@given(
    arrays(float, st.tuples(st.integers(1, 5), st.integers(1, 5)),
           elements=st.floats(allow_nan=False)),
    st.sampled_from([",.", ";,", ";.", "\t.", "\t,", " .", "|."]),
    st.sampled_from(["", "Title\n", "# note\n\n"]),
)  # fmt: skip
def test_numbers_round_trip(values, marks, title):
    separator, decimal = marks
    text = title + saved(values, fmt="%.17e", delimiter=separator).replace(".", decimal)
    table = parse_table(text, pairs_are_decimals=values.shape[1] == 1)
    assert table.values.tolist() == values.tolist()


@settings(max_examples=600)
@given(st.sampled_from(list(TEXT_GAINS.values())), st.data())
def test_damaged_text_gives_only_our_error(text, data):
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(text)))
        junk = data.draw(st.text('01 \n\t,;."[]()#-+eij=|\0²', max_size=4))
        text = text[:start] + junk + text[start + data.draw(st.sampled_from([0, 1, 5, 999])) :]
    with contextlib.suppress(fc.InputError):
        table = parse_table(text, binary=data.draw(st.booleans()), pairs_are_decimals=True)
        assert len(table.values) == len(table.lines) > 0
