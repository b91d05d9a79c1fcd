"""The blocks inside GNU Radio itself: `make test-gnuradio`."""

import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from numba.core import event
from truth import ROOT, noisy

import fadecode as fc

pmt = pytest.importorskip("pmt")

from gnuradio import blocks, gr  # noqa: E402

from fadecode.gnuradio import Decoder, Encoder, PacketDecoder  # noqa: E402


def source_of(values, tags=()):
    kind = blocks.vector_source_b if values.dtype == np.uint8 else blocks.vector_source_f
    return kind(values.ravel().tolist(), False, 1, tags)


def through(block, *streams, most=None, tags=()):
    top, sink = gr.top_block(), blocks.vector_sink_b()
    for port, values in enumerate(streams):
        source = source_of(values, tags)
        if most:
            source.set_max_noutput_items(most + port)
        top.connect(source, (block, port))
    top.connect(block, sink)
    top.run()
    return sink


def through_pdus(block, *pdus):
    top, store = gr.top_block(), blocks.message_debug()
    top.msg_connect(block, "pdus", store, "store")
    top.start()
    for pdu in pdus:
        block.to_basic_block()._post(pmt.intern("pdus"), pdu)
    deadline = time.monotonic() + 20
    while store.num_messages() < len(pdus) and time.monotonic() < deadline:
        time.sleep(0.01)
    top.stop()
    top.wait()
    found = [pmt.to_python(store.get_message(i)) for i in range(len(pdus))]
    return [(metadata or {}, payload.tolist()) for metadata, payload in found]


def pdu(payload, dtype=np.uint8, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.to_pmt(np.array(payload, dtype)))


@pytest.mark.parametrize("most", [None, 13])
@pytest.mark.parametrize(
    ("spec", "name"),
    [("spc:8", "flip"), ("golay:24,12", "csi-ml"), ("bch:15,7", "hard"), ("ccsds-conv:20", "ml"),
     ("rs:15,9", "csi-gmd:accept=0.9"), ("lte-turbo:40", "turbo:4"), ("pac:16,5", "scl:4"),
     ("ccsds:128,64", "bp:5,osd=1")],
)  # fmt: skip
def test_streams_give_the_librarys_messages_and_compile_nothing(spec, name, most):
    """The stream stops in the middle of a word, and with `most` all words straddle buffers."""
    decoder = fc.decoder(name, spec)
    code = decoder.code
    words, bits, sizes = noisy(code, 200 if most or code.n > 16 else 9000)
    sizes = 4 * sizes.astype(np.float32)
    streams = {"none": [bits], "soft": [np.where(bits, sizes, -sizes)]}.get(
        decoder.reliability, [bits, sizes]
    )
    streams = [np.append(x, x[0, :3]) for x in streams]
    messages = code.message(words)
    made = Encoder(spec), Decoder(spec, name, noise_var=2)
    with event.install_recorder("numba:compiler_lock") as compiler:
        encoded = through(made[0], np.append(messages, messages[0, :2]), most=most)
        decoded = through(made[1], *streams, most=most)
    assert not compiler.buffer
    if decoder.reliability == "csi":
        sizes = fc.modem("bpsk").gain_reliability(sizes, 2)
    assert encoded.data() == words.ravel().tolist()
    assert decoded.data() == code.message(decoder.decode(bits, sizes)).ravel().tolist()


@pytest.mark.parametrize("name", ["flip", "csi-ml"])
def test_a_gain_that_is_no_number_is_the_weakest(name):
    bits = np.array([1, 0, 0, 2, 1, 0, 0, 0, 1], np.uint8)
    gains = np.array([1, np.nan, 1, 1, np.inf, 0.5, -0.1, -1, 2], np.float32)
    assert through(Decoder("spc:3", name, noise_var=1), bits, gains).data() == [1, 1, 0, 1, 1, 0]


def test_tags_mark_each_message_and_others_pass():
    own = gr.python_to_tag({"offset": 3, "key": pmt.intern("own"), "value": pmt.PMT_T})
    soft = np.array([-9, 8, -1, -2, 1, -1], np.float32)
    sink = through(Decoder("spc:3", "ml:accept=0.9"), soft, tags=[own])
    tags = {(tag.offset, str(tag.key)): pmt.to_python(tag.value) for tag in sink.tags()}
    confidences = {(0, "confidence"): 0.999, (2, "confidence"): 0.414}
    marks = {(0, "accepted"): True, (2, "accepted"): False, (2, "own"): True}
    assert tags == pytest.approx(confidences | marks, abs=1e-3)


def test_a_word_goes_out_while_the_source_waits():
    class Waits(gr.sync_block):
        def __init__(self):
            super().__init__("waits", None, [np.float32])

        def work(self, input_items, output_items):
            if self.nitems_written(0):
                time.sleep(0.01)
                return 0
            output_items[0][:4] = [-4, 3, -1, 2]
            return 4

    top, sink = gr.top_block(), blocks.vector_sink_b()
    chain = Waits(), Decoder("spc:3", "ml"), sink
    top.connect(*chain)
    top.start()
    deadline = time.monotonic() + 20
    while not sink.data() and time.monotonic() < deadline:
        time.sleep(0.01)
    assert sink.data() == [0, 1]
    top.stop()
    top.wait()


