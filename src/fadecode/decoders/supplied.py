"""Decoders that users supply: a class with one method."""

import inspect
from collections.abc import Collection
from functools import partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from fadecode import arrays
from fadecode.arrays import Array
from fadecode.codes.code import Code
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.algorithm import Algorithm
from fadecode.decoders.plan import Claims, Plan
from fadecode.decoders.search import NO_RELIABILITY, RELIABILITIES, Decoded
from fadecode.decoders.spec import DecoderSpec
from fadecode.errors import InputError, one_of, shown
from fadecode.fingerprint import fingerprint
from fadecode.user_classes import ONE_CALL_AT_A_TIME, name_of


class WordDecoder(Protocol):
    def decode(self, bits: Array, reliability: Array, /) -> ArrayLike: ...


def own_spec(own: Any, code: Code, built_in: Collection[str]) -> DecoderSpec:
    if not callable(getattr(own, "decode", None)) or isinstance(own, bytes):
        raise InputError(
            f"a decoder is a spec, or has a method decode(bits, reliability): {shown(own)}"
        )
    if isinstance(own, type):
        own = own(code) if inspect.signature(own).parameters else own()
    name = name_of(own, built_in)
    wanted = getattr(own, "reliability", "soft")
    wanted = one_of("reliability", wanted, RELIABILITIES)
    return DecoderSpec(name, _OWN, (code, name, own), wanted, fingerprint(own), is_own=True)


class _OwnSearch:
    def __init__(self, code: Code, name: str, own: WordDecoder) -> None:
        self._name = name
        self._own = own
        self._code = code

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        bits = self._code.to_sent(bits)
        if reliability.size:
            reliability = reliability[self._code.order]
        values = reliability.T.copy() if reliability.size else np.ones(bits.T.shape, np.float32)
        with ONE_CALL_AT_A_TIME:
            words = arrays.binary(
                f"{self._name}.decode(...)", self._own.decode(bits.T.copy(), values)
            )
            if words.shape != values.shape:
                raise InputError(
                    f"{self._name}.decode returned shape {words.shape} for bits of {values.shape}"
                )
            out.words[:] = self._code.to_linear(words.T, NO_RELIABILITY)[0]
        out.found[:] = self._code.linear.passes(out.words)
        out.work.fill(np.nan)


def _plan(linear: LinearCode, code: Code, name: str, own: WordDecoder) -> Plan:
    """It sees words as they are sent. Importance sampling takes it on trust."""
    return Plan("own", partial(_OwnSearch, code, name, own), Claims(fails_by_rank=True))


_OWN = Algorithm("own", "a user's class", _plan)
