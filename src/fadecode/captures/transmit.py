"""`transmit_file`: a file of words through a link, into samples and gains."""

from typing import Unpack

import numpy as np

from fadecode import arrays
from fadecode.captures.paths import check_paths
from fadecode.captures.places import count_rows, located
from fadecode.codes import catalogue
from fadecode.codes.code import Code
from fadecode.errors import InputError
from fadecode.files.output import PathLike
from fadecode.files.values import open_values
from fadecode.files.writers import open_writer
from fadecode.link.conditions import Conditions, ebn0_points
from fadecode.link.layout import Layout
from fadecode.link.link import Link, Waveform
from fadecode.link.options import LinkOptions, with_link_options
from fadecode.numerics.variates import Stream
from fadecode.running.simulate import checked_seed


@with_link_options(interleave="none")
def transmit_file(
    code: str | Code,
    *,
    bits: PathLike,
    ebn0_db: float,
    samples: PathLike,
    gains: PathLike,
    seed: int = 0,
    **options: Unpack[LinkOptions],
) -> float:
    """Send the words in `bits` over a link; write complex `samples` and `gains`, one a symbol.

    `fsk2` has two samples a symbol. Pilots are left out, and antennas are combined.

    The gains are the receiver's estimates. Zero words fill the interleaver's last block. Gives
    the `noise_var` for `decode_file`: N0 plus the variance of the estimate's error.

    >>> import pathlib
    >>> _ = pathlib.Path("sent.txt").write_text("1001\\n1100\\n")
    >>> transmit_file("spc:4", bits="sent.txt", ebn0_db=10, samples="y.npy", gains="h.npy")
    0.1333...
    """
    made = catalogue.code(code)
    conditions = Conditions.parse(**options)
    if len(points := ebn0_points(ebn0_db)) != 1:
        raise InputError("a file is sent at one Eb/N0")
    link = Link(made, conditions, points[0])
    n = made.n
    layout = Layout(n, conditions.modem.bits_per_symbol, conditions.depth)
    waveform = Waveform(link, layout, Stream("transmit", checked_seed(seed)))
    check_paths(made, [bits], [samples, gains], conditions.channel.name, conditions.noise.name)
    with open_values(bits, "bits", n, None, made.linear.symbol_bits) as source:
        count = count_rows(source, n, f"words of {made.name}")
        padded = -(-count // layout.depth) * layout.depth
        shape = (layout.symbols(padded),)
        with (
            open_writer(
                samples, (shape[0] * conditions.modem.samples_per_symbol,), np.complex64
            ) as write_samples,
            open_writer(gains, shape, np.complex64) as write_gains,
        ):
            for start, stop in layout.blocks(padded):
                words = np.zeros((stop - start) * n, np.uint8)
                with located(start * n, n, bits=source):
                    given = arrays.binary("bits", source.fetch(start * n, min(stop, count) * n))
                words[: given.size] = given
                received, known = waveform.send(words.reshape(-1, n), start)
                write_samples(received)
                write_gains(known)
    return link.noise_var + link.error
