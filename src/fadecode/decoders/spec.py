"""A decoder's spec once it is checked, and before it meets a code."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.code import Code
from fadecode.decoders.algorithm import Algorithm, Guarantee, Search, keep_bits
from fadecode.decoders.ordered.wagner import flip_weakest
from fadecode.decoders.reliability.correction import NO_CORRECTION, Correction
from fadecode.decoders.reliability.rounding import Rounding


@dataclass(frozen=True)
class DecoderSpec:
    name: str
    algorithm: Algorithm
    values: tuple[Any, ...]  # of the algorithm's arguments
    reliability: str
    identity: str  # equal for specs that differ only in how they are written
    is_own: bool = False
    is_hard_input: bool = False  # a search that could use reliabilities, and gets equal ones
    accept: float = 0.0
    present: float = 1.0
    rounding: Rounding | None = None
    correction: Correction = NO_CORRECTION

    @property
    def is_plain(self) -> bool:
        """Whether its words are its search's, on reliabilities as they come."""
        return not (self.is_hard_input or self.accept or self.rounding)

    @property
    def is_floored(self) -> bool:
        """Whether a floor changes its words. It keeps the bits' order, which may be all it uses."""
        only_ranks = self.algorithm.reliability in ("gain", "none") or self.is_hard_input
        return bool(self.correction.floor) and (not only_ranks or bool(self.accept))

    @property
    def corrects_inputs(self) -> bool:
        """Whether its scale or its floor reaches the search."""
        scale_shows = self.rounding or not self.algorithm.claims.is_scale_free
        has_log_odds = self.reliability in ("soft", "csi")
        return self.is_floored or bool(self.correction.scale != 1 and scale_shows and has_log_odds)

    @property
    def guarantee(self) -> Guarantee | None:
        return self.algorithm.claims.guarantee if self.is_plain and not self.is_floored else None

    def prepared(self, log_odds: Array) -> Array:
        """Log-odds as it takes them: scaled, floored and rounded."""
        if self.correction != NO_CORRECTION:
            log_odds = self.correction(log_odds)
        return self.rounding(log_odds) if self.rounding else log_odds

    def steering(self, reliability: Array) -> Array:
        """The same for a search with no threshold, which may need less of that."""
        if self.corrects_inputs:
            floor = self.correction.floor if self.is_floored else 0.0
            reliability = Correction(self.correction.scale, floor)(reliability)
        if self.rounding and self.algorithm.claims.is_scale_free:
            return self.rounding.levels(reliability)  # whole numbers tie exactly, as in exported C
        return self.rounding(reliability) if self.rounding else reliability

    def corrected(self, correction: Correction) -> "DecoderSpec":
        """The same with that scale and floor in place of its own."""
        name, _, rest = self.name.partition(":")
        parts = [x for x in rest.split(",") if x and not x.startswith(("scale=", "floor="))]
        parts += [f"{key}={value:g}" for key, value in vars(correction).items() if value]
        return replace(self, name=f"{name}:{','.join(parts)}", correction=correction)

    @property
    def can_be_sampled(self) -> bool:
        """Whether importance sampling looks for its errors; a user's class is taken on trust."""
        return self.is_own or self.algorithm.claims.fails_by_rank

    @property
    def is_wagner(self) -> bool:
        return self.algorithm.claims.is_wagner and self.is_plain

    def diversity_order(self, d: int) -> int | None:
        """How many bits must fade at once for an error, if that is known."""
        if (
            self.is_hard_input
            and not self.accept
            and self.algorithm.claims.guarantee is Guarantee.LIKELIEST
        ):
            return (d + 1) // 2
        known = self.is_plain and not self.is_floored and self.algorithm.claims.diversity_order
        return known(d, *self.values) if known else None

    def never_gives_up(self, code: Code) -> bool:
        if self.accept or self._shortcut(code):
            return not self.accept
        return self.algorithm.claims.finds_a_codeword and not self._caveat(code)

    def refusal(self, code: Code) -> str | None:
        code.linear.check_decodable()
        return None if self.is_own or self._shortcut(code) else self.algorithm.refusal(code.linear)

    def build(self, code: Code) -> Search:
        """The search on the linear code. Only a user's class sees the frames as they are sent."""
        seen = code if self.is_own else code.linear
        search = self._shortcut(code) or self.algorithm.build(seen, *self.values)
        if self.is_hard_input:
            return _HardInput(
                search, 1.0 if self.algorithm.claims.is_scale_free else _typical_log_odds(code.rate)
            )
        return search

    def _shortcut(self, code: Code) -> Search | None:
        if not self.algorithm.claims.is_wagner or code.k < code.n - 1:
            return None
        return keep_bits if code.k == code.n else flip_weakest if code.d_min == 2 else None

    def notes(self, code: Code) -> dict[str, str | None]:
        """The cells beside a result that say why the decoder corrects less than it might."""
        notes: dict[str, str | None] = {"d_min_note": None, "decoder_note": None}
        if self.algorithm.uses_distance and code.d_min_kind == "lower bound":
            notes["d_min_note"] = (
                f"uses the lower bound d >= {code.d_min}; give d= if you know more"
            )
        if not self._shortcut(code):
            notes["decoder_note"] = self._caveat(code)
        return notes

    def _caveat(self, code: Code) -> str | None:
        return self.algorithm.caveat(code.linear, *self.values) if self.algorithm.caveat else None


@dataclass(frozen=True)
class _HardInput:
    search: Search
    value: float

    def __call__(self, bits: Array, reliability: Array, out: Array) -> None:
        self.search(bits, np.full(bits.shape, self.value, np.float32), out)


def _typical_log_odds(rate: float) -> float:
    """Of a bit where short codes of this rate work: its entropy is a third of the redundancy."""
    odds = np.linspace(12, 0.5, 200)
    entropy = (np.log1p(np.exp(-odds)) + odds / (1 + np.exp(odds))) / np.log(2)
    return float(np.interp((1 - rate) / 3, entropy, odds))
