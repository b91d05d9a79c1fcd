"""From a receiver's files to a decoder's inputs, a block of words at a time."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from fadecode import arrays
from fadecode.arrays import Array
from fadecode.captures.inputs import Inputs
from fadecode.captures.places import count_rows, located
from fadecode.captures.scale import ScaleTracker
from fadecode.captures.soft_values import SoftValues
from fadecode.captures.sources import Word, open_sources
from fadecode.codes.code import Code
from fadecode.decoders.decoder import Decoder
from fadecode.decoders.spec import typical_log_odds
from fadecode.errors import InputError
from fadecode.files.column_names import check_same_order
from fadecode.files.feeds import Feed
from fadecode.files.units import WORDING, as_amplitudes, gain_unit, level_in
from fadecode.files.values import Values
from fadecode.link.conditions import Conditions
from fadecode.link.layout import InRows, Layout
from fadecode.link.reception import Reception
from fadecode.modems.catalogue import modem
from fadecode.modems.modem import Modem
from fadecode.notes import log
from fadecode.packets.packet import stream_of

_SIGNED = "real gains are magnitudes (for decibels use --gains-db; save signed gains as complex)"


@dataclass(frozen=True)
class Receiver:
    """`main` holds the bits, the LLRs or the samples."""

    inputs: Inputs
    decoder: Decoder
    modem: Modem
    layout: Layout
    wanted: str  # the kind of reliability
    main: Values
    gains: Values | None
    erasures: Values | None
    feeds: tuple[Feed, ...]  # of those that are still coming

    @property
    def kind(self) -> str:
        return self.inputs.kind

    @property
    def code(self) -> Code:
        return self.decoder.code

    @property
    def files(self) -> dict[str, Values]:
        every = {self.kind: self.main, "gains": self.gains, "erasures": self.erasures}
        return {role: file for role, file in every.items() if file}

    @cached_property
    def soft(self) -> SoftValues | None:
        if self.kind not in ("llr", "soft"):
            return None
        return SoftValues(self.main, self.inputs.llr_form, self.inputs.llr_factor)

    @cached_property
    def tracker(self) -> ScaleTracker:
        """With it, words must be read in their order."""
        tracker = ScaleTracker(self.decoder)
        if not self.inputs.has_pipe and not self.feeds and self.count:
            depth = self.layout.depth
            tracker.look_ahead(
                *self._received(0, min(-(-tracker.memory // depth) * depth, self.count))
            )
        return tracker

    @cached_property
    def count(self) -> int:
        """The number of words. It checks the files' shapes against the code and each other."""
        code = self.code
        layout = self.layout
        main = self.main
        if self.kind == "samples" and layout.m > 1 and (main.is_flat or code.n % layout.m):
            count = main.size * layout.m // (code.n * layout.depth) * layout.depth
            if layout.symbols(count) != main.size or not main.is_flat:
                raise InputError(
                    f"{main.name} has shape {main.shape}, but words of {code.n} bits at {layout.m} "
                    f"bits a sample need one flat stream, such as ({layout.symbols(count)},)"
                )
        else:
            width = code.n // layout.m if self.kind == "samples" else code.n
            count = count_rows(main, width, f"words of {code.name}")
        if count % layout.depth:
            raise InputError(f"{main.name} has {count} words: no whole blocks of {layout.depth}")
        for other in filter(None, [self.gains, self.erasures]):
            is_whole = 0 <= other.size - self._values(0, count)[1] <= other.slack
            if not is_whole or not (other.is_flat or other.shape[-1] * self.per_value == code.n):
                span = self.inputs.gain_span
                spread = f", once each stands for {span} bits" if span else ""
                raise InputError(
                    f"{other.name} has shape {other.shape}{spread}, but {main.name} has shape "
                    f"{main.shape}; give one gain for each of its values, in the same order, or "
                    "say with --gain-span how many bits each serves"
                )
        return count

    def describe(self) -> None:
        """Say how each file was read."""
        files = self.files.values()
        for kind, file in self.files.items():
            log.info("%s from %s%s", kind, file, "" if file.is_flat else ", a word a row")
        if self.gains and (self.wanted not in ("gain", "none") or self._gain_unit == "db"):
            log.info(f"the gains are read as {WORDING[self._gain_unit]}")
        flat = [file.name for file in files if file.is_flat]
        if len(flat) == 1 < len(files):
            log.warning(
                "%s is flat, and is taken row by row, one word after another. MATLAB's h(:) runs "
                "down the columns instead: save the matrix, or reshape(h.', [], 1)",
                flat[0],
            )

    @cached_property
    def _gain_unit(self) -> str:
        assert self.gains is not None
        names = self.gains.header
        if self.wanted in ("gain", "none"):  # all linear units rank the bits alike
            names = tuple(name for name in names if level_in(name) == "db")
        return gain_unit(self.gains.name, names, "db" if self.inputs.gains_db else None)

    @property
    def per_value(self) -> int:
        """The bits that one value of `main` stands for."""
        return self.layout.m if self.kind == "samples" else 1

    def mean_gain_power(self) -> float:
        """Of the first gains; 1 if there are none, or if they are all zero."""
        count = min(self.main.size, 1 << 19)
        with located(0, 0, gains=self.gains):
            gains = self._gains(0, count) if count else None
        return 1.0 if gains is None else float(np.mean(np.abs(gains + np.float64()) ** 2)) or 1.0

    def residual_power(self) -> float | None:
        """N0, if the first samples are detected rightly. None if there are no such samples."""
        count = min(self.main.size, 1 << 16)
        if self.kind != "samples" or not self.modem.is_coherent or not count:
            return None
        with located(0, 0, samples=self.main, gains=self.gains):
            samples = self.main.fetch(0, count) * (
                -1.0 if self.inputs.opposite_sample_sign else 1.0
            )
            gains: Any = self._gains(0, count)
            sent = gains * self.modem.modulate(self.modem.detect(samples, gains))
        axes = 2 if samples.dtype.kind == "c" else 1
        return 2 / axes * float(np.mean(np.abs(samples - sent) ** 2)) or None

    def words(self, start: int, stop: int) -> tuple[Array, Array | None]:
        """The hard decisions and their reliabilities, each (words, n)."""
        bits, reliability = self._unerased(start, stop)
        if self.erasures is None:
            return bits, reliability
        if reliability is None:
            reliability = np.full(bits.shape, typical_log_odds(self.code.rate))
        flags = self._flags(*self._values(start, stop))
        lost = self.layout.to_words(np.repeat(flags, self.per_value), start, stop - start)
        return bits, np.where(lost, 0, reliability)

    def _values(self, start: int, stop: int) -> tuple[int, int]:
        """Those of `main` that hold these words."""
        return -(-start * self.layout.n // self.per_value), -(
            -stop * self.layout.n // self.per_value
        )

    def _unerased(self, start: int, stop: int) -> tuple[Array, Array | None]:
        if self.kind == "soft":
            values, sizes = self._received(start, stop)
            return (values < 0).view(np.uint8), self._scaled(values, sizes)
        first, last = self._values(start, stop)
        with located(first, 0, **{self.kind: self.main}, gains=self.gains):
            values = self.main.fetch(first, last)
            gains = self._gains(first, last)
            if self.kind == "samples":
                bits, reliability = self._demodulated(values, gains, start, stop)
            else:
                bits, reliability = (
                    x if x is None else self.layout.to_words(x, start, stop - start)
                    for x in self._bit_by_bit(self._real(values), gains)
                )
        assert bits is not None
        return bits, reliability

    def _received(self, start: int, stop: int) -> tuple[Array, Array | None]:
        """Soft values and the sizes of their gains, each (words, n)."""
        assert self.soft is not None
        first, last = self._values(start, stop)
        with located(first, 0, llr=self.main, gains=self.gains):
            values = self.soft.llr(self._real(self.main.fetch(first, last)))
            arrays.require_all("llr", values, abs(values) < 1e30, "its size must be under 1e30")
            gains = self._gains(first, last)
        in_words = partial(self.layout.to_words, first_word=start, count=stop - start)
        return in_words(values), None if gains is None else in_words(np.abs(gains))

    def stream(self, start: int, stop: int) -> tuple[Array, Array | None]:
        """For words of one bit: their values, positive for 0 and 0 if erased, and any gains."""
        with located(start, 0, bits=self.main, llr=self.main, soft=self.main, gains=self.gains):
            given = self._real(self.main.fetch(start, stop))
            given = self.soft.llr(given) if self.soft else given
            values, gains = stream_of(self.kind, given, self._gains(start, stop))
        return values if self.erasures is None else values * (1 - self._flags(start, stop)), gains

    def _flags(self, first: int, last: int) -> Array:
        assert self.erasures is not None
        with located(first, 0, erasures=self.erasures):
            return arrays.binary("erasures", self.erasures.fetch(first, last))

    def _scaled(self, values: Array, gains: Array | None) -> Array:
        levels = self.tracker(values, gains)
        if gains is None:
            return np.asarray(np.abs(values) * levels.scale)
        if self.wanted == "soft":
            return np.asarray(np.abs(values) * gains * levels.scale)
        return modem("bpsk").gain_reliability(gains * levels.signal / levels.noise_var**0.5, 1)

    def _demodulated(
        self, samples: Array, gains: Array | None, start: int, stop: int
    ) -> tuple[Array | None, Array | None]:
        samples = samples * -1.0 if self.inputs.opposite_sample_sign else samples
        _, signal, sizes = self.modem.equalise(samples, 1.0 if gains is None else gains)
        # Without N0, LLRs of one bit an axis are off by a factor that most searches do not see.
        rows = InRows(self.layout, start, stop - start)
        noise_var = self.inputs.noise_var or 1.0
        bits, values = Reception(self.modem, rows, signal, sizes, noise_var).inputs(self.wanted)
        return bits.copy(), values if values.size else None

    def _bit_by_bit(self, values: Array, gains: Array | None) -> tuple[Array, Array | None]:
        wanted = self.wanted
        if self.soft is None:
            bits = arrays.binary("bits", values)
        else:
            llr = self.soft.llr(values)
            bits = (llr < 0).view(np.uint8)
            if gains is None:
                return bits, np.abs(llr)
        if wanted == "csi" and gains is not None and self.inputs.noise_var:
            return bits, self.modem.gain_reliability(gains, self.inputs.noise_var)
        return bits, None if wanted == "none" else gains

    def _real(self, values: Array) -> Array:
        if values.dtype.kind == "c":
            raise InputError(f"{self.main.name} holds complex numbers; those go in as samples")
        return values

    def _gains(self, first: int, last: int) -> Array | None:
        if self.gains is None:
            return None
        gains = self.gains.fetch(first, last)
        if self._gain_unit != "linear":
            if gains.dtype.kind == "c":
                unit = WORDING[self._gain_unit]
                raise InputError(f"{self.gains.name} holds complex numbers, which are no {unit}")
            if self._gain_unit == "db":
                arrays.require_all("gains", gains, gains < 3000, "decibels must be below 3000")
            gains = as_amplitudes(gains, self._gain_unit)
        if gains.dtype.kind == "c" or not (gains.min() >= 0 and gains.max() < np.inf):
            arrays.finite("gains", gains)
            if gains.dtype.kind != "c":
                arrays.require_all("gains", gains, gains >= 0, _SIGNED)
        return gains


