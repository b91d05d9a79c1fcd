"""`decode_file`: what a receiver wrote, into words, messages or the bytes that were sent."""

import contextlib
from collections import Counter
from collections.abc import Callable
from typing import Any, BinaryIO

import numpy as np

from fadecode.arrays import Array
from fadecode.captures import framing
from fadecode.captures.blocks import decoded_blocks
from fadecode.captures.fit import FitCheck
from fadecode.captures.paths import check_paths
from fadecode.captures.places import by_symbol
from fadecode.captures.receiver import Receiver
from fadecode.captures.soft_values import SoftValues
from fadecode.codes.linear import Code
from fadecode.decoders import catalogue
from fadecode.decoders.decoder import Decoder
from fadecode.errors import InputError, one_of, real_number
from fadecode.files.output import PathLike
from fadecode.files.values import open_values
from fadecode.files.writers import open_output, open_verdicts, open_writer
from fadecode.link.conditions import Conditions
from fadecode.link.layout import Layout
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
) -> dict[str, int]:
    """Decode hard `bits` or complex `samples` with their `gains`, or `llr`, from files.

    "-" is stdin. `output` is "words", "messages", or "data" for the bytes given to `encode_file`;
    it goes to `out`, or to stdout. `noise_var` is N0. `llr_form` is "llr", "offset" (0 is a sure 0,
    255 a sure 1) or "probability" (of a 1). `opposite_llr_sign` is for LLRs that are positive for
    1, as Sionna's are, and `opposite_sample_sign` for BPSK that sends 0 as -1, as GNU Radio's does.
    `llr_scale` multiplies the LLRs, to make them true to scale.

    Gives how many words were clean, corrected and given up on. With `accept=` on the decoder, or
    a file for each word's `confidence` and verdict, it also gives those accepted and rejected.

    >>> import numpy as np
    >>> np.save("llr.npy", [[4.0, -3.0, 1.0], [1.0, 2.0, 3.0]])
    >>> decode_file("spc:3", "ml", llr="llr.npy", out="decoded.txt")
    {'clean': 1, 'corrected': 1, 'given_up': 0}
    """
    made, link = (
        catalogue.decoder(decoder, code),
        Conditions.parse(modulation=modulation, channel="awgn", interleave=interleave),
    )
    given = {"bits": bits, "llr": llr, "samples": samples}
    sources = [(kind, path) for kind, path in given.items() if path is not None]
    if len(sources) != 1:
        raise InputError("give one input: --bits, --llr or --samples")
    (kind, path), n = sources[0], made.code.n
    one_of("output", output, ["words", "messages", "data"])
    if noise_var is not None:
        noise_var = real_number("noise_var", noise_var, 1e-30, 1e30)
    if opposite_sample_sign and not link.modem.is_coherent:
        raise InputError(f"the samples of {link.modem.name} have no sign")
    assesses = bool(made.recipe.accept) or confidence is not None
    wanted = "csi" if assesses and made.reliability != "soft" else made.reliability
    _check_needs(made, wanted, kind, gains is not None)
    is_calibrated = assesses or made.recipe.rounding or not made.recipe.kind.is_scale_free
    scale_shows = kind == "samples" and (is_calibrated or not link.modem.is_binary)
    if (
        noise_var is None
        and gains is not None
        and (wanted == "csi" or (wanted == "soft" and scale_shows))
    ):
        raise InputError(
            f"{made.name} needs --noise-var here: N0, the variance of the complex noise"
        )
    if (
        is_calibrated
        and not made.recipe.is_own
        and not made.recipe.is_blind
        and llr_form == "offset"
        and llr_scale is None
    ):
        raise InputError(
            f"{made.name} needs true LLRs here; give the size of one step as --llr-scale"
        )
    factor = real_number("llr_scale", 1 if llr_scale is None else llr_scale, 1e-30, 1e30)
    for flag, is_given, needed, source in (
        ("gains-db", gains_db, "gains", gains),
        ("llr-form", llr_form, "llr", llr),
        ("llr-scale", llr_scale, "llr", llr),
        ("opposite-llr-sign", opposite_llr_sign, "llr", llr),
        ("opposite-sample-sign", opposite_sample_sign, "samples", samples),
    ):
        if is_given and source is None:
            raise InputError(f"--{flag} needs --{needed}")
    check_paths(made.code, [path, gains], [out, *filter(None, [confidence])])
    with contextlib.ExitStack() as stack:
        main = stack.enter_context(open_values(path, kind, n))
        main = by_symbol(main, link.modem.samples_per_symbol if kind == "samples" else 1)
        soft = (
            SoftValues(main, llr_form, -factor if opposite_llr_sign else factor)
            if kind == "llr"
            else None
        )
        receiver = Receiver(
            made,
            link.modem,
            Layout(n, link.modem.bits_per_symbol, link.depth),
            kind,
            main,
            None if gains is None else stack.enter_context(open_values(gains, "gains", n)),
            gains_db,
            soft,
            opposite_sample_sign,
            noise_var,
            wanted,
        )
        count = receiver.word_count()
        receiver.describe()
        for note in filter(None, made.recipe.notes(made.code).values()):
            log.warning("%s %s", made.name, note)
        write, counts = _open_sink(receiver, count, output, out, stack), Counter[str]()
        record = confidence and stack.enter_context(open_verdicts(confidence, count))
        fit = FitCheck(made)
        for block in decoded_blocks(receiver, count, assesses):
            fit.add(*block.sample)
            write(block.words)
            counts.update(block.counts)
            if record and block.assessment:
                record(block.assessment.confidence, block.assessment.accepted)
    if soft:
        soft.advise()
    if warning := fit.warning():
        log.warning(warning)
    names = ["clean", "corrected", "given_up", *["accepted", "rejected"] * assesses]
    return {name: counts[name] for name in names}


