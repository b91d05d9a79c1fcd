"""A decoder's spec once it is checked, and the plan that it comes to on a code."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.algorithm import Algorithm
from fadecode.decoders.plan import Claims, Guarantee, Plan, only_floats
from fadecode.decoders.reliability.correction import NO_CORRECTION, Correction
from fadecode.decoders.rounding import Rounding
from fadecode.decoders.search import Decoded, Search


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

    def corrects_inputs(self, is_scale_free: bool) -> bool:
        """Whether its scale or its floor reaches the search."""
        scale_shows = self.rounding or not is_scale_free
        has_log_odds = self.reliability in ("soft", "csi")
        return self.is_floored or bool(self.correction.scale != 1 and scale_shows and has_log_odds)

    def prepared(self, log_odds: Array) -> Array:
        """Log-odds as it takes them: scaled, floored and rounded."""
        if self.correction != NO_CORRECTION:
            log_odds = self.correction(log_odds)
        return self.rounding(log_odds) if self.rounding else log_odds

    def steering(self, reliability: Array, is_scale_free: bool) -> Array:
        """The same for a search with no threshold, which may need less of that."""
        reliability = self.unrounded(reliability, is_scale_free)
        if self.rounding and is_scale_free:
            return self.rounding.levels(reliability)  # whole numbers tie exactly, as in exported C
        return self.rounding(reliability) if self.rounding else reliability

    def unrounded(self, reliability: Array, is_scale_free: bool) -> Array:
        if not self.corrects_inputs(is_scale_free):
            return reliability
        floor = self.correction.floor if self.is_floored else 0.0
        return Correction(self.correction.scale, floor)(reliability)

    def corrected(self, correction: Correction) -> "DecoderSpec":
        """The same with that scale and floor in place of its own."""
        name, _, rest = self.name.partition(":")
        parts = [x for x in rest.split(",") if x and not x.startswith(("scale=", "floor="))]
        parts += [f"{key}={value:g}" for key, value in vars(correction).items() if value]
        return replace(self, name=f"{name}:{','.join(parts)}", correction=correction)


def plan_for(code: LinearCode, spec: DecoderSpec) -> Plan:
    """The one place where a method is chosen."""
    code.check_decodable()
    plan = spec.algorithm.plan(code, *spec.values)
    if spec.is_hard_input:
        value = 1.0 if plan.claims.is_scale_free else typical_log_odds(code.rate)
        plan = replace(plan, build=partial(_HardInput, plan.build, value), fixed_point=only_floats)
    return replace(plan, claims=_claims_that_last(plan.claims, spec))


def _claims_that_last(claims: Claims, spec: DecoderSpec) -> Claims:
    """An algorithm's claims are for true reliabilities, and no threshold."""
    claims = replace(claims, finds_a_codeword=claims.finds_a_codeword and not spec.accept)
    claims = replace(
        claims, fills_fades=claims.fills_fades and spec.is_plain and not spec.is_floored
    )
    by_order_alone = claims.guarantee & ~Guarantee.LIKELIEST
    if spec.is_plain and not spec.is_floored:
        return claims
    if spec.is_plain and by_order_alone:  # a floor keeps the order
        return replace(claims, guarantee=by_order_alone)
    is_nearest = spec.is_hard_input and not spec.accept and Guarantee.LIKELIEST in claims.guarantee
    order = _half_distance if is_nearest else None
    return replace(claims, guarantee=Guarantee.NONE, diversity_order=order)


def _half_distance(code: LinearCode) -> int | None:
    return code.known_distance and (code.known_distance + 1) // 2


class _HardInput:
    def __init__(self, build: Callable[[], Search], value: float) -> None:
        self._search = build()
        self._value = value

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        self._search(bits, np.full(bits.shape, self._value, np.float32), out)


def typical_log_odds(rate: float) -> float:
    """Of a bit where short codes of this rate work: its entropy is a third of the redundancy."""
    odds = np.linspace(12, 0.5, 200)
    entropy = (np.log1p(np.exp(-odds)) + odds / (1 + np.exp(odds))) / np.log(2)
    return float(np.interp((1 - rate) / 3, entropy, odds))
