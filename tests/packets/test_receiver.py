"""Packets out of streams that are made here."""

import gc
import json
import pickle
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from truth import SIGMAS, assert_count, counts

import fadecode as fc
from fadecode.packets.packet import NAMES

CCSDS = fc.packet("ccsds").text.splitlines()[1:]
VARIANTS = {
    "shortened": ["payload 100", *CCSDS[1:]],
    "interleaved": ["payload 446", "code rs:255,223,poly=0x187,first=112,step=11 depth=2",
                    *CCSDS[2:]],
    "no inner code": CCSDS[:-1],
    "swapped": [*CCSDS[:-1], "code conv:133,171 continuous"],
    "differential": [*CCSDS[:-1], "differential", "code conv:171,133 continuous"],
    "fec": ["payload 1..60", "length 8", "crc crc-16/cms", "append 0B multiple=16",
            "code conv:13,17,end=truncated", "sync D391D391"],
    "crc in words": ["payload 10", "crc crc-16/kermit", "code golay:24,12", "sync 930B51DE"],
    "list": ["payload 8", "code conv:171,133,crc=0x11021", "sync 930B51DE"],
}  # fmt: skip


def form_of(name):
    if name in NAMES:
        return fc.packet(name)
    Path("own.txt").write_text("\n".join(VARIANTS[name]))
    return fc.packet("own.txt")


def payloads_for(form, count, rng):
    description = form.description
    sizes = rng.choice(description.sizes[:8], count)
    frames = [description.frame(size) for size in sizes]
    return [
        np.packbits(x.payloads(rng.integers(0, 2, (1, x.k), np.uint8))).tobytes() for x in frames
    ]


def stream(form, count, sigma, seed=0):
    rng = np.random.default_rng(seed)
    payloads = payloads_for(form, count, rng)
    bits = np.concatenate([rng.integers(0, 2, 101), form.encode(payloads)])
    return payloads, rng.normal(1 - 2.0 * bits, sigma)


@pytest.mark.parametrize("name", [*NAMES, *VARIANTS])
def test_any_input_any_sign_any_scale(name):
    form = form_of(name)
    payloads, soft = stream(form, 3, 0.25)
    gains = np.ones(soft.size)
    for given_as in (
        {"soft": -1e-5 * soft}, {"llr": 32 * soft}, {"bits": soft < 0},
        {"bits": soft > 0, "gains": gains}, {"soft": soft, "gains": 9 * gains},
    ):  # fmt: skip
        assert [x.payload for x in form.decode(**given_as)] == payloads, given_as.keys()


@pytest.mark.parametrize("name", NAMES)
def test_noise_gives_nothing(name):
    assert fc.packet(name).decode(soft=np.random.default_rng(0).normal(size=300_000)) == []


@settings(max_examples=8)
@given(st.sampled_from(["dfm", "cc1101"]), st.lists(st.integers(1, 2500), max_size=9, unique=True))
def test_the_pieces_of_a_stream_do_not_matter(name, cuts):
    form = fc.packet(name)
    _, soft = stream(form, 8, {"dfm": 0.9, "cc1101": 0.45}[name])
    receiver = form.receiver("soft", 0.5)
    found = [x for piece in np.split(soft, sorted(cuts)) for x in receiver.feed(piece)]
    found = sorted(found + receiver.finish(), key=lambda x: x.position)
    whole = form.decode(soft=soft, accept=0.5, rejected=True)
    assert [(x.payload, x.position) for x in found] == [(x.payload, x.position) for x in whole]
    assert [x.confidence for x in found] == pytest.approx([x.confidence for x in whole], abs=1e-4)


@pytest.mark.parametrize("name", ["ccsds", "rs41", "pocsag", "cc1101"])
def test_a_packet_goes_out_with_its_last_symbol(name):
    form = fc.packet(name)
    payloads, soft = stream(form, 1, 0.25)
    receiver = form.receiver("soft", 0.99)
    assert receiver.feed(soft[:-1]) == []
    assert [x.payload for x in receiver.feed(soft[-1:])] == payloads


def test_a_sync_inside_a_packet_or_just_ahead_loses_nothing():
    form = fc.packet("cc1101")
    head = form.encode([b"x" * 200])[32:80]
    mask = np.packbits(form.encode([bytes(12)]))[9:21]
    inside = (np.frombuffer(bytes.fromhex("00D391D391" + "00" * 7), np.uint8) ^ mask).tobytes()
    bits = np.concatenate([head, form.encode([inside, b"next"])[32:]])
    assert [x.payload for x in form.decode(bits=bits)] == [inside, b"next"]


@pytest.mark.parametrize("bit", range(8))
def test_a_wrong_length_is_read_again(bit):
    form = fc.packet("cc1101")
    payloads = [b"twenty bytes of text", b"and more"]
    soft = np.random.default_rng(0).normal(1 - 2.0 * form.encode(payloads), 0.3)
    soft[64 + bit] = -0.2 * np.sign(soft[64 + bit])
    assert [x.payload for x in form.decode(soft=soft)] == payloads


