"""`decode_file`: what a receiver wrote, into words, messages or the bytes that were sent."""

import contextlib
from collections import Counter
from collections.abc import Callable, Iterable

from fadecode.captures.blocks import Block, decoded_blocks, warm_up
from fadecode.captures.calibrating import calibrated
from fadecode.captures.fit import FitCheck
from fadecode.captures.inputs import Inputs
from fadecode.captures.live import live_blocks
from fadecode.captures.packets import decode_packets
from fadecode.captures.paths import check_paths
from fadecode.captures.receiver import open_receiver
from fadecode.captures.sinks import open_sink
from fadecode.codes.code import Code
from fadecode.decoders import catalogue
from fadecode.decoders.decoder import Decoder
from fadecode.errors import InputError, one_of
from fadecode.files.output import PathLike, is_stream
from fadecode.files.text import split_selector
from fadecode.files.writers import needs_length
from fadecode.link.conditions import Conditions
from fadecode.modems.catalogue import ModemLike
from fadecode.modems.modem import Modem
from fadecode.notes import log
from fadecode.packets.packet import Packet


def decode_file(
    code: str | Code | None = None,
    decoder: catalogue.DecoderLike | None = None,
    *,
    packet: PathLike | Packet | None = None,
    accept: float | None = None,
    rejected: bool = False,
    bits: PathLike | None = None,
    llr: PathLike | None = None,
    soft: PathLike | None = None,
    samples: PathLike | None = None,
    gains: PathLike | None = None,
    erasures: PathLike | None = None,
    gain_span: int | None = None,
    noise_dbm: float | None = None,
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
    format: str | None = None,
    skip_bad_lines: bool = False,
) -> dict[str, int]:
    """Decode hard `bits` or complex `samples` with their `gains`, or `llr`, from files.

    `soft` takes the place of `llr` for values of unknown scale, which is then estimated. With
    `gains`, they are received values that are not yet weighted. `erasures` has a 1 for each bit
    that was lost. One gain or flag serves `gain_span` bits in a row. `noise_dbm` is the noise floor
    for gains in dBm.

    "-" is stdin. `output` is "words", "messages", or "data" for the bytes given to `encode_file`;
    it goes to `out`, or to stdout. `noise_var` is N0. `llr_form` is "llr", "offset" (0 is a sure 0,
    255 a sure 1) or "probability" (of a 1). `opposite_llr_sign` is for LLRs that are positive for
    1, as Sionna's are, and `opposite_sample_sign` for BPSK that sends 0 as -1, as GNU Radio's does.
    `llr_scale` multiplies the LLRs, to make them true to scale. `calibrate` first learns the
    decoder's scale and floor from the capture, and N0 too if that is not given.

    Words from a pipe go out as they come. If `gains` is the same pipe, each line has a word's
    values and then its gains. `skip_bad_lines` logs a bad line, which otherwise ends the run.
    `format="jsonl"` writes a line a word, with its message, confidence, verdict and bits changed.

    A `packet` takes the place of the code and the decoder. Each one in the stream whose confidence
    reaches `accept` (0.99) is then written as a line of JSON; with `rejected`, so are the others.

    Gives how many words were clean, corrected and given up on. With `accept=` on the decoder, or
    a file for each word's `confidence` and verdict, it also gives those accepted and rejected.

    >>> import numpy as np
    >>> np.save("llr.npy", [[4.0, -3.0, 1.0], [1.0, 2.0, 3.0]])
    >>> decode_file("spc:3", "ml", llr="llr.npy", out="decoded.txt")
    {'clean': 1, 'corrected': 1, 'given_up': 0}
    """
    if (code is None) == (packet is None) or (code is None) != (decoder is None):
        raise InputError("give a code and a decoder, or else a packet")
    link = Conditions.parse(modulation=modulation, channel="awgn", interleave=interleave)
    inputs = Inputs(
        bits=bits,
        llr=llr,
        soft=soft,
        samples=samples,
        gains=gains,
        erasures=erasures,
        gain_span=gain_span,
        noise_dbm=noise_dbm,
        gains_db=gains_db,
        llr_form=llr_form,
        llr_scale=llr_scale,
        opposite_llr_sign=opposite_llr_sign,
        opposite_sample_sign=opposite_sample_sign,
        noise_var=noise_var,
        skip_bad_lines=skip_bad_lines,
    ).over_noise_floor()
    if code is None or decoder is None:
        unused = {"--samples": samples, "--confidence": confidence, "--calibrate": calibrate}
        unused |= {"--messages or --data": output != "words", "--interleave": link.depth != 1}
        unused |= {"--modulation": not link.modem.is_bpsk, "--skip-bad-lines": skip_bad_lines}
        if given := [name for name, value in unused.items() if value]:
            raise InputError(f"--packet takes no {given[0]}")
        assert packet is not None
        one_of("format", format or "jsonl", ["jsonl"])
        return decode_packets(packet, inputs, link, accept, rejected, out)
    if accept is not None or rejected:
        raise InputError("--accept and --rejected go with --packet; give a decoder the key accept=")
    made = catalogue.decoder(decoder, code)
    made = made if erasures is None else catalogue.with_erasures(made)
    output = _output(output, format, out)
    assesses = bool(made.spec.accept) or confidence is not None
    if output == "jsonl" and not assesses:
        assesses = _can_assess(inputs, made, link.modem, calibrate)
    wanted = inputs.reliability_for(made, link.modem, assesses, calibrate)
    paths = [inputs.path, *(x for x in inputs.beside.values() if not inputs.shares_stream(x))]
    check_paths(made.code, paths, [out, *filter(None, [confidence])])
    is_live = _is_live(inputs, link.modem, calibrate or output == "data", [out, confidence])
    if is_live:
        warm_up(made, link.modem, assesses)

    with contextlib.ExitStack() as stack:
        receiver = stack.enter_context(open_receiver(inputs, made, link, wanted, is_live))
        if calibrate:
            made, receiver = calibrated(made, receiver)
        write = stack.enter_context(open_sink(receiver, output, out, confidence))
        blocks = (live_blocks if receiver.feeds else decoded_blocks)(made, receiver, assesses)
        counts = _decode_all(made, blocks, write, assesses)
    if inputs.kind == "soft":
        receiver.tracker.report(has_gains=gains is not None)
    names = ["clean", "corrected", "given_up", *["accepted", "rejected"] * assesses]
    return {name: counts[name] for name in names}


