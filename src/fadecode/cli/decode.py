"""`fadecode decode`."""

import sys
from typing import Annotated

import fadecode as fc
from fadecode.cli import options as o
from fadecode.cli.options import option


def decode(
    code: o.OptionalCode = None,
    decoder: Annotated[str | None, option("--decoder", "SPEC", "A decoder, such as flip.")] = None,
    packet: o.Packet = None,
    accept: Annotated[
        float | None, option("--accept", "P", "The confidence that a packet needs; default 0.99.")
    ] = None,
    rejected: Annotated[
        bool, option("--rejected", None, "Also print the packets that fall short of it.")
    ] = False,
    bits: Annotated[str | None, option("--bits", "FILE", "Hard decisions.")] = None,
    llr: Annotated[str | None, option("--llr", "FILE", "LLRs, positive for 0.")] = None,
    soft: Annotated[
        str | None, option("--soft", "FILE", "Soft values of any scale, positive for 0.")
    ] = None,
    samples: Annotated[str | None, option("--samples", "FILE", "One sample a symbol.")] = None,
    gains: Annotated[
        str | None, option("--gains", "FILE", "Complex gains or magnitudes, one a bit or sample.")
    ] = None,
    erasures: Annotated[
        str | None, option("--erasures", "FILE", "A 1 for each bit that was lost, else 0.")
    ] = None,
    gain_span: Annotated[
        int | None, option("--gain-span", "B", "One gain or erasure flag serves B bits in a row.")
    ] = None,
    noise_dbm: Annotated[
        float | None, option("--noise-dbm", "N", "The noise floor, for gains in dBm.")
    ] = None,
    gains_db: Annotated[bool, option("--gains-db", None, "The gains are in decibels.")] = False,
    llr_form: Annotated[
        str | None,
        option("--llr-form", "llr|offset|probability", "offset: 0 is a sure 0, 255 a sure 1."),
    ] = None,
    llr_scale: Annotated[
        float | None,
        option("--llr-scale", "FACTOR", "Multiply the LLRs, to make them true to scale."),
    ] = None,
    opposite_sample_sign: Annotated[
        bool, option("--opposite-sample-sign", None, "Bit 0 was sent as -1, as by GNU Radio.")
    ] = False,
    opposite_llr_sign: Annotated[
        bool, option("--opposite-llr-sign", None, "LLRs are positive for 1, as Sionna's are.")
    ] = False,
    noise_var: Annotated[
        float | None, option("--noise-var", "N0", "Variance of the complex noise.")
    ] = None,
    modulation: o.Modulation = "bpsk",
    interleave: o.FileInterleave = "none",
    messages: Annotated[bool, option("--messages", None, "Give messages, not words.")] = False,
    data: Annotated[bool, option("--data", None, "Give the bytes of `encode --data`.")] = False,
    out: Annotated[
        str | None, option("--out", "FILE", ".txt, .csv, .npy or .u8; default stdout.")
    ] = None,
    confidence: Annotated[
        str | None, option("--confidence", "FILE", "Write each word's confidence and verdict.")
    ] = None,
    calibrate: Annotated[
        bool, option("--calibrate", None, "Learn the scale, the floor and N0 from the capture.")
    ] = False,
    format: Annotated[
        str | None, option("--format", "jsonl", "A line a word, with its message and verdict.")
    ] = None,
    skip_bad_lines: Annotated[
        bool, option("--skip-bad-lines", None, "Report a bad line, and go on.")
    ] = False,
) -> None:
    """Decode what a receiver produced.

    Inputs are text, .npy, .npz, .mat, SigMF or raw; - is stdin. Add #NAME to a path to pick a
    variable, and #float32, #complex64, #int8 or #cs16 to name a raw file's type. Bits may be
    packed, in and out, as #bytes, #bytes-lsb or #symbols. Words from a pipe
    go out as they come; with --bits - --gains -, each line has a word's bits and then its gains.

    \b
    Example:
      fadecode decode --code spc:4 --decoder flip --bits bits.csv --gains gains.csv
      fadecode decode --packet rs41 --soft sonde.f32
    """
    if messages and data:
        raise fc.InputError("give --messages or --data, not both")
    counts = fc.decode_file(
        code,
        decoder,
        packet=packet,
        accept=accept,
        rejected=rejected,
        bits=bits,
        llr=llr,
        soft=soft,
        samples=samples,
        gains=gains,
        erasures=erasures,
        gain_span=gain_span,
        noise_dbm=noise_dbm,
        gains_db=gains_db,
        opposite_llr_sign=opposite_llr_sign,
        noise_var=noise_var,
        modulation=modulation,
        interleave=interleave,
        output="data" if data else "messages" if messages else "words",
        out=out,
        confidence=confidence,
        calibrate=calibrate,
        format=format,
        skip_bad_lines=skip_bad_lines,
        llr_scale=llr_scale,
        llr_form=llr_form,
        opposite_sample_sign=opposite_sample_sign,
    )
    if packet is not None:
        print(
            "fadecode: packets: {accepted} accepted, {rejected} rejected".format(**counts),
            file=sys.stderr,
        )
        return
    summary = "{clean} clean, {corrected} corrected, {given_up} given up on".format(**counts)
    accepted = counts["clean"] + counts["corrected"]
    others = counts.get("rejected", counts["given_up"])
    verdicts = f"{accepted} accepted, {others} rejected"
    print(f"fadecode: {accepted + others} words: {summary}; {verdicts}", file=sys.stderr)
