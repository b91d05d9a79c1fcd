"""From a spec, a matrix or a file to a code."""

import copy
import re
from functools import partial

from numpy.typing import ArrayLike

from fadecode.codes.code import Code
from fadecode.codes.families import classical, convolutional, polar
from fadecode.codes.families.crc import Model, crc, model_of, with_crc
from fadecode.codes.families.reed_solomon import ccsds_rs, reed_solomon
from fadecode.codes.families.supplied import from_array, from_file
from fadecode.codes.linear.changes import forget_mother
from fadecode.codes.linear.equations import MAX_SPARSE_LENGTH
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.order_and_mask import read_mask, read_order, read_positions
from fadecode.codes.standards import ldpc, nr_ldpc, nr_polar, radios
from fadecode.codes.standards.lte_turbo import lte_turbo
from fadecode.errors import InputError, whole_number
from fadecode.notes import log
from fadecode.specs import Entry, Spec, parsed

FAMILIES: list[Entry[Code | LinearCode]] = [
    Entry("spc:N", "single parity check, N from 2 to 65536", classical.spc, "spc:9"),
    Entry("uncoded:N", "no code, in frames of N bits", classical.uncoded, "uncoded:4"),
    Entry("repetition:N", "one bit, N times", classical.repetition, "repetition:5"),
    Entry(
        "hamming:N,K", "Hamming, or extended Hamming for even N", classical.hamming, "hamming:7,4"
    ),
    Entry("bch:N,K", "primitive narrow-sense BCH", classical.bch, "bch:15,7"),
    Entry("ebch:N,K", "BCH with an overall parity bit", classical.extended_bch, "ebch:16,7"),
    Entry("golay:N,K", "Golay (23,12) or (24,12)", classical.golay, "golay:23,12"),
    Entry("rm:ORDER,M", "Reed-Muller of length 2^M", classical.reed_muller, "rm:1,4"),
    Entry(
        "cyclic:N,POLY",
        "cyclic, with a polynomial such as 0x769",
        classical.cyclic,
        "cyclic:31,0x769",
    ),
    Entry(
        "crc:POLY,k=K[,width=W][,init=HEX][,xorout=HEX][,reflect=1]",
        "K bits and their CRC; or by its RevEng name, as in crc:crc-16/ibm-3740,k=72",
        crc,
        "crc:0x19b,k=10,init=5a",
    ),
    Entry(
        "rs:N,K[,m=BITS][,poly=HEX][,first=ROOT][,step=S]",
        "Reed-Solomon; N and K count symbols; keys basis=dual, reverse=1, parity=first, pad=end",
        reed_solomon,
        "rs:7,3",
    ),
    Entry(
        "ccsds-rs",
        "CCSDS's (255,223) Reed-Solomon code, in the dual basis",
        ccsds_rs,
        "ccsds-rs,shorten=1760",
    ),
    Entry("lora:N", "LoRa's (N,4), N from 5 to 8", radios.lora, "lora:6"),
    Entry("nr:K", "5G NR's (32,K), K from 3 to 11", radios.nr, "nr:10"),
    Entry("pocsag", "POCSAG's (32,21)", radios.pocsag),
    Entry("dmr-golay", "DMR's (20,8)", radios.dmr_golay),
    Entry("dmr-qr", "DMR's (16,7)", radios.dmr_qr),
    Entry("bluetooth", "Bluetooth's (15,10)", radios.bluetooth),
    Entry(
        "nr-polar:N,K[,link=down][,rnti=HEX]",
        "5G NR's polar code, with its CRC",
        nr_polar.nr_polar,
        "nr-polar:54,20",
    ),
    Entry(
        "polar:N,K[,crc=POLY]",
        "polar in 5G's order; N a power of 2",
        polar.polar,
        "polar:32,11,crc=0x13",
    ),
    Entry("pac:N,K", "Arikan's PAC; K a Reed-Muller dimension", polar.pac, "pac:32,16"),
    Entry("nr-ldpc:N,K[,bg=1|2]", "5G NR's LDPC code", nr_ldpc.nr_ldpc, "nr-ldpc:60,30"),
    Entry(
        "nr-sch:N,A[,rv=0..3][,qm=BITS][,rate=R]",
        "a 5G transport block, with its CRC; rv=0+2 joins two transmissions",
        nr_ldpc.nr_sch,
        "nr-sch:96,24,qm=4",
    ),
    Entry(
        "ccsds:N,K", "CCSDS telecommand LDPC; N = 2K is 128, 256 or 512", ldpc.ccsds, "ccsds:128,64"
    ),
    Entry("ft8", "FT8's (174,77) LDPC code, with its CRC", ldpc.ft8),
    Entry(
        "conv:G0,G1[,G2..],k=K[,end=tail-biting|truncated]",
        "convolutional, in octal; keys pattern=1110 or 101/110, invert=OUTPUT and feedback=OCTAL",
        convolutional.convolutional,
        "conv:15,17,k=12,end=tail-biting",
    ),
    Entry("ccsds-conv:K", "CCSDS's convolutional code", radios.ccsds_conv, "ccsds-conv:12"),
    Entry("m17-lsf", "M17's (368,224) link setup frame", radios.m17_lsf),
    Entry(
        "lte-turbo:K[,n=N][,rv=0..3]",
        "LTE's turbo code; n= and rv= give its rate matching",
        lte_turbo,
        "lte-turbo:40,n=96",
    ),
    Entry("file:PATH", "a parity-check matrix in a file", partial(from_file, "H")),
    Entry("gfile:PATH", "a generator matrix in a file", partial(from_file, "G")),
]
CODES = {family.name: family for family in FAMILIES}
_CHANGES = ("shorten", "extend", "puncture")
_SHARED_KEYS = (*_CHANGES, "crc", "d", "order", "mask", "name")