def _output(output: str, format: str | None, out: PathLike | None) -> str:
    one_of("output", output, ["words", "messages", "data"])
    if format is None:
        return output
    if output == "data" or needs_length(out) or split_selector(out or "-")[1]:
        raise InputError("--format jsonl is text; it goes with no --data, .npy or #TYPE")
    return one_of("format", format, ["jsonl"])


def _can_assess(inputs: Inputs, decoder: Decoder, modem: Modem, calibrates: bool) -> bool:
    try:
        inputs.reliability_for(decoder, modem, True, calibrates)
    except InputError as lack:
        inputs.reliability_for(decoder, modem, False, calibrates)
        log.info(f"confidence is null: for that, {lack}")
        return False
    return True


def _is_live(inputs: Inputs, modem: Modem, needs_all: bool, outputs: list[PathLike | None]) -> bool:
    """Whether words are to go out before the input ends."""
    has_tones = inputs.kind == "samples" and modem.samples_per_symbol > 1
    is_whole = needs_all or has_tones or any(map(needs_length, outputs))
    if inputs.is_paired or inputs.skip_bad_lines:
        if is_whole:
            raise InputError(
                "--calibrate, --data, .npy output and FSK samples need the whole input, so they go "
                "with neither --skip-bad-lines nor one stream of two inputs"
            )
        return True
    target = split_selector(outputs[0] or "-")[0]
    return not is_whole and inputs.has_pipe and (target == "-" or is_stream(target))


def _decode_all(
    decoder: Decoder, blocks: Iterable[Block], write: Callable[[Block], None], assesses: bool
) -> Counter[str]:
    for note in filter(None, decoder.notes.values()):
        log.warning(f"{decoder.name} {note}")
    if assesses and not decoder.spec.accept and decoder.confidence.caveat:
        log.warning(f"{decoder.name} {decoder.confidence.caveat}")
    counts = Counter[str]()
    fit = FitCheck(decoder)
    for block in blocks:
        write(block)
        counts.update(block.counts)
        fit.add(*block.sample)
    if warning := fit.warning():
        log.warning(warning)
    return counts
