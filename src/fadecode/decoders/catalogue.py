"""From a spec, or a user's object, to a decoder."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import astuple, replace
from functools import partial
from typing import Any, TypeVar

from fadecode.codes import catalogue as codes
from fadecode.codes.code import Code
from fadecode.decoders import cascade, maximum_likelihood
from fadecode.decoders.algebraic import bounded_distance, chase_gmd, erasures
from fadecode.decoders.decoder import Decoder
from fadecode.decoders.graph import message_passing
from fadecode.decoders.ordered import flip, orbgrand, osd
from fadecode.decoders.polar import list_decoder
from fadecode.decoders.reliability.correction import Correction
from fadecode.decoders.rounding import DEFAULT_STEPS, Rounding
from fadecode.decoders.spec import DecoderSpec
from fadecode.decoders.supplied import WordDecoder, own_spec
from fadecode.decoders.trellis import list_viterbi, turbo
from fadecode.errors import InputError, real_number, whole_number
from fadecode.notes import log
from fadecode.specs import explained, parsed

ALGORITHMS = [
    bounded_distance.HARD,
    erasures.ERASURES,
    flip.FLIP,
    maximum_likelihood.ML,
    osd.OSD,
    chase_gmd.CHASE,
    chase_gmd.GMD,
    cascade.CASCADE,
    orbgrand.ORBGRAND,
    list_viterbi.LVA,
    list_decoder.SC,
    list_decoder.SCL,
    message_passing.BP,
    message_passing.MINSUM,
    turbo.TURBO,
]
# A prefix, the reliability that it gives, the searches that take it, and what that means.
PREFIXES = [
    ("csi-", "csi", ("soft",), "on hard bits and gains alone"),
    ("hard-", "none", ("soft", "gain"), "on hard bits alone, all equally reliable"),
]
DECODERS = {
    algorithm.name: (algorithm, algorithm.reliability, algorithm.meaning)
    for algorithm in ALGORITHMS
} | {
    prefix + algorithm.name: (algorithm, reliability, f"{algorithm.name} {meaning}")
    for prefix, reliability, takers, meaning in PREFIXES
    for algorithm in ALGORITHMS
    if algorithm.reliability in takers
}
_SHARED_KEYS = ("accept", "present", "bits", "step", "scale", "floor")

_Made = TypeVar("_Made")
DecoderLike = str | Decoder | WordDecoder | type[WordDecoder]
Decoders = DecoderLike | Sequence[DecoderLike]
Codes = str | Code | Sequence[str | Code]


def decoder(spec: DecoderLike, code: str | Code) -> Decoder:
    """Make a decoder for `code` from a spec, or from your own class or object.

    Yours has one method, `decode(bits, reliability)`, from two (words, n) arrays to one. Its
    attribute `reliability` is "soft" unless it says otherwise (see `Decoder`). A class whose
    constructor takes an argument is given the code.

    >>> decoder("osd:2", "bch:63,51")
    <Decoder osd:2 for bch:63,51>
    """
    code = codes.code(code)
    made = spec if isinstance(spec, Decoder) else unchecked(spec, code)
    if made.code is not code and made.code.identity != code.identity:
        raise InputError(f"{spec!r} cannot decode {code.name}")
    with explained("decoder", made.name):
        if made.plan.refusal:
            raise InputError(f"{made.plan.refusal}. These fit {code.name}: {_fitting(code)}")
    return made


def unchecked(spec: DecoderLike, code: Code) -> Decoder:
    """One whose plan may be a refusal."""
    if isinstance(spec, Decoder):
        return Decoder(spec.spec, code)
    is_text = isinstance(spec, str)
    return Decoder(parse_spec(str(spec)) if is_text else own_spec(spec, code, DECODERS), code)


def _fitting(code: Code) -> str:
    tried = {one.usage: unchecked(one.name + one.examples[0], code) for one in ALGORITHMS}
    return ", ".join(usage for usage, made in tried.items() if not made.plan.refusal)


def parse_spec(text: str) -> DecoderSpec:
    with parsed("decoder", text, DECODERS) as spec:
        algorithm, reliability, _ = DECODERS[spec.name]
        keys = [one.name for one in algorithm.arguments if one.name.islower()]
        usage = spec.name + algorithm.usage.removeprefix(algorithm.name)
        given = iter(
            spec.expect(usage, len(algorithm.arguments) - len(keys), [*keys, *_SHARED_KEYS])
        )
        values = tuple(
            one.parse(spec.keys.get(one.name) if one.name in keys else next(given))
            for one in algorithm.arguments
        )
        is_hard_input = reliability == "none" != algorithm.reliability
        plain = DecoderSpec(
            str(spec),
            algorithm,
            values,
            reliability,
            f"{spec.name}{values}",
            is_hard_input=is_hard_input,
        )
        return _with_keys(plain, spec.keys) if spec.keys.keys() & _SHARED_KEYS else plain


def _with_keys(plain: DecoderSpec, keys: dict[str, str]) -> DecoderSpec:
    accept = real_number("accept", keys.get("accept", 0), 0, 1)
    present = real_number("present", keys.get("present", 1), 0, 1)
    if accept == 1 or present == 0:
        raise InputError("no word could pass: accept must be below 1, and present above 0")
    rounding = None
    if "bits" in keys:
        bits = whole_number("bits", keys["bits"], 1, 8)
        rounding = Rounding(
            bits, real_number("step", keys.get("step", DEFAULT_STEPS[bits]), 1e-9, 1e9)
        )
    elif "step" in keys:
        raise InputError("step= goes with bits=")
    # Thresholds and steps are in log-odds, which rank bits as their gains do.
    in_log_odds = accept or (rounding and plain.reliability == "gain")
    others = accept, present, rounding and astuple(rounding)
    return replace(
        plain,
        reliability="csi" if in_log_odds and plain.reliability != "soft" else plain.reliability,
        identity=plain.identity + (f"{others}" if keys.keys() & _SHARED_KEYS[:4] else ""),
        correction=Correction(
            real_number("scale", keys.get("scale", 1), 1e-30, 1e30),
            real_number("floor", keys.get("floor", 0), 0, 0.49),
        ),
        accept=accept,
        present=present,
        rounding=rounding,
    )


def listing() -> list[tuple[str, str]]:
    """How to write each decoder, and what it is."""
    return [
        (name + algorithm.usage.removeprefix(algorithm.name), meaning)
        for name, (algorithm, _, meaning) in DECODERS.items()
    ] + [
        ("...,KEY=VALUE", "any decoder takes accept=P, present=Q, scale=S, floor=E, bits=B, step=S")
    ]


def pairs(code: Codes, spec: Decoders) -> list[Decoder]:
    """Every decoder for every code that it fits; each argument is one thing or several."""
    made = [codes.code(one) for one in several("code", code)]
    specs = several("decoder", spec)
    cases = [
        (each if isinstance(each, Decoder) else unchecked(each, one), one)
        for one in made
        for each in specs
    ]
    return those_that_fit(partial(decoder, *case) for case in cases)


def those_that_fit(attempts: Iterable[Callable[[], _Made]]) -> list[_Made]:
    """The others are named and left out, unless none fits."""
    made = []
    refusals = []
    for attempt in attempts:
        try:
            made.append(attempt())
        except InputError as refusal:
            refusals.append(refusal)
    if not made:
        raise refusals[0]
    for reason in refusals:
        log.warning(f"left out: {reason}")
    return made


def with_erasures(made: Decoder) -> Decoder:
    """The decoder that takes a reliability of 0 as an erasure, in place of one that takes none."""
    if made.spec.algorithm is bounded_distance.HARD:
        return decoder(made.name.replace("hard", "erasures", 1), made.code)
    if made.reliability == "none":
        raise InputError(f"{made.name} takes no erasures; use hard, or a csi- decoder")
    return made


def several(name: str, things: Any) -> list[Any]:
    listed = list(things) if isinstance(things, list | tuple | Iterator) else [things]
    if not listed:
        raise InputError(f"give at least one {name}")
    return [x for i, x in enumerate(listed) if not (isinstance(x, str) and x in listed[:i])]
