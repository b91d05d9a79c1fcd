"""Extending, shortening and puncturing. A changed code keeps every structure of its mother."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.linear.linear_code import MAX_LENGTH, LinearCode
from fadecode.codes.linear.matrices import from_generator
from fadecode.codes.structures.rate_matching import RateMatching
from fadecode.errors import InputError
from fadecode.numerics import gf2


class MotherCode(NamedTuple):
    """The code that this one was shortened, punctured or extended from."""

    code: LinearCode
    matching: RateMatching


def extended(code: LinearCode) -> LinearCode:
    generator = dense_generator(code, code.n + 1)
    generator = np.column_stack([generator, generator.sum(axis=1) % 2])
    changed = from_generator(generator, code.structure.extended(code.n))
    return _with_forms(code, changed, RateMatching.extended)


def shortened(code: LinearCode, cut: list[int]) -> LinearCode:
    generator = dense_generator(code, code.n)
    kept = gf2.multiply(gf2.null_space(generator[:, cut].T), generator)
    changed = from_generator(np.delete(kept, cut, 1), code.structure.shortened(set(cut)))
    return _with_forms(code, changed, lambda matching: matching.shortened(cut))


def punctured(code: LinearCode, cut: list[int]) -> LinearCode:
    generator = np.delete(dense_generator(code, code.n), cut, 1)
    if len(gf2.row_reduce(generator)[1]) < code.k:
        raise InputError("without those bits, two messages would share a word; puncture fewer")
    changed = from_generator(generator, code.structure.punctured(len(cut)))
    return _with_forms(code, changed, lambda matching: matching.punctured(cut))


def leading_positions(code: LinearCode) -> list[int]:
    """The earliest positions that can hold a message."""
    return gf2.row_reduce(dense_generator(code, code.n))[1]


def dense_generator(code: LinearCode, length: int) -> Array:
    """G, for work that gives a code of that length."""
    code.check_decodable()
    if length > MAX_LENGTH:
        raise InputError(f"this works for n up to {MAX_LENGTH}, not {length}")
    return code.G


def forget_mother(code: LinearCode) -> None:
    """A family's code stands for itself, whatever it was built from."""
    code.forms = [form for form in code.forms if not isinstance(form, MotherCode)]


def _with_forms(
    code: LinearCode, changed: LinearCode, change: Callable[[RateMatching], RateMatching]
) -> LinearCode:
    forms = list(code.forms)
    if not code.offers(MotherCode):
        forms.append(MotherCode(code, RateMatching.whole(code.n)))
    changed.forms = [form._replace(matching=change(form.matching)) for form in forms]
    changed.concatenation = code.concatenation
    return changed
