"""A decoder: a search, steered by a reliability."""

from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fadecode import arrays
from fadecode.arrays import Array
from fadecode.codes.code import Code
from fadecode.decoders.batching import (
    Rows,
    decode_llrs,
    decode_words,
    even_sample,
    on_sent_words,
    soft_outputs,
)
from fadecode.decoders.ordered.wagner import flip_weakest
from fadecode.decoders.plan import Plan
from fadecode.decoders.reliability.calibration import Calibration, TooFewWords, calibrate
from fadecode.decoders.reliability.correction import NO_CORRECTION
from fadecode.decoders.reliability.levels import fit_levels
from fadecode.decoders.rounding import FixedPoint
from fadecode.decoders.search import Decoded, Search
from fadecode.decoders.soft_output.by_competitors import ByCompetitors
from fadecode.decoders.soft_output.confidence import Assessment, Confidence, doubt_from
from fadecode.decoders.soft_output.syndrome_chance import SyndromeChance
from fadecode.decoders.spec import DecoderSpec, plan_for
from fadecode.errors import InputError, one_of
from fadecode.fingerprint import fingerprint
from fadecode.notes import log

_KEPT = ("identity", "notes")


class Decoder:
    """Decodes one code. Make one with `fadecode.decoder`.

    `reliability` says what it wants: "soft" (|LLR|), "csi" (the log-odds of
    `Modem.gain_reliability`), "gain" (|h|, or anything that ranks bits alike) or "none".
    It multiplies log-odds by `scale`, then lets each bit be wrong with a further chance `floor`.

    >>> import fadecode as fc
    >>> fc.decoder("csi-osd:2", "golay:24,12").reliability
    'csi'
    """

    def __init__(self, spec: DecoderSpec, code: Code) -> None:
        self.spec = spec
        self.code = code
        self.name = spec.name
        self.reliability = spec.reliability
        self.scale = spec.correction.scale
        self.floor = spec.correction.floor

    def __repr__(self) -> str:
        return f"<Decoder {self.name} for {self.code.name}>"

    def __getstate__(self) -> dict[str, Any]:
        """Tables are quicker to build on a worker than to send there."""
        return {
            key: value
            for key, value in vars(self).items()
            if not isinstance(getattr(Decoder, key, None), cached_property) or key in _KEPT
        }

    @cached_property
    def plan(self) -> Plan:
        return plan_for(self.code.linear, self.spec)

    @property
    def diversity_order(self) -> int | None:
        order = self.plan.claims.diversity_order
        return order(self.code.linear) if order else None

    @cached_property
    def identity(self) -> str:
        """Stands for all that affects its words, beside the code's own identity."""
        correction = "" if self.spec.correction == NO_CORRECTION else f"{self.scale, self.floor}"
        form = "" if self.plan.form is None else fingerprint(self.plan.form)
        estimate = self.confidence.identity if self.spec.accept else ""
        lanes = "int16" if self._fixed_point and self._fixed_point.unit > 1 else ""
        return self.spec.identity + correction + form + estimate + lanes

    @cached_property
    def notes(self) -> dict[str, str | None]:
        """The cells beside a result that say why it corrects less than it might."""
        is_bound = self.plan.uses_distance and self.code.d_min_kind == "lower bound"
        bound = f"uses the lower bound d >= {self.code.d_min}; give d= if you know more"
        caveats = self.plan.caveat, self.spec.accept and self.confidence.caveat
        caveat = "; ".join(x for x in caveats if x) or None
        return {"d_min_note": bound if is_bound else None, "decoder_note": caveat}

    @cached_property
    def bare_search(self) -> Search:
        return self.plan.build()

    @cached_property
    def search(self) -> Search:
        """All that it does to lanes: scale, floor, rounding, the search, and any rejection."""
        if self.spec.accept:
            return self._assessing
        is_steered = self.spec.rounding or self.spec.corrects_inputs(self.plan.claims.is_scale_free)
        return self._steered if is_steered else self.bare_search

    @cached_property
    def confidence(self) -> Confidence:
        as_in_c = self.spec.algorithm.accepts_in_c and self.spec.rounding is not None
        return Confidence(self.code.linear, self.spec.present, as_in_c)

    def _assessing(self, bits: Array, log_odds: Array, out: Decoded) -> None:
        """The words are those of a search that is asked for nothing more."""
        self._steered(bits, log_odds, out)
        competitors = self.confidence(bits, self.spec.prepared(log_odds), out)
        if self.spec.accept:
            out.found[:] &= doubt_from(competitors) <= 1 - self.spec.accept
            np.copyto(out.words, bits, where=out.found == 0)
        out.competitors[:] = competitors[: out.competitors.size]

    def _steered(self, bits: Array, reliability: Array, out: Decoded) -> None:
        is_scale_free = self.plan.claims.is_scale_free
        if self._fixed_point:
            self._integer_search(bits, self.spec.unrounded(reliability, is_scale_free), out)
        else:
            self.bare_search(bits, self.spec.steering(reliability, is_scale_free), out)

    @cached_property
    def _fixed_point(self) -> FixedPoint | None:
        return self.plan.fixed_point(self.spec.rounding) if self.spec.rounding else None

    @cached_property
    def _integer_search(self) -> Search:
        return self.plan.build(self._fixed_point)

    def decoded(self, bits: ArrayLike, reliability: ArrayLike | None) -> Rows:
        """What `decode` finds, with the verdicts."""
        if reliability is None and self.reliability != "none":
            raise InputError(f"{self.name} needs a reliability for each bit")
        search = on_sent_words(self.code, self.search)
        return decode_words(search, self.code.n, bits, reliability, "reliability")

    def decode(self, bits: ArrayLike, reliability: ArrayLike | None = None) -> Array:
        """Decode (..., n) hard bits, given a reliability of 0 or more for each, into uint8 words.

        Complex values count by their magnitude. A word that cannot be decoded comes back as it is.

        >>> import fadecode as fc
        >>> fc.decoder("flip", "spc:3").decode([0, 1, 0], [0.9, 0.8, 0.1]).tolist()
        [0, 1, 1]
        """
        return self.decoded(bits, reliability).words

    def decode_llr(self, llr: ArrayLike) -> Array:
        """Decode (..., n) LLRs, positive for 0: their signs are the bits, their sizes the rest.

        >>> import fadecode as fc
        >>> fc.decoder("ml", "spc:3").decode_llr([4, -3, 1]).tolist()
        [0, 1, 1]
        """
        return decode_llrs(on_sent_words(self.code, self.search), self.code.n, llr).words

    def assessed(self, bits: ArrayLike, log_odds: ArrayLike) -> Rows:
        """What `assess` finds. Where no codeword was found, the competitors are infinite."""
        search = on_sent_words(self.code, self._assessing)
        return decode_words(search, self.code.n, bits, log_odds, "log_odds", "competitors")

    def assess(self, bits: ArrayLike, log_odds: ArrayLike) -> Assessment:
        """Decode (..., n) hard bits, and say how likely each word is to be the one sent.

        `log_odds` is log((1-p)/p) for each bit's chance p of being wrong: the size of its LLR, or
        `Modem.gain_reliability`. A word is accepted if it is a codeword, and meets any `accept=`.

        >>> import fadecode as fc
        >>> found = fc.decoder("flip", "spc:3").assess([0, 1, 0], [6, 5, 0.5])
        >>> found.words.tolist(), float(found.confidence.round(3))
        ([0, 1, 1], 0.985)
        """
        if log_odds is None or np.iscomplexobj(log_odds):
            raise InputError(
                "assess needs real log-odds; Modem.gain_reliability makes them of gains"
            )
        return self._assessment(self.assessed(bits, log_odds))

    def assess_llr(self, llr: ArrayLike) -> Assessment:
        """The same from (..., n) LLRs, positive for 0, which must be true to scale.

        >>> import fadecode as fc
        >>> bool(fc.decoder("ml:accept=0.99", "spc:3").assess_llr([2, -1, 1]).accepted)
        False
        """
        search = on_sent_words(self.code, self._assessing)
        return self._assessment(decode_llrs(search, self.code.n, llr, "competitors"))

    def soft_output(self, llr: ArrayLike, *, of: str = "word") -> Array:
        """From (..., n) LLRs that are true to scale, to each bit's LLR once the code is counted.

        They are (..., n) for the "word", or (..., k) for the "message". Less the input, they are
        the extrinsic LLRs. For hard bits and gains, give each log-odds the sign of its bit.

        >>> import fadecode as fc
        >>> fc.decoder("ml", "repetition:3").soft_output([2, -1, 0.5]).round(3).tolist()
        [1.5, 1.5, 1.5]
        """
        is_message = one_of("of", of, ["word", "message"]) == "message"
        return soft_outputs(
            self.code, partial(self.posterior, of_message=is_message), llr, is_message
        )

    def posterior(self, bits: Array, log_odds: Array, out: Decoded, of_message: bool) -> Array:
        """A search of lanes, which also gives the soft output of the linear word or its message."""
        linear = self.code.linear
        plan = self.plan
        prepared = self.spec.prepared(log_odds)
        lanes = bits.shape[1]
        if of_message and plan.gives_message_posterior:
            found: Array = np.empty((linear.k, lanes), np.float32)
            self.bare_search(bits, prepared, out._replace(message_posterior=found))
            return found
        if plan.gives_posterior and (not of_message or linear.is_systematic):
            found = np.empty(bits.shape, np.float32)
            self.bare_search(bits, prepared, out._replace(posterior=found))
            return found[linear.reader.columns] if of_message else found
        self._steered(bits, log_odds, out)
        if of_message not in self._by_competitors:
            self._by_competitors[of_message] = ByCompetitors(linear, of_message)
        return self._by_competitors[of_message](bits, prepared, out)

    @cached_property
    def _by_competitors(self) -> dict[bool, ByCompetitors]:
        return {}

    def calibrate(self, bits: ArrayLike, log_odds: ArrayLike) -> "Decoder":
        """A new decoder, with the `scale` and `floor` that best explain these words' parity checks.

        `bits` and `log_odds` are (..., n), as for `assess`, but the log-odds may be off by any
        factor. No sent bit need be known. The logger gets the uncertainty, or else a warning that
        the words are too few; the scale and the floor then stay as they are.

        >>> import fadecode as fc, numpy as np
        >>> llr = np.random.default_rng(0).normal(4, 8**0.5, (20_000, 8))  # true to scale
        >>> learnt = fc.decoder("ml", "hamming:8,4").calibrate(llr < 0, abs(llr) / 4)
        >>> round(learnt.scale), learnt.floor
        (4, 0.0)
        """
        try:
            found = self.calibration(bits, log_odds)
        except TooFewWords as lack:
            log.warning(f"too few words to calibrate {self.name} from: {lack}")
            return Decoder(self.spec, self.code)
        learnt = Decoder(self.spec.corrected(found.correction), self.code)
        log.info(f"learnt {learnt.name} {found}")
        found.warn_of_wrong_code(self.code.name, self.code.rate)
        return learnt

    def calibrate_llr(self, llr: ArrayLike) -> "Decoder":
        """The same from (..., n) LLRs, positive for 0.

        >>> import fadecode as fc, numpy as np
        >>> llr = np.random.default_rng(0).normal(4, 8**0.5, (20_000, 8))
        >>> round(fc.decoder("ml", "hamming:8,4").calibrate_llr(2 * llr).scale, 1)
        0.5
        """
        values = arrays.words("llr", llr, self.code.n)
        return self.calibrate(values < 0, np.abs(values, dtype=float))

    def calibration(
        self, bits: ArrayLike, log_odds: ArrayLike, guess: float | None = None
    ) -> Calibration:
        if self.code.k == self.code.n:
            raise InputError(f"{self.code.name} has no parity checks to calibrate from")
        sample = even_sample(self.code, bits, log_odds)
        chance = SyndromeChance(self.code.linear, self.bare_search, *sample)
        held = np.take(sample[1], chance.chosen, axis=1)
        if self.reliability == "soft" and guess is None and held.size:
            guess = fit_levels(np.minimum(held, 1e100).ravel(), None, held.size).scale.item()
        return calibrate(chance, held, self.spec.present, guess)

    def _assessment(self, rows: Rows) -> Assessment:
        doubt = doubt_from(rows.competitors)
        confidence = self.confidence
        return Assessment(rows.words, doubt, rows.found, confidence.is_exact, confidence.caveat)


def flip_decode(bits: ArrayLike, gains: ArrayLike) -> Array:
    """Decode even-parity words: where parity fails, flip the bit with the weakest channel gain.

    `bits` and `gains` are (..., n). Gains are complex, or real and at least 0; any increasing
    function of |h| serves. Returns uint8 words, in time linear in n.

    >>> flip_decode([[1, 0, 0, 0]], [[0.9, 0.2j, 1.4, 0.7]]).tolist()
    [[1, 1, 0, 0]]
    """
    bits = arrays.numbers("bits", bits)
    if bits.ndim == 0 or bits.shape[-1] < 2:
        raise InputError(f"bits has shape {bits.shape}; a word, the last axis, has 2 bits or more")
    gains = arrays.numbers("gains", gains, complex_ok=True)
    return decode_words(flip_weakest, bits.shape[-1], bits, gains, "gains").words
