"""The search that corrects nothing."""

from functools import partial

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.plan import Claims, Plan
from fadecode.decoders.search import Decoded


class Detection:
    def __init__(self, code: LinearCode) -> None:
        self._code = code

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        np.copyto(out.words, bits)
        out.found[:] = self._code.passes(bits)
        out.work.fill(1)


def detection(code: LinearCode, claims: Claims) -> Plan:
    return Plan("detection", partial(Detection, code), claims)
