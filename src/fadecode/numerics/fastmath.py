"""Branch-free float32 functions that vectorise inside kernels; each is good to about 2e-7.

The polynomials are Chebyshev interpolants on the reduced ranges.
"""

import math
from typing import Any

import numba
import numpy as np
from numba.extending import overload
from numpy import float32, int32

from fadecode.arrays import Array
from fadecode.numerics.jit import Scalar, inline

_SQRT_HALF_BITS = 0x3F3504F3
_LOG = (-0.0878726553, 0.14159647, -0.148347868, 0.165884885, -0.199720497, 0.250011477,
        -0.333336706, 0.499999971, -1.0)  # fmt: skip
_SIN = (0.000151671704, -0.00467414384, 0.0796899183, -0.64596376, 1.57079632)
_COS = (0.000858134467, -0.0208105152, 0.253650674, -1.2336982, 0.999999953)
_EXP2 = (0.000154531629, 0.00133908634, 0.00961808256, 0.0555035711, 0.240226508, 0.693147188, 1.0)


@inline
def _polynomial(coefficients: tuple[float, ...], x: Scalar) -> Scalar:
    total = float32(coefficients[0])
    for coefficient in coefficients[1:]:
        total = total * x + float32(coefficient)
    return total


@inline
def minus_log(x: Scalar) -> Scalar:
    """-log(x) for a positive, normal x, as x = 2**exponent (1 + fraction)."""
    shifted = int32(float32(x).view(int32) - _SQRT_HALF_BITS)
    fraction = int32((shifted & 0x7FFFFF) + _SQRT_HALF_BITS).view(float32) - float32(1)
    exponent = float32(int32(shifted >> 23))
    return _polynomial(_LOG, fraction) * fraction - exponent * float32(0.69314718056)


@inline
def exp_minus(x: Scalar) -> Scalar:
    """exp(-x) for x >= 0; it levels off at 1e-38."""
    power = min(x, float32(87)) * float32(-1.44269504089)
    whole = int32(power - float32(0.5))
    return _polynomial(_EXP2, power - float32(whole)) * int32((whole + 127) << 23).view(float32)


@inline
def cos_sin(quarter_turns: Scalar) -> tuple[Scalar, Scalar]:
    """The cosine and sine of an angle from -1 to 1 quarter turns."""
    square = quarter_turns * quarter_turns
    return _polynomial(_COS, square), _polynomial(_SIN, square) * quarter_turns


def exp_minus_any(x: Scalar) -> Scalar:
    """exp(-x) for a kernel that serves both widths: fast in float32, exact in float64."""
    return math.exp(-x)


def minus_log_any(x: Scalar) -> Scalar:
    """-log(x), likewise."""
    return -math.log(x)


def _by_width(exact: Any, fast: Any) -> None:
    def choose(x):  # type: ignore[no-untyped-def]  # Numba compares the signatures
        chosen = fast if x == numba.float32 else compiled
        return lambda x: chosen(x)

    compiled = inline(exact)
    overload(exact, jit_options={"forceinline": True, "error_model": "numpy"})(choose)


_by_width(exp_minus_any, exp_minus)
_by_width(minus_log_any, minus_log)


def softplus(x: Array) -> Array:
    """log(1 + exp(x)) of an array, several times as fast as NumPy's logaddexp."""
    return np.asarray(np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x))))
