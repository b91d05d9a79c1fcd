"""A search of the inner code, whose word a CRC then checks."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.plan import Claims, Plan
from fadecode.decoders.search import Decoded


class Checked:
    def __init__(self, code: LinearCode, inner: Plan) -> None:
        self._code = code
        self._search = inner.build()

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        self._search(bits, reliability, out)
        out.found[:] &= self._code.passes(out.words)
        np.copyto(out.words, bits, where=out.found == 0)


def checked(code: LinearCode, inner: Plan) -> Plan:
    """It fails where the inner search does, but what is known of that is by the inner distance."""
    claims = Claims(fills_fades=inner.claims.fills_fades, is_scale_free=inner.claims.is_scale_free)
    order = inner.claims.diversity_order
    if order and code.inner:
        claims = replace(claims, diversity_order=partial(_of_inner, order))
    build = partial(Checked, code, inner)
    return Plan(inner.method, build, claims, inner.refusal, inner.caveat, inner.form, on_inner=True)


def _of_inner(order: Callable[[LinearCode], int | None], code: LinearCode) -> int | None:
    return order(code.inner or code)
