import re
import subprocess
from pathlib import Path

import pytest
from cortex_m0 import CC
from hypothesis import given
from hypothesis import strategies as st

import fadecode as fc
from fadecode.cli.app import run
from fadecode.firmware.rendering import as_comment


def contents(folder="."):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize(
    ("spec", "name", "message"),
    [
        (
            "bch:15,7",
            "gmd",
            "no C template. For bch:15,7 these fit.*hard, flip, chase:4, osd:2, ml",
        ),
        ("nr-polar:128,64", "scl:8", "no C template.*flip.*osd:2$"),
        ("bch:15,7", "osd:3", "at most 2"),
        ("bch:15,7", "hard-ml", "export ml, and give all bits the same"),
        ("ebch:128,64", "osd:1,accept=0.9", "estimated by a search"),
        ("rs:15,9,puncture=1", "gmd", "single bits changed"),
        ("ebch:128,64", "ml", "at most 21.*fit.*: hard, flip, chase:4, osd:2$"),
        ("spc:257", "flip", "at most 256.*No decoder"),
        ("conv:7,5,k=200", "flip", "at most 256.*fit.*: ml$"),
        ("bch:63,45", "ml", "need 1048576 bytes, and the limit is 65536.*osd:2$"),
    ],
)
def test_refusals_say_what_would_fit(spec, name, message):
    with pytest.raises(fc.InputError, match=message):
        fc.export(spec, name, "out")
    assert not contents()


def test_a_users_own_decoder_is_refused():
    class Keeps:
        def decode(self, bits, reliability):
            return bits

    with pytest.raises(fc.InputError, match="no C template"):
        fc.export("spc:8", Keeps, ".")


def test_the_limit_is_exact():
    fastest = fc.export("pocsag", "flip", ".")[0]["table_bytes"]
    need = fc.export("pocsag", "flip", ".", max_table_bytes=fastest - 1)[0]["table_bytes"]
    fc.export("pocsag", "flip", ".", max_table_bytes=need)
    with pytest.raises(fc.InputError, match=f"need {need} bytes"):
        fc.export("pocsag", "flip", ".", max_table_bytes=need - 1)


@pytest.mark.parametrize(
    "name", ["", "2x", "a-b", "../x", "x\n", "é", "int", "stdint", "x" * 51, 3]
)
def test_a_name_must_be_an_identifier(name):
    with pytest.raises(fc.InputError, match="name"):
        fc.export("spc:8", "flip", ".", name=name)


def test_only_its_own_files_are_replaced():
    fc.export("spc:8", "flip", ".")
    Path("code.c").write_bytes(Path("code.c").read_bytes().replace(b"\n", b"\r\n"))
    fc.export("spc:4", "flip", ".")
    assert "n = 4" in Path("code.h").read_text()
    edited = Path("code_test.c").read_text() + "int mine;"
    for text, fault in ((edited, "edited"), ("int mine;", "not written by"), ("", "not written")):
        Path("code_test.c").write_text(text)
        before = contents()
        with pytest.raises(fc.InputError, match=f"code_test.c .*{fault}"):
            fc.export("spc:8", "flip", ".")
        assert contents() == before
    with pytest.raises(fc.InputError, match="cannot make the folder"):
        fc.export("spc:8", "flip", "code.c")


def test_the_command_in_the_header_makes_the_same_files(monkeypatch):
    fc.export("golay:24,12", "csi-chase:2,bits=4", "a/b", name="G", max_table_bytes=500)
    header = Path("a/b/G.h").read_text()
    assert "min(15, round(|LLR| / 0.75))" in header
    Path("again").mkdir()
    monkeypatch.chdir("again")
    assert run(re.search("Command: +fadecode (.*)", header)[1].split()) == 0
    assert contents() == contents("../a/b")


def test_a_file_name_stays_in_its_comment():
    path = Path("x*/\n#error injected ??/\u202e{{ 7 }}/*.txt")
    path.parent.mkdir(parents=True)
    fc.code("hamming:7,4").save(path)
    fc.export(f"file:{path}", "flip", "out")
    subprocess.run([*CC, "-std=c99", "-Wall", "-Werror", "-c", "out/code.c"], check=True)
    assert "#error injected" in Path("out/code.h").read_text("ascii")


@given(st.text("*/?\\\n\r é"))
def test_any_text_is_safe_in_a_comment(text):
    assert not re.search(r"\*/|/\*|\?\?|\\$|[^ -~]", as_comment(text))
