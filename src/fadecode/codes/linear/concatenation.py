"""One code inside another (Forney, 1966). A search works on the inner code's structure."""

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.linear.changes import MotherCode
from fadecode.codes.linear.linear_code import Concatenation, LinearCode
from fadecode.codes.linear.matrices import from_generator
from fadecode.codes.structures.forms import Form
from fadecode.codes.structures.structure import Structure
from fadecode.numerics import gf2
from fadecode.numerics.linear_map import Chained, Stacked


def concatenated(outer: LinearCode, inner: LinearCode) -> LinearCode:
    code = from_generator(gf2.multiply(outer.G, inner.G), Structure(inner.distance_bounds[0]))
    code.forms = [form for form in inner.forms if not isinstance(form, MotherCode)]
    code.concatenation = Concatenation(outer, inner)
    return code


def checked_by(outer: LinearCode, inner: LinearCode) -> LinearCode:
    """The same at any length, for an outer code whose message comes first, as a CRC's does."""
    inner.check_decodable()
    encoder = Chained(outer.encoder, inner.encoder)
    checker = Stacked(inner.checker, Chained(inner.reader, outer.checker))
    structure = Structure(inner.distance_bounds[0])
    code = LinearCode(encoder, checker, inner.reader.leading(outer.k), structure)
    code.forms = [form for form in inner.forms if not isinstance(form, MotherCode)]
    code.concatenation = Concatenation(outer, inner)
    code.inner = inner
    return code


def outer_checks(code: LinearCode, form: type[Form]) -> Array:
    """What the outer codes add to a structure: checks on its mother word, a row each."""
    if code.concatenation is None:
        return np.zeros((0, code.form(form).matching.size), np.uint8)
    outer, inner = code.concatenation
    matching = inner.form(form).matching
    columns = np.zeros((matching.size + len(matching.parities), outer.n - outer.k), np.uint8)
    np.bitwise_xor.at(columns, matching.source, inner.reader.pulled_back(outer.H).T)
    for position, summed in enumerate(matching.parities, matching.size):
        columns[summed] ^= columns[position]
    return np.vstack([outer_checks(inner, form), columns[: matching.size].T])
