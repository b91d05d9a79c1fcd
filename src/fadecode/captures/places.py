"""Finding words, and wrong values, in a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from fadecode.arrays import BadValue
from fadecode.errors import InputError
from fadecode.files.values import Values


def count_rows(values: Values, width: int, what: str) -> int:
    """The number of words in a file of rows, or of one flat stream."""
    if (values.shape[-1:] == (width,) or values.is_flat) and values.size % width <= values.slack:
        return values.size // width
    hint = "; it looks transposed" if values.shape[0] == width and not values.is_flat else ""
    raise InputError(
        f"{values.name} has shape {values.shape}, but {what} need shape (any, {width}) or one flat "
        f"stream whose length divides by {width}{hint}"
    )


def by_symbol(samples: Values, each: int) -> Values:
    """Counts and fetches whole symbols, of `each` samples."""
    if each == 1:
        return samples
    *rows, last = (samples.size,) if samples.is_flat else samples.shape
    if last % each:
        raise InputError(f"{samples.name} has shape {samples.shape}; a symbol has {each} samples")
    return replace(
        samples, shape=(*rows, last // each), fetch=lambda a, b: samples.fetch(each * a, each * b)
    )


@contextmanager
def located(start: int, width: int, **sources: Values | None) -> Iterator[None]:
    """Restate a wrong value in a block that begins at `start` by its place in its file."""
    try:
        yield
    except BadValue as error:
        source = sources.get(error.name)
        if source is None:
            raise
        index = error.index[-1] + (error.index[0] * width if len(error.index) > 1 else 0)
        where = source.place(start + index)
        raise InputError(
            f"{source.name}: {where} is {error.value}; {source.rule or error.rule}"
        ) from None
