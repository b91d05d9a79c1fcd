import os
import subprocess
import sys

import numpy as np
import pytest
from llvmlite.binding import get_host_cpu_features

from fadecode.numerics.jit import kernel
from fadecode.numerics.vectors import (
    WIDTH,
    gather,
    largest,
    load,
    mask_bits,
    permute,
    permute_eights,
    scaled,
    store,
    where,
    width,
    with_sign_of,
)


@kernel
def every_operation(x, order, out):
    a, b, indices = load(x, 0), load(x, WIDTH), load(order, 0)
    store(out, 0, (a + b) * 2 - a / b)
    store(out, WIDTH, where((a < b) ^ (a > 0), -abs(a), 1))
    store(out, 2 * WIDTH, max(min(a, b), -1))
    store(out, 3 * WIDTH, permute(a, indices))
    store(out, 4 * WIDTH, gather(x, 3, (indices >> 1) ^ 1))
    return mask_bits((indices & 1) != 0)


def test_vectors_act_as_numpy_does():
    rng = np.random.default_rng(0)
    x, order = rng.normal(size=2 * WIDTH).astype("f4"), rng.permutation(WIDTH).astype("i4")
    (a, b), out = x.reshape(2, -1), np.empty((5, WIDTH), "f4")
    assert every_operation(x, order, out) == (order & 1) @ 2 ** np.arange(WIDTH)
    signed = np.where((a < b) ^ (a > 0), -abs(a), 1)
    expected = [
        (a + b) * 2 - a / b,
        signed,
        np.minimum(a, b).clip(-1),
        a[order],
        x[3 + (order >> 1 ^ 1)],
    ]
    np.testing.assert_allclose(out, expected, rtol=1e-6)


@kernel
def on_integers(x, order, out):
    a, b = load(x, 0), load(x, width(x))
    store(out[0], 0, a + b)
    store(out[1], 0, with_sign_of(scaled(abs(a), 0.75), b))
    store(out[2], 0, permute_eights(a, load(order, 0)))
    store(out[3], 0, largest(x))


def test_integer_vectors_saturate():
    rng = np.random.default_rng(0)
    x = rng.integers(-32767, 32768, 64).astype("i2")
    order = rng.permuted(np.arange(32, dtype="i2").reshape(4, 8), axis=1).ravel()
    (a, b), out = x.reshape(2, -1).astype(int), np.empty((4, 32), "i2")
    on_integers(x, order, out)
    expected = [(a + b).clip(-32768, 32767), np.ceil(0.75 * abs(a)) * np.sign(b), a[order]]
    np.testing.assert_array_equal(out, [*expected, [32767] * 32])


@pytest.mark.skipif(not get_host_cpu_features().get("avx2"), reason="needs AVX2")
def test_the_permutations_of_avx2():
    checks = "test_integer_vectors_saturate(); test_vectors_act_as_numpy_does()"
    script = f"exec(open({__file__!r}).read()); {checks}"
    cpu = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2"}
    subprocess.run([sys.executable, "-c", script], env=os.environ | cpu, check=True)
