"""`decode_file`: what a receiver wrote, into words, messages or the bytes that were sent."""

import contextlib
from collections import Counter
from collections.abc import Callable, Iterable

from fadecode.captures.blocks import Block, decoded_blocks
from fadecode.captures.calibrating import calibrated
from fadecode.captures.fit import FitCheck
from fadecode.captures.inputs import Inputs
from fadecode.captures.paths import check_paths
from fadecode.captures.receiver import open_receiver
from fadecode.captures.sinks import open_sink
from fadecode.codes.linear import Code
from fadecode.decoders import catalogue
from fadecode.decoders.decoder import Decoder
from fadecode.errors import one_of
from fadecode.files.output import PathLike
from fadecode.link.conditions import Conditions
from fadecode.modems.catalogue import ModemLike
from fadecode.notes import log


def decode_file(
    code: str | Code,
    decoder: catalogue.DecoderLike,
    *,
    bits: PathLike | None = None,
    llr: PathLike | None = None,
    samples: PathLike | None = None,
    gains: PathLike | None = None,
    gains_db: bool = False,
    llr_form: str | None = None,
    llr_scale: float | None = None,
    opposite_llr_sign: bool = False,
    opposite_sample_sign: bool = False,
    noise_var: float | None = None,
    modulation: ModemLike = "bpsk",
    interleave: str | int = "none",
    output: str = "words",
    out: PathLike | None = None,
    confidence: PathLike | None = None,
    calibrate: bool = False,
) -> dict[str, int]:
    """Decode hard `bits` or complex `samples` with their `gains`, or `llr`, from files.

    "-" is stdin. `output` is "words", "messages", or "data" for the bytes given to `encode_file`;
    it goes to `out`, or to stdout. `noise_var` is N0. `llr_form` is "llr", "offset" (0 is a sure 0,
    255 a sure 1) or "probability" (of a 1). `opposite_llr_sign` is for LLRs that are positive for
    1, as Sionna's are, and `opposite_sample_sign` for BPSK that sends 0 as -1, as GNU Radio's does.
    `llr_scale` multiplies the LLRs, to make them true to scale. `calibrate` first learns the
    decoder's scale and floor from the capture, and N0 too if that is not given.

    Gives how many words were clean, corrected and given up on. With `accept=` on the decoder, or
    a file for each word's `confidence` and verdict, it also gives those accepted and rejected.

    >>> import numpy as np
    >>> np.save("llr.npy", [[4.0, -3.0, 1.0], [1.0, 2.0, 3.0]])
    >>> decode_file("spc:3", "ml", llr="llr.npy", out="decoded.txt")
    {'clean': 1, 'corrected': 1, 'given_up': 0}
    """
    made = catalogue.decoder(decoder, code)
    link = Conditions.parse(modulation=modulation, channel="awgn", interleave=interleave)
    inputs = Inputs(
        bits=bits,
        llr=llr,
        samples=samples,
        gains=gains,
        gains_db=gains_db,
        llr_form=llr_form,
        llr_scale=llr_scale,
        opposite_llr_sign=opposite_llr_sign,
        opposite_sample_sign=opposite_sample_sign,
        noise_var=noise_var,
    )
    one_of("output", output, ["words", "messages", "data"])
    assesses = bool(made.spec.accept) or confidence is not None
    wanted = "csi" if (assesses or calibrate) and made.reliability != "soft" else made.reliability
    inputs.check_kind(made, link.modem, wanted)
    if not calibrate:
        inputs.check_scale(made, link.modem, wanted, assesses)
    check_paths(made.code, [inputs.path, gains], [out, *filter(None, [confidence])])
    with contextlib.ExitStack() as stack:
        receiver = stack.enter_context(open_receiver(inputs, made.code, link, wanted))
        if calibrate:
            made, receiver = calibrated(made, receiver)
        write = stack.enter_context(open_sink(receiver, output, out, confidence))
        counts = _decode_all(made, decoded_blocks(made, receiver, assesses), write)
    names = ["clean", "corrected", "given_up", *["accepted", "rejected"] * assesses]
    return {name: counts[name] for name in names}


def _decode_all(
    decoder: Decoder, blocks: Iterable[Block], write: Callable[[Block], None]
) -> Counter[str]:
    for note in filter(None, decoder.notes.values()):
        log.warning(f"{decoder.name} {note}")
    counts = Counter[str]()
    fit = FitCheck(decoder)
    for block in blocks:
        write(block)
        counts.update(block.counts)
        fit.add(*block.sample)
    if warning := fit.warning():
        log.warning(warning)
    return counts