@contextlib.contextmanager
def open_receiver(
    inputs: Inputs, decoder: Decoder, link: Conditions, wanted: str, is_live: bool
) -> Iterator[Receiver]:
    """With `is_live`, a pipe's words can be had before it ends."""
    code = decoder.code
    word = Word(code.n, code.linear.symbol_bits)
    if inputs.kind == "samples":
        word = Word(code.n, 1, link.modem.bits_per_symbol, link.modem.samples_per_symbol)
    width = word.width
    with contextlib.ExitStack() as stack:
        by_role = open_sources(inputs, word, is_live, stack)
        sources = list(by_role.values())
        main = sources[0].values
        gains, erasures = (
            by_role[x].values if x in by_role else None for x in ("gains", "erasures")
        )
        feeds = tuple(source.feed for source in sources if source.feed)
        layout = Layout(code.n, link.modem.bits_per_symbol, link.depth)
        receiver = Receiver(
            inputs, decoder, link.modem, layout, wanted, main, gains, erasures, feeds
        )
        soft = receiver.soft
        if not feeds:
            _ = receiver.count  # a wrong shape is refused before anything else is said
        elif not all(x.is_live or x.is_flat or x.shape[-1] == width for x, _ in sources):
            raise InputError(f"beside a stream, a file must be flat or have rows of {width} values")
        if gains:
            check_same_order(main.name, main.header, gains.name, gains.header)
        receiver.describe()
        yield receiver
    if soft:
        soft.advise()