def code(
    spec: str | Code | None = None,
    *,
    G: ArrayLike | None = None,
    H: ArrayLike | None = None,
    d_min: int | None = None,
    frozen: ArrayLike | None = None,
    order: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    name: str | None = None,
) -> Code:
    """Make a code from a spec, a (k, n) generator `G`, or a (rows, n) parity-check matrix `H`.

    Redundant rows are dropped and the column order is kept. `d_min` states a distance that is
    too costly to prove; a spec takes it as the key `d=`. `frozen` gives a `polar` or `pac` spec
    your own frozen positions, from 0 and without bit reversal. Sent bit i is bit `order[i]` of the
    word, plus `mask[i]`; each is (n,). `name` is what tables and plots call the code.

    >>> code("bch:63,51")
    <Code bch:63,51: n=63, k=51>
    >>> code(H=[[1, 1, 0], [0, 1, 1]]).G.tolist()
    [[1, 1, 1]]
    """
    if sum(given is not None for given in (spec, G, H)) != 1:
        raise InputError("give exactly one of a spec, G= and H=")
    if order is not None or mask is not None or name is not None:
        return _dressed(code(spec, G=G, H=H, d_min=d_min, frozen=frozen), order, mask, name)
    if frozen is not None and not str(spec).strip().lower().startswith(("polar:", "pac:")):
        raise InputError("frozen= goes with a spec polar:N,K or pac:N,K")
    if isinstance(spec, Code) and d_min is None:
        return spec
    if isinstance(spec, str):
        return _from_spec(
            spec if d_min is None else f"{spec}{',' if ':' in spec else ':'}d={d_min}", frozen
        )
    if G is not None:
        linear = from_array("G", G)
    elif H is not None:
        linear = from_array("H", H)
    else:
        raise InputError(
            f"a code is a spec such as 'spc:8', or a Code with no d_min=, not a "
            f"{type(spec).__name__}; give a matrix as fadecode.code(G=...) or (H=...)"
        )
    if d_min is not None:
        linear.take_distance(d_min)
    linear.name = f"({linear.n},{linear.k}) code"
    return Code(linear)


def _dressed(
    plain: Code, order: ArrayLike | None, mask: ArrayLike | None, name: str | None
) -> Code:
    made = _rearranged(Code(copy.copy(plain.linear), plain.order, plain.mask), order, mask)
    given = [key for key, value in {"order": order, "mask": mask}.items() if value is not None]
    made.name = plain.name + f" (own {' and '.join(given)})" * bool(given)
    made.spec = None if given else plain.spec
    return made if name is None else _named(made, name)


def _rearranged(plain: Code, order: ArrayLike | None, mask: ArrayLike | None) -> Code:
    return plain.rearranged(
        None if order is None else read_order(order, plain.n),
        None if mask is None else read_mask(mask, plain.n),
    )


def _named(made: Code, name: str) -> Code:
    if not isinstance(name, str) or not name.strip():
        raise InputError("a name is text, and not empty")
    made.name = name
    return made


def _changed(made: Code, key: str, value: str) -> Code:
    if key == "extend":
        return made.extend() if whole_number("extend", value, 0, 1) else made
    if key == "puncture" and not re.fullmatch(r"[-+.\deE]+", value):
        return made.puncture(read_positions(value))
    m = made.linear.symbol_bits
    if m > 1 and value.isdecimal() and 0 < m * int(value) < made.k:
        log.warning(f"{key}={value} counts bits. For {value} symbols, write {key}={m * int(value)}")
    return made.shorten(value) if key == "shorten" else made.puncture(value)  # type: ignore[arg-type]


def _without_crc(spec: Spec) -> tuple[Spec, Model | None]:
    """The code that a CRC goes into. Where its size is free, it grows to hold the CRC."""
    text = spec.keys.get("crc")
    if text is None or (spec.name == "polar" and text[:1].isdigit()):  # which has its own
        return spec, None
    model = model_of(text)
    keys = {key: value for key, value in spec.keys.items() if key != "crc"}
    args = spec.args
    if spec.name == "conv" and "k" in keys:
        keys["k"] = str(whole_number("k", keys["k"], 1, MAX_SPARSE_LENGTH) + model.width)
    elif spec.name == "polar" and len(args) == 2:
        args = args[0], str(whole_number("k", args[1], 1, MAX_SPARSE_LENGTH) + model.width)
    return Spec(spec.name, args, keys), model


def _from_spec(text: str, frozen: ArrayLike | None) -> Code:
    with parsed("code", text, CODES) as spec:
        inner_spec, model = _without_crc(spec)
        own = CODES[spec.name].make(inner_spec, _SHARED_KEYS, *([] if frozen is None else [frozen]))
        made = own if isinstance(own, Code) else Code(own)
        mother = made.linear
        forget_mother(mother)
        for key, value in spec.keys.items():
            made = _changed(made, key, value) if key in _CHANGES else made
        if model:
            made.name = str(inner_spec)
            made = with_crc(made, model)
        made = _rearranged(made, spec.keys.get("order"), spec.keys.get("mask"))
        if "d" in spec.keys:
            made.linear.take_distance(spec.keys["d"])
        made.name = str(spec) + " (own frozen set)" * (frozen is not None)
        made.spec = made.name
        made.linear.source = mother.source
        made.linear.definition = mother.definition
        return _named(made, spec.keys["name"]) if "name" in spec.keys else made
