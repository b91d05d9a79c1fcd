"""Loading result files, and pooling their points."""

import os
from pathlib import Path

from fadecode.errors import InputError, shown
from fadecode.files.output import PathLike
from fadecode.files.text import opened, read_text
from fadecode.reports import aff3ct
from fadecode.reports.table import Results
from fadecode.results import store
from fadecode.results.locking import locked
from fadecode.results.point import Point, Row, pooled


def load(*paths: PathLike) -> Results:
    """Read result files, ours or AFF3CT's text results, into one table.

    >>> import fadecode as fc
    >>> _ = fc.simulate("spc:4", ["hard", "flip"], ebn0_db=5, out="two.csv")
    >>> load("two.csv")["decoder"].tolist()
    ['hard', 'flip']
    """
    if not paths:
        raise InputError("give at least one file")
    return Results([row for path in paths for row in _read(path)])


def merge(*sources: PathLike | Results, out: PathLike | None = None) -> Results:
    """Pool the same points from different seeds, and never count one seed's draws twice.

    Sources are result files or `Results` of `simulate`. Points that `out` holds already are kept,
    and pooled too.

    >>> import fadecode as fc
    >>> runs = [fc.simulate("spc:4", "flip", 5, frames=1000, seed=seed) for seed in (1, 2, 2)]
    >>> merge(*runs)[0]["frames"]
    2000
    """
    if not sources:
        raise InputError("give at least one file")
    points = [point for source in sources for point in _points(source)]
    if out is None:
        return Results(pooled(points))
    with locked(out) as file:
        points = pooled([*file.points, *points])
        file.finish(points)
    return Results(points)


def _read(path: PathLike) -> list[Point] | list[Row]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {shown(path)}; give several one by one")
    with opened(path) as file:
        text = read_text(file)
        if not store.is_results(text) and aff3ct.is_aff3ct(text):
            return aff3ct.parse_aff3ct(text, Path(path).stem)
        return store.parse_points(text)


def _points(source: PathLike | Results) -> list[Point]:
    results = source if isinstance(source, Results) else load(source)
    if len(results.simulated_points()) < len(results):
        what = "a table" if results is source else source
        raise InputError(f"{what} does not come from simulate, so it has no seeds to merge by")
    return results.simulated_points()
