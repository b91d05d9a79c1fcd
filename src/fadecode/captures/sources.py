"""Opening a receiver's inputs: whole files, or feeds that are still coming."""

import contextlib
import math
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fadecode.arrays import Array
from fadecode.captures.inputs import Inputs
from fadecode.captures.places import by_symbol
from fadecode.captures.spans import by_span
from fadecode.errors import InputError
from fadecode.files.feeds import Feed, digit_feed, raw_feeds
from fadecode.files.line_feeds import LineForm, line_feeds
from fadecode.files.output import PathLike
from fadecode.files.packed import packing_of
from fadecode.files.pipes import Pipe, is_pipe, open_pipe
from fadecode.files.raw import RAW_TYPES
from fadecode.files.sigmf_capture import is_sigmf
from fadecode.files.text import HEAD_BYTES, opened, split_selector
from fadecode.files.values import BIT_A_BYTE, Values, open_values
from fadecode.notes import log

_BITS = rb"[01\s]+"


class Source(NamedTuple):
    values: Values
    feed: Feed | None = None


class Word(NamedTuple):
    """How a word lies in the main input."""

    n: int
    symbol_bits: int = 1  # of the code
    per_value: int = 1  # bits that one sample holds
    samples_per_symbol: int = 1

    @property
    def width(self) -> int:
        """The values of a line that holds a word."""
        return 1 if self.n % self.per_value else self.n // self.per_value


@dataclass(frozen=True)
class _Input:
    role: str
    source: PathLike
    each: int = 1  # values of the main input that one of its own stands for
    widen: Callable[[Array], Array] | None = None
    rule: str | None = None

    @property
    def path(self) -> str:
        return split_selector(self.source)[0]

    @property
    def type_name(self) -> str:
        name = (split_selector(self.source)[1] or Path(self.path).suffix[1:]).lower()
        return "u8" if name.startswith("bytes") else name


def open_sources(
    inputs: Inputs, word: Word, is_live: bool, stack: contextlib.ExitStack
) -> dict[str, Source]:
    """By role, with the main input first. Each has a value for each of the main input's."""
    every = _inputs(inputs, word)
    shared = [one for one in every if inputs.shares_stream(one.source) or one is every[0]]
    groups = [shared, *([one] for one in every if one not in shared)]
    sources: dict[str, Source] = {}
    for group in groups:
        first = group[0]
        skips = inputs.skip_bad_lines and (is_pipe(first.path) or _may_be_text(first))
        pipe = feeds = None
        if group[1:] or skips or (is_live and is_pipe(first.path)) or _is_bit_text(first, word):
            pipe = stack.enter_context(open_pipe(first.path))
            feeds = _feeds(pipe, group, word.width, skips, has_partner=len(groups) > 1)
            if not feeds:
                log.info(
                    f"{pipe.name} is not a word or a value a line, so it is read to its end first"
                )
        for one, feed in zip(group, feeds or [], strict=False):
            if one.widen:
                feed.widen(one.each, one.widen, word.width)
            is_a_byte = one.role == "bits" and feed.values.form == "raw uint8"
            rule = one.rule or (BIT_A_BYTE if is_a_byte else None)
            sources[one.role] = Source(replace(feed.values, rule=rule), feed)
        if not feeds:
            main = next((values for values, _ in sources.values()), None)
            sources[first.role] = Source(_whole(first, word, main, pipe, stack))
    return sources


def _inputs(inputs: Inputs, word: Word) -> list[_Input]:
    main = _Input("llr" if inputs.kind == "soft" else inputs.kind, inputs.path)
    if main.role == "bits" and (
        packing := packing_of(split_selector(main.source)[1], word.symbol_bits)
    ):
        main = _Input("bits", main.source, packing.bits, packing.unpacked, packing.rule)
    span, rest = divmod(inputs.gain_span or word.per_value, word.per_value)
    if rest:
        raise InputError(f"--gain-span must be a multiple of the {word.per_value} bits of a sample")
    repeat = partial(np.repeat, repeats=span, axis=-1) if span > 1 else None
    return [main, *(_Input(role, path, span, repeat) for role, path in inputs.beside.items())]


def _whole(
    one: _Input, word: Word, main: Values | None, pipe: Pipe | None, stack: contextlib.ExitStack
) -> Values:
    role = "bits" if one.role == "erasures" else one.role
    width = word.n if main is None or one.each == 1 else -(-word.width // one.each)
    values = stack.enter_context(open_values(one.source, role, width, pipe, word.symbol_bits))
    if main is None:
        return by_symbol(values, word.samples_per_symbol)
    return by_span(values, one.each, word.width, main) if one.each > 1 else values


def _is_bit_text(one: _Input, word: Word) -> bool:
    """A stream that has no words may have lines of any lengths, which no table has."""
    if (
        word.n > 1
        or one.role != "bits"
        or split_selector(one.source)[1]
        or not os.path.isfile(one.path)
    ):
        return False
    with opened(one.path) as file:
        return re.fullmatch(_BITS, file.read(HEAD_BYTES)) is not None


def _may_be_text(one: _Input) -> bool:
    return not one.type_name.startswith(("np", "mat", "sigmf")) and not is_sigmf(one.path)


def _feeds(
    pipe: Pipe, group: list[_Input], width: int, skips: bool, has_partner: bool
) -> list[Feed] | None:
    roles = tuple(one.role for one in group)
    names = [one.type_name for one in group]
    together = math.lcm(*(one.each for one in group))
    fewest = {one.role: together // one.each for one in group}
    if named := next((RAW_TYPES[name] for name in names if name in RAW_TYPES), None):
        types = {role: RAW_TYPES.get(name, named) for role, name in zip(roles, names, strict=True)}
        return raw_feeds(pipe, types, fewest)
    selectors = {split_selector(one.source)[1] for one in group}
    in_hex = names[0] == "hex" and roles[0] == "bits"
    if selectors - {None, "symbols"} and not in_hex:
        if len(roles) > 1:
            raise InputError("a stream of both is text, or raw with a type such as -#float32")
        return None  # a variable of a container
    if names[0] == "symbols":
        roles = ("symbols", *roles[1:])
    if roles in (("bits",), ("erasures",)):
        while len(pipe.pending) < 2 and not pipe.has_ended:
            pipe.wait()
        if max(pipe.pending[:2], default=2) <= 1:
            return raw_feeds(pipe, {roles[0]: RAW_TYPES["u8"]}, fewest)
        if width == 1 and not (in_hex or skips) and re.fullmatch(_BITS, pipe.pending[:HEAD_BYTES]):
            return [digit_feed(pipe, has_words=False)]
        if not (in_hex or skips) and _is_one_long_line(pipe, width):
            return [digit_feed(pipe, has_words=True)]
    word = LineForm(roles, tuple(-(-width // one.each) for one in group), in_hex)
    return line_feeds(pipe, word, tuple(fewest.values()), skips, has_partner)


def _is_one_long_line(pipe: Pipe, width: int) -> bool:
    while len(pipe.pending) < 2 * width and not pipe.has_ended and not pipe.pending.strip(b"01"):
        pipe.wait()
    return len(pipe.pending) >= 2 * width and re.fullmatch(b"[01]+", pipe.pending) is not None