def _check_needs(decoder: Decoder, wanted: str, kind: str, has_gains: bool) -> None:
    name = decoder.name
    if wanted == "soft" and kind == "bits":
        sibling = "a gain-only decoder" if decoder.recipe.is_own else f"flip or csi-{name}"
        raise InputError(f"{name} needs soft values, --llr or --samples; for --bits use {sibling}")
    if wanted == "soft" and kind == "llr" and has_gains:
        raise InputError(f"{name} has no use for --gains beside --llr, which holds them already")
    if not has_gains and (kind == "samples" or (kind == "bits" and wanted != "none")):
        raise InputError(f"{name} on --{kind} needs --gains")


def _open_sink(
    receiver: Receiver, count: int, output: str, out: PathLike | None, stack: contextlib.ExitStack
) -> Callable[[Array], Any]:
    code = receiver.decoder.code
    if output == "data":
        return _DataSink(receiver, count, stack.enter_context(open_output(out)))
    width = code.n if output == "words" else code.k
    write = stack.enter_context(open_writer(out, (count, width), np.uint8))
    return write if output == "words" else lambda words: write(code.message(words))


class _DataSink:
    """Writes the bytes between the header and the padding."""

    def __init__(self, receiver: Receiver, count: int, file: BinaryIO) -> None:
        self._code, self._file, layout = receiver.decoder.code, file, receiver.layout
        self._most = count * self._code.k // 8 - framing.HEADER_BYTES
        self._slack = (layout.depth + layout.m) * self._code.k // 8 + 1
        self._start, self._left = np.empty(0, np.uint8), -1
        if self._most < 0:
            raise InputError("the input is too short to have come from encode --data")

    def __call__(self, words: Array) -> None:
        data = np.packbits(self._code.message(words))
        if self._left < 0:
            self._start = np.concatenate([self._start, data])
            if self._start.size < framing.HEADER_BYTES:
                return
            header, data = np.split(self._start, [framing.HEADER_BYTES])
            self._left = framing.read_length(header, self._most, self._slack)
        self._left -= self._file.write(data[: self._left].tobytes())
