"""Inside receivers: the GNU Radio block against the library, and the delay through a pipe."""

import subprocess
import sys
import tempfile
import time
from functools import partial
from importlib.util import find_spec

import numpy as np
from timing import against, duel, report

import fadecode as fc

BLOCKS = [("spc:8", "flip", 1 << 27), ("golay:24,12", "csi-ml", 1 << 25)]  # and their bits
PIPES = [("spc:8", "flip"), ("golay:24,12", "csi-ml"), ("rs:255,223", "csi-gmd")]
NOISE_VAR = 0.1


def received(code, count):
    rng = np.random.default_rng(0)
    sent = code.encode(rng.integers(0, 2, (count, code.k)))
    gains = rng.rayleigh(0.5**0.5, sent.shape).astype(np.float32)
    values = gains * (1.0 - 2 * sent) + rng.normal(0, (NOISE_VAR / 2) ** 0.5, sent.shape)
    return (values < 0).view(np.uint8), gains


def run_flowgraph(block, folder):
    """From files in the page cache, which GNU Radio reads faster than its own vectors."""
    from gnuradio import blocks, gr

    top = gr.top_block()
    top.connect(blocks.file_source(1, f"{folder}/bits"), block, blocks.null_sink(1))
    top.connect(blocks.file_source(4, f"{folder}/gains"), (block, 1))
    top.run()


def gnuradio():
    if not find_spec("pmt"):
        print("\nGNU Radio is not installed; use the Python of `make test-gnuradio`")
        return
    from fadecode.gnuradio import Decoder

    rows = []
    for spec, name, size in BLOCKS:
        decoder = fc.decoder(name, spec)
        bits, gains = received(decoder.code, size // decoder.code.n)
        log_odds = fc.modem("bpsk").gain_reliability(gains, NOISE_VAR).astype(np.float32)
        library = partial(decoder.decode, bits, log_odds)
        block = Decoder(spec, name, noise_var=NOISE_VAR)
        with tempfile.TemporaryDirectory() as folder:
            bits.tofile(f"{folder}/bits")
            gains.tofile(f"{folder}/gains")
            *times, ratio = duel(partial(run_flowgraph, block, folder), library)
        speeds = (f"{bits.size / seconds / 1e6:.0f}" for seconds in times)
        rows.append((spec, name, *speeds, *against(ratio, 0.5)))
    header = ("code", "decoder", "Mbit/s", "library", "ratio", "target", "result")
    report("The GNU Radio block", header, rows)


def viterbi():
    """GNU Radio's decoder gets soft bytes, and ours float32 LLRs of the same words."""
    if not find_spec("pmt"):
        return
    from gnuradio import blocks, fec, gr

    decoder = fc.decoder("ml", "conv:171,133,k=1024")
    rng = np.random.default_rng(0)
    messages = rng.integers(0, 2, (8192, 1024), np.uint8)
    values = 1 - 2.0 * decoder.code.encode(messages)
    llr = (values + rng.normal(0, 0.5, values.shape)).astype(np.float32)

    def theirs(path, sink):
        made = fec.cc_decoder.make(1024, 7, 2, [0o117, 0o155], 0, 0, fec.CC_TERMINATED, False)
        chain = blocks.file_source(1, path), fec.decoder(made, 1, 1), sink
        top = gr.top_block()
        top.connect(*chain)
        top.run()
        return sink

    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/soft"
        np.clip(128 - 48 * llr, 0, 255).astype(np.uint8).tofile(path)
        found = np.reshape(theirs(path, blocks.vector_sink_b()).data(), (-1, 1024))
        assert len(found) > 8100
        assert (found != messages[: len(found)]).mean() < 1e-4
        runs = partial(decoder.decode_llr, llr), lambda: theirs(path, blocks.null_sink(1))
        *times, ratio = duel(*runs)
    speeds = [f"{messages.size / seconds / 1e6:.0f}" for seconds in times]
    header = ("message Mbit/s", "cc_decoder", "ratio", "target", "result")
    report("Viterbi on conv:171,133,k=1024", header, [(*speeds, *against(ratio, 2))])


def pipe():
    rows = []
    for spec, name in PIPES:
        bits, gains = received(fc.code(spec), 300)
        line = f"decode --code {spec} --decoder {name} --bits - --gains - --noise-var {NOISE_VAR}"
        command = [sys.executable, "-m", "fadecode", *line.split(), "--format", "jsonl"]
        ends = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        delays = []
        with subprocess.Popen(command, text=True, **ends) as process:
            time.sleep(4)
            for word, sizes in zip(bits, gains, strict=True):
                text = " ".join(["".join(map(str, word)), *map("{:.3f}".format, sizes)])
                began = time.perf_counter()
                print(text, file=process.stdin, flush=True)
                process.stdout.readline()
                delays.append(1e3 * (time.perf_counter() - began))
                time.sleep(0.005)
        usual, slow = np.percentile(delays, [50, 99])
        cells = (f"{x:.2f}" for x in (delays[0], usual, slow))
        rows.append((spec, name, *cells, 5, "met" if slow < 5 else "MISSED"))
    header = ("code", "decoder", "first", "median", "99%", "target", "result")
    report("Milliseconds from a line in a pipe to its answer", header, rows)
