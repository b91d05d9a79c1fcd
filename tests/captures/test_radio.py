"""What the GNU Radio decoder does to arrays, where GNU Radio itself is not needed."""

import importlib
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from truth import noisy

import fadecode as fc
from fadecode.captures.radio import Ports, RadioDecoder


def radio(spec, name, inputs=None, noise_var=None):
    return RadioDecoder(fc.decoder(name, spec), Ports(inputs, noise_var), fc.modem("bpsk"), True)


@given(st.sampled_from(["spc:3", "spc:8", "spc:70", "rm:1,3"]), st.integers(1, 80))
def test_soft_values_are_positive_for_one(spec, count):
    made = radio(spec, "ml")
    words, _, sizes = noisy(made.code, count)
    messages = np.empty((count, made.code.k), np.uint8)
    assert made([np.where(words, sizes, -sizes).astype(np.float32)], messages).accepted.all()
    assert (messages == made.code.message(words)).all()


def test_no_value_is_refused():
    messages = np.empty((2, 2), np.uint8)
    gains = np.array([[1, np.nan, 1], [np.inf, -2, 0.1]], np.float32)
    radio("spc:3", "csi-ml", noise_var=1)([np.array([[1, 0, 2]] * 2, np.uint8), gains], messages)
    assert messages.tolist() == [[1, 1], [1, 0]]


@pytest.mark.parametrize(
    ("name", "inputs", "message"),
    [("ml", "gains", "csi-ml"), ("flip", "bits", "needs gains"), ("csi-ml", None, "noise_var")],
)
def test_inputs_that_cannot_serve_are_refused(name, inputs, message):
    with pytest.raises(fc.InputError, match=message):
        radio("spc:3", name, inputs)


def test_without_gnu_radio_the_import_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "gnuradio", None)
    monkeypatch.delitem(sys.modules, "fadecode.gnuradio", raising=False)
    with pytest.raises(ImportError, match="conda-forge gnuradio"):
        importlib.import_module("fadecode.gnuradio")
