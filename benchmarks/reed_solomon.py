"""RS(255,223) against libfec, decoding alone, on one core."""

import ctypes
import ctypes.util
from functools import partial

import numpy as np
from timing import against, medians, report

import fadecode as fc

WORDS = 4096


def libfec_decoder():
    """Its decoder of a word of bytes, in place; None if libfec is not installed."""
    if not (name := ctypes.util.find_library("fec")):
        return None
    library = ctypes.CDLL(name)
    library.init_rs_char.restype = ctypes.c_void_p
    library.decode_rs_char.argtypes = [*[ctypes.c_void_p] * 3, ctypes.c_int]
    return partial(library.decode_rs_char, library.init_rs_char(8, 0x11D, 1, 1, 32, 0))


def with_libfec(decode, symbols):
    """A call from Python adds about 2% to the time of a clean word."""
    words = symbols.copy()
    for address in range(words.ctypes.data, words.ctypes.data + words.size, 255):
        decode(address, None, 0)
    return words


def reed_solomon():
    rng = np.random.default_rng(0)
    code = fc.code("rs:255,223")
    sent = code.encode(rng.integers(0, 2, (WORDS, code.k)))
    hard = fc.decoder("hard", code)
    libfec = libfec_decoder()
    rows = []
    for count, target in ((0, 10), (16, 4)):
        places = rng.random((WORDS, 255)).argsort() < count
        symbols = np.packbits(sent, axis=1) ^ places * rng.integers(1, 256, places.shape, np.uint8)
        bits = np.unpackbits(symbols, axis=1)
        assert (hard.decode(bits) == sent).all()
        runs = {"hard": partial(hard.decode, bits)}
        if libfec:
            runs["libfec"] = partial(with_libfec, libfec, symbols)
            assert (runs["libfec"]() == np.packbits(sent, axis=1)).all()
        times = medians(runs, 15)
        speeds = {name: f"{sent.size / time / 1e6:.0f}" for name, time in times.items()}
        ratio = against(times["libfec"] / times["hard"], target) if libfec else ("",) * 3
        rows.append((count, speeds["hard"], speeds.get("libfec", "not installed"), *ratio))
    report("RS(255,223) hard", ("errors", "Mbit/s", "libfec", "ratio", "target", "result"), rows)

    log_odds = rng.exponential(20, bits.shape).astype(np.float32) * np.where(bits ^ sent, 0.1, 1)
    gmd = partial(fc.decoder("csi-gmd", code).decode, bits, log_odds.astype(np.float32))
    times = medians({"hard": runs["hard"], "gmd": gmd}, 15)
    cells = f"{sent.size / times['gmd'] / 1e6:.0f}", *against(times["hard"] / times["gmd"], 0.25)
    report("csi-gmd with 16 errors", ("Mbit/s", "x hard", "target", "result"), [cells])
