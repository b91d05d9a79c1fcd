"""Programs and files from each release, against this one. Their fixtures never change."""

import json
import shutil
from pathlib import Path

import pytest
from released import surface
from truth import DATA, counts

import fadecode as fc

RELEASE = DATA / "release_0.1.0"
RELEASES = ["0.1.0", "0.2.0", "0.3.0", "0.4.0"]
ENDED = [
    (release, *entry)
    for release in RELEASES
    for entry in json.loads((DATA / f"release_{release}" / "ended.json").read_text())
]


@pytest.mark.parametrize("release", RELEASES)
def test_names_signatures_and_flags_stay(release):
    now = surface()
    for name, parameters in json.loads((DATA / f"release_{release}" / "surface.json").read_text()):
        for key, then in parameters.items():
            is_flag = then[0] is True
            was_needed = is_flag or "_empty" in str(then[1])  # it may have become optional
            kept = slice(1, 2) if is_flag else slice(0, None, 2) if was_needed else slice(None)
            assert now[name][key][kept] == then[kept], (name, key)
        added = [now[name][key] for key in now[name].keys() - parameters.keys()]
        assert not [new for new in added if new[0] is True or "_empty" in str(new[1])], name


@pytest.mark.parametrize(("release", "case", "ended"), ENDED, ids=range(len(ENDED)))
def test_a_released_file_resumes_to_the_counts_of_that_release(release, case, ended):
    shutil.copy(DATA / f"release_{release}" / "started.csv", ".")
    shutil.copy(RELEASE / "trace.txt", ".")
    before, resumed = (
        len(fc.load("started.csv")),
        fc.simulate(**case, frames=5000, out="started.csv"),
    )
    # The file's weights may come from a CPU whose float32 fades differ in the last bit.
    rounding = 1e-6 if "method" in case else 0
    assert counts(resumed) == [
        (*exact, pytest.approx(wer, rel=rounding, abs=0), stop)
        for *exact, wer, stop in counts(fc.simulate(**case, frames=5000))
    ]
    # The draws of these two changed, so their old rows stay beside new ones.
    changed = "doppler" in case.get("channel", "") or (
        "method" in case and "modulation" not in case
    )
    if release == "0.1.0" and changed:
        assert len(fc.load("started.csv")) == before + len(resumed)
        return
    assert len(fc.load("started.csv")) == before
    for row, (word_errors, bit_errors, wer) in zip(resumed, ended, strict=True):
        assert (row["word_errors"], row["bit_errors"]) == (word_errors, bit_errors)
        assert row["wer"] == pytest.approx(wer, rel=1e-5, abs=0)


def test_released_data_decodes():
    fc.decode_file("hamming:8,4", "hard", bits=RELEASE / "encoded.u8", output="data", out="back")
    assert Path("back").read_bytes() == b"Second order diversity"


def test_a_released_packet_format_sends_the_same_bits():
    folder = DATA / "release_0.4.0"
    form = fc.packet(folder / "format.txt")
    sent = form.encode([b"Second order", b"diversity"])
    assert "".join(map(str, sent)) == (folder / "sent.txt").read_text().strip()
    assert [found.payload for found in form.decode(bits=sent)] == [b"Second order", b"diversity"]