def test_one_packet_predicts_the_next():
    form = fc.packet("dfm")
    payloads, soft = stream(form, 3, 0.3)
    soft[101 + 560 :][:32] *= np.resize([1, 1, 1, -1], 32) * 0.1
    assert [x.payload for x in form.decode(soft=soft)] == payloads
    assert len(form.decode(soft=soft[661:])) == 1


@pytest.mark.parametrize(("name", "sigma"), [("dfm", 0.8), ("pocsag", 0.52), ("cc1101", 0.5)])
def test_confidence_is_true(name, sigma):
    form = fc.packet(name)
    payloads, soft = stream(form, 700, sigma)
    found = form.decode(soft=soft, accept=0.5)
    predicted = sum(1 - x.confidence for x in found)
    wrong = sum(x.payload not in payloads for x in found)
    assert predicted > 8
    assert (
        predicted / 3 - SIGMAS * (predicted / 3) ** 0.5
        < wrong
        < predicted + SIGMAS * predicted**0.5
    )


def test_a_second_pass_mends_more(monkeypatch):
    def errors():
        return fc.simulate(packet="ao40", ebn0_db=1.8, channel="awgn", frames=128)[0]["word_errors"]

    twice = errors()
    monkeypatch.setattr("fadecode.packets.frame._PINNED", -np.inf)
    once = errors()
    assert once - twice > 3 * (once - twice) ** 0.5  # a sign test: both see the same noise


def test_memory_stays_constant():
    form = fc.packet("pocsag")
    _, soft = stream(form, 50, 0.2)
    receiver = form.receiver("soft", 0.99)
    sizes = []
    tracemalloc.start()
    for _ in range(12):
        receiver.feed(soft)
        gc.collect()
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] < sizes[3] + soft.size


def test_a_simulation_counts_payloads_and_resumes():
    Path("own.txt").write_text("payload 12 bits\ncode hamming:7,4\nwhiten pn9\nsync 0b111\n")
    link = {"packet": "own.txt", "decoder": "hard", "ebn0_db": 10, "out": "r.csv"}
    fc.simulate(frames=500, **link)
    row = fc.simulate(frames=6000, **link)[0]
    word = fc.theory("hamming:7,4", "hard", 10 + 10 * np.log10(12 / 24 * 7 / 4))[0]["wer"]
    assert (row["n"], row["k"]) == (24, 12)
    assert_count(row["word_errors"], 6000, 1 - (1 - word) ** 3)
    sent = pickle.loads(pickle.dumps(fc.packet("own.txt")))
    assert counts(fc.simulate(sent, "hard", 10, frames=6000)) == counts([row])
    soft, hard = fc.require(packet="own.txt", decoder=["hard", "soft"], wer=0.01, precision=0.3)
    assert (soft["decoder"], soft["ebn0_db"] < hard["ebn0_db"] - 2) == ("soft", True)


def test_the_commands_in_a_live_pipe():
    Path("p.hex").write_text("C0FFEE\n01 02\n")
    fc.encode_file(packet="cc1101", messages="p.hex", out="air.txt")
    command = [sys.executable, "-m", "fadecode", "decode", "--packet=cc1101", "--bits=-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as run:
        run.stdin.write(Path("air.txt").read_bytes())
        run.stdin.flush()
        found = [json.loads(run.stdout.readline()) for _ in range(2)]
        run.stdin.close()
    assert [(x["payload"], x["position"]) for x in found] == [("C0FFEE", 32), ("0102", 144)]


@pytest.mark.parametrize(
    ("sent", "advice"),
    [("pocsag", "no sync of own.txt was seen in 2309 symbols; it fits --packet pocsag"),
     ([*CCSDS[:2], "reverse 8", *CCSDS[2:4]], "syncs of own.txt were seen"),
     ([*CCSDS[:4], "reverse 8"], "with `reverse 8` after its sync"),
     ([CCSDS[0], "code rs:255,223,first=0", *CCSDS[2:4]], "fit rs:255,223,m=8,first=0")],
)  # fmt: skip
def test_when_nothing_decodes_it_says_what_would(sent, advice, caplog):
    Path("sent.txt").write_text("\n".join(sent))
    np.save("soft.npy", stream(fc.packet(sent if sent == "pocsag" else "sent.txt"), 3, 0.2)[1])
    found = fc.decode_file(packet=form_of("no inner code"), soft="soft.npy", out="out.jsonl")
    assert found["accepted"] == 0
    assert advice in caplog.text


@pytest.mark.parametrize("tail", range(5))
def test_a_continuous_code_may_end_in_the_middle_of_a_step(tail):
    form = fc.packet("ccsds")
    sent = [bytes([number]) * 223 for number in range(2)]
    size = form.description.shortest.size
    soft = np.random.default_rng(0).normal(1 - 2.0 * form.encode([*sent, sent[0]]), 0.3)
    assert [found.payload for found in form.decode(soft=soft[: 2 * size + tail])] == sent


def test_symbols_that_never_came_are_no_evidence_of_a_frame():
    frame = fc.packet("ccsds").description.shortest
    llr = np.random.default_rng(0).normal(0, 3, (16, frame.size)).astype(np.float32)
    llr[:, frame.size // 2 :] = 0
    assert frame.decode(llr, 1e-3).evidence.max() < 5