def test_pdus_whole_short_and_wrong():
    gains = np.array([3, 1, 2, 3, 2, 1], np.float32)
    whole, short, bare, other, last = through_pdus(
        Decoder("spc:3", "flip", noise_var=1, pdus=True),
        pdu([1, 0, 0, 0, 1, 0], gains=gains, id=7),
        pdu([1, 0], gains=gains[:2]),
        pdu([1, 0, 0]),
        pmt.intern("no PDU"),
        pdu([1, 1, 0], gains=gains[:3]),
    )
    assert (whole[1], whole[0]["id"], whole[0]["accepted"]) == ([1, 1, 0, 1], 7, True)
    assert 0.9 < whole[0]["confidence"] < 1
    assert (short[1], short[0]["missing"], short[0]["accepted"]) == ([1, 0], 1, False)
    assert "gains" in bare[0]["error"]
    assert "payload" in other[0]["error"]
    assert last[1] == [1, 1]
    assert through_pdus(Encoder("spc:3", pdus=True), pdu([1, 1, 1])) == [
        ({"padding": 1}, [1, 1, 0, 1, 0, 1])
    ]


def test_the_flowgraph_shows_the_paper(monkeypatch):
    monkeypatch.setenv("GRC_HIER_PATH", str(Path("blocks").absolute()))
    subprocess.run([sys.executable, "-m", "fadecode.gnuradio"], check=True)
    grcc = Path(sys.executable).with_name("grcc")
    subprocess.run([sys.executable, grcc, "-o", ".", ROOT / "examples" / "paper.grc"], check=True)
    done = subprocess.run([sys.executable, "paper.py"], check=True, capture_output=True, text=True)
    last = done.stdout.splitlines()[-1]
    rates = [float(x) for x in re.findall(r"(?:hard|flip) (\S+)", last)]
    assert "1000000 words" in last
    assert rates == pytest.approx(fc.theory("spc:8", ["hard", "flip"], 15)["ber"], rel=0.1)


@pytest.mark.parametrize("limit", ["set_max_output_buffer", "set_max_noutput_items"])
def test_small_buffers_neither_crash_nor_hang(limit):
    words, bits, _ = noisy(fc.code("rs:255,223"), 9, 0.02)
    top, sink = gr.top_block(), blocks.vector_sink_b()
    chain = source_of(bits), Decoder("rs:255,223", "hard"), Encoder("rs:255,223")
    for block in chain:
        getattr(block, limit)(8192 if "buffer" in limit else 100)
    top.connect(*chain, sink)
    top.run()
    assert sink.data() == words.ravel().tolist()


def test_tags_of_a_burst_keep_their_meaning_and_come_once():
    marks = [(0, "packet_len", 16), (0, "tx_sob", True), (15, "tx_eob", True)]
    tags = [
        gr.python_to_tag({"offset": at, "key": pmt.intern(key), "value": pmt.to_pmt(value)})
        for at, key, value in marks
    ]
    streams = np.zeros(16, np.uint8), np.ones(16, np.float32)
    for block, size in ((Decoder("hamming:8,4", "flip"), 8), (Encoder("hamming:8,4"), 32)):
        sink = through(block, *streams[: 1 + (size == 8)], tags=tags)
        found = sorted((tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags())
        assert found == [(0, "packet_len", size), (0, "tx_sob", True), (size - 1, "tx_eob", True)]


def test_one_rssi_or_erasure_flag_a_span():
    bits = np.array([1, 0, 0, 0] * 2, np.uint8)
    rssi = np.array([-90, -99, -99, -90], np.float32)
    block = Decoder("spc:4", "csi-ml", gain_span=2, noise_dbm=-100)
    assert through(block, bits, rssi).data() == [1, 0, 1, 0, 0, 0]
    block = Decoder("rs:7,3", "hard", inputs="erasures", gain_span=3)
    flags = np.array([1, 1, 1, 1, 0, 0, 0], np.uint8)
    assert through(block, np.repeat(flags, 3), flags).data() == [0] * 9


def test_packets_come_out_as_pdus():
    payloads = [b"first", b"second"]
    soft = np.random.default_rng(0).normal(fc.packet("cc1101").encode(payloads) - 0.5, 0.1)
    top, store = gr.top_block(), blocks.message_debug()
    source, block = source_of(soft.astype(np.float32)), PacketDecoder("cc1101")
    source.set_max_noutput_items(7)
    top.connect(source, block)
    top.msg_connect(block, "pdus", store, "store")
    top.run()
    found = [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]
    assert [payload.tobytes() for _, payload in found] == payloads
    assert found[0][0]["position"] == 32
