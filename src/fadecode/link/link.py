"""The chain: messages, encoder, arrangement, modem, fades, their estimates, noise and receiver.

Noise is circular, so a gain's phase changes nothing once the receiver has undone it. A simulation
therefore draws amplitudes alone, and only a waveform for a file has phases.
"""

import math
from collections.abc import Set

import numpy as np

from fadecode.channels.channel import complex_noise
from fadecode.codes.code import Code
from fadecode.decoders.search import NO_RELIABILITY
from fadecode.link.arrangement import Arrangement, Direct, RowColumn, Shuffled
from fadecode.link.conditions import Conditions
from fadecode.link.estimate import NOTHING, Fades, draw_fades, draw_gains
from fadecode.link.layout import Layout
from fadecode.link.reception import Reception
from fadecode.modems.modem import Interference
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, kernel
from fadecode.numerics.variates import Stream

_DRAWS = Buffer(np.uint64)
_DISTURBED = Buffer()
_MESSAGES, _SENT, _DETECTED = (Buffer(np.uint8) for _ in range(3))
_SIZES, _KNOWN_IN_LANES, _GAINS_IN_LANES, _WHITENING_IN_LANES = (Buffer() for _ in range(4))


class Link:
    """A code on its conditions, at one Eb/N0."""

    def __init__(self, code: Code, conditions: Conditions, ebn0_db: float) -> None:
        hop_of = conditions.hop_of_each_bit(code.n)
        self.as_sent = code  # in the order of time, which is hop by hop
        self._hop_symbols = None
        if hop_of is not None:
            self.as_sent = code.rearranged(np.argsort(hop_of, kind="stable"), None)
            self._hop_symbols = np.bincount(hop_of) // conditions.modem.bits_per_symbol
        self.code = code.linear  # all words here are its own
        self.conditions = conditions
        self.ebn0_db = ebn0_db
        self.noise_var = conditions.noise_var(code.rate, ebn0_db)
        self.error = conditions.estimate_error(self.noise_var)  # it acts as more noise
        is_plain = conditions.modem.is_bpsk and conditions.knows_gains and conditions.is_gaussian
        self._is_unfaded = is_plain and conditions.channel.is_steady

    @property
    def background_var(self) -> float:
        """The part of N0 that is Gaussian."""
        return self.noise_var * self.conditions.noise.background

    def random_words(self, stream: Stream, lanes: int) -> Array:
        n = self.code.n
        k = self.code.k
        messages = _MESSAGES(k, lanes)
        _spread_bits(stream.words(_DRAWS(k * lanes // 64)), messages.reshape(-1).view(np.uint64))
        return self.code.encoder.multiply(messages, _SENT(n, lanes))

    def transmit(
        self, stream: Stream, words: Array, wanted: Set[str], hop_gains: Array | None = None
    ) -> Reception:
        """Only the `wanted` reliabilities may be asked for; they do not change what is drawn.

        `hop_gains`, (lanes, hops), take the place of those that it would draw.
        """
        if self.conditions.bits_are_alike:
            return self._transmit(stream, words, wanted, hop_gains)
        reception = self._transmit(stream, self.as_sent.to_sent(words), wanted, hop_gains)
        reception.views = {name: self.as_sent.to_linear(*reception.inputs(name)) for name in wanted}
        return reception

    def _transmit(
        self, stream: Stream, sent: Array, wanted: Set[str], hop_gains: Array | None
    ) -> Reception:
        modem = self.conditions.modem
        depth = self.conditions.depth
        m = modem.bits_per_symbol
        shape = sent.shape
        ideal = Direct(shape) if m == 1 or depth else Shuffled(shape, m, stream)
        arrangement = RowColumn(shape, m, depth) if depth else ideal
        symbols = self._symbols(stream, sent.size // m)
        if self._is_unfaded and wanted <= {"none", "soft"}:
            sizes = _SIZES(*shape) if "soft" in wanted else NO_RELIABILITY
            return self._detect(stream, sent, NOTHING, NOTHING, sizes)
        if self._hop_symbols is None:
            fades = draw_fades(self.conditions, self.noise_var, stream, len(symbols), symbols.start)
        else:
            fades = self._hop_fades(stream, np.tile(self._hop_symbols, shape[1]), hop_gains)
        hits = self.conditions.noise.interference(stream, modem.axes, symbols, self.noise_var)
        if fades.whitening is not None:
            np.multiply(fades.known, fades.whitening, out=fades.known)
        if modem.is_bpsk:
            return self._send_signs(stream, sent, arrangement, fades, hits, wanted)
        planes = arrangement.planes(sent)
        signal = modem.send(stream, planes, fades.real, fades.imaginary, self.background_var)
        if hits:
            gain = np.hypot(fades.real, fades.imaginary) if self.error else fades.real
            modem.interfere(stream, hits, planes, gain, self.background_var, signal)
        if fades.crosstalk is not None:
            signal += fades.crosstalk.view(np.float32).reshape(-1, 2).T
        if fades.whitening is not None:
            signal *= fades.whitening if modem.is_coherent else fades.whitening**2
        return Reception(modem, arrangement, signal, fades.known, self.noise_var + self.error)

    def _hop_fades(self, stream: Stream, symbols: Array, gains: Array | None) -> Fades:
        """Each is held for so many symbols."""
        if gains is None:
            drawn = draw_fades(self.conditions, self.noise_var, stream, symbols.size, 0)
        else:
            drawn = Fades(gains.reshape(-1), NOTHING, gains.reshape(-1))
        known = np.repeat(drawn.known, symbols)
        if not drawn.imaginary.size:
            return Fades(known, NOTHING, known)
        return Fades(np.repeat(drawn.real, symbols), np.repeat(drawn.imaginary, symbols), known)

    def _symbols(self, stream: Stream, count: int) -> range:
        """A chunk starts anywhere that a block of words could, in a link that began at 0."""
        if self.conditions.memoryless:
            return range(count)
        m = self.conditions.modem.bits_per_symbol
        span = self.code.n * (self.conditions.depth or 1)
        start = stream.below(2**60) * (math.lcm(span, m) // m)
        return range(start, start + count)

    def _send_signs(
        self,
        stream: Stream,
        sent: Array,
        arrangement: Arrangement,
        fades: Fades,
        hits: Interference | None,
        wanted: Set[str],
    ) -> Reception:
        """BPSK in one pass. The noise is white, so the fades may as well come to the bits.

        Whatever else is added has no preferred sign, so it may as well be added to the gain.
        """
        gain = known = arrangement.per_symbol(_KNOWN_IN_LANES, fades.known).reshape(-1)
        if self.error or hits:
            real = fades.real if fades.crosstalk is None else fades.real + fades.crosstalk.real
            if hits:
                disturbed = _DISTURBED(real.size)
                np.copyto(disturbed, real)
                disturbed[hits.at] += hits.values[0]
                real = disturbed
            gain = arrangement.per_symbol(_GAINS_IN_LANES, real).reshape(-1)
        # LLRs take the place of the gains, which spares the cache, unless those are wanted too.
        sizes = known.reshape(sent.shape) if "soft" in wanted else NO_RELIABILITY
        if "soft" in wanted and wanted & {"gain", "csi"}:
            sizes = _SIZES(*sent.shape)
            np.copyto(sizes, known.reshape(sent.shape))
        if "soft" in wanted and fades.whitening is not None:
            sizes *= arrangement.per_symbol(_WHITENING_IN_LANES, fades.whitening)
        return self._detect(stream, sent, gain, known, sizes)

    def _detect(
        self, stream: Stream, sent: Array, gain: Array, known: Array, sizes: Array
    ) -> Reception:
        bits = _DETECTED(*sent.shape)
        noise_var = self.noise_var + self.error
        sigma = math.sqrt(self.background_var / 2)
        received = (bits.reshape(-1), sizes.reshape(-1))
        stream.signs_through_noise(sent.reshape(-1), gain, sigma, 4 / noise_var, *received)
        made = Reception(self.conditions.modem, Direct(sent.shape), NOTHING, known, noise_var)
        made.views = {"none": (bits, NO_RELIABILITY), "soft": (bits, sizes)}
        return made


class Waveform:
    """One unbroken run of a link, a block of words at a time, as complex samples and gains."""

    def __init__(self, link: Link, layout: Layout, stream: Stream) -> None:
        self._link = link
        self._layout = layout
        self._stream = stream
        self._last = 0j, 0j  # gain and estimate, for a fade that lasts into the next block

    def send(self, words: Array, first_word: int) -> tuple[Array, Array]:
        """The samples, and the gains as the receiver knows them."""
        link = self._link
        conditions = self._link.conditions
        stream = self._stream
        symbols = conditions.modem.modulate(self._layout.to_stream(words, first_word))
        tones = symbols.reshape(-1, conditions.modem.samples_per_symbol)
        start = self._layout.symbols(first_word)
        true, known, crosstalk, whitening = draw_gains(
            conditions, link.noise_var, stream, len(tones), start
        )
        if whitening is None:
            lasting = -start % conditions.channel.block_length
            true[:lasting], known[:lasting] = self._last
            self._last = true[-1], known[-1]
        noise = complex_noise(stream, tones.size, link.background_var).reshape(tones.shape)
        samples = true[:, None] * tones + noise
        numbers = range(start, start + len(tones))
        if hits := conditions.noise.interference(
            stream, 2 * tones.shape[1], numbers, link.noise_var
        ):
            phases = np.exp(1j * np.angle(true[hits.at]))
            samples[hits.at] += ((hits.values[::2] + 1j * hits.values[1::2]) * phases).T
        samples += 0 if crosstalk is None else crosstalk[:, None]
        factor = np.ones(1) if whitening is None else whitening
        return (samples * factor[:, None]).reshape(-1), known * factor


@kernel
def _spread_bits(random: Array, out: Array) -> None:
    """One random bit in every byte."""
    for shift in range(8):
        part = out[shift * random.size :]
        for i in range(random.size):
            part[i] = random[i] >> np.uint64(shift) & np.uint64(0x0101010101010101)
