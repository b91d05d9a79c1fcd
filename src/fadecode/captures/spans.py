"""One gain or erasure flag for a span of bits: a byte, a symbol or a hop."""

from dataclasses import replace
from functools import partial

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError
from fadecode.files.values import Values


def by_span(spans: Values, span: int, width: int, main: Values) -> Values:
    """A value for each of `main`'s. Spans run on from word to word, or start anew in each."""
    each_word = -(-width // span)
    words = main.size // width
    runs_on = spans.is_flat or spans.shape[-1] != each_word
    if spans.is_flat and width % span and words > 1 and spans.size == words * each_word:
        if spans.size == -(-words * width // span):
            raise InputError(
                f"{spans.name}: its spans may run on from word to word, or start anew in each; "
                "for the second, give a row a word"
            )
        runs_on = False
    if runs_on or width % span == 0:
        return spans.widened(span, partial(np.repeat, repeats=span))

    def index(at: Array) -> Array:
        return np.asarray(at // width * each_word + at % width // span)

    def fetch(start: int, stop: int) -> Array:
        wanted = index(np.arange(start, max(stop, start + 1)))
        held = spans.fetch(wanted[0], wanted[-1] + 1)
        return np.asarray(held[wanted[: stop - start] - wanted[0]])

    shape = spans.size // each_word, width
    return replace(
        spans, shape=shape, fetch=fetch, place=lambda at: spans.place(int(index(np.array(at))))
    )
