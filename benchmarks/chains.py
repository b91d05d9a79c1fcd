"""Whole chains on one core against the NumPy baseline, their stages, and a second core."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from baseline import BITS, Baseline
from timing import against, duel, medians, report

import fadecode as fc
from fadecode.decoders.search import Decoded
from fadecode.link.conditions import Conditions
from fadecode.link.link import Link
from fadecode.numerics.variates import Stream
from fadecode.running.chunks import Chunks
from fadecode.sampling import counting

WORK = 3e8  # coded bits a run
CHAINS = [
    ("spc:8", "flip", "bpsk", 4),
    ("spc:8", "ml", "bpsk", 5),
    *((f"spc:{n}", name, "bpsk", 4 + (n == 4)) for n in (4, 64, 1024) for name in ("flip", "ml")),
    ("spc:8", "flip", "qam16", 6),
    ("bch:63,51", "hard", "bpsk", 6),
]
LINKS = [
    {"channel": "rician:3"},
    {"channel": "nakagami:2"},
    {"channel": "nakagami:0.7"},
    {"channel": "rayleigh:block=8"},
    {"channel": "rayleigh:block=8", "interleave": 8},
    {"channel": "rayleigh:doppler=0.001"},
    {"channel": "rayleigh:doppler=0.01"},
    {"channel": "rician:3,doppler=0.01", "interleave": 64},
    {"channel": "rayleigh:doppler=0.1"},
    {"pilots": 4},
]
RADIOS = [
    ({"channel": "rayleigh:rx=2"}, 0.6),
    ({"channel": "ofdm:tdl-c,carriers=72,spacing=30e3,spread=300e-9"}, 0.333),
    ({"channel": "rayleigh:doppler=0.01", "pilot_spacing": 10}, 0.15),
    ({"modulation": "fsk2"}, 0.45),
    ({"spec": "uncoded:8", "decoder": "hard", "channel": "awgn"}, 1),
    ({"spec": "spc:8,mask=a5"}, 0.9),
]


def chain(spec="spc:8", decoder="flip", workers=1, work=WORK, **link):
    code = fc.code(spec)
    return partial(fc.simulate, code, decoder, 10, frames=work // code.n, workers=workers, **link)


def speed():
    batches = 1500
    rows = []
    for *case, target in CHAINS:
        run = chain(*case[:2], modulation=case[2])
        row = run()[0]
        exact = fc.theory(*case[:2], 10, modulation=case[2])[0]["wer"]
        assert abs(row["wer"] - exact) <= 1.25 * (row["wer_high"] - row["wer_low"]), case
        ours, theirs, ratio = duel(run, partial(Baseline().run, batches))
        speeds = f"{WORK / ours / 1e6:.0f}", f"{batches * BITS / theirs / 1e6:.0f}"
        rows.append((" ".join(case), *speeds, *against(ratio * WORK / (batches * BITS), target)))
    report("Chains at 10 dB", ("chain", "Mbit/s", "baseline", "ratio", "target", "result"), rows)


def links():
    rows = []
    for link, target in [*((link, 0.333) for link in LINKS), *RADIOS]:
        ours, _, ratio = duel(chain(**link), chain(), rounds=5)
        name = " ".join(f"{key} {value}" for key, value in link.items())
        rows.append((name, f"{WORK / ours / 1e6:.0f}", *against(ratio, target)))
    report("Other links", ("spc:8 flip with", "Mbit/s", "x Rayleigh", "target", "result"), rows)


def _whole_chain(_):
    chain(work=4 * WORK)()


def workers():
    """Two unrelated runs at once show what the machine's second core can give at best."""
    with ProcessPoolExecutor(2) as pool:
        runs = {"one": chain(work=4 * WORK), "two": chain(workers=2, work=4 * WORK)}
        times = medians(runs | {"apart": lambda: list(pool.map(_whole_chain, range(2)))}, 7)
    apart = 2 * times["one"] / times["apart"]
    two = times["one"] / times["two"]
    cells = f"{apart:.2f}", f"{two:.2f}", *against(two / apart, 0.97)
    report(
        "A second core", ("two separate runs", "two workers", "share", "target", "result"), [cells]
    )


def stages():
    decoder = fc.decoder("flip", "spc:8")
    stream = Stream("stages")
    link = Link(decoder.code, Conditions.parse(), 10)
    lanes = Chunks(8, 1, 1).lanes(1000)
    sent = link.random_words(stream, lanes)
    gain = stream.rayleigh(np.empty(sent.size, "f4"))
    spare = np.empty(sent.size, "f4")
    receive = partial(link.transmit, stream, sent, {"gain"})
    inputs = receive().inputs("gain")
    out = Decoded.like(sent)
    steps = {
        "messages and encoder": partial(link.random_words, stream, lanes),
        "(fades alone)": partial(stream.rayleigh, gain),
        "fades, noise and detection": receive,
        "decoder and counting": partial(counting.plain_chunk, decoder, *inputs, sent, lanes),
        "(decoder alone)": partial(decoder.search, *inputs, out),
        "(noise alone)": partial(stream.normal, spare, 1.0),
    }
    repeats = int(WORK) // sent.size
    runs = {
        name: lambda step=step: [step() for _ in range(repeats)] for name, step in steps.items()
    }
    times = medians(runs | {"whole chain": chain(), "baseline": partial(Baseline().run, 1000)})
    baseline = times.pop("baseline") / (1000 * BITS) * WORK
    times["random numbers alone"] = times["(fades alone)"] + times["(noise alone)"]
    rows = [
        (name, f"{t / WORK * 1e9:.2f}", f"{t / times['whole chain']:.0%}", f"{baseline / t:.1f}")
        for name, t in times.items()
    ]
    report("Stages of spc:8 flip", ("stage", "ns a bit", "of the chain", "x baseline"), rows)
